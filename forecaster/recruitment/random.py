"""Random recruitment: the distributions that stochastic runs draw their recruits from.

Equation numbers are those of Constable, Williamson and de la Mare, "Generalised Yield Model:
User's manual and specifications".
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from forecaster.arrays import Floats, Integers
from forecaster.recruitment.bulk_draws import Shape, correlate, draw_lognormal
from forecaster.recruitment.curves import Curve, hold_last
from forecaster.recruitment.proportional.fitting import (
    Resample,
    Resampling,
    fit_by_formula,
    fit_by_simulation,
    mean_mortality,
    resample,
)
from forecaster.recruitment.proportional.model import ProportionalModel
from forecaster.recruitment.proportional.sets import RecruitmentSets, draw_from_each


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


def reduction(ssb: float, critical_ssb: float) -> float:
    """Return the fraction of recruits left when SSB is below a critical level (equation 28)."""
    return ssb / critical_ssb if ssb < critical_ssb else 1.0


@dataclass(frozen=True, eq=False)
class KnownRecruits:
    """Estimates of past recruitment, by the year in which the recruits join the stock.

    An estimate made from older fish depends on how many died before they were counted.

    Attributes:
        recruits: the estimates if no fish had died.
        deaths: the natural mortality between recruitment and the count, at the stock's mean M.
    """

    years: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    recruits: Floats = field(default_factory=lambda: np.zeros(0))
    cv: Floats = field(default_factory=lambda: np.zeros(0))
    deaths: Floats | float = 0.0

    def at(self, multiplier: ArrayLike) -> Floats:
        """Return the estimates, [run, year], given each run's multiplier on M."""
        return np.asarray(self.recruits * np.exp(np.expand_dims(multiplier, -1) * self.deaths))


class RunRecruits(NamedTuple):
    """The distribution of recruits in each of some runs."""

    draw: Callable[[Generator, Shape, slice], Floats]
    """Draws recruits [run, ...] for each of these runs in turn. The last axis is the year."""
    mean: Floats
    median: Callable[[], Floats]


@dataclass(frozen=True)
class Deviations:
    """Lognormal multipliers on the forecast's recruitment, as a stock assessment assumes them.

    Their logs are a stationary first-order autoregression with standard deviation ``sigma``.

    Attributes:
        already_corrected: by year, the part of the bias correction that the forecast's
            recruitment holds, and that the draws must not apply again. The last holds on.
    """

    sigma: float
    autocorrelation: float = 0.0
    bias_correction: bool = True
    already_corrected: tuple[float, ...] = (0.0,)

    def draw(self, generators: Sequence[Generator], shape: Shape) -> Floats:
        """Return the multipliers of each generator's run. The last axis is successive years."""
        scores = np.array([generator.standard_normal(shape) for generator in generators])
        left = 1 - hold_last(np.array(self.already_corrected), scores.shape[-1])
        return self._typical**left * np.exp(self.sigma * correlate(scores, self.autocorrelation))

    def in_runs(self, mean: float, runs: int) -> RunRecruits:
        """Return the distribution of recruits about a mean, which is the same in every run."""
        return RunRecruits(
            lambda generator, shape, some: mean * self.draw(([generator] * runs)[some], shape),
            np.full(runs, mean * self._typical * math.exp(self.sigma**2 / 2)),
            lambda: np.full(runs, mean * self._typical),
        )

    @property
    def _typical(self) -> float:
        return math.exp(-self.bias_correction * self.sigma**2 / 2)

    def __str__(self) -> str:
        """Give the assumption as a sentence."""
        if not self.sigma:
            return "Recruitment does not vary."
        centre = "mean (bias-corrected)" if self.bias_correction else "median (no bias correction)"
        if self.bias_correction and self.already_corrected[-1] == 1:
            centre = "median, as SS3 has already made the bias correction"
        elif self.bias_correction and any(self.already_corrected):
            centre = "mean, less the part of the bias correction that SS3 has already made"
        return (
            f"Recruitment is lognormal, with sigma R {self.sigma:.4g} and autocorrelation "
            f"{self.autocorrelation:.4g}. The forecast's recruitment is its {centre}."
        )


@dataclass(frozen=True)
class InverseGaussian:
    """Independent multipliers with a mean of 1, as the North Pacific's projection model draws."""

    cv: float

    @classmethod
    def like(cls, recruits: Floats) -> "InverseGaussian":
        """Return the fit to some recruits, from their arithmetic mean over their harmonic mean."""
        return cls(math.sqrt(max(np.mean(recruits) * np.mean(1 / recruits) - 1, 1e-12)))

    def draw(self, generators: Sequence[Generator], shape: Shape) -> Floats:
        """Return the multipliers of each generator's run."""
        return np.array([generator.wald(1.0, self.cv**-2, shape) for generator in generators])

    def __str__(self) -> str:
        """Give the assumption as a sentence."""
        return (
            f"Recruitment is inverse Gaussian about the forecast's mean, with the CV of the years "
            f"in that mean, {self.cv:.3g}. Years are independent."
        )


@dataclass(frozen=True, eq=False)
class Resampled:
    """Multipliers on ``curve``, drawn with replacement. They replace the forecast's recruitment."""

    curve: Curve
    values: Floats
    description: str

    def draw(self, generators: Sequence[Generator], shape: Shape) -> Floats:
        """Return the multipliers of each generator's run."""
        return np.array([bootstrap(generator, self.values, shape) for generator in generators])

    def __str__(self) -> str:
        """Give the assumption as a sentence."""
        return self.description


@dataclass(frozen=True)
class Lognormal:
    """Independent lognormal recruits, whose own parameters are uncertain.

    Attributes:
        cv: the range from which each run draws its CV.
        estimates: how many estimates the mean rests on. If given, each run also draws its mean
            (equation 10).
    """

    cv: tuple[float, float] = (0.0, 0.0)
    estimates: int | None = None

    def in_runs(
        self, mean: float, for_cv: Generator, for_mean: Generator, runs: int
    ) -> RunRecruits:
        """Draw each run's parameters."""
        variance, means = np.log1p(for_cv.uniform(*self.cv, runs) ** 2), np.full(runs, mean)
        if self.estimates:
            means = means * np.exp(for_mean.normal(0, np.sqrt(variance / self.estimates)))
        median = means * np.exp(-variance / 2)

        def draw(generator: Generator, shape: Shape, some: slice) -> Floats:
            if not (self.cv[1] and mean):
                return np.stack([np.full(shape, own) for own in means[some]])
            return draw_lognormal(generator, np.log(median[some]), variance[some] ** 0.5, shape)

        return RunRecruits(draw, means, lambda: median)

    def __str__(self) -> str:
        """Give the assumption as a sentence."""
        low, high = self.cv
        if not high:
            return "Recruitment does not vary."
        cv = f"of {low:.4g}" if low == high else f"from {low:.4g} to {high:.4g}"
        mean = " Each run also draws its mean." if self.estimates else ""
        return f"Recruitment is lognormal, with a CV {cv}.{mean}"


@dataclass(frozen=True)
class Bootstrap:
    """Recruits drawn from the known series, each with its estimate's error if ``use_cv``."""

    use_cv: bool = False

    def in_runs(self, known: KnownRecruits, multiplier: Floats) -> RunRecruits:
        """Return the distribution in each run, given its multiplier on M."""
        series, cv = known.at(multiplier), known.cv * self.use_cv
        return RunRecruits(
            lambda generator, shape, some: np.stack(
                [bootstrap(generator, own, shape, cv) for own in series[some]]
            ),
            series.mean(axis=1),
            lambda: np.median(series / np.sqrt(1 + cv**2), axis=1),
        )

    def __str__(self) -> str:
        """Give the assumption as a sentence."""
        return "Recruits are drawn with replacement from the known recruitments."


@dataclass(frozen=True)
class Proportional:
    """Recruits and M from surveyed proportions, or from parameter sets fitted elsewhere.

    Attributes:
        fit: a way to resample, which gives each run its own set. Or "formula" or
            "best_simulation", which give all runs the same one.
    """

    source: ProportionalModel | RecruitmentSets
    fit: str = "simulation"

    def sets(
        self, runs: int, generator: Generator, threads: int | None = 1, progress: bool = False
    ) -> Resample:
        """Return the parameter sets, which the runs take in turn."""
        if isinstance(self.source, RecruitmentSets):
            return Resample(self.source, 0)
        if self.fit == "formula":
            return Resample(fit_by_formula(self.source), 0)
        if self.fit == "best_simulation":
            return Resample(fit_by_simulation(self.source, generator), 0)
        return resample(self.source, runs, generator, self.fit, threads=threads, progress=progress)

    def mean_mortality(self) -> float:
        """Return the mean M of the parameter sets. It does not depend on any run's seed."""
        generator = np.random.default_rng(0)
        if isinstance(self.source, ProportionalModel) and self.fit in set(Resampling):
            return mean_mortality(self.source, generator, Resampling(self.fit))
        return float(self.sets(1, generator).sets.natural_mortality.mean())

    def in_runs(self, mean: float, sets: RecruitmentSets) -> RunRecruits:
        """Return the distribution in each run, given its parameter set."""
        scaled, half = replace(sets, q_mean=sets.q_mean / mean), np.full(len(sets), 0.5)
        return RunRecruits(
            lambda generator, shape, some: draw_from_each(scaled.take(some), generator, shape),
            np.full(len(sets), mean),
            lambda: scaled.quantile(half),
        )

    def __str__(self) -> str:
        """Give the assumption as a sentence."""
        return (
            f"Recruitment is proportional ({self.source.distribution.replace('_', ' ')}), which "
            "also gives each run its M."
        )
