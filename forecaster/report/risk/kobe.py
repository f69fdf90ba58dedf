"""The Kobe II strategy matrix: as a file's table, and as the three tables that are shown."""

import numpy as np
import pandas as pd

from forecaster.case.words import BASIS_WORDS
from forecaster.report.layout.shown import Column, Table, figure
from forecaster.report.units import catch_unit
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.ensemble import Ensemble

_TITLES = {
    "p_no_overfishing": "no overfishing",
    "p_above_target": "SSB at or above its target",
    "p_green": "both, the green quadrant",
}


def kobe_table(found: RiskAnalysis) -> pd.DataFrame:
    """Return a row for each catch and year, or nothing if no matrix was asked for."""
    if found.kobe is None:
        return pd.DataFrame()
    parts = (
        pd.DataFrame({"catch": catch, "year": found.kobe.years} | columns)
        for catch, columns in found.kobe.by_catch.items()
    )
    return pd.concat(parts, ignore_index=True)


def kobe_shown(found: RiskAnalysis, most_years: int | None = None) -> list[Table]:
    """Return the matrices, with a row for each catch. Too many years are thinned evenly."""
    if found.kobe is None:
        return []
    case, years, long = found.ensemble.case, found.kobe.years, kobe_table(found)
    unit = catch_unit(case)
    places = np.linspace(0, len(years) - 1, min(most_years or len(years), len(years)))
    planned = "planned " if found.ensemble.members[0].runner.errs else ""
    words = (planned + BASIS_WORDS[case.fishery.basis]).capitalize()
    catches = np.array(list(found.kobe.by_catch)) * unit.factor
    exact = (k for k in range(4) if np.allclose(catches.round(k), catches, rtol=1e-9, atol=0))
    shown: dict[str, Column | str] = {
        "catch": Column(words, unit.label, decimals=next(exact, None))
    }
    shown |= {str(years[round(k)]): Column(kind="percent", decimals=0) for k in places}
    notes = {
        "p_above_target": f"The target is {target_words(found.ensemble)}.",
        "p_green": _cautions(long, unit.factor),
    }
    tables = []
    for name, words in _TITLES.items():
        frame = long.pivot(index="catch", columns="year", values=name).rename(columns=str)
        frame = frame.reset_index(drop=True).assign(catch=catches)
        title = f"Kobe II matrix: probability of {words}"
        tables.append(Table(title, frame, shown, notes.get(name, "")))
    return tables


def target_words(ensemble: Ensemble) -> str:
    """Return the SSB at which the stock counts as rebuilt, in words."""
    levels = {str(member.case.settings.rebuilt) for member in ensemble.members}
    return levels.pop().removeprefix("an SSB of ") if len(levels) == 1 else "each case's own target"


def _cautions(long: pd.DataFrame, factor: float) -> str:
    worst = long[[f"{name}_se" for name in _TITLES]].to_numpy().max()
    note = f"The Monte Carlo error is at most {100 * worst:.1f} percentage points."
    if len(short := long.loc[long["p_catch_short"] > 0, "catch"]):
        note += (
            f" At a catch of {figure(short.min() * factor)} or more, some runs cannot take it all, "
            "and are fished at the largest F."
        )
    return note
