"""Rebuilding times under National Standard 1 (50 CFR 600.310), and the rates that meet them.

Times are counted from the plan's first year. A stock is rebuilt in a year when that year's SSB
is at least the benchmark's. A harvest rate is handled as a fraction of the OFL's, so that one
plan can serve every case of an ensemble.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.rate_search import RateSearch, Solution
from forecaster.simulation.risk.runs import Job
from forecaster.simulation.risk.sample import Estimate
from forecaster.simulation.risk.summary import Summary, summarise
from forecaster.strategy.generation_time import generation_time
from forecaster.strategy.policy import Policy

TEN_YEARS = 10
LIGHTER = 0.75
"""Of the OFL's harvest rate, which stands for the maximum fishing mortality threshold."""
SPACED_CANDIDATES = 10
MOST_CANDIDATES = 100


@dataclass(frozen=True)
class Tmax:
    """One method's longest time. ``years`` is None when the forecast ends before it is known."""

    method: str
    years: float | None
    applies: bool


@dataclass(frozen=True)
class Candidate:
    """The plan for one year. ``scenario`` names its runs on fresh random numbers."""

    year: int
    solution: Solution
    asked_for: bool

    @property
    def scenario(self) -> str:
        """Its name among the summaries."""
        return f"rebuild_{self.year}"


@dataclass(frozen=True, eq=False)
class RebuildingResult:
    """A rebuilding analysis. A time of None is one that the forecast does not reach.

    Attributes:
        tmin_range: Tmin at two Monte Carlo errors either side of 50%.
        tmin_all_closed: Tmin when the fleets with fixed catches or Fs stop as well.
        generation_time: the one used, which may have been given.
        full_generation_time: with the plus group at its mean age.
    """

    ensemble: Ensemble
    start_year: int
    probability: float
    tmin: int | None
    tmin_range: tuple[int | None, int | None]
    tmin_all_closed: int | None
    generation_time: float
    full_generation_time: float
    tmax: list[Tmax]
    candidates: list[Candidate]
    summaries: dict[str, Summary]

    def year_after(self, years: float | None) -> int | None:
        """Return the calendar year nearest to a time."""
        return None if years is None else self.start_year + _nearest(years)


def tmax_methods(tmin: int | None, generation: float, lighter: int | None) -> list[Tmax]:
    """Return Tmax by each method. ``lighter`` is the time to rebuild at 75% of the threshold."""
    if tmin is None:
        return []
    long = tmin > TEN_YEARS
    return [
        Tmax("ten_years", TEN_YEARS, not long),
        Tmax("tmin_plus_generation", tmin + generation, long),
        Tmax("time_at_75_percent", lighter, long),
        Tmax("twice_tmin", 2 * tmin, long),
    ]


def analyse_rebuilding(
    ensemble: Ensemble,
    probability: float = 0.5,
    start_year: int | None = None,
    years: Sequence[int] = (),
    generation: float | None = None,
) -> RebuildingResult:
    """Find Tmin and Tmax, and a plan for each Tmax, each of ``years`` and some years between."""
    start = int(ensemble.years[ensemble.first_free]) if start_year is None else start_year
    _check(ensemble, probability, start, years, generation)
    first, last = (int(year) for year in ensemble.years[[0, -1]])

    def jobs(fraction: float, through: int = last, horizon: int = last) -> list[Job]:
        """Outside the plan's years the stock is fished at the OFL's rate."""
        by_year = np.where((ensemble.years >= start) & (ensemble.years <= through), fraction, 1.0)
        policies = [Policy(member.limit * by_year) for member in ensemble.members]
        return ensemble.jobs(policies, horizon - first + 1)

    def time_to(chances: Floats) -> int | None:
        reached = np.flatnonzero(chances[start - first :] >= 0.5 - 1e-12)
        return int(reached[0]) if len(reached) else None

    summaries = {
        name: summarise(ensemble, ensemble.simulate(jobs(fraction), name))
        for name, fraction in (("no_fishing", 0.0), (f"fraction:{LIGHTER}", LIGHTER))
    }
    closed, lighter = map(_rebuilt, summaries.values())
    tmin = all_closed = time_to(closed.value)
    if any(member.projector.problems[-1].fixed for member in ensemble.members):
        stopped = [job._replace(closed_from=start - first) for job in jobs(0.0)]
        flags = ensemble.simulate(stopped, "every fleet closed").flag("rebuilt")
        all_closed = time_to(ensemble.sample.mean(flags).value)
    own, full = (_generation_time(ensemble, past) for past in (False, True))
    tmax = tmax_methods(tmin, generation or own, time_to(lighter.value))

    chosen = sorted({*years, *_candidate_years(start, last, tmin, tmax)})
    horizon = max(chosen, default=last)
    search = RateSearch(ensemble, lambda fraction: jobs(fraction, horizon=horizon), probability)
    candidates = [Candidate(year, search.solve(year - first), year in years) for year in chosen]
    for found in candidates:
        planned = jobs(found.solution.fraction, found.year, horizon)
        fresh = [job._replace(seed=ensemble.seed + 1) for job in planned]
        summaries[found.scenario] = summarise(ensemble, ensemble.simulate(fresh, found.scenario))
    margin = 2 * closed.error
    return RebuildingResult(
        ensemble,
        start,
        probability,
        tmin,
        (time_to(closed.value + margin), time_to(closed.value - margin)),
        all_closed,
        generation or own,
        full,
        tmax,
        candidates,
        summaries,
    )


def _check(
    ensemble: Ensemble, chance: float, start: int, years: Sequence[int], generation: float | None
) -> None:
    first, last = ensemble.years[[ensemble.first_free, -1]]
    if not ensemble.free.any():
        raise InputError(f"Every catch up to {last} is fixed, so none can be planned. Add --years.")
    if not 0 < chance < 1:
        raise InputError(f"--probability must be above 0 and below 1, as in 0.5; it is {chance:g}.")
    if min(chance, 1 - chance) * ensemble.runs < 1 - 1e-9:
        raise InputError(f"{ensemble.runs} runs cannot show a probability of {chance:g}. Use more.")
    if generation is not None and not 0 < generation <= limits.YEARS:
        raise InputError(f"--generation-time must be a number of years; it is {generation:g}.")
    if not first <= start <= last:
        raise InputError(
            f"--start-year is {start}; choose from {first}, the first year whose catch is not "
            f"fixed, to {last}."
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


def _generation_time(ensemble: Ensemble, past_oldest_age: bool) -> float:
    engines = (member.projector.engine for member in ensemble.members)
    times = [generation_time(engine, past_oldest_age=past_oldest_age) for engine in engines]
    return float(ensemble.average(times))


def _candidate_years(start: int, last: int, tmin: int | None, tmax: list[Tmax]) -> list[int]:
    longest = [_nearest(each.years) for each in tmax if each.applies and each.years is not None]
    if tmin is None:
        return []
    end = min(max(longest), last - start)
    spaced = np.linspace(min(max(tmin, 1), end), end, SPACED_CANDIDATES)
    return [start + time for time in (*map(_nearest, spaced), *longest) if start + time <= last]


def _nearest(years: float) -> int:
    return math.floor(years + 0.5)
