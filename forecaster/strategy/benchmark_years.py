"""The benchmark as SS3 poses it: under the biology, selectivity and relative F of chosen years.

SS3 finds one multiplier of F in those years, and then fishes the forecast's relative F at it.
"""

import numpy as np

from forecaster.case.case import Case
from forecaster.case.reference import SolvedF
from forecaster.case.target import Target
from forecaster.engine.ramp import part_below
from forecaster.stock.measure import Intensity
from forecaster.stock.stock import Stock, WithinYear
from forecaster.strategy.equilibrium import Equilibrium, equilibrium_at
from forecaster.strategy.projector import Projector

PRINTED = 2e-5
"""The relative difference that the six digits of a report leave in an equilibrium."""
REPRODUCED = 1e-4
"""The relative difference within which an equilibrium here counts as SS3's own."""
_MAX_F_SHARPNESS = 30.0


def target_base(case: Case) -> float:
    """Return the SSB that a depletion target is a fraction of."""
    own = case.assessed_benchmarks
    if own is not None and own.target_base and case.settings.benchmark_recruitment == "curve":
        return own.target_base
    return case.stock.unfished_ssb


def limited_multiplier(multiplier: float, maximum: float) -> float:
    """Return the forecast's multiplier of F after SS3's smooth limit at its maximum F."""
    under = part_below(multiplier - maximum, _MAX_F_SHARPNESS)
    return under * multiplier + (1 - under) * maximum


def bent_f(stock: Stock, f: float, maximum: float) -> float:
    """Return the F that SS3 uses for a fleet whose catch needs ``f``.

    SS3 blends each fleet's F into the maximum F. With the Baranov equation the blend is centred on
    95% of the maximum, so an F just under that is raised.
    """
    centre = maximum if stock.rule == WithinYear.POPE else 0.95 * maximum
    under = part_below(f - centre, _MAX_F_SHARPNESS)
    return under * f + (1 - under) * maximum


def rate_in_forecast(
    projector: Projector, found: Equilibrium, solved: SolvedF | None
) -> tuple[float, bool]:
    """Return the OFL's harvest rate for a benchmark, and whether SS3's maximum F lowers it.

    ``solved`` gives SS3's own multiplier of F, to use in place of the equilibrium's.
    """
    case, ours, theirs = (
        projector.case,
        projector.problem(None),
        projector.for_benchmark.problem(None),
    )
    by_f = case.settings.measure.kind == Intensity.SUMMED_F
    if not (by_f and len(theirs.shares) == 1 and ours.free_effort.any()):
        return found.harvest_rate, False
    scaled = found.f * (theirs.free_effort > 0)
    multiplier = wanted = solved.multiplier if solved else float(scaled.sum())
    maximum = case.reference.advice.max_f if case.reference else None
    if maximum and case.follows_ss3 and "max_f" not in case.choices:
        multiplier = limited_multiplier(wanted, maximum)
    in_forecast = ours.free_effort * multiplier / ours.free_effort.sum()
    rate = float(case.stock.summed_f(found.f - scaled + in_forecast))
    return rate, multiplier < wanted * (1 - REPRODUCED)


def assessed_answer(
    case: Case, own: Projector, target: Target, ssb_goal: float | None
) -> SolvedF | None:
    """Return where SS3's own search stopped, if it answered this very question.

    SS3 searches for a fixed number of steps, and its published catches are at the F that it
    reached. That matters at the flat top of the yield curve, and where the report does not print
    all that its benchmark years need.
    """
    reference = case.assessed_benchmarks
    if not (reference and case.reference and _posed_as_in_ss3(case, own)):
        return None
    if target.kind == "msy" and case.settings.yield_basis != case.reference.advice.yield_basis:
        return None
    solved, goal = reference.solved.get(target.kind), ssb_goal or target.value
    if solved is None or goal is None:
        return solved
    return solved if solved.goal and abs(goal / solved.goal - 1) < PRINTED else None


def equilibrium_of(own: Projector, solved: SolvedF) -> Equilibrium:
    """Return the equilibrium at SS3's multiplier of F."""
    problem = own.problem(None)
    f = problem.fixed_f + problem.free_effort * solved.multiplier / problem.free_effort.sum()
    return equilibrium_at(own.engine, own.case.recruitment.curve, f)


def discrepancy(case: Case, own: Projector) -> float:
    """Return how far the SSB at one of SS3's own benchmark Fs is from the SSB that it reports."""
    reference = case.assessed_benchmarks
    if not (reference and reference.solved and _posed_as_in_ss3(case, own)):
        return 0.0
    solved = max(reference.solved.values(), key=lambda found: found.ssb)
    return equilibrium_of(own, solved).ssb / solved.ssb - 1


def _posed_as_in_ss3(case: Case, own: Projector) -> bool:
    problem, reference = own.problem(None), case.assessed_benchmarks
    if not (reference and case.follows_ss3 and case.settings.benchmark_recruitment == "curve"):
        return False
    if case.settings.discard_mortality:
        return False
    same_inputs = not problem.catches and np.array_equal(problem.fixed_f, reference.standing_f)
    return same_inputs and bool(problem.shares)
