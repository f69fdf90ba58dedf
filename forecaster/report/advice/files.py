"""The files of ``forecaster run`` that a council reads."""

from forecaster.advice.cautions import cautions
from forecaster.advice.forecast import Forecast
from forecaster.checks.replay import Replay
from forecaster.report import sections
from forecaster.report.advice.constant_catches import (
    constant_catch_files,
    constant_catch_limits,
    constant_catch_options,
)
from forecaster.report.advice.management import Management
from forecaster.report.advice.page import advice_alerts, advice_page, opening_paragraphs
from forecaster.report.advice.tables import advice_table, council_files, limit_table
from forecaster.report.assumptions import describe_settings, fleet_summary
from forecaster.report.layout.markup import report_files
from forecaster.report.layout.workbook import WORKBOOK, Sheet, workbook
from forecaster.report.output import Content
from forecaster.report.shown_checks import in_table_units
from forecaster.stock.stock import Basis


def advice_files(forecast: Forecast, replay: Replay | None, report: bool) -> dict[str, Content]:
    """Return the limits, the constant catches, the workbook and, if asked for, the page."""
    tables, alerts = Management(forecast), advice_alerts(forecast, replay)
    files: dict[str, Content] = {
        "advice.csv": advice_table(forecast),
        **council_files(forecast),
        "limits.csv": limit_table(forecast),
        **constant_catch_files(forecast.case, tables.constant_catches),
        WORKBOOK: workbook(forecast.case.name, _sheets(tables, replay), alerts),
    }
    if report:
        files |= report_files(advice_page(tables, replay))
    return files


def _sheets(tables: Management, replay: Replay | None) -> dict[str, Sheet]:
    forecast, case, by_sector = tables.forecast, tables.case, tables.by_sector
    notes = [f"Note: {caution}" for caution in cautions(forecast)]
    sheets: dict[str, Sheet] = {
        "Advice": [*opening_paragraphs(forecast), *notes, *tables.advice],
        "Status": tables.reference_points(),
        "Limits": by_sector.every_year(case.fishery.basis),
    }
    if case.fishery.basis != Basis.RETAINED_WEIGHT:
        sheets["Landings"] = by_sector.every_year(Basis.RETAINED_WEIGHT)
    if options := tables.constant_catches:
        by_option = constant_catch_options(case, options), constant_catch_limits(forecast, options)
        sheets["Constant catch"] = by_option
    sheets["Projections"] = tables.projections(list(forecast.projections))
    if case.fishery.sectors:
        sheets["Sectors"] = tables.sectors()
    sheets["Fleets"] = [fleet_summary(forecast), *by_sector.definitions()]
    sheets["Targets"] = sections.target_summary(in_table_units(forecast.checks, case))
    settings = describe_settings(case)
    return sheets | sections.closing_sheets(case, forecast.missed, replay, settings, forecast.notes)
