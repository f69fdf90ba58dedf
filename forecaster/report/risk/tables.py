"""Stochastic results as tables, in the cases' own units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import accounts_with_total
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import EVENTS, TROUBLES
from forecaster.simulation.risk.summary import REPORTED, Columns, Summary

LEADING = (
    *("scenario", "year", "ssb_mean", "ssb_q05", "ssb_q50", "ssb_q95"),
    *("p_overfishing", "p_overfished", "p_rebuilt"),
)


def risk_table(ensemble: Ensemble, summaries: Mapping[str, Summary]) -> pd.DataFrame:
    """Return the pooled statistics by scenario and year."""
    table = _stack(ensemble, [({"scenario": name}, s.pooled) for name, s in summaries.items()])
    table = table[list(dict.fromkeys((*LEADING, *table.columns)))]
    if "blim" in ensemble.case.settings.given and "msst" not in ensemble.case.choices:
        table = table.assign(p_below_blim=table["p_overfished"])
    return table.assign(runs=ensemble.runs, assessment_uncertainty=ensemble.source)


def sector_table(ensemble: Ensemble, summaries: Mapping[str, Summary]) -> pd.DataFrame:
    """Return the distribution of each sector's catch by scenario and year."""
    parts = [
        ({"scenario": scenario, "sector": sector}, columns)
        for scenario, summary in summaries.items()
        for sector, columns in summary.sectors.items()
    ]
    return _stack(ensemble, parts)


def decision_table(found: RiskAnalysis) -> pd.DataFrame:
    """Return each catch stream under each case of an ensemble; for one case, nothing."""
    ensemble = found.ensemble
    weights = dict(zip(ensemble.names, ensemble.weights, strict=True))
    parts = [
        ({"scenario": scenario, "state": state, "weight": weights[state]}, columns)
        for scenario, summary in found.summaries.items()
        for state, columns in summary.states.items()
    ]
    return _stack(ensemble, parts) if parts else pd.DataFrame()


def state_table(ensemble: Ensemble) -> pd.DataFrame:
    """Return each case's weight and runs, and the levels that its runs are judged against."""
    members = ensemble.members
    columns = {
        "state": ensemble.names,
        "weight": ensemble.weights,
        "runs": [len(numbers) for numbers in ensemble.numbers],
        "harvest_rate": [member.limit for member in members],
        "ssb": [member.rebuilt_ssb for member in members],
        "msst": [member.msst for member in members],
        "assessment_uncertainty": [e.source if e else "none" for e in ensemble.errors],
    }
    return pd.DataFrame(columns)


def abc_table(found: RiskAnalysis) -> pd.DataFrame:
    """Return the total OFL and ABC by year, with the simulated OFL's distribution."""
    advice = found.advice
    columns = {
        "year": found.ensemble.years,
        "basis": found.ensemble.case.fishery.basis.name.lower(),
        "ofl": advice.ofl,
        "abc": advice.abc,
        "buffer": advice.buffers,
        "buffer_on": advice.buffer_on,
    }
    last = {"acl": advice.acl, "assessment_uncertainty": found.ensemble.source}
    return pd.DataFrame(columns | advice.columns | last)


def limit_table(found: RiskAnalysis) -> pd.DataFrame:
    """Return each sector's OFL, ABC, ACL and ACT by year, and their totals."""
    case, limits = found.ensemble.case, found.advice.limits
    basis = case.fishery.basis.name.lower()
    parts = [
        (
            {"sector": account.name, "within": account.within, "basis": basis},
            Columns({name: values[:, k] for name, values in limits.items()}),
        )
        for k, account in enumerate(accounts_with_total(case))
    ]
    return _stack(found.ensemble, parts)


def run_table(found: RiskAnalysis) -> pd.DataFrame:
    """Return every run and year that was kept. Runs are numbered from 1."""
    ensemble, tables = found.ensemble, []
    years, sizes = len(ensemble.years), [len(numbers) for numbers in ensemble.numbers]
    by_sector = [f"{sector} {basis.name.lower()}" for sector, basis in ensemble.sector_columns]
    for scenario, summary in found.summaries.items():
        if (runs := summary.runs) is not None:
            values = {name: runs.value(name) for name in REPORTED}
            values |= {name: runs.by_sector(k) for k, name in enumerate(by_sector)}
            flags = {name: runs.flag(name) for name in (*EVENTS, *TROUBLES)}
            keys = {
                "scenario": scenario,
                "state": np.repeat(np.array(ensemble.names, object), np.multiply(sizes, years)),
                "run": np.repeat(np.arange(ensemble.runs) + 1, years),
                "year": np.tile(ensemble.years, ensemble.runs),
            }
            columns = {name: table.T.ravel() for name, table in (values | flags).items()}
            tables.append(pd.DataFrame(keys | columns))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _stack(ensemble: Ensemble, parts: list[tuple[Any, Columns]]) -> pd.DataFrame:
    """Return parts one under another, each led by its labels and the years."""
    tables = []
    for labels, columns in parts:
        years = ensemble.years[: len(next(iter(columns.values())))]
        lead = {name: value for name, value in labels.items() if name == "scenario"}
        tables.append(pd.DataFrame(lead | {"year": years} | labels | columns))
    return pd.concat(tables, ignore_index=True)
