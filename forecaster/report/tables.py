"""A forecast as tables, in the case's own units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import sector_accounts
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.checks.audit import Check
from forecaster.stock.stock import Basis
from forecaster.strategy.benchmarks import find_benchmark
from forecaster.strategy.equilibrium import Equilibrium
from forecaster.strategy.projector import Projection, Projector

BASES = [basis.name.lower() for basis in Basis]


def annual_table(projector: Projector, projections: Mapping[str, Projection]) -> pd.DataFrame:
    """Return the stock and the total catch by scenario and year."""
    parts = []
    for scenario, found in projections.items():
        catch = found.catch.sum(axis=1)
        limit = found.limit_catch.sum(axis=1) if found.limit else catch
        columns = {
            "scenario": scenario,
            "year": found.years,
            "ssb": found.ssb,
            "recruits": found.recruits,
            "summary_biomass": found.trace.summary_biomass,
            "spr": projector.engine.spr(found.trace.f, projector.arrays.period[: len(found.years)]),
            "retained_weight": catch[:, Basis.RETAINED_WEIGHT],
            "dead_weight": catch[:, Basis.DEAD_WEIGHT],
            "harvest_rate": found.harvest_rate,
            "depletion": found.ssb / projector.case.stock.unfished_ssb,
            "retained_number": catch[:, Basis.RETAINED_NUMBER],
            "dead_number": catch[:, Basis.DEAD_NUMBER],
        }
        if scenario != "replay":
            columns["ofl_retained_weight"] = limit[:, Basis.RETAINED_WEIGHT]
            columns["ofl_dead_weight"] = limit[:, Basis.DEAD_WEIGHT]
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def fleet_table(case: Case, projections: Mapping[str, Projection]) -> pd.DataFrame:
    """Return each fleet's F and catch by scenario and year."""
    names, parts = [fleet.name for fleet in case.stock.fleets], []
    for scenario, found in projections.items():
        part = _long(scenario, found, "fleet", names, found.catch)
        part.insert(3, "apical_f", (np.array(case.stock.durations) @ found.trace.f).ravel())
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def sector_table(case: Case, projections: Mapping[str, Projection]) -> pd.DataFrame:
    """Return each sector's catch by scenario and year. ``within`` names a sector's parent."""
    accounts = sector_accounts(case)
    names, weights = [a.name for a in accounts], np.array([a.members for a in accounts])
    table = pd.concat(
        [
            _long(scenario, found, "sector", names, weights @ found.catch)
            for scenario, found in projections.items()
        ],
        ignore_index=True,
    )
    table.insert(3, "within", [a.within for a in accounts] * (len(table) // len(accounts)))
    table["dead_discard_weight"] = (table["dead_weight"] - table["retained_weight"]).clip(lower=0)
    return table


def target_table(checks: list[Check]) -> pd.DataFrame:
    """Return every target, asked against achieved."""
    return pd.DataFrame(checks, columns=list(Check._fields)).astype({"year": "Int64"})


def equilibrium_values(found: Equilibrium) -> dict[str, float]:
    """Return the numbers that describe an equilibrium."""
    names = ("harvest_rate", "spr", "depletion", "ssb", "unfished_ssb", "retained_weight")
    more = ("dead_weight", "recruits", "summary_biomass")
    return {name: getattr(found, name) for name in (*names, *more)}


def benchmark_values(forecast: Forecast) -> dict[str, Any]:
    """Return the benchmark, the stock's status, and the rebuilding pass's answer."""
    status, plan = forecast.status, forecast.rebuilding
    values = equilibrium_values(forecast.benchmark.equilibrium) | {
        "harvest_rate": forecast.benchmark.rate,
        "rules": forecast.case.settings.rules.name,
        "target": str(forecast.benchmark.target),
        "at_bound": bool(forecast.benchmark.at_bound),
        "status_year": status.year,
        "status_ssb": status.ssb,
        "msst": status.msst,
        "rebuilt_ssb": status.rebuilt_ssb,
        "recent_harvest_rate": status.recent_harvest_rate,
        "fishing_ratio": status.fishing and status.fishing.ratio,
        "assessment_fishing_ratio": status.assessed and status.assessed.ratio,
    }
    if (of_abc := forecast.case.settings.control_rule.target) is not None:
        found = find_benchmark(forecast.projector, of_abc)
        values |= {"abc_harvest_rate": found.rate, "abc_ssb": found.equilibrium.ssb}
    if plan is not None:
        values |= {
            "rebuild_year": plan.year,
            "rebuild_harvest_rate": plan.harvest_rate,
            "rebuild_outcome": plan.outcome,
            "rebuild_earliest_year": plan.earliest_year,
        }
    return {name: value for name, value in values.items() if value is not None}


def _long(
    scenario: str, found: Projection, label: str, names: list[str], catch: Floats
) -> pd.DataFrame:
    """Return a row for each year and name, from ``catch`` [year, name, basis]."""
    keys = {
        "scenario": scenario,
        "year": np.repeat(found.years, len(names)),
        label: names * len(found.years),
    }
    return pd.DataFrame(keys | dict(zip(BASES, catch.reshape(-1, len(Basis)).T, strict=True)))
