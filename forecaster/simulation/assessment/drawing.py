"""Draw each run's starting stock, stock-recruit curve and reference points from an assessment."""

from collections.abc import Iterator

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.assessment_error import AssessmentError, Quantity
from forecaster.engine.records import Futures
from forecaster.recruitment.curves import change_rows
from forecaster.simulation.assessment import errors
from forecaster.simulation.assessment.cohorts import YearClasses
from forecaster.simulation.levels import LevelCurves, RunLevels, with_steepness
from forecaster.strategy.projector import Projector

_STEPS = np.linspace(0, 1, 5) ** 1.5
"""Where to solve on each side of the estimate of steepness. Most runs are near it."""


class AssessmentSampler:
    """Turns one source of an assessment's uncertainty into runs. Threads may share it.

    Args:
        rate: the OFL's harvest rate.
    """

    def __init__(self, projector: Projector, rate: float, error: AssessmentError) -> None:
        case, reported, self.error = projector.case, error.reported, error
        self._classes = YearClasses(projector, rate, reported)
        self._first_year = case.stock.first_year
        self._span = _steepness_span(error)
        self._levels = LevelCurves(projector, with_steepness, np.outer(self._span, _STEPS))
        self._source: errors.NormalErrors | errors.PosteriorErrors
        if error.draws is not None:
            self._source = errors.from_posterior(reported, error.draws)
        elif error.covariance is not None:
            self._source = errors.from_covariance(reported, error.covariance)
        else:
            parts = self._classes.in_ssb, self._classes.in_ofl
            self._source = errors.from_standard_deviations(
                reported, case.recruitment.curve, *parts, self._ofl_slope()
            )
        self._has_ofl = bool(reported.ofl.label) and error.sds[Quantity.OFL] > 0
        target = case.settings.target
        self._rate_is_given = target is not None and target.kind == "f"
        # A number of recruits that the analyst has typed is the same in every run.
        typed = (case.choices.get("recruitment") or "").strip().lower().startswith("constant")
        self._scales_recruits = not typed
        self._scales_levels = not (typed and case.settings.benchmark_recruitment == "forecast")

    def draw(self, seed: int, runs: range, futures: Futures) -> tuple[Futures, RunLevels]:
        """Return some runs' futures with the assessment's errors in them, and their levels."""
        drawn = self._source.draw(seed, runs)
        sizes = np.exp(drawn[:, Quantity.UNFISHED_SSB])
        steepness = drawn[:, Quantity.STEEPNESS].clip(*self._span)
        levels = self._levels.at(sizes if self._scales_levels else np.ones(len(runs)), steepness)
        per_rate, ofl = self._classes.ofl_per_rate, None
        if self._has_ofl:
            # Part of the OFL's error comes from steepness, through the benchmark's harvest rate.
            ofl = drawn[:, Quantity.OFL] - per_rate * np.log(levels.assessed_limit)
        factors, left = self._classes.factors(drawn, ofl)
        if not self._rate_is_given:
            levels = levels._replace(limit=levels.limit * np.exp(left / per_rate))

        recruits: Floats = sizes if self._scales_recruits else np.ones(len(runs))
        change_rows(futures.forcing.curves, recruits[:, None], steepness[:, None])
        return self._classes.scale(futures, factors), levels

    def describe(self) -> Iterator[str]:
        """Yield the source, what it varies and what it leaves fixed."""
        varied = "starting numbers by year class, unfished SSB"
        varied += ", steepness" if self._span[0] < self._span[1] else ""
        yield (
            f"Assessment uncertainty comes from {self.error.words}. Each run has its own {varied} "
            "and reference points. Natural mortality, growth and selectivity are held fixed."
        )
        if (year := self.error.reported.ssb_year) < self._first_year:
            yield (
                f"The assessment reports no error for the SSB of {self._first_year}, so that year "
                f"is given the relative error of {year}."
            )

    def _ofl_slope(self) -> float:
        """Return how much the log of the assessment's OFL rises for each unit of steepness."""
        changes = np.array(self._span) / 4
        if not np.ptp(changes):
            return 0.0
        low, high = self._levels.at(np.ones(2), changes).assessed_limit
        return float(self._classes.ofl_per_rate * np.log(high / low) / np.ptp(changes))


def _steepness_span(error: AssessmentError) -> tuple[float, float]:
    """Return the least and the greatest change in steepness that a run may have."""
    estimate, sd = error.reported.steepness, float(error.sds[Quantity.STEEPNESS])
    if not (estimate.label and sd):
        return 0.0, 0.0
    lowest, highest = (bound - estimate.value for bound in error.reported.steepness_range)
    return max(lowest, -4 * sd), min(highest, 4 * sd)
