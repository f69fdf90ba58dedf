"""The result of a rebuilding analysis, as tables."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster.api.ensembles import Batch
from forecaster.report.layout.markup import report_files
from forecaster.report.layout.page import Page
from forecaster.report.layout.presented import Presented
from forecaster.report.output import Content
from forecaster.report.rebuilding import tables as rebuilding_tables
from forecaster.report.rebuilding import text as rebuilding_text
from forecaster.report.rebuilding.page import (
    WORKBOOK,
    rebuilding_page,
    rebuilding_summary,
    rebuilding_workbook,
)
from forecaster.report.risk import tables as risk_tables
from forecaster.report.risk import text as risk_text
from forecaster.simulation.rebuilding.analysis import RebuildingResult


@dataclass(frozen=True, eq=False, repr=False)
class RebuildingAnalysis(Presented):
    """A rebuilding analysis's results. Check ``ok`` before using them."""

    _batch: Batch
    _found: RebuildingResult

    @property
    def ok(self) -> bool:
        """Whether the stock can rebuild, and by every year that was asked for."""
        return not self._faults

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions behind the numbers."""
        own = rebuilding_text.rebuilding_notes(self._found)
        return (*own, *risk_text.all_notes(self._batch.ensemble))

    @cached_property
    def times(self) -> dict[str, Any]:
        """The content of rebuilding_times.json: Tmin, the generation time and each Tmax."""
        source = {"assessment_uncertainty": self._batch.ensemble.source}
        return rebuilding_tables.time_values(self._found) | source

    @cached_property
    def plans(self) -> pd.DataFrame:
        """The content of rebuilding.csv: the harvest rate for each candidate year."""
        return rebuilding_tables.rate_table(self._found)

    @cached_property
    def strategies(self) -> pd.DataFrame:
        """The content of rebuilding_strategies.csv: constant harvest rate, SPR and catch."""
        return rebuilding_tables.strategy_table(self._found)

    @cached_property
    def catches(self) -> pd.DataFrame:
        """The content of rebuilding_catch.csv: each sector's catch by plan and year."""
        return rebuilding_tables.catch_table(self._found)

    @cached_property
    def annual(self) -> pd.DataFrame:
        """The content of risk.csv: quantiles and probabilities by plan and year."""
        return risk_tables.risk_table(self._batch.ensemble, self._found.summaries)

    @cached_property
    def sectors(self) -> pd.DataFrame:
        """The content of risk_sectors.csv."""
        return risk_tables.sector_table(self._batch.ensemble, self._found.summaries)

    @cached_property
    def _faults(self) -> list[str]:
        ensemble = self._batch.ensemble
        missed = {
            name: [check for check in forecast.missed if check.scenario != "abc"]
            for name, forecast in zip(ensemble.names, ensemble.forecasts, strict=True)
        }
        own = [f"NOT MET: {line}" for line in rebuilding_text.rebuilding_misses(self._found)]
        return own + self._batch.faults(missed, self._found.summaries)

    def save(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        """Write the files of ``forecaster rebuild``. ``report=False`` leaves out report.html."""
        files: dict[str, Content] = {
            "rebuilding_times.json": self.times,
            "rebuilding.csv": self.plans,
            "risk.csv": self.annual,
            "risk_sectors.csv": self.sectors,
            "states.csv": risk_tables.state_table(self._batch.ensemble),
            WORKBOOK: rebuilding_workbook(self._found, self._faults),
        }
        tables = {
            "rebuilding_strategies.csv": self.strategies,
            "rebuilding_catch.csv": self.catches,
        }
        files |= {name: table for name, table in tables.items() if not table.empty}
        if report:
            files |= report_files(self._page())
        self._batch.save("rebuild", Path(folder), files, self._faults, self.notes)

    def _page(self) -> Page:
        return rebuilding_page(self._found, self._faults, self._batch.inputs, self._batch.replayed)

    def __repr__(self) -> str:
        """Give the summary that the command prints."""
        return "\n".join([*rebuilding_summary(self._found), *self._faults])
