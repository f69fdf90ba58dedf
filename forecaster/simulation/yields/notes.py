"""Say, in words, which targets a yield assessment missed and what limits its answer."""

from collections.abc import Iterator

import numpy as np

from forecaster.case.variation import FORECAST_NOTES
from forecaster.simulation.yields.runs import Paths, YieldRuns
from forecaster.simulation.yields.search import FEWEST_RUNS, Found, Limit
from forecaster.stock.stock import Basis, WithinYear
from forecaster.strategy.rules import ccamlr
from forecaster.strategy.rules.ccamlr import DecisionRule, Outcomes

_USUAL_STATUS = 0.02, 5.0
_AS_A_FRACTION = " Escapement is a fraction of the unfished SSB, so give 0.5 for 50%."
_COARSE_STEP = 0.5
"""Mortality in one step. A trapezoid overstates its catch by the square of this over 12."""


def problems_with(
    sample: YieldRuns,
    unfished: Outcomes,
    chosen: Paths,
    limit: Limit,
    rule_limits: dict[DecisionRule, Limit],
) -> Iterator[str]:
    """Yield each target that was not met, with what was asked and what was achieved."""
    rules, max_f = sample.case.ccamlr, sample.case.stock.max_f
    for rule, own in rule_limits.items():
        if own.status is not Found.BROKEN_WITHOUT_FISHING:
            continue
        if rule is DecisionRule.DEPLETION:
            asked = f"a probability of at most {rules.depletion_probability:g}"
            achieved = ccamlr.depletion_probability(rules, unfished)
        else:
            asked = f"at least {rules.escapement:g}"
            achieved = ccamlr.escapement(rules, unfished, unfished)
        yield (
            f"The {rule} rule allows no fishing: it asks for {asked}, and no fishing at all "
            f"achieves {achieved:.4g}."
        ) + (_AS_A_FRACTION if rule is DecisionRule.ESCAPEMENT and rules.escapement > 2 else "")
    if limit.status is Found.NEVER_BINDS:
        held = "at its cap or " if sample.case.fishery.caps else ""
        yield (
            f"The rules set no limit: they still hold with every fleet {held}at the largest F, "
            f"{max_f:g}. Raise --max-f, or check selectivity and maturity."
        )
    if chosen.share_at_max_f > 0.5:
        yield (
            f"The limit meets the rules only because it cannot be fished: {rules.harvest.label} = "
            f"{chosen.level:.6g} was asked for, but {chosen.share_at_max_f:.0%} of runs reach the "
            f"largest F, {max_f:g}, and the mean catch achieved is {chosen.mean_catch:.6g}."
        )
    yield from _past_catches_not_taken(sample)
    if sample.failures:
        yield (
            f"The solver did not converge in {sample.failures:,} projected years. Use more steps "
            "or a lower --max-f."
        )


def _past_catches_not_taken(sample: YieldRuns) -> Iterator[str]:
    projector, fleets = sample.projector, sample.case.stock.fleets
    for index, problem in enumerate(projector.problems[: sample.first]):
        for k, asked in enumerate(problem.catches, len(problem.shares)):
            taken = sample.fixed_catch[:, index, k]
            if (short := taken < asked.goal * (1 - 1e-9)).any():
                names = ", ".join(fleets[f].name for f in np.flatnonzero(asked.weights.any(axis=0)))
                yield (
                    f"The {projector.years[index]} catch of {names} could not be taken in "
                    f"{short.sum():,} of {len(short):,} runs: {asked.goal:.6g} was asked for, and "
                    f"those runs achieved {taken[short].mean():.6g} on average."
                )


def notes_on(
    sample: YieldRuns, chosen: Paths, limit: Limit, rule_limits: dict[DecisionRule, Limit]
) -> Iterator[str]:
    """Yield what a reader should know before using the limit."""
    case, stock = sample.case, sample.case.stock
    if not sample.is_random:
        yield "Nothing in the case is random, so it was run once."
    elif sample.count < FEWEST_RUNS:
        yield f"With fewer than {FEWEST_RUNS} runs the limit has no interval. Use more runs."
    first = float(np.median(chosen.series["status", ""][:, 0]))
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
            f"{stock.max_f:g}, in some year and take less than was asked."
        )
    if stock.rule == WithinYear.GRID:
        f = [np.median(chosen.series["f", fleet.name][:, -1]) for fleet in stock.fleets]
        rates = stock.rates_in(None)
        fishing = np.einsum("f,pf...->p...", f, rates.catch[:, :, Basis.DEAD_NUMBER])
        if (np.median(rates.natural_mortality) + fishing.max()) / stock.steps > _COARSE_STEP:
            yield "So many fish die in one step that catches may be 2% or more out. Use more steps."
    if sample.is_random:
        yield from sample.runner.describe()
    yield from _on_the_case(sample)
    yield from (note for note in case.notes if note not in FORECAST_NOTES)


def _on_the_case(sample: YieldRuns) -> Iterator[str]:
    """Yield what it means to apply the rules to a case that was not written for them."""
    case, problems = sample.case, sample.projector.problems[sample.first :]
    if case.variation is None:
        yield (
            "The starting stock is treated as known, and the recruits vary about "
            f"{case.recruitment.description}."
        )
    fixed = {case.stock.fleets[item.fleet].name for year in problems for item in year.fixed}
    if fixed:
        yield (
            f"The fixed catches or Fs of {', '.join(sorted(fixed))} hold at every level, no "
            "fishing included."
        )
    if case.fishery.caps:
        yield "A cap trims its own fleets' catch, and the other fleets do not take up the rest."
