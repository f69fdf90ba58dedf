"""Recruitment that does not follow a stock-recruit curve, as the Generalised Yield Model has it.

Equations are those of Constable, Williamson and de la Mare, "Generalised Yield Model: User's
manual and specifications".
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from forecaster.arrays import Floats, Integers
from forecaster.jit import inner
from forecaster.recruitment.bulk_draws import Shape, draw_lognormal
from forecaster.recruitment.proportional.fitting import (
    Resample,
    fit_by_formula,
    fit_by_simulation,
    resample,
)
from forecaster.recruitment.proportional.model import ProportionalModel
from forecaster.recruitment.proportional.sets import RecruitmentSets


def lognormal(
    generator: Generator, mean: ArrayLike, cv: ArrayLike, shape: Shape | None = None
) -> Floats:
    """Draw lognormal values with this arithmetic mean and CV (equations 8 and 9)."""
    variance = np.log1p(np.square(cv))
    size = np.broadcast(mean, cv).shape if shape is None else shape
    values = np.asarray(generator.standard_normal(size))
    values *= variance**0.5
    values -= variance / 2
    np.exp(values, out=values)
    values *= np.asarray(mean, float)
    return values


def bootstrap(
    generator: Generator, recruits: ArrayLike, shape: Shape, cv: ArrayLike = 0.0
) -> Floats:
    """Draw from a series with replacement, each with the lognormal error of its own CV."""
    series, cvs = np.broadcast_arrays(np.asarray(recruits, float), cv)
    chosen = generator.integers(len(series), size=shape)
    return lognormal(generator, series[chosen], cvs[chosen]) if cvs.any() else series[chosen]


@inner
def reduction(ssb: float, critical_ssb: float) -> float:
    """Return the fraction of recruits left when SSB is below a critical level (equation 28)."""
    return ssb / critical_ssb if ssb < critical_ssb else 1.0


@dataclass(frozen=True, eq=False)
class KnownRecruits:
    """Estimates of past recruitment.

    Attributes:
        recruits: at an M of zero.
        exposure: the slope of log recruits in M, as estimates from surveys have one.
    """

    years: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    recruits: Floats = field(default_factory=lambda: np.zeros(0))
    cv: Floats = field(default_factory=lambda: np.zeros(0))
    exposure: Floats | float = 0.0

    def at(self, m: ArrayLike) -> Floats:
        """Return the estimates, [run, year], under each run's natural mortality."""
        return np.asarray(self.recruits * np.exp(np.expand_dims(m, -1) * self.exposure))


class Recruits(NamedTuple):
    """Some runs' distributions of recruits."""

    draw: Callable[[Generator, Shape, int], Floats]
    """for one of the runs; the last axis is successive years"""
    mean: Floats
    median: Callable[[], Floats]


@dataclass(frozen=True)
class Lognormal:
    """Independent lognormal recruits. Each run draws its CV from a range.

    With ``estimates``, the number behind the mean, each run also draws the mean (equation 10).
    """

    mean: float
    cv: tuple[float, float] = (0.0, 0.0)
    estimates: int | None = None

    def in_runs(self, for_cv: Generator, for_mean: Generator, runs: int) -> Recruits:
        """Draw each run's parameters."""
        variance, mean = np.log1p(for_cv.uniform(*self.cv, runs) ** 2), np.full(runs, self.mean)
        if self.estimates:
            mean = mean * np.exp(for_mean.normal(0, np.sqrt(variance / self.estimates)))
        median = mean * np.exp(-variance / 2)

        def draw(generator: Generator, shape: Shape, run: int) -> Floats:
            if not (variance[run] and mean[run]):
                return np.full(shape, mean[run])
            return draw_lognormal(generator, np.log(median[run]), variance[run] ** 0.5, shape)

        return Recruits(draw, mean, lambda: median)


@dataclass(frozen=True)
class Bootstrap:
    """Recruits drawn from the known series, with each estimate's error if ``use_cv``."""

    use_cv: bool = False

    def in_runs(self, known: KnownRecruits, m: Floats) -> Recruits:
        """Return the distribution under each run's natural mortality."""
        series, cv = known.at(m), known.cv * self.use_cv
        return Recruits(
            lambda generator, shape, run: bootstrap(generator, series[run], shape, cv),
            series.mean(axis=1),
            lambda: np.median(series / np.sqrt(1 + cv**2), axis=1),
        )


@dataclass(frozen=True)
class Proportional:
    """Recruits and M from surveyed proportions, or from parameter sets fitted elsewhere.

    ``fit`` is a way to resample, which gives each run its own set; or "formula" or
    "best_simulation", which give all runs one.
    """

    source: ProportionalModel | RecruitmentSets
    mean: float = 1.0
    fit: str = "simulation"

    def sets(
        self, runs: int, generator: Generator, threads: int | None = 1, progress: bool = False
    ) -> Resample:
        """Return the parameter sets. Runs take them in turn."""
        if isinstance(self.source, RecruitmentSets):
            return Resample(self.source, 0)
        if self.fit == "formula":
            return Resample(fit_by_formula(self.source), 0)
        if self.fit == "best_simulation":
            return Resample(fit_by_simulation(self.source, generator), 0)
        return resample(self.source, runs, generator, self.fit, threads=threads, progress=progress)

    def in_runs(self, sets: RecruitmentSets) -> Recruits:
        """Return the distributions, given each run's parameter set."""
        scaled = replace(sets, q_mean=sets.q_mean / self.mean)
        mean, half = np.full(len(sets), self.mean), np.full(len(sets), 0.5)
        return Recruits(scaled.draw, mean, lambda: scaled.quantile(half))
