"""The equilibrium of one recruit a year, under constant Fs."""

from typing import NamedTuple

import numpy as np

from forecaster.arrays import Flags, Floats, Integers
from forecaster.engine.harvest_rate import harvest_rate
from forecaster.engine.model import Model, Work, new_work
from forecaster.engine.newton import solve_linear
from forecaster.engine.within_year import expose_to_fleets, record_catch, survive
from forecaster.engine.year import SSB, copy_into, dot, run_year, transfer
from forecaster.jit import inner, kernel
from forecaster.recruitment.curves import Curve, Form
from forecaster.stock.stock import Basis

_ONE_RECRUIT = np.array(Curve(Form.CONSTANT, 1.0).row)


class PerRecruit(NamedTuple):
    """The stock that one recruit a year settles to, under each of several sets of Fs.

    Every array's first axis is the entry, which is one of those sets.

    Attributes:
        overdrawn: whether Pope's approximation asked for more fish of an age than there are.
        numbers: [entry, cell] at the start of the year, before any recruits join.
        catch: [entry, season, fleet, basis].
    """

    ssb: Floats
    summary_biomass: Floats
    harvest_rate: Floats
    overdrawn: Flags
    numbers: Floats
    catch: Floats


class _Space(NamedTuple):
    """The work arrays of an equilibrium."""

    work: Work
    system: Floats
    """[group, group + 1] the equations of the plus group"""
    curve: Floats
    earlier_recruits: Floats
    everyone: Floats
    """[season, fleet] of ones"""


def solve_per_recruit(model: Model, periods: Integers, f: Floats, m: Floats) -> PerRecruit:
    """Return the equilibrium of each entry's rates, Fs [season, fleet] and multiplier on M."""
    entries, groups, lags = len(f), len(model.partner), int(model.events[:, 0].max())
    found = PerRecruit(
        ssb=np.zeros(entries),
        summary_biomass=np.zeros(entries),
        harvest_rate=np.zeros(entries),
        overdrawn=np.zeros(entries, bool),
        numbers=np.zeros((entries, groups * model.ages)),
        catch=np.zeros((*f.shape, len(Basis))),
    )
    space = _Space(
        work=new_work(model, 0),
        system=np.zeros((groups, groups + 1)),
        curve=_ONE_RECRUIT,
        earlier_recruits=np.ones(lags),
        everyone=np.ones(f.shape[1:]),
    )
    _fill_per_recruit(model, periods, np.ascontiguousarray(f, float), m, space, found)
    return found


@kernel
def _fill_per_recruit(
    model: Model, periods: Integers, f: Floats, m: Floats, space: _Space, found: PerRecruit
) -> None:
    work = space.work
    for entry in range(len(periods)):
        period = work.variant[0] = periods[entry]
        work.mortality_multiplier[0] = m[entry]
        work.filled_at[0], numbers = float("nan"), found.numbers[entry]
        for season in range(f.shape[1]):
            copy_into(f[entry, season], work.f[0, season])
        found.overdrawn[entry] = survive(model, period, 1, work)
        _steady_numbers(model, period, work, space.system, numbers)
        run_year(model, period, 1, work, numbers, space.curve, 1.0, space.earlier_recruits)
        expose_to_fleets(model, work)
        found.ssb[entry] = work.totals[0, SSB]
        found.summary_biomass[entry] = dot(model.summary_weight[period], work.opening[0])
        harvest_rate(model, period, 1, work, space.everyone, found.harvest_rate[entry:])
        record_catch(model, period, work, found.catch[entry])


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
