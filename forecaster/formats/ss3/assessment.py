"""An SS3 folder's files, found and parsed, but not yet turned into a case."""

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from forecaster import limits
from forecaster.errors import InputError
from forecaster.formats.ss3.data_head import BYCATCH_FLEET, DataHead, read_data_head
from forecaster.formats.ss3.forecast_file import ForecastFile, read_forecast_file
from forecaster.formats.ss3.layout import Layout, read_layout
from forecaster.formats.ss3.report import FULL_REPORT, AgeTable, Report
from forecaster.formats.ss3.series import Series, read_series
from forecaster.formats.ss3.starter import Starter, read_starter
from forecaster.formats.text import TextFile, find_file, read_text


@dataclass(frozen=True, eq=False)
class Assessment:
    """The parsed files. The starter and data files are optional without bycatch fleets.

    Attributes:
        numbers: NUMBERS_AT_AGE from the last assessed year on.
        parameters: PARAMETERS, by label in lower case.
        derived: DERIVED_QUANTITIES, by label in lower case.
        hashes: each file read, to its SHA-256.
    """

    report: Report
    layout: Layout
    series: Series
    numbers: AgeTable
    parameters: dict[str, float]
    derived: dict[str, float]
    forecast: ForecastFile
    starter: Starter | None
    head: DataHead | None
    hashes: dict[str, str]

    @property
    def empirical_weights(self) -> bool:
        """Whether weights at age come from wtatage.ss. Reports before 3.30.12 do not say."""
        return "Empirical_wt_at_age(0,1): 1" in self.report.section("DEFINITIONS")

    def varies(self, *prefixes: str) -> bool:
        """Return whether a parameter with such a label has blocks, trends, links or deviations."""
        marks = ("_blk", "_dev", "_env", "_trend")
        return any(
            label.startswith(prefixes) and any(mark in label for mark in marks)
            for label in self.parameters
        )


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
    report_path = find_file(folder, "Report.sso") or find_file(folder / "sso", "Report.sso")
    if report_path is None:
        raise InputError(f"{folder} has no Report.sso. {FULL_REPORT}")
    report = Report(read(report_path, limits.REPORT_BYTES))
    forecast_path = find_file(folder, "forecast.ss")
    if forecast_path is None:
        raise InputError(
            f"{folder} has no forecast.ss. Put back the one that SS3 ran with, or copy "
            "forecast.ss_new to forecast.ss."
        )
    starter_path = find_file(folder, "starter.ss")
    starter = read_starter(read(starter_path)) if starter_path else None
    data_path = find_input(folder, starter.data_file) if starter else None
    head = read_data_head(read(data_path)) if data_path else None

    table = report.table("TIME_SERIES", "Area", "Yr", "Era", "Seas")
    layout, numbers = read_layout(report, table, head)
    _require_bycatch_settings(folder, layout, starter, head)
    return Assessment(
        report=report,
        layout=layout,
        series=read_series(report, table, layout),
        numbers=numbers,
        parameters=report.labelled_values("PARAMETERS"),
        derived=report.labelled_values("DERIVED_QUANTITIES"),
        forecast=read_forecast_file(read(forecast_path), layout, report.version),
        starter=starter,
        head=head,
        hashes=hashes,
    )


def _require_bycatch_settings(
    folder: Path, layout: Layout, starter: Starter | None, head: DataHead | None
) -> None:
    bycatch = [fleet for fleet in layout.fleets if fleet.bycatch]
    if head is None and bycatch:
        lacking = starter.data_file if starter else "starter.ss, which names the data file"
        raise InputError(
            f"{folder} has no {lacking}. The data file holds the settings of bycatch fleet "
            f"{bycatch[0].name}. Put it back."
        )
    if head is None or starter is None:
        return
    fishing = [
        (number, kind == BYCATCH_FLEET)
        for number, kind in enumerate(head.fleet_types, 1)
        if kind <= BYCATCH_FLEET
    ]
    in_report = [(fleet.number, fleet.bycatch) for fleet in layout.fleets]
    years = (layout.start_year, layout.end_year)
    if bycatch and (fishing, head.years) != (in_report, years):
        raise InputError(
            f"{folder / starter.data_file} and Report.sso have different fleets or years, so "
            f"they are not from one run. {FULL_REPORT}"
        )
