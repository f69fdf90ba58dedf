"""A rebuilding analysis as the tables of its files, in the cases' own units."""

from typing import Any

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import accounts_with_total
from forecaster.simulation.rebuilding.analysis import RebuildingResult
from forecaster.simulation.rebuilding.plans import Plan
from forecaster.simulation.rebuilding.strategies import RATE, ConstantRate
from forecaster.simulation.rebuilding.times import ALL_CLOSED, Clock, Times

STATISTICS = ("mean", "q05", "q50", "q95")


def time_values(found: RebuildingResult) -> dict[str, Any]:
    """Return the times that the plans follow, then those of each closure."""
    clock = found.clock
    return {
        "start_year": clock.start_year,
        "months_per_model_year": clock.months,
        "p_rebuilt_at_start": float(found.times.chances[found.index(clock.start_year)]),
        "closure": found.question.closure,
        **_of_closure(clock, found.times),
        "tmin_all_fleets_closed": found.times_by_closure[ALL_CLOSED].tmin,
        "generation_time": found.generation_time,
        "generation_time_past_oldest_age": found.full_generation_time,
        "closures": {name: _of_closure(clock, t) for name, t in found.times_by_closure.items()},
    }


def _of_closure(clock: Clock, times: Times) -> dict[str, Any]:
    return {
        "tmin": times.tmin,
        "tmin_year": clock.year_after(times.tmin),
        "tmin_low": times.tmin_range[0],
        "tmin_high": times.tmin_range[1],
        "tmax": {
            t.method: {"years": t.years, "year": clock.year_after(t.years), "applies": t.applies}
            for t in times.tmax
        },
    }


def rate_table(found: RebuildingResult) -> pd.DataFrame:
    """Return the constant harvest rate for each candidate year, asked against achieved."""
    rate = ConstantRate(found.ensemble, found.clock.start_year, found.clock.start_year)
    rows = [
        {
            "year": plan.year,
            "outcome": plan.solution.outcome,
            "harvest_rate": plan.level,
            "harvest_rate_se": rate.level(plan.solution.error),
            "fraction": plan.solution.intensity,
        }
        | _results(found, plan)
        for plan in found.plans
        if plan.strategy == RATE
    ]
    return pd.DataFrame(rows, columns=None if rows else ["year", "outcome", "harvest_rate"])


def strategy_table(found: RebuildingResult) -> pd.DataFrame:
    """Return every strategy's plan for each of the main years."""
    return pd.DataFrame(
        {
            "year": plan.year,
            "strategy": plan.strategy,
            "scenario": plan.scenario,
            "outcome": plan.solution.outcome,
            "level": plan.level,
        }
        | _results(found, plan)
        for plan in found.plans
        if plan.year in found.main_years
    )


def _results(found: RebuildingResult, plan: Plan) -> dict[str, Any]:
    fresh, first, last = (
        plan.fresh.pooled,
        found.index(found.clock.start_year),
        found.index(plan.year),
    )
    return {
        "p_asked": found.question.probability,
        "p_achieved": plan.solution.probability,
        "p_fresh": fresh["p_rebuilt"][last],
        "p_fresh_se": fresh["p_rebuilt_se"][last],
        "first_catch_q50": fresh["catch_q50"][first],
        "tmax": " ".join(found.tmax_methods_of(plan.year)) or "no",
        "mean_catch": fresh["catch_mean"][first : last + 1].mean(),
        "lowest_spr": plan.spr_range[0],
        "highest_spr": plan.spr_range[1],
        "highest_p_overfishing": fresh["p_overfishing"][first : last + 1].max(),
    }


def catch_table(found: RebuildingResult) -> pd.DataFrame:
    """Return each sector's catch in each year of each plan that can be met."""
    parts = [plan_catches(found, plan) for plan in found.plans if plan.is_possible]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def plan_catches(found: RebuildingResult, plan: Plan) -> pd.DataFrame:
    """Return one plan's catches, on the basis of the shares. The last sector is the total.

    The total is that of the fleets in the yield, which is what a constant catch counts.
    """
    case = found.ensemble.case
    basis, accounts = case.fishery.basis.name.lower(), accounts_with_total(case)
    rows = np.arange(found.index(found.clock.start_year), found.index(plan.year) + 1)
    parts = []
    for account in accounts:
        is_total = account is accounts[-1]
        source = plan.fresh.pooled if is_total else plan.fresh.sectors[account.name]
        quantity = "catch" if is_total else basis
        keys = {"rebuild_year": plan.year, "strategy": plan.strategy}
        names = {"sector": account.name, "within": account.within, "basis": basis}
        catches = {f"catch_{s}": source[f"{quantity}_{s}"][rows] for s in STATISTICS}
        stock = {"spr": plan.spr[rows], "p_rebuilt": plan.fresh.pooled["p_rebuilt"][rows]}
        years = {"year": found.ensemble.years[rows]}
        parts.append(pd.DataFrame(keys | years | names | catches | stock))
    return pd.concat(parts).sort_values("year", kind="stable", ignore_index=True)
