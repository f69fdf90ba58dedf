"""What ``forecaster compare`` prints and writes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from forecaster.advice.forecast import Forecast
from forecaster.case.words import BASIS_WORDS
from forecaster.checks.audit import MISSED, Check
from forecaster.report import tables
from forecaster.report.assumptions import describe_settings
from forecaster.report.layout.charts import YEAR, Axis, Chart, Level, Line, Mark
from forecaster.report.layout.page import Block, Bullets, Section
from forecaster.report.layout.shown import Column, Table, in_words
from forecaster.report.sections import targets_section
from forecaster.report.studies.findings import Findings
from forecaster.report.studies.global_msy import GlobalMsy
from forecaster.report.terminal import columns, number
from forecaster.report.units import table_units
from forecaster.studies.comparison import TARGETS, Approach, difference

YEARS_SHOWN = 10
YEARS_DRAWN = 30
NAMES = {
    "constant_effort": "Constant effort",
    "sequential": "SS3 sequential",
    "exact": "Forecaster",
}
_METHODS = (
    "Constant effort: all fleets keep their recent relative effort, and the shares are ignored.",
    "SS3 sequential: the Fs of that benchmark apply every year; their catch is then moved "
    "between the sectors to meet the shares.",
    "Forecaster: the benchmark, the harvest rate, the shares and relative effort are solved "
    "together.",
)
_NOTE = (
    "The three methods use the same rates, recent effort and fixed inputs. SS3's own benchmark "
    "may use other years' rates, and it scales fleets whose F is fixed only in the forecast."
)


def comparison_findings(
    forecast: Forecast, approaches: Sequence[Approach], msy: GlobalMsy
) -> Findings:
    """Return the files, the summary and the page of a comparison."""
    case, projections = forecast.case, {item.name: item.projection for item in approaches}
    checks = [check for check in forecast.checks if check.scenario in ("benchmark", "ofl")]
    worst = [(item, item.farthest(target)) for item in approaches for target in TARGETS]
    farthest = _check_table([check for _, check in worst if check])
    files = {
        "comparison.csv": farthest,
        "comparison_years.csv": _check_table([c for item in approaches for c in item.checks]),
        "comparison_benchmarks.csv": _benchmark_table(approaches),
        "annual.csv": tables.annual_table(forecast.projector, projections),
        "fleets.csv": tables.fleet_table(case, projections),
        "sectors.csv": tables.sector_table(case, projections),
        "targets.csv": tables.target_table(checks),
    }

    def sections() -> list[Section]:
        blocks: list[Block] = [Bullets(_METHODS), _miss_table(farthest)]
        blocks += [*_charts(forecast, approaches), _advice_table(forecast, approaches)]
        ours = targets_section(checks)
        return [
            Section("Three methods against four targets", blocks),
            msy.section(),
            Section(f"{ours.title}, by Forecaster", ours.blocks),
        ]

    return Findings(
        case,
        "Three ways to find the OFL, and the most that the stock could yield",
        files | msy.files(),
        [case.name, *_summary(forecast, approaches), "", *msy.summary()],
        sections,
        [pair for pair in describe_settings(case) if pair[0] not in ("ABC", "MSST")],
        (*forecast.notes, _NOTE, *msy.notes),
        [check for check in checks if check.status == MISSED],
    )


def _check_table(checks: list[Check]) -> pd.DataFrame:
    table = tables.target_table(checks).drop(columns="reason")
    return table.assign(difference=[difference(check) for check in checks])


def _benchmark_table(approaches: Sequence[Approach]) -> pd.DataFrame:
    return pd.DataFrame(
        {"scenario": item.name, "equilibrium": kind} | tables.equilibrium_values(found)
        for item in approaches
        for kind, found in (("stated", item.stated), ("reached", item.reached))
    )


def _summary(forecast: Forecast, approaches: Sequence[Approach]) -> list[str]:
    def verdict(check: Check | None) -> str:
        if check is None:
            return "none"
        return f"{100 * difference(check):+.3g}%" if check.status == MISSED else "met"

    case, first = forecast.case, forecast.projector.first_advice
    basis = case.fishery.basis
    rows = [["Farthest miss", *(NAMES[item.name] for item in approaches)]]
    rows += [[in_words(t), *(verdict(item.farthest(t)) for item in approaches)] for t in TARGETS]
    unit = case.units.number if basis.name.endswith("NUMBER") else case.units.weight
    catches = (item.projection.catch[first, :, basis].sum() for item in approaches)
    rows.append([f"OFL {forecast.projector.years[first]} ({unit})", *map(number, catches)])
    return columns(rows)


def _miss_table(farthest: pd.DataFrame) -> Table:
    missed = farthest["status"] == MISSED
    frame = farthest.assign(
        scenario=farthest["scenario"].map(NAMES),
        target=farthest["target"].map(in_words),
        subject=farthest["subject"].str.partition(" (")[0],
        year=farthest["year"].where(missed),
        difference=farthest["difference"].where(missed),
    )
    layout: dict[str, Column | str] = {"scenario": "Method", "target": "", "status": "Result"}
    layout["difference"] = Column("Miss", group="Farthest", kind="change", decimals=3)
    layout |= {name: Column(group="Farthest") for name in ("subject", "year")}
    layout |= {name: Column(group="Farthest", kind="mixed") for name in ("asked", "achieved")}
    note = (
        "A miss is a fraction of what was asked, or for a share of 0, of the catch. Each method's "
        "harvest rate is held to that of its own benchmark. Relative effort is the largest "
        "multiple of recent F in a sector over the smallest."
    )
    return Table("Which targets each method meets", frame, layout, note, missed.tolist())


def _advice_table(forecast: Forecast, approaches: Sequence[Approach]) -> Table:
    basis, first = forecast.case.fishery.basis, forecast.projector.first_advice
    unit, shown = table_units(forecast.case.units).of(basis), slice(first, first + YEARS_SHOWN)
    frame = pd.DataFrame({"year": forecast.projector.years[shown]})
    layout: dict[str, Column | str] = {"year": ""}
    for item in approaches:
        frame[item.name] = item.projection.catch[shown, :, basis].sum(axis=1) * unit.factor
        layout[item.name] = Column(NAMES[item.name], unit.label, "OFL")
    for name in (item.name for item in approaches[:-1]):
        frame[f"{name}_change"] = frame[name] / frame["exact"].where(frame["exact"] > 0) - 1
        layout[f"{name}_change"] = Column(NAMES[name], group="Against Forecaster", kind="change")
    return Table(f"The advice, as {BASIS_WORDS[basis]} of all fleets", frame, layout)


def _charts(forecast: Forecast, approaches: Sequence[Approach]) -> Iterator[Chart]:
    case, first = forecast.case, forecast.projector.first_advice
    shown, basis = slice(first, first + YEARS_DRAWN), case.fishery.basis
    years, unit = forecast.projector.years[shown], table_units(case.units).of(basis)
    paths = [item.projection for item in approaches]
    catches = np.array([path.catch[..., basis] for path in paths])

    def chart(title: str, axis: Axis, values: Sequence[np.ndarray], *more: Mark) -> Chart:
        pairs = zip(approaches, values, strict=True)
        lines = [Line(NAMES[item.name], years, value[shown]) for item, value in pairs]
        return Chart(title, YEAR, axis, [*lines[::-1], *more])

    label = f"OFL as {BASIS_WORDS[basis]} ({unit.label})"
    yield chart("OFL", Axis(label), list(catches.sum(axis=2) * unit.factor))
    yield chart("Harvest rate", Axis("Harvest rate"), [path.harvest_rate for path in paths])
    level = Level("Benchmark", forecast.benchmark.equilibrium.ssb)
    yield chart("SSB", Axis(f"SSB ({case.units.ssb})"), [path.ssb for path in paths], level)
    if len(sectors := case.fishery.sectors) > 1:
        by_sector = [catches[..., sector.all_fleets].sum(axis=2) for sector in sectors]
        shares = by_sector[0] / np.where(sum(by_sector) > 0, sum(by_sector), np.nan)
        title = f"Share of {sectors[0].name}"
        yield chart(title, Axis(f"Share of {BASIS_WORDS[basis]}", kind="percent"), list(shares))
