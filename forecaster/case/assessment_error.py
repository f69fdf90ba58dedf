"""What an assessment says about the errors of its own estimates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats

SOURCES = ("auto", "mcmc", "covariance", "sd", "none")
"""What the analyst may ask for. ``auto`` is the first of the next three that the folder has."""
ENSEMBLE = "ensemble"
"""The source of a case that is one of a folder of bootstrap or ensemble runs."""


class Reported(NamedTuple):
    """An estimate and its standard deviation, which is 0 where the assessment gives none.

    ``label`` is its name in the assessment's files, in lower case. It is empty for a quantity
    that they lack.
    """

    label: str = ""
    value: float = 1.0
    sd: float = 0.0

    @property
    def cv(self) -> float:
        """The standard deviation over the estimate."""
        return self.sd / self.value


NOT_REPORTED = Reported()


class Quantity(IntEnum):
    """The place of each estimate in a vector of errors. The year classes start at ``RECRUITS``."""

    SSB = 0
    UNFISHED_SSB = 1
    UNFISHED_RECRUITS = 2
    OFL = 3
    STEEPNESS = 4
    RECRUITS = 5


class StatusRatio(NamedTuple):
    """SSB over a reference level. Its CV shows how the errors of the two move together.

    Attributes:
        level_cv: of the level, where that is not the unfished SSB.
        level_over_unfished_cv: of that level over the unfished SSB, where it is known.
        steepness_sign: 1 if that fraction rises with steepness, -1 if it falls, and otherwise 0.
    """

    cv: float
    level_cv: float | None = None
    level_over_unfished_cv: float | None = None
    steepness_sign: int = 0


@dataclass(frozen=True, eq=False)
class StandardErrors:
    """The estimates that a forecast rests on, each with its standard deviation.

    Attributes:
        ssb_year: the first forecast year, or else the latest year before it that is reported.
        ofl: of the first forecast year.
        steepness: the stock-recruit curve's second parameter, whatever the curve calls it.
        recruits: by year class, oldest first.
        ssb_at_spr: the equilibrium SSB at the assessment's SPR target.
        limit_rate: its harvest rate at that target.
    """

    ssb_year: int
    ssb: Reported
    unfished_ssb: Reported
    unfished_recruits: Reported = NOT_REPORTED
    ofl: Reported = NOT_REPORTED
    steepness: Reported = NOT_REPORTED
    steepness_range: tuple[float, float] = (0.0, 0.0)
    recruits: Mapping[int, Reported] = field(default_factory=dict)
    status: StatusRatio | None = None
    ssb_at_spr: Reported = NOT_REPORTED
    limit_rate: Reported = NOT_REPORTED

    @property
    def in_order(self) -> list[Reported]:
        """The estimates in the order of ``Quantity``."""
        first = [self.ssb, self.unfished_ssb, self.unfished_recruits, self.ofl, self.steepness]
        return [*first, *self.recruits.values()]


@dataclass(frozen=True, eq=False)
class AssessmentError:
    """One source of an assessment's uncertainty. Arrays follow ``StandardErrors.in_order``.

    With neither ``covariance`` nor ``draws``, the standard deviations are all that is known.

    Attributes:
        source: ``mcmc``, ``covariance`` or ``sd``.
        words: the source as a report names it.
        covariance: [quantity, quantity] in the estimates' own units.
        draws: [draw, quantity] from the posterior.
        inputs: each further file that was read, to its SHA-256.
    """

    source: str
    words: str
    reported: StandardErrors
    covariance: Floats | None = None
    draws: Floats | None = None
    inputs: Mapping[str, str] = field(default_factory=dict)

    @property
    def sds(self) -> Floats:
        """[quantity] the standard deviations by this source, in the estimates' own units."""
        if self.draws is not None:
            return np.asarray((self.draws - self.draws[0]).std(axis=0))
        if self.covariance is not None:
            return np.sqrt(np.diag(self.covariance))
        return np.array([item.sd for item in self.reported.in_order])
