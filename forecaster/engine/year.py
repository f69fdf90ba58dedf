"""One year at known Fs: spawning, settlement, deaths, sex change, movement and ageing."""

from forecaster.arrays import Floats
from forecaster.engine.model import Model, Work
from forecaster.jit import inline, inner
from forecaster.recruitment.curves import recruits_from

SSB, RECRUITS = 0, 1
"""The columns of ``Work.totals``."""


@inner
def dot(left: Floats, right: Floats) -> float:
    """Return the sum of products of two vectors."""
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@inline
def copy_into(source: Floats, target: Floats) -> None:
    """Copy one vector to another. Assigning a slice would need memory to be allocated."""
    for index in range(len(source)):
        target[index] = source[index]


@inner
def open_year(
    model: Model, period: int, work: Work, start: Floats, earlier_recruits: Floats
) -> None:
    """Fill ``work.opening`` without running the year.

    This is possible only when all the year's recruits were spawned in earlier years.
    """
    opening = work.opening[0]
    copy_into(start, opening)
    for event in range(len(model.events)):
        recruits, age = earlier_recruits[-model.events[event, 0]], model.events[event, 2]
        for group in range(len(model.partner)):
            opening[group * model.ages + age] += recruits * model.settlement[period, event, group]


@inner
def run_year(
    model: Model,
    period: int,
    rows: int,
    work: Work,
    start: Floats,
    curve: Floats,
    multiplier: float,
    earlier_recruits: Floats,
) -> None:
    """Take the numbers in ``start`` through the seasons, at the rates that ``survive`` has found.

    This fills ``opening``, ``exposed``, ``totals`` and ``numbers`` in ``work``, each with its
    derivatives. The survivors are not yet a year older. ``earlier_recruits`` ends with last year's.
    """
    numbers, totals = work.numbers, work.totals
    copy_into(start, numbers[0])
    for row in range(rows):
        totals[row, SSB] = 0.0
    for row in range(1, rows):
        for cell in range(len(start)):
            numbers[row, cell] = 0.0

    for season in range(len(model.durations)):
        # Fish spawned in earlier years settle before spawning, and this year's after it.
        for this_year in range(2):
            if this_year and season <= model.spawning_season:
                _spawn(model, period, season, rows, work)
            if this_year and season == model.spawning_season:
                _recruit(model, period, rows, work, curve, multiplier)
            for event in range(len(model.events)):
                lag = model.events[event, 0]
                if model.events[event, 1] != season or (lag == 0) != (this_year == 1):
                    continue
                for row in range(rows if this_year else 1):
                    recruits = totals[row, RECRUITS] if this_year else earlier_recruits[-lag]
                    for group in range(len(model.partner)):
                        cell = group * model.ages + model.events[event, 2]
                        numbers[row, cell] += recruits * model.settlement[period, event, group]

        if season == 0:
            for row in range(rows):
                copy_into(numbers[row], work.opening[row])
        # Derivative rows go first: the product rule needs the values of row 0 unchanged.
        for row in range(rows - 1, -1, -1):
            _die(season, row, work)
            transfer(model, period, season, numbers[row], work.moved, 0, 1)


@inline
def _die(season: int, row: int, work: Work) -> None:
    """Take one row of ``numbers`` through a season's deaths, and fill that row of ``exposed``."""
    own, exposed = work.numbers[row], work.exposed[row, season]
    exposure, survival = work.exposure[0, season], work.survival[0, season]
    if row == 0:
        for cell in range(len(own)):
            exposed[cell], own[cell] = own[cell] * exposure[cell], own[cell] * survival[cell]
        return
    fish = work.numbers[0]
    exposure_change, survival_change = work.exposure[row, season], work.survival[row, season]
    for cell in range(len(own)):
        exposed[cell] = own[cell] * exposure[cell] + fish[cell] * exposure_change[cell]
        own[cell] = own[cell] * survival[cell] + fish[cell] * survival_change[cell]


@inner
def _spawn(model: Model, period: int, season: int, rows: int, work: Work) -> None:
    """Add this season's spawning output to SSB."""
    numbers, alive = work.numbers, work.to_spawning
    for row in range(rows):
        product = 1.0 if row > 0 else 0.0
        total = 0.0
        for cell in range(numbers.shape[1]):
            spawners = numbers[row, cell] * alive[0, cell]
            spawners += product * numbers[0, cell] * alive[row, cell]
            total += spawners * model.fecundity[period, season, cell]
        work.totals[row, SSB] += total


@inner
def _recruit(
    model: Model, period: int, rows: int, work: Work, curve: Floats, multiplier: float
) -> None:
    """Find this year's recruits from the stock-recruit curve.

    In some SS3 models the new recruits count in the very SSB that produces them. SSB and recruits
    are then found together, by iteration.
    """
    totals, season = work.totals, model.spawning_season
    slope = gain = 0.0
    for row in range(rows):
        own = 0.0
        for event in range(len(model.events) if model.recruits_spawn else 0):
            if model.events[event, 0] == 0 and model.events[event, 1] == season:
                for group in range(len(model.partner)):
                    cell = group * model.ages + model.events[event, 2]
                    alive = model.settlement[period, event, group] * work.to_spawning[row, cell]
                    own += alive * model.fecundity[period, season, cell]
        if row == 0:
            ssb = older = totals[0, SSB]
            for _ in range(60 if own > 0 else 0):
                ssb = older + own * multiplier * recruits_from(curve, ssb)
            step = 1e-6 * ssb + 1e-300
            rise = recruits_from(curve, ssb + step) - recruits_from(curve, ssb - step)
            slope = multiplier * rise / (2 * step)
            gain = 1 / (1 - own * slope)
            totals[0, SSB], totals[0, RECRUITS] = ssb, multiplier * recruits_from(curve, ssb)
        else:
            totals[row, SSB] = gain * (totals[row, SSB] + own * totals[0, RECRUITS])
            totals[row, RECRUITS] = slope * totals[row, SSB]


@inner
def transfer(
    model: Model, period: int, season: int, numbers: Floats, moved: Floats, first: int, stride: int
) -> None:
    """Apply sex change and then movement to every ``stride``-th cell, starting at ``first``."""
    cells = len(numbers)
    if len(model.sex_change):
        for cell in range(first, cells, stride):
            moved[cell] = numbers[cell] * model.sex_change[period, season, cell]
        for cell in range(first, cells, stride):
            numbers[cell] -= moved[cell]
            group, age = divmod(cell, model.ages)
            numbers[model.partner[group] * model.ages + age] += moved[cell]
    if len(model.movement):
        areas = model.movement.shape[2]
        per_area = cells // areas
        for cell in range(first, cells, stride):
            moved[cell] = numbers[cell]
            numbers[cell] = 0.0
        for cell in range(first, cells, stride):
            for area in range(areas):
                leaving = moved[cell] * model.movement[period, season, area, cell]
                numbers[area * per_area + cell % per_area] += leaving


@inner
def grow_older(model: Model, survivors: Floats, following: Floats) -> None:
    """Make the survivors a year older, which gives next year's starting numbers."""
    ages = model.ages
    for youngest in range(0, len(survivors), ages):
        following[youngest] = 0.0
        for cell in range(youngest + 1, youngest + ages):
            following[cell] = survivors[cell - 1]
        if model.plus_group:
            following[youngest + ages - 1] += survivors[youngest + ages - 1]
