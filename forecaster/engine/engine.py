"""The engine as Python sees it: a packed stock, and the calls that run its kernels."""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Flags, Floats, Integers
from forecaster.engine.model import Model, new_work, pack
from forecaster.engine.per_recruit import fill_per_recruit
from forecaster.engine.projection import project_years
from forecaster.engine.records import ProjectionInputs, Trace
from forecaster.engine.solve import new_scratch
from forecaster.errors import InputError
from forecaster.recruitment.curves import Curve, Form
from forecaster.stock.measure import Measure
from forecaster.stock.stock import Basis, Stock, WithinYear

_ONE_RECRUIT = np.array(Curve(Form.CONSTANT, 1.0).row)


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """Equilibria per recruit. Every array's first axis is the entry asked for.

    Attributes:
        numbers: [entry, cell] at the start of the year, before any settlement.
        catch: [entry, season, fleet, basis].
    """

    ssb: Floats
    summary_biomass: Floats
    harvest_rate: Floats
    overdrawn: Flags
    numbers: Floats
    catch: Floats


class Engine:
    """One stock, ready to project. It keeps no state, so threads may share it.

    ``spr_model`` differs from ``model`` only where the stock has rates of its own for SPR.
    """

    def __init__(self, stock: Stock, measure: Measure) -> None:
        self.stock = stock
        self.model, spr_model = pack(stock, measure)
        self.spr_model = spr_model or self.model
        self._period = {rates: index for index, rates in enumerate(stock.distinct_rates)}
        self._everyone = np.ones((len(stock.durations), len(stock.fleets)))
        periods = np.arange(len(self._period))
        no_fishing = np.zeros((len(periods), *self._everyone.shape))
        self._unfished = self.per_recruit(no_fishing, periods, self.spr_model).ssb
        if not (np.isfinite(self._unfished).all() and (self._unfished > 0).all()):
            raise InputError(
                "The unfished stock has no finite SSB per recruit. Check that some age "
                "spawns, and that natural mortality is above 0 at the oldest age."
            )

    def period(self, year: int | None) -> int:
        """Return the index of a year's rates, or with None of the benchmark's."""
        return self._period[self.stock.rates_in(year)]

    def per_recruit(
        self, f: Floats, periods: Integers | None = None, model: Model | None = None
    ) -> PerRecruit:
        """Return the equilibrium under each ``f`` [entry, season, fleet].

        The rates are the benchmark's unless ``periods`` [entry] is given.
        """
        model = model or self.model
        entries, groups = len(f), len(model.partner)
        numbers = np.zeros((entries, self.stock.numbers.size))
        totals = np.zeros((entries, 4))
        catch = np.zeros((*f.shape, len(Basis)))
        fill_per_recruit(
            model,
            np.full(entries, self.period(None)) if periods is None else periods,
            np.ascontiguousarray(f, float),
            new_work(model, 0),
            np.zeros((groups, groups + 1)),
            _ONE_RECRUIT,
            np.ones(len(self.stock.earlier_recruits)),
            self._everyone,
            numbers,
            totals,
            catch,
        )
        return PerRecruit(
            totals[:, 0], totals[:, 1], totals[:, 3], totals[:, 2] > 0, numbers, catch
        )

    def spr(self, f: Floats, periods: Integers | None = None) -> Floats:
        """Return the spawning potential ratio of each ``f``, as for ``per_recruit``."""
        unfished = self._unfished[self.period(None) if periods is None else periods]
        spr: Floats = self.per_recruit(f, periods, self.spr_model).ssb / unfished
        return spr

    def new_trace(self, years: int, abundance: float = 1.0) -> Trace:
        """Allocate a projection's results, starting from a multiple of the stock's numbers."""
        stock, by_fleet = self.stock, (years, *self._everyone.shape)
        trace = Trace(
            numbers=np.zeros((years + 1, stock.numbers.size)),
            recruits=abundance * np.concatenate([stock.earlier_recruits, np.zeros(years)]),
            ssb=np.zeros(years),
            summary_biomass=np.zeros(years),
            harvest_rate=np.zeros(years),
            asked_rate=np.zeros(years),
            asked_catch=np.zeros(years),
            asked_fleet_catch=np.zeros(by_fleet),
            status=np.zeros(years, np.int64),
            f=np.zeros(by_fleet),
            catch=np.zeros((*by_fleet, len(Basis))),
        )
        trace.numbers[0] = abundance * stock.numbers.ravel()
        return trace

    def project(self, inputs: ProjectionInputs, trace: Trace, first: int, stop: int) -> None:
        """Fill years ``first`` to ``stop`` - 1 of ``trace``, counted from 0."""
        policy = inputs.policy
        capacity = max(inputs.problems.goal.shape[1], inputs.open_problems.goal.shape[1])
        cuts = (policy.catch_fraction != 1).any() or (policy.fleet_fraction != 1).any()
        if len(policy.fleet_catch) or (policy.holds_f and (cuts or len(policy.cap_fleets))):
            seasons, fleets = self._everyone.shape
            by_fleet = fleets * (1 if self.stock.rule == WithinYear.GRID else seasons)
            capacity = max(capacity, by_fleet)
        project_years(inputs, trace, new_scratch(self.model, capacity), first, stop)
