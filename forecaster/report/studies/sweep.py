"""What ``forecaster sweep`` prints and writes."""

from collections.abc import Iterator
from dataclasses import replace

from forecaster.advice.cautions import rule_cautions
from forecaster.case.words import BASIS_WORDS, named_years, year_ranges
from forecaster.report.advice import words
from forecaster.report.assumptions import describe_settings
from forecaster.report.layout.page import Block, Section
from forecaster.report.layout.shown import Table, figure
from forecaster.report.layout.workbook import Sheet
from forecaster.report.sections import all_met, miss_table
from forecaster.report.shown_checks import check_sentence, in_table_units
from forecaster.report.studies.findings import Findings
from forecaster.report.studies.sweep_charts import sweep_charts
from forecaster.report.studies.sweep_tables import SweepTables
from forecaster.report.studies.sweep_view import SweepView
from forecaster.report.terminal import describe_rule, paragraphs, table_lines
from forecaster.studies.sweep import format_shares

MOST_ROWS, ROWS_OF_MANY = 16, 11
YEARS_PRINTED, YEARS_SHOWN = 5, 10
MOST_CAUTIONS = 8
MOST_CELLS = 20_000
"""Of catches by year in the workbook. A larger sweep has fewer years there, to stay quick."""


def sweep_findings(found: SweepTables) -> Findings:
    """Return the files, the summary, the page and the workbook of a sweep."""
    view, baseline = SweepView(found), found.baseline
    files = {
        "sweep.csv": found.points,
        "sweep_sectors.csv": found.sectors,
        "sweep_catches.csv": found.catches,
        "targets.csv": found.targets,
    }
    return Findings(
        baseline.case,
        f"{len(found.points):,} option{'s' * (len(found.points) > 1)} side by side",
        files,
        _summary(view),
        lambda: _sections(view),
        list(describe_settings(baseline.case)),
        (*baseline.notes, "The settings listed are those of the baseline.", _baseline(view)),
        found.missed,
        cautions=[*rule_cautions(baseline), *_few(found.cautions)],
        sheets=lambda: _sheets(view),
    )


def _few(cautions: list[str]) -> list[str]:
    """Return the first few cautions. A long range of shares can raise one at every point."""
    more = [f"There are {len(cautions) - MOST_CAUTIONS:,} more such cautions, for other options."]
    return cautions[:MOST_CAUTIONS] + more * (len(cautions) > MOST_CAUTIONS)


def _baseline(view: SweepView) -> str:
    """Return what the changes are measured from."""
    case, baseline = view.case, view.found.baseline
    parts = [f"a benchmark of {baseline.benchmark.target.words}"]
    if shares := case.fishery.shares_in(None):
        tops = (title for title, depth in zip(view.titles, view.depths, strict=True) if not depth)
        names = ":".join(list(tops)[: len(shares)])
        parts.insert(0, f"shares of {format_shares(shares, 2)} ({names})")
    for sector in (part for top in case.fishery.sectors for part in top.walk() if part.parts):
        weights = [part.share for part in sector.parts]
        split = format_shares([weight / (sum(weights) or 1) for weight in weights], 2)
        parts.insert(-1, f"{split} ({':'.join(p.name for p in sector.parts)}) within {sector.name}")
    rule = describe_rule(case.settings.control_rule, words.rate_name(case))
    text = (
        f"Each change is measured from a baseline with {words.listed(parts)}. Its "
        f"{words.fished_limit(case)} is {rule}."
    )
    if missed := in_table_units(baseline.missed, case):
        text += f" Take care, because that baseline misses a target. {check_sentence(missed[0])}"
    return text


def _findings(view: SweepView) -> Iterator[str]:
    """Yield the range of the first year's ABC and of the long-term landings, over sound options."""
    sound, first = [k for k, missed in enumerate(view.missed) if not missed], view.advised(1)[0]
    year = named_years(view.years[first])
    abc = f"the {view.limit_name('abc')} for {year}, as {BASIS_WORDS[view.basis]},"
    landed = view.at_benchmark(-1)["retained_weight"].to_numpy() * view.units.landings.factor
    for subject, values, unit in (
        (f"Across the options, {abc}", view.stream("abc")[:, first, -1], view.units.of(view.basis)),
        ("The long-term total of landings", landed, view.units.landings),
    ):
        if len(sound) > 1:
            low, high = (end(sound, key=values.__getitem__) for end in (min, max))
            least, most = (f"{figure(values[k])} {unit.label}" for k in (low, high))
            span = f"goes from {least} ({view.names[low]}) to {most} ({view.names[high]})"
            yield f"{subject} {span if least != most else f'is {least}'}."
    if first:
        years = year_ranges(view.years[:first])
        yield f"Interim catches are assumed in {years}, so the tables begin after them."


def _summary(view: SweepView) -> list[str]:
    count = len(view.names)
    shown = view.spread(MOST_ROWS if count <= MOST_ROWS else ROWS_OF_MANY)
    lines = [view.case.name, ""]
    for table in (view.by_year("abc", YEARS_PRINTED), view.long_term(brief=True)):
        marks = [table.marks[k] for k in shown]
        lines += [*table_lines(replace(table, frame=table.frame.iloc[shown], marks=marks)), ""]
    some = f"These are {len(shown)} of the {count:,} options in sweep.csv." * (len(shown) < count)
    return [*lines, *paragraphs([some, _baseline(view)])[:-1]]


def _totals(view: SweepView, years: int | None) -> list[Table]:
    """Return each limit of all fleets by year."""
    return [view.by_year(scenario, years) for scenario in view.scenarios]


def _sections(view: SweepView) -> list[Section]:
    opening = filter(None, [" ".join(_findings(view)), _baseline(view)])
    missed = in_table_units(view.found.missed, view.case)
    verdict: Block = miss_table(missed) if missed else all_met(view.found.checked)
    by_sector = [*view.by_sector(YEARS_SHOWN), view.sectors_in_the_long_term()]
    return [
        Section("The options", [*opening, *_totals(view, YEARS_SHOWN), view.long_term()]),
        Section("Figures", list(sweep_charts(view))),
        Section("By sector", by_sector if view.sectors else []),
        Section("Asked against achieved", [verdict], appendix=True),
    ]


def _sheets(view: SweepView) -> dict[str, Sheet]:
    per_year = len(view.names) * len(view.scenarios) * (len(view.sectors) + 1)
    years = max(MOST_CELLS // per_year, YEARS_SHOWN)
    cut = f"These are the first {years} years of advice. sweep_catches.csv has every year."
    note = [cut] * (years < len(view.advised(None)))
    opening = filter(None, [" ".join(_findings(view)), _baseline(view)])
    sheets: dict[str, Sheet] = {
        "Options": [*opening, view.by_year("abc", YEARS_SHOWN), view.long_term()],
        "Limits by year": [*note, *_totals(view, years)],
    }
    if view.sectors:
        sheets["Sectors by year"] = [*note, *view.by_sector(years)]
        sheets["Sectors in the long term"] = view.sectors_in_the_long_term()
    return sheets
