"""Random illustrative stocks, with every feature of the engine."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from forecaster.case.case import Case
from forecaster.case.settings import Settings
from forecaster.case.target import Target
from forecaster.engine.engine import Engine
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.stock.fishery import Fishery, Sector
from forecaster.stock.measure import Measure
from forecaster.stock.schedules import trapezoid_weights
from forecaster.stock.stock import Basis, Fleet, Rates, Settlement, Stock, Transfers, WithinYear

FIRST_YEAR = 2020
seeds = st.integers(0, 2**32 - 1)


def random_case(seed, rule=None, fleets=None, ages=None, simple=False):
    """Return a case. A ``simple`` one has one area, morph and season, and steady rates."""
    rng = np.random.default_rng(seed)
    rule = WithinYear(rng.integers(3)) if rule is None else rule
    areas, morphs, seasons = (1, 1, 1) if simple else rng.integers(1, [4, 3, 4])
    fleets, ages = fleets or int(rng.integers(2, 8)), ages or int(rng.integers(8, 16))
    durations = rng.dirichlet(np.full(seasons, 9.0))
    on_grid = rule == WithinYear.GRID
    if on_grid:
        seasons, durations = 1, np.ones(1)
    spawning = 0 if simple else int(rng.integers(seasons))
    events = [Settlement(0, int(rng.integers(spawning, seasons)), 0)]
    if not simple and rng.random() < 0.5:
        events.append(Settlement(1, int(rng.integers(seasons)), 1))
    shape = (seasons, fleets, areas, morphs, ages)
    periods = 1 if simple else rng.integers(1, 4)
    late = not simple and rng.random() < 0.5
    delay = durations[spawning] * rng.random() * late
    window = (round(6 * delay), round(12 * delay)) if on_grid else None
    if on_grid and len(events) > 1 and seed % 3:
        events = [Settlement(1, 0, 0)]
    stock = Stock(
        first_year=FIRST_YEAR,
        numbers=np.zeros(shape[2:]),
        rates=tuple(_rates(rng, shape, spawning, len(events), window) for _ in range(periods)),
        fleets=tuple(Fleet(f"fleet {index + 1}") for index in range(fleets)),
        unfished_ssb=1.0,
        rule=rule,
        durations=tuple(durations),
        spawning_season=spawning,
        spawning_time=window[1] / 12 if on_grid else delay,
        settlements=tuple(events),
        earlier_recruits=(800.0,),
        sex_change_to=tuple(range(morphs))[::-1],
        summary_age=int(rng.integers(3)),
        plus_group=simple or bool(rng.random() < 0.8),
        recruits_spawn=not (simple or on_grid) and bool(seed % 2),
        max_f=0.95 if rule == WithinYear.POPE else 4.0,
    )
    unfished = Engine(stock, Measure()).per_recruit(np.zeros((1, seasons, fleets)))
    numbers = 600 * unfished.numbers.reshape(shape[2:]) * rng.uniform(0.5, 1.5, shape[2:])
    stock = replace(stock, numbers=numbers, unfished_ssb=1000 * unfished.ssb[0])
    curve = Curve(Form.BEVERTON_HOLT, 1000.0, stock.unfished_ssb, rng.uniform(0.6, 1))
    count = int(rng.integers(1, min(fleets, 4) + 1))
    group = np.concatenate([np.arange(count), rng.integers(-1, count, fleets - count)])
    fishery = Fishery(
        effort=rng.uniform(0.01, 0.1, (seasons, fleets)),
        sectors=tuple(
            Sector(f"sector {k + 1}", tuple(np.flatnonzero(group == k).tolist()))
            for k in range(count)
        ),
        shares={FIRST_YEAR + year: tuple(rng.uniform(1, 9, count)) for year in (0, 3)},
        basis=Basis(rng.integers(4)),
    )
    recruitment = Recruitment(curve, multipliers=(*rng.uniform(0.5, 1.5, 3), 1.0))
    settings = Settings(Target("spr", rng.uniform(0.55, 0.8)), years=12)
    return Case("illustrative", stock, recruitment, fishery, settings)


def _rates(rng, shape, spawning, events, window):
    """A ``window`` of spawning points makes them the rates of a fine grid of 12 steps."""
    seasons, fleets, areas, morphs, ages = shape
    times = 13 if window else seasons
    age = np.arange(ages)
    weight = (1 - np.exp(-rng.uniform(0.2, 0.4, (morphs, 1)) * (age + 0.7))) ** 3
    when = trapezoid_weights(12, window) if window else np.eye(seasons)[spawning]
    fecundity = when[:, None, None] * weight * np.where(age >= 3, 1, 0.2)
    selected = 1 / (1 + np.exp(rng.uniform(1, 4, (times, *shape[1:-1], 1)) - age))
    retained = selected / (1 + np.exp(rng.uniform(0, 3, (fleets, 1, 1, 1)) - age))
    dead = retained + 0.3 * (selected - retained)
    movement = rng.dirichlet(np.full(areas, 5.0), (seasons, areas, morphs, ages))
    return Rates(
        natural_mortality=rng.uniform(0.15, 0.35, (times, areas, morphs, ages)),
        fecundity=fecundity,
        weight=weight,
        catch=np.stack([retained * weight, dead * weight, retained, dead], axis=2),
        settlement=rng.dirichlet(np.ones(events * areas * morphs)).reshape(events, areas, morphs),
        transfers=Transfers(
            sex_change=rng.uniform(0, 0.1, (seasons, morphs, ages)) if morphs > 1 else None,
            movement=np.moveaxis(movement, -1, 2) if areas > 1 else None,
        ),
    )


def with_fishery(case, **changes):
    return replace(case, fishery=replace(case.fishery, **changes))


def with_settings(case, **changes):
    return replace(case, settings=replace(case.settings, **changes))
