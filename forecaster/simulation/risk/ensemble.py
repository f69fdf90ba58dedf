"""Several cases with weights, whose runs are pooled. One case is the smallest ensemble."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from forecaster import limits
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.assessment_error import ENSEMBLE, AssessmentError
from forecaster.errors import InputError
from forecaster.parallel import map_chunks, with_progress
from forecaster.simulation.assessment.drawing import AssessmentSampler
from forecaster.simulation.cluster import Cluster
from forecaster.simulation.risk.runs import EVENTS, QUANTITIES, TROUBLES, Job, Member, Runs
from forecaster.simulation.risk.sample import Sample
from forecaster.simulation.risk.store import RunStore
from forecaster.simulation.runner import Runner
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.strategy.policy import Policy

Result = TypeVar("Result")

FEWEST_RUNS = 2
"""Of each case: a Monte Carlo error needs two."""
MOST_CASES = 1000
MOST_THREADS = 1024
RUN_YEARS = 10_000_000
"""Runs times years. One quantity's values are held in memory at a time, and take 80 MB at this."""
RUN_VALUES = 250_000_000
"""All of one scenario's results, which take 2 GB of a temporary file at this."""


def share_out_runs(runs: int, weights: Sequence[float]) -> list[range]:
    """Return each case's run numbers: the fewest allowed, and the rest in step with its weight."""
    limits.require_at_most(runs, limits.RUNS, "runs")
    limits.require_at_most(len(weights), MOST_CASES, "cases")
    if not all(0 < weight < math.inf for weight in (*weights, sum(weights))):
        raise InputError("Each of --weights must be a number above 0, as in 1:2:1.")
    spare = runs - FEWEST_RUNS * len(weights)
    if spare < 0:
        raise InputError(
            f"--runs is {runs}, and must be at least {runs - spare}: a Monte Carlo error needs "
            f"{FEWEST_RUNS} runs of each case."
        )
    totals = list(accumulate(weights, initial=0.0))
    ends = [FEWEST_RUNS * k + round(total / totals[-1] * spare) for k, total in enumerate(totals)]
    return [range(first, stop) for first, stop in pairwise(ends)]


class Ensemble:
    """Cases that share years, sectors and units, and the means to run them.

    Args:
        errors: by case, the assessment's uncertainty that its runs draw, where they draw any.
        cautions: on how those sources were chosen.

    Attributes:
        weights: of the cases, summing to 1.
        numbers: each case's run numbers.
        free: [year] whether any catch is left to advice. ``first_free`` is the first such index.
        cluster: where runs are made; None for this machine's threads.
    """

    def __init__(
        self,
        forecasts: Mapping[str, Forecast],
        weights: Sequence[float],
        uncertainty: Uncertainty,
        runs: int,
        seed: int,
        threads: int | None = None,
        errors: Mapping[str, AssessmentError | None] | None = None,
        cautions: Sequence[str] = (),
    ) -> None:
        if seed < 0:
            raise InputError(f"--seed must be 0 or more; it is {seed}.")
        if threads is not None and not 1 <= threads <= MOST_THREADS:
            raise InputError(f"--threads must be from 1 to {MOST_THREADS}; it is {threads}.")
        self.names, self.forecasts = list(forecasts), list(forecasts.values())
        self.numbers = share_out_runs(runs, weights)
        self.weights = [weight / sum(weights) for weight in weights]
        self.errors, self.cautions = [(errors or {}).get(name) for name in self.names], cautions
        self.members: list[Member] = []
        for found, error in zip(self.forecasts, self.errors, strict=True):
            projector, rate = found.projector, found.benchmark.rate
            assessed = None if error is None else AssessmentSampler(projector, rate, error)
            runner = Runner(
                projector,
                uncertainty,
                runs,
                seed,
                assessed=assessed,
                threads=threads,
                progress=True,
            )
            self.members.append(Member(found, runner))
        by_member = enumerate(zip(self.members, self.numbers, strict=True))
        self._owner = {part: k for k, (m, own) in by_member for part in m.runner.chunks(own)}
        self._parts = list(self._owner)
        self.uncertainty, self.runs, self.seed, self._threads = uncertainty, runs, seed, threads
        self.case, self.years = self.members[0].case, self.members[0].projector.years
        self.sector_columns = self.members[0].sector_columns
        self._require_alike()
        self.free = np.asarray(np.any([member.free for member in self.members], axis=0))
        self.first_free = int(np.argmax(self.free))
        self._width = len(QUANTITIES) + len(self.sector_columns)
        most = min(RUN_VALUES // self._width, RUN_YEARS) // len(self.years)
        limits.require_at_most(runs, most, f"runs of {len(self.years)} years to hold in memory")
        self.sample = Sample([len(numbers) for numbers in self.numbers], self.weights)
        self.cluster: Cluster | None = None

    @property
    def source(self) -> str:
        """Where the assessment's uncertainty comes from, in a word or a few."""
        used = dict.fromkeys(error.source for error in self.errors if error is not None)
        given = ["abundance_cv"] if self.uncertainty.abundance_cv else []
        return "+".join([*[ENSEMBLE] * (len(self.names) > 1), *used, *given]) or "none"

    def with_forecasts(self, forecasts: list[Forecast]) -> "Ensemble":
        """Return the ensemble of cases that differ from these only in their ABC's buffers."""
        other = copy.copy(self)
        other.forecasts = forecasts
        other.members = [m.with_forecast(f) for m, f in zip(self.members, forecasts, strict=True)]
        return other

    def average(self, values: Sequence[float] | Sequence[Floats]) -> Floats:
        """Return the weighted mean of one value, or array, for each case."""
        return np.asarray(np.average(np.array(values), axis=0, weights=self.weights))

    def jobs(self, policies: Sequence[Policy], years: int | None = None) -> list[Job]:
        """Return a job for each case's policy, by default for the whole forecast."""
        return [Job(policy, years or len(self.years), self.seed) for policy in policies]

    def simulate(self, jobs: Sequence[Job], label: str | None = None) -> Runs:
        """Make every run, given a job for each case. ``label`` names a progress bar."""
        shape = (jobs[0].years, self.runs)
        values = RunStore((self._width, *shape), float)
        flags = RunStore((len(EVENTS) + len(TROUBLES), *shape), bool)
        for part, chunk in zip(
            self._parts, self._spread(Member.simulate, jobs, label), strict=True
        ):
            values.write(part, chunk.values)
            flags.write(part, chunk.flags)
        return Runs(values, flags, range(self.runs))

    def relative_ssb(self, jobs: Sequence[Job], label: str | None = None) -> Floats:
        """Return SSB over each run's rebuilt level [year, run], more quickly than ``simulate``."""
        return np.concatenate(list(self._spread(Member.relative_ssb, jobs, label)), axis=1)

    def _spread(
        self, method: Callable[..., Result], jobs: Sequence[Job], label: str | None
    ) -> Iterator[Result]:
        """Yield what a method of ``Member`` gives for each chunk of runs, in order."""

        def task(part: range) -> tuple[partial[Result], Member]:
            k = self._owner[part]
            return partial(method, job=jobs[k], runs=part), self.members[k]

        def work(part: range) -> Result:
            function, member = task(part)
            return function(member)

        if self.cluster is None:
            return map_chunks(work, self._parts, self._threads, label)
        return with_progress(self.cluster.map(map(task, self._parts)), self._parts, label)

    def _require_alike(self) -> None:
        def traits(member: Member) -> dict[str, str]:
            case, years = member.case, member.projector.years
            return {
                "forecast years": f"{years[0]}-{years[-1]}",
                "sectors": ", ".join(dict.fromkeys(name for name, _ in member.sector_columns)),
                "basis of shares": case.fishery.basis.name.lower(),
                "units": f"{case.units.weight}, {case.units.number}, {case.units.ssb}",
                "rule set": case.settings.rules.name,
                "measure of harvest rate": str(case.settings.measure),
                "rebuilding year": str(case.settings.rebuild_year or "none"),
            }

        first = traits(self.members[0])
        for name, member in zip(self.names, self.members, strict=True):
            for what, own in traits(member).items():
                if own != first[what]:
                    raise InputError(
                        f"Cases are pooled only when they have the same {what}: {self.names[0]} "
                        f"has {first[what]}, and {name} has {own}. Run them apart."
                    )
