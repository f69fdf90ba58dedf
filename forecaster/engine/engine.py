"""Call the compiled engine from Python: pack a stock, allocate the results and run the kernels."""

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.engine.model import Model, pack
from forecaster.engine.per_recruit import PerRecruit, solve_per_recruit
from forecaster.engine.projection import project_runs
from forecaster.engine.records import Futures, ProjectionInputs, Trace
from forecaster.engine.solve import new_scratch
from forecaster.errors import InputError
from forecaster.stock.measure import Measure
from forecaster.stock.stock import Basis, Stock


class Engine:
    """One stock, ready to project. It keeps no state, so threads may share it.

    ``spr_model`` differs from ``model`` only where the stock has rates of its own for SPR.
    """

    def __init__(self, stock: Stock, measure: Measure) -> None:
        self.stock = stock
        self.model, spr_model = pack(stock, measure)
        self.spr_model = spr_model or self.model
        self._period = {rates: index for index, rates in enumerate(stock.distinct_rates)}
        periods = np.arange(len(self._period))
        no_fishing = np.zeros((len(periods), len(stock.durations), len(stock.fleets)))
        self._unfished = self.per_recruit(no_fishing, periods, self.spr_model).ssb
        if not (np.isfinite(self._unfished).all() and (self._unfished > 0).all()):
            raise InputError(
                "The unfished stock has no finite SSB per recruit. Check that some age "
                "spawns, and that natural mortality is above 0 at the oldest age."
            )

    def period(self, year: int | None) -> int:
        """Return the index of a year's rates, or of the benchmark's if ``year`` is None."""
        return self._period[self.stock.rates_in(year)]

    def per_recruit(
        self,
        f: Floats,
        periods: Integers | None = None,
        model: Model | None = None,
        m: Floats | None = None,
    ) -> PerRecruit:
        """Return the equilibrium under each ``f`` [entry, season, fleet].

        The rates are the benchmark's unless ``periods`` [entry] is given. ``m`` [entry]
        multiplies natural mortality.
        """
        periods = np.full(len(f), self.period(None)) if periods is None else periods
        m = np.ones(len(f)) if m is None else np.array(m, float)
        return solve_per_recruit(model or self.model, periods, f, m)

    def spr(self, f: Floats, periods: Integers | None = None) -> Floats:
        """Return the spawning potential ratio under each ``f`` [entry, season, fleet]."""
        unfished = self._unfished[self.period(None) if periods is None else periods]
        spr: Floats = self.per_recruit(f, periods, self.spr_model).ssb / unfished
        return spr


def new_trace(futures: Futures, years: int, monitored: int = 0) -> Trace:
    """Allocate the results of one run or several, with their starting stock in place."""
    *runs, cells = futures.numbers.shape
    first, lags = futures.first, futures.earlier_recruits.shape[-1]
    by_year, by_fleet = (*runs, years), (*runs, years, *futures.model.catch.shape[1:3])
    trace = Trace(
        numbers=np.zeros((*runs, years + 1, cells)),
        recruits=np.zeros((*runs, lags + years)),
        ssb=np.zeros(by_year),
        summary_biomass=np.zeros(by_year),
        harvest_rate=np.zeros(by_year),
        asked_rate=np.zeros(by_year),
        asked_catch=np.zeros(by_year),
        asked_fleet_catch=np.zeros(by_fleet),
        status=np.zeros(by_year, np.int64),
        f=np.zeros(by_fleet),
        catch=np.zeros((*by_fleet, len(Basis))),
        monitored=np.zeros((*by_year, monitored)),
    )
    trace.numbers[..., first, :] = futures.numbers
    trace.recruits[..., first : first + lags] = futures.earlier_recruits
    return trace


def project_years(inputs: ProjectionInputs, trace: Trace, first: int, stop: int) -> None:
    """Project years ``first`` to ``stop`` - 1, counted from 0, and write them into ``trace``."""
    capacity = max(inputs.problems.goal.shape[1], inputs.open_problems.goal.shape[1])
    if inputs.policy.cuts_fleets or len(inputs.policy.fleet_catch):
        capacity = max(capacity, inputs.policy.counted.size)
    if trace.ssb.ndim == 1:
        one_run = {name: array[None] for name, array in inputs.forcing.by_year().items()}
        inputs = inputs._replace(forcing=inputs.forcing._replace(**one_run))
        trace = Trace._make(array[None] for array in trace)
    project_runs(inputs, trace, new_scratch(inputs.model, capacity), first, stop)
