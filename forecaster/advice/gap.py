"""Explain why a forecast's OFL differs from the assessment's own, by solving the steps between.

The first step is SS3's own method. Each later step changes one thing towards this forecast, so the
change in the OFL that it makes is that thing's effect.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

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
from forecaster.strategy.rules import COUNCILS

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
        causes: each established cause, as the subject of a sentence, with the relative change
            that it makes in the OFL on the basis of the shares.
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
                before, after = last[index, case.fishery.basis], found[index, case.fishery.basis]
                effect = after / before - 1 if before else 0.0
                causes += [(cause, float(effect))] if abs(effect) >= NOTABLE else []
                last = found
        except InputError:
            causes = []  # A step that cannot be solved establishes nothing.
    difference = ours[index] / own[index] - 1
    basis = case.fishery.basis if np.isfinite(difference[case.fishery.basis]) else Basis.DEAD_WEIGHT
    explained = (1 + since_run) * np.prod([1 + effect for _, effect in causes])
    unexplained = (1 + difference[basis]) / explained - 1 if explained else 0.0
    return OflGap(own, years[index], difference, since_run, causes, float(unexplained))


def _steps(projector: Projector, as_read: Case, known: int) -> Iterator[tuple[str, Floats]]:
    """Yield each cause of the difference from the assessment's OFL, with the OFL after it.

    Each OFL is [year, basis]. The first is by SS3's own method, for ``known`` years. The others end
    with the first year of advice.
    """
    as_read = as_read.with_settings(rebuild_year=None)
    choices: Choices = {"rules": "assessment", "shares": NO_SHARES}
    as_in_ss3 = choose(as_read, **choices)
    yield "", _ofl(as_in_ss3, known)
    changes = (*_benchmark_changes(projector.case, as_in_ss3), *_forecast_changes(projector))
    for cause, change in changes:
        choices |= change
        yield cause, _ofl(choose(as_read, **choices), projector.first_advice + 1)


def _benchmark_changes(case: Case, as_in_ss3: Case) -> Iterator[tuple[str, Choices]]:
    """Yield each way in which the OFL's harvest rate is not found as SS3 finds it."""
    settings, theirs = case.settings, as_in_ss3.settings
    by_yield = settings.target is not None and settings.target.value is None
    other_yield = by_yield and settings.yield_basis != theirs.yield_basis
    if settings.target and (settings.target != theirs.target or other_yield):
        named = settings.target.words + (f" of {settings.yield_basis} weight" if by_yield else "")
        target: Choices = {"target": str(settings.target), "yield_basis": settings.yield_basis}
        if settings.target.kind == "f":
            target["harvest_rate"] = format_measure(settings.measure)
        yield f"Using {named} as the benchmark", target
    keeps_maximum = case.follows_ss3 and case.assessed_benchmarks and "max_f" not in case.choices
    if case.reference and case.reference.advice.max_f and not keeps_maximum:
        yield "Lifting the control file's maximum F", {"max_f": case.stock.max_f}
    if settings.benchmark_years != "assessment":
        cause = "Finding the benchmark in the last forecast year instead of SS3's benchmark years"
        yield cause, {"benchmark_years": "forecast"}
    if len(case.fishery.leaves) > 1:
        carried = " and the fixed fleets" if FixedInputs(case.stock, case.fishery).carried else ""
        cause = f"Holding the sectors' shares{carried} in the benchmark and in each year"
        shares: Choices = {"shares": case.choices.get("shares")}
        yield cause, shares | {"shares_within": case.choices.get("shares_within")}
    if settings.measure != theirs.measure:
        cause = f"Holding {settings.measure} constant, where SS3 holds F,"
        yield cause, {"harvest_rate": format_measure(settings.measure)}


def _forecast_changes(projector: Projector) -> Iterator[tuple[str, Choices]]:
    """Yield each way in which the stock is not carried forward as SS3 carries it."""
    case, count = projector.case, projector.first_advice + 1
    rules, chosen = case.settings.rules, case.choices

    def as_chosen(*names: str) -> Choices:
        return cast(Choices, {name: value for name, value in chosen.items() if name in names})

    if "catches" in chosen:
        yield "Using the table of interim catches", as_chosen("catches")
    if recruitment := as_chosen("recruitment", "replace_recruits_from", "benchmark_recruitment"):
        yield "The choice of recruitment", recruitment
    if by_fleet := case.settings.discard_mortality:
        by_name = {case.stock.fleets[fleet].name: value for fleet, value in by_fleet.items()}
        yield "The choice of discard mortality", {"discard_mortality": by_name}
    partly_fixed = (projector.interim & projector.advised)[:count].any()
    if not rules.holds_f and (partly_fixed or case.fishery.caps):
        cause = "Letting the free fleets take up what a fixed or capped fleet leaves"
        yield cause, {"rules": rules.name}
    if rules.name in COUNCILS and (cause := COUNCILS[rules.name].moves_ofl):
        yield cause, as_chosen("rules", "target", "btrigger", "benchmark_years", "yield_basis")


def _ofl(case: Case, years: int) -> Floats:
    projector = Projector(case, years)
    policy = abc_policy(projector, find_benchmark(projector))
    return np.asarray(case.stock.in_yield @ projector.project(policy).limit_catch)
