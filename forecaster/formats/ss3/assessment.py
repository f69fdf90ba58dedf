"""An SS3 folder's files, found and parsed, but not yet turned into a case."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import ClassVar

from forecaster import limits
from forecaster.case.case import Caution
from forecaster.errors import InputError
from forecaster.formats.ss3.bycatch import infer_bycatch
from forecaster.formats.ss3.data_head import BYCATCH_FLEET, Bycatch, DataHead, read_data_head
from forecaster.formats.ss3.forecast_file import ForecastFile, Years
from forecaster.formats.ss3.forecast_reader import read_forecast_file
from forecaster.formats.ss3.layout import Layout, read_layout
from forecaster.formats.ss3.report import FULL_REPORT, AgeTable, Report
from forecaster.formats.ss3.series import Series, read_series
from forecaster.formats.ss3.starter import Starter, read_starter
from forecaster.formats.text import TextFile, find_file, read_text

_REPORT_NAMES = ("Report.sso", "Report.sso.gz")
_DATA_ECHOES = ("data_echo.ss_new", "data.ss_new")
"""The copies of the data file that SS3 writes."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """The parsed files. The starter and data files are optional.

    Attributes:
        numbers: NUMBERS_AT_AGE from the last assessed year on.
        parameters: PARAMETERS, by label in lower case.
        derived: DERIVED_QUANTITIES, by label in lower case.
        bycatch: the bycatch fleets' settings, by SS3's fleet number.
        notes: what stood in for a missing file, as sentences.
        hashes: each file read, to its SHA-256.
    """

    report: Report
    layout: Layout
    series: Series
    numbers: AgeTable
    parameters: dict[str, float]
    derived: dict[str, float]
    forecast: ForecastFile
    forecast_path: Path
    starter: Starter | None
    bycatch: dict[int, Bycatch]
    notes: tuple[str, ...]
    hashes: dict[str, str]

    MARKS: ClassVar = ("_blk", "_dev", "_env", "_trend")
    """What the label of a block, a deviation, a link or a trend holds."""

    @cached_property
    def recruitment_heading(self) -> str:
        """The settings that SPAWN_RECRUIT opens with, and its rows."""
        return self.report.section("SPAWN_RECRUIT")

    @property
    def depletes_virgin(self) -> bool:
        """Whether the starter file measures depletion against the virgin SSB."""
        heading = self.report.section("DERIVED_QUANTITIES")[:1000]
        return bool(re.search(r"B_ratio_denominator:.*Virgin", heading))

    @property
    def benchmarks_failed(self) -> bool:
        """Whether SS3's own benchmark calculation ended in nan."""
        return any(math.isnan(self.derived.get(name, 0.0)) for name in ("ssb_msy", "ssb_spr"))

    @property
    def has_benchmarks(self) -> bool:
        """Whether SS3 computed benchmarks in this run."""
        return 0 < self.derived.get("ssb_unfished", 0.0) < math.inf

    @property
    def last_data_year(self) -> int:
        """The end year, or in a retrospective run the last year whose data were fitted."""
        found = re.search(r"\nRetro_year: (\d{1,6})", self.report.section("DEFINITIONS"))
        return min(int(found[1]), self.layout.end_year) if found else self.layout.end_year

    @property
    def last_main_year(self) -> int:
        """The last year of the main deviations. The recruitment option rules all later ones."""
        found = re.search(
            r"main_recdev:start_end: +-?\d+ +(-?\d{1,6})"
            r"|\n-?\d+ +(-?\d{1,6}) +main_recdev:start_end",
            self.recruitment_heading,
        )
        if not found:
            raise self.report.error("SPAWN_RECRUIT", "it lacks main_recdev:start_end")
        return min(int(found[1] or found[2]), self.layout.end_year)

    @cached_property
    def selectivity_years(self) -> Years | None:
        """The years that the report's own forecast averaged selectivity over."""
        at = self.report.start("AGE_SELEX") or 0
        found = re.search(
            r"With_MeanSel_From: (\d{1,6}) - (\d{1,6})", self.report.text[at : at + 5000]
        )
        years = (int(found[1]), int(found[2])) if found else ()
        return (
            years if years and all(year in self.layout.assessed_years for year in years) else None
        )

    @cached_property
    def empirical_weights(self) -> bool:
        """Whether weights at age come from wtatage.ss."""
        at = self.report.start("MEAN_BODY_WT(")
        title = "" if at is None else self.report.text[at : at + 100].partition("\n")[0]
        definitions = self.report.section("DEFINITIONS")
        return "Empirical_wt_at_age(0,1): 1" in definitions or "wtatage.ss" in title

    @cached_property
    def varying(self) -> list[str]:
        """The labels of the blocks, trends, links and deviations of parameters."""
        marks = re.compile("|".join(self.MARKS))
        return [label for label in self.parameters if marks.search(label)]

    def varies(self, *prefixes: str) -> bool:
        """Return whether a parameter with such a label has blocks, trends, links or deviations."""
        return any(label.startswith(prefixes) for label in self.varying)


def find_input(folder: Path, name: str) -> Path | None:
    """Return a file that starter.ss names, whichever system's separators it has."""
    return find_file(folder, PureWindowsPath(name).as_posix())


def read_assessment(folder: Path) -> Assessment:
    """Read the files of an SS3 folder."""
    hashes: dict[str, str] = {}

    def read(path: Path, limit: int = limits.INPUT_BYTES) -> TextFile:
        file = read_text(path, limit)
        hashes[path.name] = file.sha256
        return file

    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds Report.sso.")
    places = ((place, name) for place in (folder, folder / "sso") for name in _REPORT_NAMES)
    report_path = next(filter(None, (find_file(*place) for place in places)), None)
    if report_path is None:
        if not any(find_file(folder, name) for name in ("starter.ss", "forecast.ss")):
            raise InputError(
                f"{folder} has no Report.sso, starter.ss or case.toml. Give the folder of one "
                f"model or case. {FULL_REPORT}"
            )
        raise InputError(f"{folder} has no Report.sso. {FULL_REPORT}")
    report = Report(read(report_path, limits.REPORT_BYTES))
    notes: list[str] = []
    forecast_path = _find_forecast(folder, notes)
    starter_path = find_file(folder, "starter.ss")
    starter = read_starter(read(starter_path)) if starter_path else None
    data_path = find_input(folder, starter.data_file) if starter else None
    data_path = data_path or next(filter(None, (find_file(folder, n) for n in _DATA_ECHOES)), None)
    # A 3.24 model has no bycatch settings or spawning month, so its data file is not needed.
    head = (
        read_data_head(read(data_path), report.version) if data_path and not report.is_324 else None
    )

    table = report.table("TIME_SERIES", "Area", "Yr", "Era", "Seas")
    layout, numbers = read_layout(report, table, head)
    series = read_series(report, table, layout)
    derived = report.labelled_values("DERIVED_QUANTITIES")
    forecast = read_forecast_file(read(forecast_path), layout, report.version)
    bycatch: dict[int, Bycatch] = {}
    if names := ", ".join(fleet.name for fleet in layout.fleets if fleet.bycatch):
        if head and data_path:
            _require_one_run(data_path, head, layout)
            bycatch = head.bycatch
        elif inferred := infer_bycatch(report, layout, series, forecast, derived):
            bycatch = inferred
            notes.append(
                Caution(
                    f"The folder has no data file, so the bycatch settings of {names} are inferred "
                    "from the report's yield profile and forecast."
                )
            )
        else:
            lacking = starter.data_file if starter else "starter.ss and the data file that it names"
            raise InputError(
                f"{folder}: Report.sso does not show the settings of bycatch fleet {names}. Add "
                f"{lacking}, or the run's data_echo.ss_new."
            )
    return Assessment(
        report=report,
        layout=layout,
        series=series,
        numbers=numbers,
        parameters=report.labelled_values("PARAMETERS"),
        derived=derived,
        forecast=forecast,
        forecast_path=forecast_path,
        starter=starter,
        bycatch=bycatch,
        notes=(*notes, *forecast.notes),
        hashes=hashes,
    )


def _find_forecast(folder: Path, notes: list[str]) -> Path:
    if path := find_file(folder, "forecast.ss"):
        return path
    if path := find_file(folder, "forecast.ss_new"):
        notes.append("The folder has no forecast.ss, so SS3's copy, forecast.ss_new, is read.")
        return path
    raise InputError(f"{folder} has no forecast.ss. Put back the one that SS3 ran with.")


def _require_one_run(data_path: Path, head: DataHead, layout: Layout) -> None:
    fishing = [
        (number, kind == BYCATCH_FLEET)
        for number, kind in enumerate(head.fleet_types, 1)
        if kind <= BYCATCH_FLEET
    ]
    in_report = [(fleet.number, fleet.bycatch) for fleet in layout.fleets]
    if (fishing, head.years) != (in_report, (layout.start_year, layout.end_year)):
        raise InputError(
            f"{data_path} and Report.sso have different fleets or years, so they are not from "
            f"one run. {FULL_REPORT}"
        )
