"""The closed loop's results by sector: as a table, on the screen and in the report."""

from collections.abc import Iterator

import pandas as pd

from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS
from forecaster.report.layout.page import Block
from forecaster.report.layout.shown import Column, Table
from forecaster.report.terminal import table_lines, wrapped
from forecaster.report.units import table_units
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.closed_loop import SCENARIO


def closed_loop_table(found: RiskAnalysis) -> pd.DataFrame:
    """Return each sector's results in the closed loop, and at the ABC of a stock known exactly."""
    ensemble = found.ensemble
    shared = {
        "first_year": ensemble.years[ensemble.first_free],
        "last_year": ensemble.years[-1],
        "basis": ensemble.case.fishery.basis.name.lower(),
    }
    return pd.DataFrame(
        {"scenario": scenario, "sector": sector} | shared | measures
        for scenario, by_sector in found.performance.items()
        for sector, measures in by_sector.items()
    )


def closed_loop_lines(found: RiskAnalysis) -> list[str]:
    """Return the closed loop's part of the summary, if one was run."""
    if found.loop is None:
        return []
    return ["", *wrapped([str(found.loop)]), *table_lines(_shown(found))]


def closed_loop_blocks(found: RiskAnalysis) -> Iterator[Block]:
    """Yield the closed loop's part of the report, if one was run."""
    if found.loop is not None:
        yield str(found.loop)
        yield _shown(found)


def _shown(found: RiskAnalysis) -> Table:
    ensemble, frame = found.ensemble, closed_loop_table(found)
    basis = ensemble.case.fishery.basis
    unit = table_units(ensemble.case.units).of(basis)
    titles = sector_titles(ensemble.case)
    frame = frame.assign(
        scenario=frame["scenario"].map({SCENARIO: "Estimate", "abc": "True stock"}),
        sector=frame["sector"].map(lambda name: titles.get(name, name)),
        mean_catch=frame["mean_catch"] * unit.factor,
    )
    shown: dict[str, Column | str] = {
        "scenario": "Quota from",
        "sector": "Sector",
        "mean_catch": Column(f"Mean {BASIS_WORDS[basis]}", unit.label),
        "catch_change": Column("Yearly change", kind="percent"),
        "p_overfishing": Column("P(overfishing)", kind="percent"),
        "p_overfished": Column("P(overfished)", kind="percent"),
    }
    title = f"Quotas, {ensemble.years[ensemble.first_free]} to {ensemble.years[-1]}"
    note = (
        "The probabilities are for the whole stock, as means over these years. closed_loop.csv has "
        "the Monte Carlo errors, and risk.csv has each year."
    )
    return Table(title, frame, shown, note)
