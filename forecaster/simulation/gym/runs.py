"""A set of runs, drawn once, to project at any level of fishing."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forecaster import limits
from forecaster.arrays import Flags, Floats
from forecaster.engine.grid_year import new_state
from forecaster.engine.newton import Status, new_solver
from forecaster.errors import InputError
from forecaster.parallel import chunks, generator, map_chunks
from forecaster.recruitment.proportional.fitting import Resample
from forecaster.recruitment.random import Proportional
from forecaster.simulation.gym.assessment import Assessment
from forecaster.simulation.gym.draws import Draws, Sampler
from forecaster.simulation.gym.rules import Outcomes
from forecaster.simulation.gym.tables import pack_runs, table_size
from forecaster.simulation.gym.trial import (
    FLEET_QUANTITIES,
    STOCK_QUANTITIES,
    Schedule,
    Tables,
    project_runs,
)

RUN_STREAM, FIT_STREAM, INTERVAL_STREAM = range(3)
_CHUNK_RUNS = 100
_CHUNK_VALUES = 500_000
_BUDGET = 16_000_000
"""Numbers to hold in the records of one pass, and again in tables kept between passes."""


@dataclass(frozen=True, eq=False)
class Paths:
    """Every run and year at one level of fishing.

    Attributes:
        records: [run, year, quantity]
        statuses: [run, year] how each year's solve ended.
    """

    case: Assessment
    level: float
    records: Floats
    statuses: NDArray[np.int8]
    ssb0: Floats

    def quantity(self, name: str) -> Floats:
        """Return a stock's quantity as [run, year], or the fleets' as [run, year, fleet]."""
        if name in STOCK_QUANTITIES:
            return self.records[..., STOCK_QUANTITIES.index(name)]
        fleets = len(self.case.fleets)
        first = len(STOCK_QUANTITIES) + FLEET_QUANTITIES.index(name) * fleets
        return self.records[..., first : first + fleets]

    def series(self) -> Iterator[tuple[str, str, Floats]]:
        """Yield each quantity's name, its fleet or an empty name, and [run, year] values."""
        yield "status", "", self.quantity("ssb") / self.ssb0[:, None]
        for name in STOCK_QUANTITIES:
            yield name, "", self.quantity(name)
        for name in FLEET_QUANTITIES:
            for index, fleet in enumerate(self.case.fleets):
                yield name, fleet.name, self.quantity(name)[..., index]

    @cached_property
    def outcomes(self) -> Outcomes:
        """What the decision rules need."""
        ssb = self.quantity("ssb")
        counted = ssb[:, self.case.calendar.index(self.case.rules.depletion_from) :]
        return Outcomes(counted.min(axis=1), ssb[:, -1].copy(), self.ssb0)

    @property
    def b0(self) -> Floats:
        """[run] monitored biomass in the first year."""
        return self.quantity("biomass")[:, 0]

    @property
    def mean_catch(self) -> float:
        """The catch of all fleets, averaged over runs and the years of the projection."""
        return float(self.quantity("catch")[:, -self.case.years :].sum(axis=-1).mean())

    @property
    def share_at_max_f(self) -> float:
        """The share of runs in which some fleet reaches the largest F in the projection."""
        return float((self.statuses[:, -self.case.years :] == Status.AT_MAX_F).any(axis=1).mean())


class Runs:
    """Runs that share their random numbers across levels. Each chunk has its own streams."""

    def __init__(
        self, case: Assessment, runs: int, seed: int, threads: int | None, progress: bool
    ) -> None:
        _check(case, runs, seed, threads)
        self.case, self._threads, self._progress = case, threads, progress
        self.fitted: Resample | None = None
        if isinstance(case.recruitment, Proportional):
            self.fitted = case.recruitment.sets(
                runs, generator(seed, FIT_STREAM), threads, progress
            )
        sampler = Sampler(case, self.fitted.sets if self.fitted else None)

        def draw(part: range) -> Draws:
            return sampler.draw(part, partial(generator, seed, RUN_STREAM, part.start))

        size = len(case.periods[0]) * len(case.fleets) * case.weight.size
        size = max(size, case.cohorts * case.weight.shape[1])
        self._parts = chunks(runs, min(max(_CHUNK_VALUES // size, 1), _CHUNK_RUNS))
        drawn = map_chunks(draw, self._parts, threads, self._label("Drawing runs"))
        self.draws = Draws(*map(np.concatenate, zip(*drawn, strict=True)))
        self._schedule = _schedule(case)
        self._kept: dict[int, Tables] = {}
        self._ssb0: Floats | None = None

    def project(self, levels: Sequence[float], among: Flags | None = None) -> Iterator[Paths]:
        """Yield the paths at each level, projecting as many together as memory allows.

        Once all runs have been projected, ``among`` may flag a few; the others' paths are 0.
        """
        case = self.case
        runs, years = self.draws.m.shape
        wanted = np.ones(runs, bool) if among is None else among
        together = max(_BUDGET // (runs * years * _quantities(case)), 1)
        for first in range(0, len(levels), together):
            some = np.array(levels[first : first + together], float)
            records = np.zeros((runs, len(some), years, _quantities(case)))
            statuses = np.zeros(records.shape[:3], np.int8)
            label = self._label(f"{case.harvest.label} {', '.join(f'{x:.4g}' for x in some[:4])}")
            work = partial(self._project_part, some, wanted, records, statuses)
            for _ in map_chunks(work, self._parts, self._threads, label):
                pass
            if self._ssb0 is None:
                self._ssb0 = self._find_ssb0(records[:, 0, 0, STOCK_QUANTITIES.index("ssb")])
            for index, level in enumerate(some):
                yield Paths(case, float(level), records[:, index], statuses[:, index], self._ssb0)

    def _project_part(
        self,
        levels: Floats,
        wanted: Flags,
        records: Floats,
        statuses: NDArray[np.int8],
        part: range,
    ) -> None:
        case, rows = self.case, slice(part.start, part.stop)
        if not wanted[rows].any():
            return
        draws = Draws(*(values[rows] for values in self.draws))
        tables = self._kept.get(part.start) or pack_runs(case, draws)
        if table_size(tables) * len(self._parts) <= _BUDGET:
            self._kept[part.start] = tables
        (points, ages), fleets = case.weight.shape, len(case.fleets)
        records, statuses = records[rows], statuses[rows]
        project_runs(
            tables,
            self._schedule,
            draws,
            levels,
            wanted[rows],
            records,
            statuses,
            new_state(ages, fleets, points),
            new_solver(fleets),
            np.zeros(fleets),
            np.zeros(ages),
        )
        past = len(self._schedule.history)
        records[:, 1:, :past], statuses[:, 1:, :past] = (
            records[:, :1, :past],
            statuses[:, :1, :past],
        )
        if not np.isfinite(records).all():
            raise InputError(
                f"{case.name}: a run's stock is not a finite number. Check the mortality, the "
                "recruitment and the starting stock."
            )

    def _find_ssb0(self, first_ssb: Floats) -> Floats:
        ssb0 = np.where(np.isnan(self.draws.ssb0), first_ssb, self.draws.ssb0)
        if not (np.isfinite(ssb0) & (ssb0 > 1e-200)).all():
            raise InputError(
                f"{self.case.name}: SSB0 is zero in some runs, so they have no stock status. "
                "Check that some fish mature and survive to spawn."
            )
        return ssb0

    def _label(self, words: str) -> str | None:
        return words if self._progress else None


def simulate(
    case: Assessment,
    levels: Sequence[float],
    runs: int = 1000,
    seed: int = 1,
    *,
    threads: int | None = None,
) -> pd.DataFrame:
    """Return one row for each level, run and year: the runs that ``assess`` judges.

    With several fleets, each has its own columns, as in ``catch_trawl``.
    """
    require_levels(levels)
    if not len(levels):
        raise InputError("Give at least one level to simulate.")
    values = len(levels) * runs * len(case.calendar) * _quantities(case)
    limits.require_at_most(values, limits.TABLE_VALUES, "values (levels by runs by years)")
    tables = []
    for paths in Runs(case, runs, seed, threads, progress=False).project(levels):
        run, year = np.meshgrid(np.arange(1, runs + 1), case.calendar, indexing="ij")
        columns = {"run": run, "year": year, "at_max_f": paths.statuses == Status.AT_MAX_F}
        for name, fleet, series in paths.series():
            columns[f"{name}_{fleet}" if fleet and len(case.fleets) > 1 else name] = series
        flat = {name: column.ravel() for name, column in columns.items()}
        tables.append(pd.DataFrame({"level": paths.level, **flat}))
    return pd.concat(tables, ignore_index=True)


def require_levels(levels: Collection[float]) -> None:
    """Refuse a level that is negative, missing or absurd."""
    for level in levels:
        if not 0 <= level <= 1e30:
            raise InputError(f"One of the levels is {level:g}. Give finite numbers, 0 or more.")


def _quantities(case: Assessment) -> int:
    return len(STOCK_QUANTITIES) + len(FLEET_QUANTITIES) * len(case.fleets)


def _check(case: Assessment, runs: int, seed: int, threads: int | None) -> None:
    if runs < 1 or seed < 0 or (threads is not None and threads < 1):
        raise InputError("Runs and threads must be 1 or more, and the seed 0 or more.")
    limits.require_at_most(runs, limits.RUNS, "runs")
    each = len(case.calendar) * _quantities(case) + case.weight.shape[1]
    limits.require_at_most(runs, limits.TABLE_VALUES // each, "runs of this many years and fleets")


def _schedule(case: Assessment) -> Schedule:
    known = np.isin(case.calendar, case.known.years)
    return Schedule(
        period=case.periods[1],
        history=case.history,
        reduction_level=np.where(known, 0.0, case.reduction_level),
        shares=case.shares,
        harvest=int(case.harvest),
        scaled=case.start.numbers is not None or case.start.biomass is not None,
        plus_group=case.plus_group,
        max_f=float(case.max_f),
    )
