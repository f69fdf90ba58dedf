"""What ``forecaster check`` prints and writes."""

from collections.abc import Sequence

import pandas as pd

from forecaster.case.case import Case
from forecaster.checks.replay import Difference, Replay
from forecaster.checks.replay_benchmarks import TOLERANCE, BenchmarkReplay
from forecaster.report import sections, tables
from forecaster.report.layout.charts import YEAR, Axis, Chart, Line, Points
from forecaster.report.layout.markup import report_files
from forecaster.report.layout.page import Alert, Block, Page, Section
from forecaster.report.layout.shown import Column, Table
from forecaster.report.output import Content
from forecaster.report.terminal import paragraphs, table_lines
from forecaster.report.units import with_unit

_BENCHMARKS = {"spr": "SPR target", "depletion": "Biomass target", "msy": "MSY"}
_QUANTITIES = {"ssb": "SSB", "dead_weight": "dead weight", "intensity": "fishing intensity"}
_METHOD = (
    "Forecaster fished the stock at the assessment's own Fs, and compared each result with "
    "Report.sso. Agreement shows that the model was read correctly."
)


def check_summary(case: Case, replay: Replay, benchmarks: BenchmarkReplay | None) -> list[str]:
    """Return the largest difference in each quantity, and the verdicts."""
    lines = [case.name, "", *paragraphs([_METHOD]), *table_lines(sections.replay_table(replay)), ""]
    lines += [replay.summary, *paragraphs(replay.caveats)[:-1], ""]
    if benchmarks is not None:
        lines += [*table_lines(_benchmark_table(benchmarks)), ""]
    return [*lines, *paragraphs(_benchmark_verdict(benchmarks))[:-1]]


def check_files(
    case: Case, replay: Replay, benchmarks: BenchmarkReplay | None, *, report: bool
) -> dict[str, Content]:
    """Return the files by name."""
    projections = {"replay": replay.projection}
    files: dict[str, Content] = {
        "annual.csv": tables.annual_table(replay.projector, projections),
        "fleets.csv": tables.fleet_table(case, projections),
        "replay.csv": _frame(replay.rows),
    }
    if benchmarks is not None:
        files["replay_benchmarks.csv"] = _frame(benchmarks.rows).drop(columns=["year", "fleet"])
    if report:
        files |= report_files(_page(case, replay, benchmarks))
    return files


def _frame(rows: Sequence[Difference]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(Difference._fields))


def _name(row: Difference) -> str:
    kind, _, quantity = row.quantity.partition("_")
    return f"{_BENCHMARKS[kind]}: {_QUANTITIES[quantity]}"


def _benchmark_table(benchmarks: BenchmarkReplay) -> Table:
    columns: dict[str, Column | str] = {
        "quantity": "",
        "assessment": Column(kind="mixed"),
        "ours": Column("Forecaster", kind="mixed"),
        "difference": Column("Relative difference", kind="scientific"),
    }
    frame = _frame(benchmarks.rows).assign(quantity=[_name(row) for row in benchmarks.rows])
    flagged = [row.difference > TOLERANCE for row in benchmarks.rows]
    note = "Values are in the assessment's own units."
    return Table("The assessment's benchmarks", frame, columns, note, flagged)


def _benchmark_verdict(benchmarks: BenchmarkReplay | None) -> list[str]:
    if benchmarks is None:
        return ["The assessment reports no benchmarks that can be computed again."]
    verdict = "agree" if benchmarks.agrees else f"DIFFER by more than {TOLERANCE:.1%}"
    return [
        "The assessment's benchmarks were computed again, with its own relative F and benchmark "
        f"years. They {verdict}: the largest relative difference is {benchmarks.largest:.1e}.",
        *benchmarks.notes,
    ]


def _page(case: Case, replay: Replay, benchmarks: BenchmarkReplay | None) -> Page:
    frame = _frame(replay.rows)
    charts: list[Block] = []
    caption = "The line should pass through every one of the assessment's points."
    for quantity, title, unit in (
        ("ssb", "SSB", case.units.ssb),
        ("dead_weight", "Dead weight of all fleets", case.units.weight),
    ):
        total = frame[frame["quantity"] == quantity].groupby("year")[["assessment", "ours"]].sum()
        marks: list[Line | Points] = [
            Line("Forecaster", total.index, total["ours"]),
            Points("Assessment", total.index, total["assessment"]),
        ]
        charts.append(
            Chart(title, YEAR, Axis(with_unit(title, unit)), marks, caption, name=quantity)
        )

    verdict, *notes = _benchmark_verdict(benchmarks)
    blocks: list[Block] = [verdict]
    if benchmarks is not None:
        box = Alert(verdict, notes, "good" if benchmarks.agrees else "bad")
        blocks = [box, _benchmark_table(benchmarks)]
    replayed = sections.replay_section(replay)
    return Page(
        case.name,
        "The assessment's own results, computed again",
        [
            Section(replayed.title, [*replayed.blocks, *charts]),
            Section("Benchmarks", blocks),
            sections.inputs_section(case.notes, case.inputs),
        ],
        sections.alerts([], replay),
    )
