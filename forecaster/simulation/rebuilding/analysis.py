"""The whole rebuilding analysis: Tmin and Tmax, the years to plan for, and the plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecaster import limits
from forecaster.checks.audit import EXACT
from forecaster.errors import InputError, suggestion
from forecaster.simulation.rebuilding.plans import Plan, find_plans
from forecaster.simulation.rebuilding.strategies import ConstantRate
from forecaster.simulation.rebuilding.times import (
    ALL_CLOSED,
    CLOSURES,
    LIGHTER,
    WITH_BYCATCH,
    Clock,
    Times,
    clock_for,
    mean_generation_time,
    rebuilding_times,
)
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.sample import Estimate
from forecaster.simulation.risk.summary import Summary, summarise

SPACED_CANDIDATES = 10
MOST_CANDIDATES = 100


class RebuildingQuestion(NamedTuple):
    """What the analyst asks of a rebuilding analysis.

    Attributes:
        probability: with which a plan must rebuild the stock.
        start_year: the plan's first year.
        years: rebuilding years to plan for, besides each Tmax and some years before it.
        generation_time: in years; None for the biology's.
        closure: which of ``CLOSURES`` gives the Tmin, and so the Tmax, that the plans follow.
    """

    probability: float
    start_year: int
    years: Sequence[int] = ()
    generation_time: float | None = None
    closure: str = WITH_BYCATCH


@dataclass(frozen=True, eq=False)
class RebuildingResult:
    """A rebuilding analysis.

    Attributes:
        times_by_closure: Tmin and Tmax under each of ``CLOSURES``.
        fixed_fleets: the names of those that go on fishing when the free fleets are closed.
        generation_time: the one used, which may have been given.
        full_generation_time: with the plus group at its mean age.
        main_years: those that were asked for, then each Tmax. Every strategy is tried for them.
        summaries: by scenario: no fishing, 75% of the OFL's rate, and each plan.
    """

    ensemble: Ensemble
    question: RebuildingQuestion
    clock: Clock
    times_by_closure: dict[str, Times]
    fixed_fleets: list[str]
    generation_time: float
    full_generation_time: float
    main_years: list[int]
    plans: list[Plan]
    summaries: dict[str, Summary]

    @property
    def times(self) -> Times:
        """The Tmin and Tmax that the plans follow."""
        return self.times_by_closure[self.question.closure]

    def index(self, year: int) -> int:
        """Return a year's place in the arrays by year."""
        return year - self.clock.first_year

    def tmax_methods_of(self, year: int) -> list[str]:
        """Return the methods that apply and that make a year the Tmax."""
        applying = (each for each in self.times.tmax if each.applies)
        return [each.method for each in applying if self.clock.year_after(each.years) == year]


def analyse_rebuilding(ensemble: Ensemble, question: RebuildingQuestion) -> RebuildingResult:
    """Find Tmin and Tmax, and plans for each Tmax, each year asked for and some years between."""
    _check(ensemble, question)
    start, last = question.start_year, int(ensemble.years[-1])
    clock, rate = clock_for(ensemble, start), ConstantRate(ensemble, start, last)
    summaries = {
        name: summarise(ensemble, ensemble.simulate(ensemble.jobs(rate.policies(part, last)), name))
        for name, part in (("no_fishing", 0.0), (f"fraction:{LIGHTER}", LIGHTER))
    }
    closed, lighter = map(_rebuilt, summaries.values())
    chances = dict.fromkeys(CLOSURES, closed)
    if fixed_fleets := _fixed_fleets(ensemble, rate):
        jobs = ensemble.jobs(rate.policies(0.0, last))
        stopped = [job._replace(closed_from=start - clock.first_year) for job in jobs]
        ssb = ensemble.relative_ssb(stopped, "every fleet closed")
        chances[ALL_CLOSED] = ensemble.sample.mean(ssb >= 1 - EXACT)
    own, full = (mean_generation_time(ensemble, clock, past) for past in (False, True))
    generation, at_lighter = question.generation_time or own, clock.time_to_rebuild(lighter.value)
    times = {
        closure: rebuilding_times(clock, chance, generation, at_lighter)
        for closure, chance in chances.items()
    }
    longest, spaced = _years_to_plan_for(clock, times[question.closure], last)
    main = list(dict.fromkeys([*question.years, *longest])) or spaced[-1:]
    plans = find_plans(ensemble, question.probability, start, sorted({*main, *spaced}), main)
    summaries |= {plan.scenario: plan.fresh for plan in plans}
    return RebuildingResult(
        ensemble, question, clock, times, fixed_fleets, generation, full, main, plans, summaries
    )


def _check(ensemble: Ensemble, question: RebuildingQuestion) -> None:
    chance, start, years, generation, closure = question
    first, last = ensemble.years[[ensemble.first_free, -1]]
    replace = "To plan for years whose catch is fixed, add --replace-catches-from YEAR."
    if not ensemble.free.any():
        raise InputError(
            f"Every catch up to {last} is fixed, so none can be planned. Add --years. {replace}"
        )
    if not 0 < chance < 1:
        raise InputError(f"--probability must be above 0 and below 1, as in 0.5; it is {chance:g}.")
    if min(chance, 1 - chance) * ensemble.runs < 1 - 1e-9:
        raise InputError(f"{ensemble.runs} runs cannot show a probability of {chance:g}. Use more.")
    if generation is not None and not 0 < generation <= limits.YEARS:
        raise InputError(f"--generation-time must be a number of years; it is {generation:g}.")
    if closure not in CLOSURES:
        raise InputError(f"Unknown --tmin '{closure}'. {suggestion(closure, CLOSURES)}")
    if not first <= start <= last:
        raise InputError(
            f"--start-year is {start}; choose from {first}, the first year whose catch is not "
            f"fixed, to {last}." + f" {replace}" * bool(ensemble.years[0] <= start < first)
        )
    limits.require_at_most(len(years), MOST_CANDIDATES, "rebuilding years")
    for year in years:
        if not start <= year <= last:
            raise InputError(
                f"The rebuilding year {year} is outside the plan, {start} to {last}. Choose a "
                "year inside it, or lengthen it with --years."
            )


def _rebuilt(summary: Summary) -> Estimate:
    return Estimate(*(np.asarray(summary.pooled[n], float) for n in ("p_rebuilt", "p_rebuilt_se")))


def _fixed_fleets(ensemble: Ensemble, rate: ConstantRate) -> list[str]:
    """Return the names of the fleets that still fish in a plan that closes the free ones."""
    names: dict[str, None] = {}
    for member, policy in zip(ensemble.members, rate.policies(0.0, rate.end), strict=True):
        f = member.projector.project(policy).trace.f[rate.in_plan(rate.end)]
        fishing = np.flatnonzero(f.any(axis=(0, 1)))
        names |= dict.fromkeys(member.case.stock.fleets[fleet].name for fleet in fishing)
    return list(names)


def _years_to_plan_for(clock: Clock, times: Times, last: int) -> tuple[list[int], list[int]]:
    """Return each Tmax within the forecast, and years spread from Tmin to the longest Tmax."""
    if (soonest := clock.year_after(times.tmin)) is None:
        return [], []
    applying = (clock.year_after(each.years) for each in times.tmax if each.applies)
    longest = sorted(year for year in applying if year is not None)
    end = min(longest[-1], last)
    spaced = np.linspace(min(max(soonest, clock.start_year + 1), end), end, SPACED_CANDIDATES)
    return [year for year in longest if year <= last], np.floor(spaced + 0.5).astype(int).tolist()
