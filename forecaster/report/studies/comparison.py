"""What ``forecaster compare`` prints and writes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS, named_years
from forecaster.checks.audit import MISSED, Check
from forecaster.report import tables
from forecaster.report.advice import words
from forecaster.report.assumptions import describe_settings
from forecaster.report.layout.charts import YEAR, Axis, Chart, Level, Line, Mark
from forecaster.report.layout.page import Block, Bullets, Section
from forecaster.report.layout.shown import Column, Table, in_words
from forecaster.report.layout.workbook import Sheet
from forecaster.report.sections import targets_section
from forecaster.report.shown_checks import in_table_units
from forecaster.report.studies.findings import Findings, input_cautions
from forecaster.report.studies.global_msy import GlobalMsy
from forecaster.report.terminal import paragraphs, table_lines
from forecaster.report.units import catch_unit, table_units, with_unit
from forecaster.studies.comparison import TARGETS, Approach, difference

YEARS_PRINTED, YEARS_SHOWN, YEARS_DRAWN = 5, 10, 15
NAMES = {
    "constant_effort": "Constant effort",
    "sequential": "SS3 sequential",
    "exact": "Forecaster",
}
_TARGETS = {
    "benchmark": "The benchmark in the long term",
    "harvest_rate": "One harvest rate in every year",
    "share": "The shares in every year",
    "relative_effort": "Recent effort within sectors",
}
_METHODS = (
    "Constant effort: all fleets keep their recent relative effort, and the shares are ignored.",
    "SS3 sequential: the Fs of the constant-effort benchmark apply every year, and their catch is "
    "then moved between the sectors to meet the shares.",
    "Forecaster: the benchmark, the harvest rate, the shares and relative effort are solved "
    "together.",
)
_NOTE = (
    "The three methods use the same biology, selectivity, recent effort and fixed inputs. A run of "
    "SS3 itself can give another benchmark, because it may use the biology of other years, and "
    "because it scales any fleet whose F is fixed only in the forecast."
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

    verdicts, advice = _verdict_table(approaches), _advice_table(forecast, approaches)
    opening = _opening(forecast, approaches)

    def sections() -> list[Section]:
        blocks: list[Block] = [opening, Bullets(_METHODS), advice, verdicts]
        ours = targets_section(in_table_units(checks, case))
        details = [_miss_table(farthest), *ours.blocks]
        return [
            Section("Three ways to find the OFL", [*blocks, *_charts(forecast, approaches)]),
            msy.section(),
            Section(ours.title, details, appendix=True),
        ]

    def sheets() -> dict[str, Sheet]:
        first: Sheet = [opening, *_METHODS, advice, verdicts]
        return {"Comparison": first, "Misses": _miss_table(farthest), "MSY": msy.table()}

    brief = replace(advice, frame=advice.frame.head(YEARS_PRINTED))
    lines = [case.name, "", *paragraphs([opening])]
    for table in (brief, verdicts, msy.table()):
        lines += [*table_lines(table), ""]
    return Findings(
        case,
        "Three ways to find the OFL, and the most that the stock could yield",
        files | msy.files(),
        lines[:-1],
        sections,
        [
            pair
            for pair in describe_settings(case)
            if pair[0] not in ("ABC", "Overfished below", "Rebuilt at")
        ],
        (*forecast.notes, _NOTE, *msy.notes),
        [check for check in checks if check.status == MISSED],
        cautions=input_cautions(forecast),
        sheets=sheets,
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


def _opening(forecast: Forecast, approaches: Sequence[Approach]) -> str:
    """Return the first year's OFL by each method, as a sentence."""
    case, first = forecast.case, forecast.projector.first_advice
    unit = catch_unit(case)
    effort, sequential, exact = (words.amount(_ofl(case, a)[first], unit) for a in approaches)
    return (
        f"Forecaster's OFL for {named_years(forecast.projector.years[first])} is {exact}, as "
        f"{BASIS_WORDS[case.fishery.basis]}. With every fleet at its recent relative effort it "
        f"would be {effort}, and with SS3's sequential allocation it would be {sequential}."
    )


def _ofl(case: Case, approach: Approach) -> Floats:
    """Return [year] a method's OFL on the basis of the shares, of the fleets in the yield."""
    return np.asarray(approach.projection.catch[..., case.fishery.basis] @ case.stock.in_yield)


def _verdict_table(approaches: Sequence[Approach]) -> Table:
    def verdict(check: Check | None) -> str:
        if check is None:
            return "does not apply"
        return f"{100 * difference(check):+.3g}%" if check.status == MISSED else "met"

    frame = {"target": [_TARGETS[target] for target in TARGETS]}
    frame |= {NAMES[a.name]: [verdict(a.farthest(t)) for t in TARGETS] for a in approaches}
    note = "A percentage is the largest miss in any year, as a part of what was asked."
    return Table("Which targets each method meets", pd.DataFrame(frame), note=note)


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
    return Table(
        "Each method's farthest check of each target", frame, layout, note, missed.tolist()
    )


def _advice_table(forecast: Forecast, approaches: Sequence[Approach]) -> Table:
    basis, first = forecast.case.fishery.basis, forecast.projector.first_advice
    unit, shown = table_units(forecast.case.units).of(basis), slice(first, first + YEARS_SHOWN)
    frame = pd.DataFrame({"year": forecast.projector.years[shown]})
    layout: dict[str, Column | str] = {"year": ""}
    for item in approaches:
        frame[item.name] = _ofl(forecast.case, item)[shown] * unit.factor
        layout[item.name] = Column(NAMES[item.name], unit.label, "OFL")
    for name in (item.name for item in approaches[:-1]):
        frame[f"{name}_change"] = frame[name] / frame["exact"].where(frame["exact"] > 0) - 1
        layout[f"{name}_change"] = Column(NAMES[name], group="Against Forecaster", kind="change")
    return Table(f"The OFL by each method, as {BASIS_WORDS[basis]}", frame, layout)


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

    label = with_unit(f"OFL as {BASIS_WORDS[basis]}", unit.label)
    yield chart("OFL", Axis(label), [_ofl(case, item) * unit.factor for item in approaches])
    yield chart("Harvest rate", Axis("Harvest rate"), [path.harvest_rate for path in paths])
    ssb = words.ssb_unit(case)
    at_benchmark = forecast.benchmark.equilibrium.ssb * ssb.factor
    level = Level(f"SSB at {words.benchmark_name(case)}", at_benchmark)
    yield chart(
        "SSB", Axis(with_unit("SSB", ssb.label)), [p.ssb * ssb.factor for p in paths], level
    )
    if len(sectors := case.fishery.sectors) > 1:
        by_sector = [catches[..., sector.all_fleets].sum(axis=2) for sector in sectors]
        shares = by_sector[0] / np.where(sum(by_sector) > 0, sum(by_sector), np.nan)
        title = f"Share of {sector_titles(case)[sectors[0].name]}"
        yield chart(title, Axis(f"Share of {BASIS_WORDS[basis]}", kind="percent"), list(shares))
