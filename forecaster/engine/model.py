"""A stock copied into the flat arrays that compiled code can read, and that code's work space.

A cell is one area, morph and age, flattened in that order. A group is one area and morph. A period
is one of the stock's distinct sets of yearly rates: years with the same rates share one.
"""

from typing import NamedTuple

import numpy as np

from forecaster import limits
from forecaster.arrays import Flags, Floats, Integers
from forecaster.engine.grid.tables import GridTables, StockPacker
from forecaster.errors import InputError
from forecaster.stock.measure import Intensity, Measure
from forecaster.stock.stock import Basis, Rates, Stock, Transfers, WithinYear


class Model(NamedTuple):
    """A stock's biology and selectivity, as the plain arrays that compiled code can read.

    A fine grid's year is one season here, and its tables are sums over the year's points.
    """

    rule: int
    ages: int
    plus_group: bool
    recruits_spawn: bool
    spawning_season: int
    spawning_time: float
    summary_age: int
    measure: int
    measure_first_age: int
    measure_last_age: int
    max_f: float
    durations: Floats
    mortality: Floats
    """[period, season, cell]"""
    fecundity: Floats
    """[period, season, cell]"""
    spawning_source: Integers
    """[period, cell] whose survival to spawning applies, or -1; empty if each cell has its own"""
    summary_weight: Floats
    """[period, cell], zero below the summary age"""
    catch: Floats
    """[period, season, fleet, basis, cell]"""
    events: Integers
    """[event, (lag, season, age)]"""
    settlement: Floats
    """[period, event, group]"""
    sex_change: Floats
    """[period, season, cell], or empty if no fish change sex"""
    partner: Integers
    """[group] the group that its fish join when they change sex"""
    movement: Floats
    """[period, season, to area, from cell], or empty if no fish move"""
    grid: GridTables | None
    """The sums within a fine-grid year, or None for seasons."""
    whole_year_each_trial: bool
    """Whether each trial of the solver must run the whole year, and not only sum its catches."""


class Work(NamedTuple):
    """The intermediate results of one year.

    Row 0 of an array holds the values. Row k holds their derivatives by unknown k - 1, from which
    the Newton solver gets its Jacobian.
    """

    f: Floats
    """[row, season, fleet]"""
    fishing: Floats
    """[row, season, cell] fishing mortality of all fleets"""
    mortality_multiplier: Floats
    """[1] on natural mortality this year"""
    extra_mortality: Floats
    """[cell] added to natural mortality this year"""
    has_episode: Flags
    """[1] whether ``extra_mortality`` is above 0 anywhere"""
    survival: Floats
    """[row, season, cell] to the start of the next season"""
    exposure: Floats
    """[row, season, cell] catch per fish at the season's start, per unit of F"""
    by_f: Floats
    """[(survival, exposure), cell] the derivatives of one season's, by the cell's own F"""
    to_spawning: Floats
    """[row, cell] survival from the start of the spawning season"""
    opening: Floats
    """[row, cell] numbers at the start of the year, with its first settlers"""
    numbers: Floats
    """[row, cell] numbers as the year goes on; at its end, the survivors"""
    exposed: Floats
    """[row, season, cell] numbers times exposure"""
    totals: Floats
    """[row, (SSB, recruits)]"""
    moved: Floats
    """[cell] the fish that are changing sex or area"""
    catch_per_fish: Floats
    """[cell] of all the fleets in the catch that is being summed, per fish that is exposed"""
    by_fleet: Floats
    """[fleet] a part of the catch that is being summed"""
    variant: Integers
    """[1] which of a fine grid's packed rates apply this year"""
    alive: Floats
    """[(catch, spawning, spare), term] fish alive at a fine grid's terms"""
    filled_at: Floats
    """[fleet] the Fs at which ``alive`` holds the catch's terms; NaN when it is out of date"""


def pack(
    stock: Stock, measure: Measure, packer: StockPacker | None = None
) -> tuple[Model, Model | None]:
    """Return the stock as a ``Model``, and a second one for SPR if the stock has rates for that.

    A fine-grid stock is packed by ``packer``. The default one records the catch on every basis, and
    has each drawn curve in the middle of its range.
    """
    if stock.rule == WithinYear.GRID:
        packer = packer or StockPacker(stock)
    periods = [r.by_season(stock) for r in (packer.periods if packer else stock.distinct_rates)]
    model = _model(stock, measure, periods, packer.pack() if packer else None)
    alike = all(rates.spr_transfers is None and rates.spr_fecundity is None for rates in periods)
    if alike and not len(model.spawning_source):
        return model, None
    sex_change, movement = _transfer_tables(
        stock, [r.spr_transfers or r.transfers for r in periods]
    )
    outputs = [r.fecundity if r.spr_fecundity is None else r.spr_fecundity for r in periods]
    return model, model._replace(
        sex_change=sex_change,
        movement=movement,
        fecundity=_in_all_areas(stock, outputs, len(stock.durations)),
        spawning_source=np.zeros((0, stock.numbers.size), np.int64),
    )


def _model(stock: Stock, measure: Measure, periods: list[Rates], grid: GridTables | None) -> Model:
    areas, morphs, ages = stock.numbers.shape
    seasons, fleets = len(stock.durations), len(stock.fleets)
    limits.require_at_most(
        len(periods) * periods[0].catch.size, limits.TABLE_VALUES, "selectivity values"
    )
    first, last = _measured_ages(stock, measure)
    summary_age = max(stock.summary_age - stock.first_age, 0)
    this_years = [event.age for event in stock.settlements if event.lag == 0]
    if grid and stock.spawning_time > 0 and this_years:
        # A fine grid counts this year's recruits among the opening numbers, but they join later.
        summary_age = max(summary_age, max(this_years) + 1)
    counted = np.arange(ages) >= summary_age
    partner = np.array(stock.sex_change_to or range(morphs), np.int64)
    sex_change, movement = _transfer_tables(stock, [rates.transfers for rates in periods])
    return Model(
        rule=int(stock.rule),
        ages=ages,
        plus_group=bool(stock.plus_group),
        recruits_spawn=bool(stock.recruits_spawn),
        spawning_season=int(stock.spawning_season),
        spawning_time=float(stock.spawning_time),
        summary_age=int(summary_age),
        measure=int(measure.kind),
        measure_first_age=first,
        measure_last_age=last,
        max_f=float(stock.max_f),
        durations=np.array(stock.durations, float),
        mortality=_by_cell(stock, [rates.natural_mortality for rates in periods], seasons),
        fecundity=_in_all_areas(stock, [rates.fecundity for rates in periods], seasons),
        spawning_source=_spawning_source(periods, stock.numbers.shape),
        summary_weight=_in_all_areas(stock, [rates.weight * counted for rates in periods]),
        catch=_by_cell(stock, [rates.catch for rates in periods], seasons, fleets, len(Basis)),
        events=np.array([(e.lag, e.season, e.age) for e in stock.settlements], np.int64),
        settlement=np.array(
            [rates.settlement.reshape(-1, areas * morphs) for rates in periods], float
        ),
        sex_change=sex_change,
        partner=(np.arange(areas)[:, None] * morphs + partner).ravel(),
        movement=movement,
        grid=grid,
        whole_year_each_trial=bool(not grid or this_years or measure.kind >= Intensity.MEAN_F),
    )


def _measured_ages(stock: Stock, measure: Measure) -> tuple[int, int]:
    """Return the indices of the first and last age over which a mean F is taken."""
    first, last = (int(age - stock.first_age) for age in measure.ages or (0, -1))
    if measure.kind >= Intensity.MEAN_F and not 0 <= first <= last < len(stock.ages):
        raise InputError(
            f"Mean F needs a range of ages from {stock.first_age} to {stock.ages[-1]}, the "
            f"stock's youngest and oldest; it has {measure.ages or 'none'}."
        )
    return first, last


def _by_cell(stock: Stock, tables: list[Floats], *leading: int) -> Floats:
    """Stack each period's table [*leading, area, morph, age] as [period, *leading, cell]."""
    return np.array(tables, dtype=float).reshape(len(tables), *leading, stock.numbers.size)


def _in_all_areas(stock: Stock, tables: list[Floats], *leading: int) -> Floats:
    """Stack tables as ``_by_cell`` does, where they have no axis of areas."""
    areas = len(stock.numbers)
    return _by_cell(
        stock, [np.repeat(t[..., None, :, :], areas, axis=-3) for t in tables], *leading
    )


def _transfer_tables(stock: Stock, transfers: list[Transfers]) -> tuple[Floats, Floats]:
    """Return the tables of sex change and of movement. Each is empty if no period has any."""
    (areas, morphs, ages), seasons = stock.numbers.shape, len(stock.durations)
    changes, moves = [], []
    if any(item.sex_change is not None for item in transfers):
        none = np.zeros((seasons, morphs, ages))
        changes = [none if t.sex_change is None else t.sex_change for t in transfers]
    if any(item.movement is not None for item in transfers):
        stay = np.eye(areas)[:, :, None, None] * np.ones((seasons, 1, 1, morphs, ages))
        moves = [stay if t.movement is None else t.movement for t in transfers]
    return (
        _in_all_areas(stock, changes, seasons),
        _by_cell(stock, [table.swapaxes(1, 2) for table in moves], seasons, areas),
    )


def _spawning_source(periods: list[Rates], shape: tuple[int, ...]) -> Integers:
    """Return, for each cell, the cell whose survival to spawning it takes, or -1 for no deaths.

    The table is empty where every cell has its own, as it does in most models.
    """
    cells = np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
    if all(rates.spawning_survival_age is None for rates in periods):
        return np.zeros((0, cells.size), np.int64)
    tables = [
        cells if ages is None else np.where(ages < 0, -1, cells[..., :1] + ages)
        for ages in (rates.spawning_survival_age for rates in periods)
    ]
    return np.array(tables, np.int64).reshape(len(periods), -1)


def new_work(model: Model, unknowns: int) -> Work:
    """Allocate scratch arrays for years with up to ``unknowns`` unknowns."""
    _, seasons, fleets, _, cells = model.catch.shape
    rows = unknowns + 1
    limits.require_at_most(rows * seasons * cells, limits.RESULT_VALUES, "values in a year's solve")
    sums = () if model.grid is None else model.grid[:3]
    return Work(
        f=np.zeros((rows, seasons, fleets)),
        fishing=np.zeros((rows, seasons, cells)),
        mortality_multiplier=np.ones(1),
        extra_mortality=np.zeros(cells),
        has_episode=np.zeros(1, bool),
        survival=np.zeros((rows, seasons, cells)),
        exposure=np.zeros((rows, seasons, cells)),
        by_f=np.zeros((2, cells)),
        to_spawning=np.zeros((rows, cells)),
        opening=np.zeros((rows, cells)),
        numbers=np.zeros((rows, cells)),
        exposed=np.zeros((rows, seasons, cells)),
        totals=np.zeros((rows, 2)),
        moved=np.zeros(cells),
        catch_per_fish=np.zeros(cells),
        by_fleet=np.zeros(fleets),
        variant=np.zeros(1, np.int64),
        alive=np.zeros((3, max((len(terms.cells) for terms in sums), default=0))),
        filled_at=np.zeros(fleets),
    )
