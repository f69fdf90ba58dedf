"""What a case leaves uncertain about the stock itself, for each stochastic run to draw.

The case's ``Stock`` and ``Recruitment`` hold the mean of everything here, and are what a
deterministic forecast uses. Equation numbers are those of Constable, Williamson and de la Mare,
"Generalised Yield Model: User's manual and specifications".
"""

from dataclasses import dataclass

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.recruitment.random import Bootstrap, KnownRecruits, Lognormal, Proportional
from forecaster.stock.schedules import Window
from forecaster.stock.stock import Stock

AT_THE_MEANS = "A deterministic forecast has the mean of each value that runs draw."
NO_RECRUITMENT = (
    "The case has no recruitment. A benchmark's SSB and catch are for the constant recruitment "
    "that would keep the starting SSB without fishing."
)
FORECAST_NOTES = (AT_THE_MEANS, NO_RECRUITMENT)
"""The notes on a case that explain its forecast, and have no bearing on a yield assessment."""


@dataclass(frozen=True)
class MortalityVariation:
    """How natural mortality M differs between runs, and between the years of a run (equation 33).

    Attributes:
        mean: the mean M of a year that is not bad. Each run scales the stock's rates by its own
            such M, divided by this.
        spread: the most that a run's M differs from the mean. It is drawn uniformly.
        cv: of the lognormal variation between years.
        high_probability: the chance of a bad year, which multiplies M by ``high_multiplier``.
    """

    mean: float
    spread: float = 0.0
    cv: float = 0.0
    high_probability: float = 0.0
    high_multiplier: float = 1.0

    @property
    def bad_year_factor(self) -> float:
        """The mean M over usual and bad years together, as a multiple of a usual year's M."""
        return 1 + self.high_probability * (self.high_multiplier - 1)

    @property
    def varies_by_year(self) -> bool:
        """Whether the years of one run differ."""
        return self.cv > 0 or self.high_probability > 0


@dataclass(frozen=True)
class Cohorts:
    """An unfished starting stock, in which each age class comes from its own recruitment.

    Attributes:
        count: how many there are, counting each of those in a plus group.
        plus_tail: whether the plus group also holds all older cohorts, at the mean recruitment.
        drawn: how many of the youngest are drawn, while the rest have the median recruitment.
            None draws them all.
    """

    count: int
    plus_tail: bool = False
    drawn: int | None = None


@dataclass(frozen=True, eq=False)
class Survey:
    """A survey in the first year, which the starting stock must match.

    Attributes:
        numbers: [age] counted during ``window``, or None to use the simulated age structure.
        biomass: measured during ``window``. The numbers at all ages are scaled to give it.
        weight: [point, age] of one fish, where the survey needs the fine grid.
    """

    numbers: Floats | None = None
    numbers_cv: Floats | float = 0.0
    biomass: float | None = None
    biomass_cv: float = 0.0
    window: Window = (0, 0)
    weight: Floats | None = None


@dataclass(frozen=True, eq=False)
class FishedEquilibrium:
    """What a starting stock is in equilibrium with, as the case file has it before any choice."""

    stock: Stock
    effort: Floats
    curve: Curve


@dataclass(frozen=True, eq=False)
class Variation:
    """All that a run draws of the stock, besides the curves of ``Stock.drawn_curves``.

    Attributes:
        recruitment: the distribution of the recruits that are not known. If it is None, they are
            lognormal with the case's sigma R.
        mean_recruits: the mean for the unfished stock, or 0 if the stock has no recruitment.
        cohorts: the unfished stock. It is also the starting stock if ``starts_unfished``.
        unfished_year: the last year before the known catches and recruitments, in which B0 is
            measured. None where the stock has no past to project through.
        past_years: how many of the first years are past. No choice about the future changes them.
        equilibrium: given where the stock starts at equilibrium under the fleets' effort.
    """

    mortality: MortalityVariation
    recruitment: Lognormal | Bootstrap | Proportional | None
    mean_recruits: float
    known: KnownRecruits
    cohorts: Cohorts
    starts_unfished: bool = False
    survey: Survey = Survey()
    unfished_year: int | None = None
    past_years: int = 0
    equilibrium: FishedEquilibrium | None = None

    def with_known_years(self, assumed: Recruitment, stock: Stock) -> Recruitment:
        """Return the known recruitments, with the one that is assumed for the future.

        A year class that was spawned in the past, and is not known, follows the case's own curve.
        """
        given = dict(zip(self.known.years.tolist(), self.known.at(1.0).tolist(), strict=True))
        if self.mean_recruits and not (given or (self.past_years and assumed.yearly_curves)):
            return assumed
        # The years in which the recruits of each forecast year join the stock.
        first = stock.first_year + stock.settlements[0].lag
        future = first + self.past_years
        years = range(first, min(max([future, *given]) + 2, first + limits.YEARS + 1))
        (later,) = assumed.yearly_curves or (assumed.curve,)
        level = Curve(Form.CONSTANT, assumed.curve.unfished_recruits)
        words = assumed.description if self.mean_recruits else "no recruits"
        if self.past_years and assumed.yearly_curves:
            words += f", from the year class spawned in {stock.first_year + self.past_years} on"
        other = 1.0 if self.mean_recruits else 0.0
        return Recruitment(
            assumed.curve,
            tuple(level if y in given else assumed.curve if y < future else later for y in years),
            tuple(given[y] / level.unfished_recruits if y in given else other for y in years),
            f"the known recruitments, and otherwise {words}" if given else words,
        )

    @property
    def has_one_m(self) -> bool:
        """Whether every run has the same mean M."""
        return not (self.mortality.spread or isinstance(self.recruitment, Proportional))

    @property
    def varies(self) -> bool:
        """Whether anything here but the recruits differs between runs."""
        errors = (self.survey.biomass_cv, self.survey.numbers_cv, self.known.cv)
        return not self.has_one_m or self.mortality.varies_by_year or any(map(np.any, errors))
