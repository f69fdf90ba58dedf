"""The four targets of allocation-aware advice, posed as one year's unknowns.

From "A new search approach to improve Stock Synthesis assessment forecasts when considering
allocations" (NOAA Southeast Fisheries Science Center):

1. The equilibrium benchmark sets the harvest rate (``benchmarks.py``).
2. That harvest rate holds every year: it is the aim that the sectors meet together.
3. Each sector's share holds every year: it is the goal of the sector's one unknown.
4. Relative effort inside a sector holds: the unknown multiplies the fleets' recent Fs.

Fixed inputs win. A fixed F is given, and a fixed catch is one more unknown.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.fixed_inputs import catches_fish, directed
from forecaster.stock.fishery import Cap, Fishery, Fixed, FixedTotal, Sector
from forecaster.stock.stock import Basis, Stock


@dataclass(frozen=True, eq=False)
class Unknown:
    """A multiplier on some Fs, and the share or catch that it must give.

    Attributes:
        direction: [season, fleet] F per unit of the multiplier.
        weights: [season, fleet] the catches that count towards ``goal``.
        upper: the multiplier at which some fleet reaches the largest F.
        sector: the sector whose share it is. It is None for a catch, or if there are no sectors.
    """

    direction: Floats
    weights: Floats
    basis: Basis
    goal: float
    upper: float
    sector: Sector | None = None


@dataclass(frozen=True, eq=False)
class YearProblem:
    """One year's unknowns.

    Attributes:
        fixed_f: [season, fleet] F that is given.
        free_effort: [season, fleet] recent F, where nothing is fixed.
        shares: the sectors' unknowns. If there are none, the year has no harvest rate to meet.
        catches: the unknowns of fixed catches and of binding caps.
        fixed: the inputs that apply.
        dropped: sectors with a share, but no free fleet that lands fish.
        totals: the fixed catches of sectors, and of the whole fishery, that apply.
        interim: whether it has fixed inputs that its OFL leaves out.
        capped: whether a cap binds.
    """

    fixed_f: Floats
    free_effort: Floats
    shares: tuple[Unknown, ...]
    catches: tuple[Unknown, ...]
    fixed: tuple[Fixed, ...]
    dropped: tuple[tuple[Sector, float], ...]
    totals: tuple[FixedTotal, ...] = ()
    interim: bool = False
    capped: bool = False

    @property
    def total(self) -> FixedTotal | None:
        """The fixed total of the whole fishery, if the year has one."""
        return next((total for total in self.totals if total.sector is None), None)

    @property
    def advised(self) -> bool:
        """Whether any of the year's catch is left to the harvest policy."""
        return bool(self.shares) and self.total is None

    @property
    def unknowns(self) -> tuple[Unknown, ...]:
        """All unknowns, in the solver's order."""
        return self.shares + self.catches


def pose_year(
    stock: Stock,
    fishery: Fishery,
    year: int | None,
    fixed: tuple[Fixed, ...],
    totals: tuple[FixedTotal, ...] = (),
    capped: Sequence[tuple[Cap, Floats]] = (),
) -> YearProblem:
    """Return the unknowns of a year, or of the benchmark if ``year`` is None.

    Args:
        capped: each cap that binds, with the Fs [season, fleet] that must be scaled down to meet
            it.
    """
    fixed_f, free = np.zeros_like(fishery.effort, float), fishery.effort.astype(float)
    catches = []
    for item in fixed:
        where = cells_of(item, fishery)
        pattern = _unit_f(stock, fishery, item, where)
        free *= 1 - where
        if item.basis is None or item.value == 0:
            fixed_f += item.value * pattern
        else:
            catches.append(_unknown(stock, pattern, where, item.basis, item.value))
    for total in totals:
        if total.sector is not None and total.basis is not None:
            where = _fleets(fishery, total.sector.fleets)
            pattern = free * where
            if not pattern.any():
                pattern = where * directed(stock, year) * (fixed_f == 0)
            if total.value > 0:
                catches.append(_unknown(stock, pattern, where, total.basis, total.value))
            free *= 1 - where
    for cap, f in capped:
        where = _fleets(fishery, cap.fleets)
        catches.append(_unknown(stock, f * where * (free > 0), where, fishery.basis, cap.limit))
        free *= 1 - where
    shares, dropped = _pose_shares(stock, fishery, year, free)
    if not shares:
        # With every directed fleet fixed, the fleets that land nothing stay at their recent F.
        fixed_f += np.min([free, *(f for _, f in capped)], axis=0) * ~directed(stock, year)
    return YearProblem(fixed_f, free, shares, tuple(catches), fixed, dropped, totals)


def _pose_shares(
    stock: Stock, fishery: Fishery, year: int | None, free: Floats
) -> tuple[tuple[Unknown, ...], tuple[tuple[Sector, float], ...]]:
    """Return the sectors' unknowns, and the sectors that drop out."""
    able = np.sign((free * directed(stock, year)).sum(axis=0))
    top = fishery.shares_in(year)
    asked = list(_split(fishery, fishery.sectors, top, np.ones(len(able))))
    live = list(_split(fishery, fishery.sectors, top, able))
    dropped = tuple((leaf, share) for leaf, share, _ in asked if not able[list(leaf.fleets)].any())
    outside = [leaf for leaf, _ in dropped]
    grouped = _fleets(fishery, [f for s in fishery.leaves if s not in outside for f in s.fleets])
    loose = free * (1 - grouped)
    if not live:
        if not (loose * directed(stock, year)).any():
            return (), dropped
        return (_unknown(stock, loose, np.sign(loose), fishery.basis, 1.0),), dropped
    durations = np.array(stock.durations)
    shares = []
    for leaf, share, weights in live:
        own = free * _fleets(fishery, leaf.fleets)
        # Ungrouped fleets keep their part of the free fleets' summed apical F.
        part = (durations @ own).sum() / (durations @ (free * grouped)).sum()
        shares.append(_unknown(stock, own + part * loose, weights, fishery.basis, share, leaf))
    return tuple(shares), dropped


def _split(
    fishery: Fishery, sectors: Sequence[Sector], weights: Sequence[float], able: Floats
) -> Iterator[tuple[Sector, float, Floats]]:
    """Yield each innermost sector that can fish, its share, and the catches that count towards it.

    ``able`` [fleet] marks the free fleets that land fish. If part of a sector has none, its fixed
    catch is counted against the other parts in proportion, so that the parent's share still holds.
    """
    live = []
    for sector, weight in zip(sectors, weights, strict=True):
        inside = list(_split(fishery, sector.parts, [p.share for p in sector.parts], able))
        if not sector.parts and able[list(sector.fleets)].any():
            inside = [(sector, 1.0, _fleets(fishery, sector.fleets))]
        if inside and weight > 0:
            live.append((sector, weight, inside))
    total = sum(weight for _, weight, _ in live)
    for sector, weight, inside in live:
        rest = _fleets(fishery, sector.all_fleets) - sum(counted for _, _, counted in inside)
        for leaf, share, counted in inside:
            yield leaf, share * weight / total, counted + share * rest


def cells_of(item: Fixed, fishery: Fishery) -> Floats:
    """Return [season, fleet]: 1 where a fixed input applies."""
    where = np.zeros(fishery.effort.shape)
    where[slice(None) if item.season is None else item.season, item.fleet] = 1
    return where


def _fleets(fishery: Fishery, fleets: Collection[int]) -> Floats:
    where = np.zeros(fishery.effort.shape)
    where[:, list(fleets)] = 1
    return where


def _unit_f(stock: Stock, fishery: Fishery, item: Fixed, where: Floats) -> Floats:
    """Return the Fs [season, fleet] that a fixed F of 1 stands for."""
    if item.season is not None:
        return where
    is_open = catches_fish(stock, item.year, Basis.DEAD_NUMBER)
    pattern = next(p for p in (fishery.effort * where, is_open * where, where) if p.any())
    unit: Floats = pattern / (np.array(stock.durations) @ pattern).sum()
    return unit


def _unknown(
    stock: Stock,
    direction: Floats,
    weights: Floats,
    basis: Basis,
    goal: float,
    sector: Sector | None = None,
) -> Unknown:
    peak = direction.max()
    return Unknown(direction, weights, basis, goal, stock.max_f / peak if peak else 0.0, sector)
