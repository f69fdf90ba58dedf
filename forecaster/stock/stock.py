"""The population and how each fleet acts on it.

Arrays keep one axis order: season, fleet, basis, area, morph, age. A morph is a group of
fish that grow alike: a sex, growth pattern, platoon or settlement event.

On a fine grid the whole year is one season, with one F for each fleet. The tables of ``Rates``
then have a row for each point of the grid in place of each season.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from forecaster import limits
from forecaster.arrays import Flags, Floats, Integers
from forecaster.errors import InputError
from forecaster.stock.drawn import DrawnCurve
from forecaster.stock.schedules import trapezoid_weights


class Basis(IntEnum):
    """A way to count catch. The value is the index on a basis axis."""

    RETAINED_WEIGHT = 0
    DEAD_WEIGHT = 1
    RETAINED_NUMBER = 2
    DEAD_NUMBER = 3

    @property
    def is_weight(self) -> bool:
        """Whether the catch is weighed, and not counted in fish."""
        return self in (Basis.RETAINED_WEIGHT, Basis.DEAD_WEIGHT)


class WithinYear(IntEnum):
    """How fishing and natural deaths combine inside a year."""

    BARANOV = 0
    """Seasons with constant rates. F is a rate per year."""
    POPE = 1
    """Seasons with the catch taken at the middle. F is the fraction taken."""
    GRID = 2
    """Grym's fine grid of points, joined by trapezoid sums. F is a rate over the whole year."""


@dataclass(frozen=True)
class Fleet:
    """A fishing fleet. One not ``in_yield`` kills fish, but does not count towards MSY."""

    name: str
    bycatch: bool = False
    in_yield: bool = True


@dataclass(frozen=True)
class Settlement:
    """When recruits join the population: at the start of ``season``, at age index ``age``.

    ``lag`` is the number of year ends between spawning and settlement. With no lag,
    ``season`` is not before the spawning season.
    """

    lag: int = 0
    season: int = 0
    age: int = 0


@dataclass(frozen=True, eq=False)
class Transfers:
    """Sex change, then movement, of the survivors at the end of each season.

    Both act before ageing, so the age axis is the age during that season.

    Attributes:
        sex_change: [season, morph, age] fraction that becomes ``Stock.sex_change_to[morph]``.
        movement: [season, from area, to area, morph, age] fraction, the stayers included.
    """

    sex_change: Floats | None = None
    movement: Floats | None = None


@dataclass(frozen=True, eq=False)
class Monitoring:
    """What a yield assessment reports of a fine-grid stock, as weights on its numbers.

    Attributes:
        spawners: [point, age] gives the mean number of mature fish in the spawning window.
        biomass: [point, age] gives the mean biomass in the survey's window.
        exploitable: [fleet, point, age] gives the mean biomass that each fleet selects.
    """

    spawners: Floats
    biomass: Floats
    exploitable: Floats


@dataclass(frozen=True, eq=False)
class DrawnRates:
    """How stochastic runs remake a fine-grid year's rates from curves that they draw.

    Attributes:
        without: the rates with those curves left out.
        maturity: the curves that multiply its fecundity and spawners.
        selectivity: for each fleet, those that multiply its catch and exploitable biomass.
    """

    without: "Rates"
    maturity: tuple[DrawnCurve, ...]
    selectivity: tuple[tuple[DrawnCurve, ...], ...]


@dataclass(frozen=True, eq=False)
class Rates:
    """One year's biology and selectivity.

    Attributes:
        natural_mortality: [season, area, morph, age] per year, predators included.
        fecundity: [season, morph, age] SSB per fish, zero outside spawning. On a fine grid
            it includes each point's weight in the mean over the spawning window.
        weight: [morph, age] at the start of the year.
        catch: [season, fleet, basis, area, morph, age] catch per fish per unit of F. The
            dead-number rows are the selectivity that kills. On a fine grid it includes the
            fleet's effort at each point, scaled to a mean of 1 over the year.
        settlement: [event, area, morph] fish that settle this year, per recruit.
        transfers: sex change and movement.
        spr_transfers: transfers to use in SPR instead, where an assessment defines SPR
            with other rates than it projects with.
        spr_fecundity: the fecundity to use in SPR instead, for the same reason.
        spawning_survival_age: [morph, age] where an assessment projects with another age's
            survival from the start of the season to spawning, the index of that age; -1 for no
            deaths at all. SPR always has each age's own.
        drawn: given where runs draw some curves. The tables here have each at its middle.
        selected: [season, fleet, 2, area, morph, age] the weight and then the number that the
            gear catches per fish per unit of F, including the fish that are released alive.
    """

    natural_mortality: Floats
    fecundity: Floats
    weight: Floats
    catch: Floats
    settlement: Floats
    transfers: Transfers = Transfers()
    spr_transfers: Transfers | None = None
    spr_fecundity: Floats | None = None
    monitoring: Monitoring | None = None
    drawn: DrawnRates | None = None
    spawning_survival_age: Integers | None = None
    selected: Floats | None = None

    def by_season(self, stock: "Stock") -> "Rates":
        """Return the rates with a row for each season, summing a fine grid's points into one."""
        if stock.rule != WithinYear.GRID:
            return self
        return replace(
            self,
            natural_mortality=np.tensordot(stock.time_weights, self.natural_mortality, 1)[None],
            fecundity=self.fecundity.sum(axis=0, keepdims=True),
            catch=np.tensordot(stock.time_weights, self.catch, 1)[None],
            selected=None,
        )


@dataclass(frozen=True, eq=False)
class Stock:
    """A population at the start of its first forecast year.

    Attributes:
        first_year: the first forecast year.
        numbers: [area, morph, age], without the fish that settle from now on.
        rates: one for each year from the first; the last holds on and sets the benchmark.
            Years that are alike should share one object.
        fleets: in the order of the fleet axis.
        unfished_ssb: the SSB that depletion is a fraction of.
        durations: [season] in years.
        spawning_season: the season in which SSB is complete and recruitment is set.
        spawning_time: years from the start of that season to spawning. On a fine grid it is
            the end of the spawning window, when recruits with no lag settle.
        settlements: one for each event of ``Rates.settlement``.
        earlier_recruits: of the years before the first, oldest first, for lagged settlement.
        sex_change_to: [morph] the morph that each turns into.
        first_age: the age of index 0.
        summary_age: the youngest age in summary biomass.
        recruits_spawn: whether recruits that settle in the spawning season count in the SSB
            that gives them, as they do in SS3's forecast.
        max_f: the largest F that the solver gives a fleet.
    """

    first_year: int
    numbers: Floats
    rates: tuple[Rates, ...]
    fleets: tuple[Fleet, ...]
    unfished_ssb: float
    rule: WithinYear = WithinYear.BARANOV
    durations: tuple[float, ...] = (1.0,)
    spawning_season: int = 0
    spawning_time: float = 0.0
    settlements: tuple[Settlement, ...] = (Settlement(),)
    earlier_recruits: tuple[float, ...] = ()
    sex_change_to: tuple[int, ...] = ()
    first_age: int = 0
    summary_age: int = 0
    plus_group: bool = True
    recruits_spawn: bool = False
    max_f: float = 4.0

    def __post_init__(self) -> None:
        """Check the shapes and values that the kernels take on trust."""
        areas, morphs, ages = self.numbers.shape
        seasons, fleets = len(self.durations), len(self.fleets)
        times = len(self.time_weights) if self.rates else 0
        limits.require_at_most(ages, limits.AGES, "ages")
        limits.require_at_most(fleets, limits.FLEETS, "fleets")
        _require("numbers at age", self.numbers, self.numbers.shape)
        if not (self.rates and fleets and self.unfished_ssb > 0 and self.max_f > 0):
            raise InputError("A stock needs a fleet, and an unfished SSB and maximum F above 0.")
        if not 0 <= self.spawning_season < seasons:
            raise InputError(f"The spawning season must be one of the {seasons} seasons.")
        if not self.summary_age < self.first_age + ages:
            raise InputError(f"The summary age, {self.summary_age}, is past the oldest age.")
        for event in self.settlements:
            early = event.lag == 0 and event.season < self.spawning_season
            inside = 0 <= event.season < seasons and 0 <= event.age < ages - 1
            if early or not inside or not 0 <= event.lag <= len(self.earlier_recruits):
                raise InputError("Recruits must settle after spawning and below the oldest age.")
        for rates in self.distinct_rates:
            cells = (areas, morphs, ages)
            _require("natural mortality", rates.natural_mortality, (times, *cells))
            _require("fecundity", rates.fecundity, (times, morphs, ages))
            if rates.spr_fecundity is not None:
                _require("fecundity", rates.spr_fecundity, (seasons, morphs, ages))
            if (source := rates.spawning_survival_age) is not None:
                _require("ages for survival to spawning", source.astype(float) + 1, (morphs, ages))
                _require(
                    "ages for survival to spawning", ages - 1 - source.astype(float), (morphs, ages)
                )
            _require("weight at age", rates.weight, (morphs, ages))
            _require("selectivity", rates.catch, (times, fleets, len(Basis), *cells))
            _require("settlement", rates.settlement, (len(self.settlements), areas, morphs))
            for moves in (rates.transfers, rates.spr_transfers or Transfers()):
                if moves.movement is not None:
                    _require("movement", moves.movement, (seasons, areas, *cells))
                if moves.sex_change is not None:
                    _require("sex change", moves.sex_change, (seasons, morphs, ages))
                    if sorted(self.sex_change_to) != list(range(morphs)):
                        raise InputError("Sex change must pair every morph with another.")

    @property
    def distinct_rates(self) -> tuple[Rates, ...]:
        """The different ``Rates`` objects, in order of first use."""
        return tuple(dict.fromkeys(self.rates))

    @property
    def steps(self) -> int:
        """The number of steps in a fine grid's year, which has one more point than that."""
        return len(self.rates[0].natural_mortality) - 1

    @property
    def time_weights(self) -> Floats:
        """The part of the year that each row of the rates stands for: a season, or a point."""
        on_grid = self.rule == WithinYear.GRID
        return trapezoid_weights(self.steps) if on_grid else np.array(self.durations)

    @property
    def drawn_curves(self) -> tuple[DrawnCurve, ...]:
        """The curves that each run draws, in the order of their draws."""
        drawn = [rates.drawn for rates in self.distinct_rates if rates.drawn]
        groups = (group for each in drawn for group in (each.maturity, *each.selectivity))
        return tuple(dict.fromkeys(curve for group in groups for curve in group))

    @property
    def ages(self) -> range:
        """The age of each index on the age axis."""
        return range(self.first_age, self.first_age + self.numbers.shape[-1])

    @property
    def in_yield(self) -> Flags:
        """[fleet] whether its catch counts in the yield."""
        return np.array([fleet.in_yield for fleet in self.fleets], bool)

    def summed_f(self, f: Floats) -> Floats:
        """Return the sum of the fleets' apical Fs over a year, from F [..., season, fleet]."""
        # Pope's F is already a fraction for the whole season.
        lengths = np.ones(len(self.durations)) if self.rule == WithinYear.POPE else self.durations
        return np.asarray((np.array(lengths) @ f).sum(axis=-1))

    def with_each_rates(self, change: Callable[[Rates], Rates], past: int = 0) -> "Stock":
        """Return the stock with each year's rates changed, except in the first ``past`` years.

        Years that shared their rates still do, so the engine packs them only once.
        """
        kept, later = self.rates[:past], self.rates[past:]
        changed = {rates: change(rates) for rates in dict.fromkeys(later)}
        return replace(self, rates=(*kept, *(changed[rates] for rates in later)))

    def with_mortality(self, factor: float) -> "Stock":
        """Return the stock with its natural mortality multiplied by a factor."""
        return self.with_each_rates(
            lambda rates: replace(rates, natural_mortality=rates.natural_mortality * factor)
        )

    def rates_in(self, year: int | None) -> Rates:
        """Return a year's rates, or with None the benchmark's."""
        last = len(self.rates) - 1
        return self.rates[last if year is None else min(year - self.first_year, last)]


def _require(what: str, values: Floats, shape: tuple[int, ...]) -> None:
    if values.shape != shape:
        raise InputError(f"The table of {what} has shape {values.shape}; it must be {shape}.")
    if not (np.isfinite(values).all() and (values >= 0).all()):
        raise InputError(f"The table of {what} has a negative or missing value. Correct it.")
