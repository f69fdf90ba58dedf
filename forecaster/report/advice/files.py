"""The files of ``forecaster run`` that a council reads."""

from dataclasses import replace

import pandas as pd

from forecaster.advice.cautions import leading_cautions
from forecaster.advice.forecast import Forecast
from forecaster.checks.replay import Replay
from forecaster.report import sections
from forecaster.report.advice.council_tables import council_tables
from forecaster.report.advice.management import Management
from forecaster.report.advice.page import advice_page
from forecaster.report.advice.tables import advice_table, constant_catch_table, council_files
from forecaster.report.assumptions import describe_settings, fleet_summary
from forecaster.report.layout.markup import report_files
from forecaster.report.layout.shown import Table
from forecaster.report.layout.workbook import WORKBOOK, workbook
from forecaster.report.output import Content
from forecaster.report.status_text import rule_alerts
from forecaster.stock.stock import Basis


def advice_files(forecast: Forecast, replay: Replay | None, report: bool) -> dict[str, Content]:
    """Return the limits, the constant catches, the workbook and, if asked for, the page."""
    tables = Management(forecast)
    alerts = [*rule_alerts(leading_cautions(forecast)), *sections.alerts(forecast.checks, replay)]
    files: dict[str, Content] = {
        "advice.csv": advice_table(forecast),
        **council_files(forecast),
        "limits.csv": tables.limits,
        "constant_catch.csv": constant_catch_table(tables.constant_catches),
        WORKBOOK: workbook(forecast.case.name, _sheets(tables, replay), alerts),
    }
    if report:
        files |= report_files(advice_page(forecast, replay, tables))
    return files


def _sheets(tables: Management, replay: Replay | None) -> dict[str, Table]:
    forecast, case = tables.forecast, tables.case
    own = council_tables(forecast, case.settings.years)
    sheets = {"Advice" + f" {k}" * (k > 1): table for k, table in enumerate(own, 1)}
    sheets["Limits"] = tables.limits_by_sector(case.fishery.basis)
    if case.fishery.basis != Basis.RETAINED_WEIGHT:
        sheets["Landings"] = tables.limits_by_sector(Basis.RETAINED_WEIGHT)
    sheets["Status"] = tables.benchmark()
    sheets["Projections"] = tables.projections(list(forecast.projections))
    if case.fishery.sectors:
        sheets["Sectors"] = tables.sectors()
    if tables.constant_catches:
        sheets["Constant catch"] = tables.constant_catch()
    sheets["Fleets"] = fleet_summary(forecast)
    sheets["Targets"] = sections.target_summary(forecast.checks)
    if forecast.missed:
        sheets["Not met"] = sections.miss_table(forecast.missed)
    if replay is not None:
        sheets["Replay"] = replace(sections.replay_table(replay), note=replay.summary)
    rows = [
        *describe_settings(case),
        *(("Assumption", note) for note in forecast.notes),
        *((name, f"SHA-256 {digest}") for name, digest in sections.input_files(case.inputs)),
    ]
    frame = pd.DataFrame(rows, columns=["item", "value"])
    return sheets | {"Assumptions": Table("Assumptions and inputs", frame)}
