"""The equilibrium of one recruit a year, under constant Fs."""

from forecaster.arrays import Floats, Integers
from forecaster.engine.harvest_rate import harvest_rate
from forecaster.engine.model import Model, Work
from forecaster.engine.newton import solve_linear
from forecaster.engine.within_year import expose_to_fleets, record_catch, survive
from forecaster.engine.year import SSB, dot, run_year, transfer
from forecaster.jit import inner, kernel


@kernel
def fill_per_recruit(
    model: Model,
    periods: Integers,
    f: Floats,
    work: Work,
    system: Floats,
    one_recruit: Floats,
    earlier_recruits: Floats,
    everyone: Floats,
    numbers: Floats,
    totals: Floats,
    catch: Floats,
) -> None:
    """Fill one equilibrium for each entry of ``periods`` and ``f`` [entry, season, fleet].

    ``totals`` is [entry, (SSB, summary biomass, overdrawn, harvest rate)].
    """
    for entry in range(len(periods)):
        period = work.variant[0] = periods[entry]
        work.filled_at[0] = float("nan")
        for season in range(f.shape[1]):
            for fleet in range(f.shape[2]):
                work.f[0, season, fleet] = f[entry, season, fleet]
        totals[entry, 2] = survive(model, period, 1, work)
        _steady_numbers(model, period, work, system, numbers[entry])
        run_year(model, period, 1, work, numbers[entry], one_recruit, 1.0, earlier_recruits)
        expose_to_fleets(model, work)
        totals[entry, 0] = work.totals[0, SSB]
        totals[entry, 1] = dot(model.summary_weight[period], work.opening[0])
        harvest_rate(model, period, 1, work, everyone, totals[entry, 3:])
        record_catch(model, period, work, catch[entry])


@inner
def _steady_numbers(model: Model, period: int, work: Work, system: Floats, start: Floats) -> None:
    """Follow one cohort to fill ``start``, then sum the plus group exactly.

    The plus group x, with inflow b and a year's transitions T, solves (I - T) x = b. Passes
    after the last age but one send a single fish from each group, to find T's columns.
    """
    ages, groups = model.ages, len(model.partner)
    cohort, oldest = work.numbers[0], ages - 1
    for group in range(groups):
        start[group * ages] = 0.0
    for step in range(oldest + (groups if model.plus_group else 0)):
        age = min(step, oldest)
        for group in range(groups):
            alone = 1.0 if group == step - oldest else 0.0
            cohort[group * ages + age] = start[group * ages + age] if step < oldest else alone
        for season in range(len(model.durations)):
            for event in range(len(model.events)):
                if model.events[event, 1] == season and model.events[event, 2] == age:
                    for group in range(groups):
                        cohort[group * ages + age] += model.settlement[period, event, group]
            for cell in range(age, len(cohort), ages):
                cohort[cell] *= work.survival[0, season, cell]
            transfer(model, period, season, cohort, work.moved, age, ages)
        for group in range(groups):
            survivors = cohort[group * ages + age]
            if step < oldest:
                start[group * ages + age + 1] = survivors
            else:
                system[group, step - oldest] = (group == step - oldest) - survivors
                system[group, groups] = start[group * ages + oldest]
    if model.plus_group:
        solved = solve_linear(system, groups)
        for group in range(groups):
            start[group * ages + oldest] = system[group, groups] if solved else float("inf")
