"""The dynamics in plain NumPy, written apart from the kernels, to check them against."""

from dataclasses import replace

import numpy as np

from forecaster.stock.stock import Basis, WithinYear


def project(stock, recruitment, f):
    """Fish at ``f`` [year, season, fleet]. Return SSB, recruits, biomass, catch and numbers."""
    numbers, recruits = stock.numbers.copy(), list(stock.earlier_recruits)
    curves = recruitment.yearly_curves or (recruitment.curve,)
    rows = []
    for index, year_f in enumerate(f):
        curve = curves[min(index, len(curves) - 1)]
        multiplier = recruitment.multipliers[min(index, len(recruitment.multipliers) - 1)]
        rates = stock.rates_in(stock.first_year + index)
        row, numbers = one_year(stock, rates, numbers, year_f, recruits, curve, multiplier)
        recruits.append(row["recruits"])
        rows.append(row)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def one_year(stock, rates, numbers, f, earlier, curve, multiplier):
    """A fine grid is stepped through point by point, as if each point were a season."""
    numbers, seasons, on_grid = (
        numbers.copy(),
        len(stock.time_weights),
        stock.rule == WithinYear.GRID,
    )
    spawning, delay, settlements = stock.spawning_season, stock.spawning_time, stock.settlements
    if on_grid:
        f, spawning, delay = np.repeat(f, seasons, 0), round(delay * stock.steps), 0.0
        settlements = [replace(event, season=0 if event.lag else spawning) for event in settlements]
    fishing = np.einsum("sf,sfpma->spma", f, rates.catch[:, :, Basis.DEAD_NUMBER])
    z = rates.natural_mortality + fishing
    ssb, recruits, catch = 0.0, None, []
    for season, duration in enumerate(stock.time_weights):
        if stock.rule == WithinYear.BARANOV:
            survival = np.exp(-z[season] * duration)
            exposure = (1 - survival) / z[season]
        elif stock.rule == WithinYear.POPE:
            exposure = np.exp(-rates.natural_mortality[season] * duration / 2)
            survival = exposure**2 * (1 - fishing[season])
        else:
            survival = np.exp(-z[season : season + 2].mean(axis=0) / (seasons - 1))
            survival, exposure = survival ** (season < seasons - 1), duration
        events = [(e, rates.settlement[i]) for i, e in enumerate(settlements)]
        for event, spread in events:
            if event.season == season and event.lag:
                numbers[:, :, event.age] += earlier[-event.lag] * spread
        alive = survival ** (delay / duration)
        if (source := rates.spawning_survival_age) is not None:
            alive = np.where(source < 0, 1.0, np.take_along_axis(alive, source[None], axis=-1))
        spawners = numbers * alive
        ssb += (spawners * rates.fecundity[season]).sum()
        if season == spawning:
            output = (rates.fecundity[season] * alive)[..., 0]
            own = stock.recruits_spawn * sum(
                (spread * output).sum() for e, spread in events if e.season == season and not e.lag
            )
            older, recruits = ssb, 0.0
            for _ in range(99 if own else 1):
                ssb = older + own * recruits
                recruits = multiplier * curve.recruits(ssb)
        for event, spread in events:
            if event.season == season and not event.lag:
                numbers[:, :, event.age] += recruits * spread
        if season == 0:
            opening = numbers.copy()
        per_f = np.einsum("fbpma,pma->fb", rates.catch[season], numbers * exposure)
        catch.append(f[season][:, None] * per_f)
        numbers = numbers * survival
        if on_grid and season < seasons - 1:
            continue
        season *= not on_grid
        if rates.transfers.sex_change is not None:
            changing = numbers * rates.transfers.sex_change[season]
            numbers = numbers - changing
            numbers[:, list(stock.sex_change_to)] += changing
        if rates.transfers.movement is not None:
            numbers = np.einsum("pma,pqma->qma", numbers, rates.transfers.movement[season])
    older = np.zeros_like(numbers)
    older[..., 1:] = numbers[..., :-1]
    older[..., -1] += numbers[..., -1] * stock.plus_group
    counted = np.array(stock.ages) >= stock.summary_age
    row = {
        "ssb": ssb,
        "recruits": recruits,
        "summary_biomass": (opening * rates.weight * counted).sum(),
        "catch": np.sum(catch, axis=0, keepdims=True) if on_grid else np.array(catch),
        "opening": opening,
        "survivors": numbers,
    }
    return row, older
