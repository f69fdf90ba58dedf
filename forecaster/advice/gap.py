"""Why this forecast's OFL is not the assessment's own, established by solving the steps between.

The first step is SS3's own method. Each later step changes one thing towards this forecast, so the
change in the OFL that it makes is that thing's effect.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.choices import NO_SHARES, Choices, format_measure
from forecaster.case.fixed_inputs import FixedInputs
from forecaster.errors import InputError
from forecaster.stock.stock import Basis
from forecaster.strategy.benchmarks import find_benchmark
from forecaster.strategy.choose import choose
from forecaster.strategy.passes import abc_policy
from forecaster.strategy.projector import Projector

SAME = 1e-4
"""The relative difference within which two OFLs count as equal."""
NOTABLE = 0.01
"""The least effect that is worth naming."""


@dataclass(frozen=True, eq=False)
class OflGap:
    """This forecast's OFL beside the assessment's own.

    Attributes:
        own: [year, basis] the assessment's OFL of the fleets in the yield, or NaN. SS3 prints
            dead weight; the other bases are in the proportions that its method gives here.
        year: the first year of advice.
        difference: this forecast's OFL over the assessment's in that year, less 1, by basis.
        since_run: the same difference for SS3's own method on the case's inputs, in dead weight.
        causes: each established cause in words, with its effect on the OFL on the shares' basis.
        unexplained: the part of the difference that remains after them.
    """

    own: Floats
    year: int
    difference: Floats
    since_run: float
    causes: list[tuple[str, float]]
    unexplained: float


def ofl_gap(projector: Projector, ofl: Floats) -> OflGap | None:
    """Compare an OFL [year, fleet, basis] with the assessment's, if that has one to compare."""
    case, index = projector.case, projector.first_advice
    printed = case.reference.advice.ofl if case.reference else {}
    years = projector.years.tolist()
    if years[index] not in printed or case.origin is None:
        return None
    dead = np.array([printed.get(year, np.nan) for year in years])
    ours = case.stock.in_yield @ ofl
    known = int(np.flatnonzero(dead > 0)[-1]) + 1
    own, since_run, causes = np.full(ours.shape, np.nan), 0.0, []
    own[:, Basis.DEAD_WEIGHT] = dead
    if np.allclose(ours[:known, Basis.DEAD_WEIGHT], dead[:known], rtol=SAME, atol=0):
        own = ours * (dead / ours[:, Basis.DEAD_WEIGHT])[:, None]
    else:
        steps = _steps(projector, case.origin.case, known)
        try:
            _, last = next(steps)
            agreement = dead[:known] / last[:, Basis.DEAD_WEIGHT]
            since_run = float(1 / agreement[index] - 1)
            alike = np.flatnonzero(abs(agreement - 1) < 5 * NOTABLE)
            own[alike] = (last * agreement[:, None])[alike]
            for cause, found in steps:
                effect = found[index, case.fishery.basis] / last[index, case.fishery.basis] - 1
                causes += [(cause, float(effect))] if abs(effect) >= NOTABLE else []
                last = found
        except InputError:
            causes = []  # A step that cannot be solved establishes nothing.
    difference = ours[index] / own[index] - 1
    basis = case.fishery.basis if np.isfinite(difference[case.fishery.basis]) else Basis.DEAD_WEIGHT
    explained = (1 + since_run) * np.prod([1 + effect for _, effect in causes])
    unexplained = (1 + difference[basis]) / explained - 1
    return OflGap(own, years[index], difference, since_run, causes, float(unexplained))


def _steps(projector: Projector, as_read: Case, known: int) -> Iterator[tuple[str, Floats]]:
    """Yield each step's cause and its OFL [year, basis].

    The first step is SS3's own method, for ``known`` years. The others end with the first year
    of advice.
    """
    case, count = projector.case, projector.first_advice + 1
    settings, chosen = case.settings, case.choices
    as_read = as_read.with_settings(rebuild_year=None)
    choices: Choices = {"rules": "assessment", "shares": NO_SHARES}
    step = choose(as_read, **choices)
    yield "", _ofl(step, known)

    changes: list[tuple[str, Choices]] = []
    by_yield = settings.target is not None and settings.target.value is None
    other_yield = by_yield and settings.yield_basis != step.settings.yield_basis
    if settings.target and (settings.target != step.settings.target or other_yield):
        named = settings.target.words + (f" of {settings.yield_basis} weight" if by_yield else "")
        target: Choices = {"target": str(settings.target), "yield_basis": settings.yield_basis}
        if settings.target.kind == "f":
            target["harvest_rate"] = format_measure(settings.measure)
        changes.append((f"the benchmark, {named}", target))
    if (
        step.reference
        and step.reference.advice.max_f
        and ("max_f" in chosen or not case.follows_ss3)
    ):
        changes.append(("lifting the control file's maximum F", {"max_f": case.stock.max_f}))
    if settings.benchmark_years != "assessment":
        cause = "a benchmark under the last forecast year, not SS3's benchmark years"
        changes.append((cause, {"benchmark_years": "forecast"}))
    if len(case.fishery.leaves) > 1:
        carried = " and the fixed fleets" if FixedInputs(case.stock, case.fishery).carried else ""
        shares: Choices = {"shares": chosen.get("shares")}
        shares["shares_within"] = chosen.get("shares_within")
        cause = f"holding the sectors' shares{carried}, in the benchmark too"
        changes.append((cause, shares))
    if settings.measure != step.settings.measure:
        cause = f"holding {settings.measure} constant, where SS3 holds F"
        changes.append((cause, {"harvest_rate": format_measure(settings.measure)}))
    if "catches" in chosen:
        changes.append(("the interim catches", {"catches": chosen["catches"]}))
    if "recruitment" in chosen:
        changes.append(("the choice of recruitment", {"recruitment": chosen["recruitment"]}))
    if by_fleet := settings.discard_mortality:
        by_name = {case.stock.fleets[fleet].name: value for fleet, value in by_fleet.items()}
        changes.append(("the choice of discard mortality", {"discard_mortality": by_name}))
    partly_fixed = (projector.interim & projector.advised)[:count].any()
    if not settings.rules.holds_f and (partly_fixed or case.fishery.caps):
        cause = "letting free fleets take up what a fixed or capped fleet leaves"
        changes.append((cause, {"rules": settings.rules.name}))
    for cause, change in changes:
        choices |= change
        yield cause, _ofl(choose(as_read, **choices), count)


def _ofl(case: Case, years: int) -> Floats:
    projector = Projector(case, years)
    policy = abc_policy(projector, find_benchmark(projector))
    return np.asarray(case.stock.in_yield @ projector.project(policy).limit_catch)
