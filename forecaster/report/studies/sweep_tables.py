"""A sweep as tables, in the case's own units."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import accounts_with_total, limits_of
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.choices import NO_SHARES
from forecaster.case.names import fold
from forecaster.checks.audit import MET, MISSED, Check
from forecaster.report import tables
from forecaster.report.studies.findings import (
    Columns,
    account_columns,
    input_cautions,
    sector_changes,
    with_changes,
)
from forecaster.studies.sweep import Point, Sweep, format_shares

WITHIN = "shares_within_"
"""How the column of the shares within a sector begins. The sector's name follows."""


@dataclass(frozen=True, eq=False)
class SweepTables:
    """The tables of a sweep. Each begins with ``keys``, the columns that name a point.

    Attributes:
        points: one row for each, with its benchmark.
        sectors: each sector's catch at the benchmark.
        catches: each sector's catch by scenario and year.
        targets: the targets that were missed.
        missed: the same, with the point named in each check's scenario.
        checked: how many targets were checked.
        cautions: those of the case's inputs, at the baseline and then at any other point.
    """

    baseline: Forecast
    keys: list[str]
    points: pd.DataFrame
    sectors: pd.DataFrame
    catches: pd.DataFrame
    targets: pd.DataFrame
    missed: list[Check]
    checked: int
    cautions: list[str]


def tabulate(sweep: Sweep, forecasts: Iterable[Forecast]) -> SweepTables:
    """Return the tables, given the baseline's forecast and then each point's."""
    remaining = iter(forecasts)
    baseline = next(remaining)
    own, before = baseline.benchmark.equilibrium.catch, _streams(baseline)
    rows, sectors, catches, checked = [], [], [], 0
    misses: list[tuple[dict[str, Any], Check]] = []
    cautions = dict.fromkeys(input_cautions(baseline))
    for point, forecast in zip(sweep.points, remaining, strict=True):
        keys, catch = _keys(point, forecast), forecast.benchmark.equilibrium.catch
        totals = with_changes(catch.sum(axis=0), own.sum(axis=0))
        rows.append(
            keys
            | tables.benchmark_values(forecast)
            | {name: float(value[0]) for name, value in totals.items() if name not in tables.BASES}
            | {"status": MISSED if forecast.missed else MET}
        )
        sectors.append((keys, sector_changes(forecast.case, catch, own)))
        for scenario, columns in _stream_columns(forecast, before):
            catches.append((keys | {"scenario": scenario}, columns))
        misses += [(keys, check) for check in forecast.missed]
        checked += len(forecast.checks)
        cautions |= dict.fromkeys(input_cautions(forecast))
    names = list(keys)
    named = pd.DataFrame([keys for keys, _ in misses], columns=names)
    named = named.rename(columns={"target": "benchmark"})
    return SweepTables(
        baseline,
        names,
        pd.DataFrame(rows),
        _stack(sectors),
        _stack(catches),
        named.join(tables.target_table([check for _, check in misses])),
        [c._replace(scenario=f"{point_name(keys)}: {c.scenario}") for keys, c in misses],
        checked,
        list(cautions),
    )


def point_name(keys: Mapping[Any, Any]) -> str:
    """Return a point's choices, by the name of their columns, as text."""

    def choice(key: str, value: object) -> str:
        if key.startswith(WITHIN):
            return f"{value} within {key.removeprefix(WITHIN)}"
        return f"ABC {value:g}" if key == "abc_fraction" else str(value)

    return ", ".join(choice(key, value) for key, value in keys.items() if value != NO_SHARES)


def _keys(point: Point, forecast: Forecast) -> dict[str, Any]:
    keys: dict[str, Any] = {
        "shares": point.shares or format_shares(forecast.case.fishery.shares_in(None)),
        "target": str(forecast.benchmark.target),
    }
    names = {
        fold(own.name): own.name for top in forecast.case.fishery.sectors for own in top.walk()
    }
    keys |= {WITHIN + names[fold(name)]: row for name, row in point.shares_within}
    return keys if point.abc_fraction is None else keys | {"abc_fraction": point.abc_fraction}


def _stack(parts: list[tuple[dict[str, Any], Columns]]) -> pd.DataFrame:
    """Join each option's labels and columns into one table, without making a table for each."""
    labels, columns = zip(*parts, strict=True)
    sizes = [len(part["sector"]) for part in columns]
    left = pd.DataFrame(labels).take(np.repeat(np.arange(len(parts)), sizes))
    right = {name: np.concatenate([part[name] for part in columns]) for name in columns[0]}
    return left.reset_index(drop=True).join(pd.DataFrame(right))


def _streams(forecast: Forecast) -> dict[str, Floats]:
    """Return [year, account, basis] by scenario. The ACL and ACT come only with buffers."""
    case, found = forecast.case, forecast.projections
    limits = limits_of(case, forecast.streams)
    streams = {"ofl": limits.ofl, "abc": limits.abc}
    if limits.buffered or case.settings.rules.ramp_lowers == "acl":
        streams |= {"acl": limits.acl, "act": limits.act}
    if "rebuild" in found:
        streams["rebuild"] = [a.members for a in limits.accounts] @ found["rebuild"].catch
    return streams


def _stream_columns(
    forecast: Forecast, baseline: dict[str, Floats]
) -> Iterator[tuple[str, Columns]]:
    accounts, years = accounts_with_total(forecast.case), forecast.projector.years
    keys: Columns = {"year": np.repeat(years, len(accounts))}
    keys |= {name: np.tile(names, len(years)) for name, names in account_columns(accounts).items()}
    for scenario, catch in _streams(forecast).items():
        path = forecast.projections.get(scenario, forecast.projections["abc"])
        if scenario == "ofl" and forecast.case.settings.rules.ofl_after_acl:
            path = forecast.streams.path
        ssb = np.repeat(path.ssb, len(accounts))
        yield scenario, keys | {"ssb": ssb} | with_changes(catch, baseline[scenario])
