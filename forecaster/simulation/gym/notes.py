"""Say, in words, which targets a yield assessment missed and what limits its answer."""

from collections.abc import Iterator

import numpy as np

from forecaster.engine.newton import Status
from forecaster.recruitment.proportional.fitting import Resample
from forecaster.simulation.gym import rules as judge
from forecaster.simulation.gym.rules import Rule
from forecaster.simulation.gym.runs import Paths, Runs
from forecaster.simulation.gym.search import FEWEST_RUNS, Found, Limit

_MANY_DISCARDED = 0.1
_USUAL_STATUS = 0.02, 5.0
_COARSE_STEP = 0.5
"""Mortality in one step. A trapezoid overstates its catch by the square of this over 12."""


def problems_with(
    unfished: Paths, chosen: Paths, limit: Limit, rule_limits: dict[Rule, Limit], failures: int
) -> Iterator[str]:
    """Yield each target that was not met, with what was asked and what was achieved."""
    case, outcomes = unfished.case, unfished.outcomes
    rules = case.rules
    for rule, own in rule_limits.items():
        if own.status is not Found.BROKEN_WITHOUT_FISHING:
            continue
        if rule is Rule.DEPLETION:
            asked = f"a probability of at most {rules.depletion_probability:g}"
            achieved = judge.depletion_probability(rules, outcomes)
        else:
            asked = f"at least {rules.escapement:g}"
            achieved = judge.escapement(rules, outcomes, outcomes)
        yield (
            f"The {rule} rule allows no fishing: it asks for {asked}, and no fishing at all "
            f"achieves {achieved:.4g}."
        )
    if limit.status is Found.NEVER_BINDS:
        yield (
            f"The rules set no limit: they still hold with every fleet at the largest F, "
            f"{case.max_f:g}. Raise projection.max_f, or check selectivity and maturity."
        )
    if chosen.share_at_max_f > 0.5:
        yield (
            f"The limit meets the rules only because it cannot be fished: {case.harvest.label} = "
            f"{chosen.level:.6g} was asked for, but {chosen.share_at_max_f:.0%} of runs reach the "
            f"largest F, {case.max_f:g}, and the mean catch achieved is {chosen.mean_catch:.6g}."
        )
    yield from _short_history(unfished)
    failures += int(np.count_nonzero(unfished.statuses == Status.NOT_CONVERGED))
    if failures:
        yield (
            f"The solver did not converge in {failures:,} projected years. Use more steps or a "
            "lower projection.max_f."
        )


def _short_history(paths: Paths) -> Iterator[str]:
    case, catches = paths.case, paths.quantity("catch")
    for (index, fleet), asked_catch in np.ndenumerate(case.history):
        short = catches[:, index, fleet] < asked_catch * (1 - 1e-9)
        if short.any():
            yield (
                f"The {case.calendar[index]} catch of {case.fleets[fleet].name} could not be "
                f"taken in {short.sum():,} of {len(short):,} runs: {asked_catch:.6g} was asked "
                f"for, and those runs achieved {catches[short, index, fleet].mean():.6g} on "
                "average."
            )


def notes_on(
    sample: Runs, chosen: Paths, limit: Limit, rule_limits: dict[Rule, Limit]
) -> Iterator[str]:
    """Yield what a reader should know before using the limit."""
    case, runs = chosen.case, len(chosen.b0)
    if not case.is_random:
        yield "Nothing in the case is random, so it was run once."
    elif runs < FEWEST_RUNS:
        yield f"With fewer than {FEWEST_RUNS} runs the limit has no interval. Use more runs."
    first = float(np.median(chosen.quantity("ssb")[:, 0] / chosen.ssb0))
    if not _USUAL_STATUS[0] < first < _USUAL_STATUS[1]:
        yield (
            f"The median run starts with an SSB of {first:.3g} times SSB0. Check that the starting "
            "stock, known recruits and mean recruitment are in the same units."
        )
    if limit.level is not None:
        for rule, own in rule_limits.items():
            if own.status is Found.NEVER_BINDS:
                yield f"The {rule} rule holds at every level, up to the largest F."
    if chosen.share_at_max_f:
        yield (
            f"At the limit, {chosen.share_at_max_f * 100:.3g}% of runs reach the largest F, "
            f"{case.max_f:g}, in some year and take less than was asked."
        )
    f = np.median(chosen.quantity("f")[:, -1], axis=0)
    fishing = sum(rate * fleet.gear.effort for rate, fleet in zip(f, case.fleets, strict=True))
    if (np.mean(sample.draws.mean_m) + np.max(fishing)) / (len(case.weight) - 1) > _COARSE_STEP:
        yield "So many fish die in one step that catches may be 2% or more out. Use more steps."
    if sample.fitted is not None:
        yield from _notes_on_fit(sample.fitted, runs)


def _notes_on_fit(fitted: Resample, runs: int) -> Iterator[str]:
    sets = fitted.sets
    if fitted.discarded:
        yield (
            f"Resamples of the recruitment surveys that had no fit and were replaced: "
            f"{fitted.discarded:,} ({fitted.discarded_share * 100:.3g}%)."
        )
    if fitted.discarded_share > _MANY_DISCARDED:
        yield (
            "So many resamples had no fit that those kept are a selected sample, and may misstate "
            "the risk. Try another recruitment.distribution."
        )
    if 1 < len(sets) < runs:
        yield (
            f"The {len(sets):,} stored recruitment parameter sets were used in turn. The interval "
            "leaves out the error of having so few."
        )
    if redrawn := float(sets.redrawn_share.mean()):
        yield f"{redrawn * 100:.3g}% of recruitments came out negative and were drawn again."
