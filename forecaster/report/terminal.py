"""A forecast on one screen."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from forecaster.advice.cautions import cautions, leading_cautions
from forecaster.advice.forecast import Forecast
from forecaster.case.control_rule import ControlRule
from forecaster.case.ramp import Ramp
from forecaster.case.target import describe_ssb
from forecaster.checks.audit import Check
from forecaster.checks.replay import Replay
from forecaster.report import status_text
from forecaster.report.advice.council_tables import council_tables
from forecaster.report.layout.shown import Table, cell_text
from forecaster.report.units import table_units

YEARS_SHOWN = 5
WIDTH = 80
MISSES_SHOWN = 4


def number(value: float) -> str:
    """Return a value with about five figures."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:,.5g}"


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return rows as lines, with each column aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) <= WIDTH else " "
    return [gap.join(map(str.rjust, row, widths)).rstrip() for row in rows]


def describe_misses(missed: Sequence[Check]) -> list[str]:
    """Return a line for the first miss of each kind, with a count of the rest."""
    first: dict[tuple[str, str, bool], Check] = {}
    for check in sorted(missed, key=lambda check: check.target == "harvest_rate"):
        first.setdefault((check.target, check.subject, check.year is None), check)
    shown = list(first.values())[:MISSES_SHOWN]
    lines = [f"NOT MET: {check}" for check in shown]
    if len(missed) > len(shown):
        lines.append(f"NOT MET: {len(missed) - len(shown):,} more; targets.csv lists them all.")
    return lines


def describe_replay(replay: Replay | None) -> list[str]:
    """Return the replay's result, with its caveats when it disagrees."""
    if replay is None:
        return []
    return [replay.summary, *(() if replay.agrees else replay.caveats)]


def wrapped(sentences: Iterable[str], prefix: str = "") -> list[str]:
    """Return each sentence as a paragraph that fits the screen."""
    wrap = textwrap.TextWrapper(WIDTH, subsequent_indent="  ", break_on_hyphens=False).wrap
    return [line for sentence in sentences for line in wrap(prefix + sentence)]


def table_lines(table: Table) -> list[str]:
    """Return a table as text. Each heading takes as many lines as its column's width needs."""
    layout, body = table.layout(), []
    units = {column.unit for column in layout.values() if column.unit}
    title = table.title + (f" ({units.pop()})" if len(units) == 1 else "")
    headings = []
    for name, column in layout.items():
        cells = [cell_text(value, column) for value in table.values(name)]
        words = f"{column.group} {column.heading}".split()
        width = max(*map(len, cells), *map(len, words))
        unit = [f"({column.unit})"] if units and column.unit else []
        headings.append(textwrap.wrap(" ".join(words + unit), width, break_long_words=False))
        align = str.ljust if column.kind == "plain" else str.rjust
        body.append([align(cell, width) for cell in cells])
    depth = max(map(len, headings))
    head = zip(*([""] * (depth - len(lines)) + lines for lines in headings), strict=True)
    return [
        title,
        *columns([*head, *zip(*body, strict=True)]),
        *wrapped(filter(None, [table.note])),
    ]


def describe_rule(rule: ControlRule) -> str:
    """Return in words what the control rule fishes at."""
    buffers = sorted(set(rule.buffers.values())) or [1.0]
    size = f"{buffers[0]:.4g}" + (f" to {buffers[-1]:.4g}" if len(buffers) > 1 else "")
    scaled = "harvest rate" if rule.buffer_on == "f" else "catch"
    words = f"the {scaled} at {rule.target.words}" if rule.target else f"the OFL's {scaled}"
    words = words if buffers == [1] else f"{size} of {words}"
    if rule.p_star:
        words += " (P* {:g}, sigma {:g})".format(*rule.p_star)
    if rule.ramp != Ramp.NONE:
        words += f", and less below {describe_ssb(rule.top, rule.anchor)}"
    return words


def summary(forecast: Forecast) -> list[str]:
    """Return the council's table, the stock's status, the benchmark and the cautions."""
    case, found = forecast.case, forecast.benchmark.equilibrium
    units, settings = table_units(case.units), case.settings
    landings = f"{number(found.retained_weight * units.landings.factor)} {units.landings.label}"
    dead = f"{number(found.dead_weight * units.whole.factor)} {units.whole.label}"
    method = ", by the multiplier method" if settings.method != "exact" else ""
    return [
        *wrapped(leading_cautions(forecast), "CAUTION: "),
        case.name,
        f"Under {settings.rules.title} (--rules {settings.rules.name}){method}",
        "",
        *table_lines(council_tables(forecast, YEARS_SHOWN)[0]),
        "",
        *wrapped(_status(forecast)),
        f"Benchmark {forecast.benchmark.target}: harvest rate {forecast.benchmark.rate:.5g}, "
        f"SPR {found.spr:.4f}, depletion {found.depletion:.4f}",
        f"  SSB {number(found.ssb)}, landings {landings}, dead catch {dead}",
        f"  Harvest rate: {settings.measure}",
        *wrapped(_decisions(forecast)),
        *_rebuilding(forecast),
        *wrapped(cautions(forecast), "Note: "),
    ]


def _decisions(forecast: Forecast) -> Iterator[str]:
    """Yield the shares and the control rule, as they stand in the years of advice."""
    case, abc, rule = (
        forecast.case,
        forecast.projections["abc"],
        forecast.case.settings.control_rule,
    )
    years = abc.years[forecast.projector.first_advice :].tolist()
    if shares := case.fishery.shares_in(years[0]):
        pairs = zip(case.fishery.sectors, shares, strict=True)
        later = "" if shares == case.fishery.shares_in(None) else ", at first"
        yield f"Shares: {', '.join(f'{s.name} {100 * share:.4g}%' for s, share in pairs)}{later}"
    rule = replace(rule, buffers={year: rule.buffer_in(year) for year in years})
    never_reached = abc.ssb.min() > 1.5 * max(abc.policy.ramp.top, abc.policy.ramp.closure)
    if never_reached and not case.settings.rules.ramp_is_fixed:
        rule = replace(rule, ramp=Ramp.NONE)
    rules = case.settings.rules
    fished = rules.terms.acl if rules.ramp_lowers == "acl" else rules.terms.abc
    yield f"{fished}: {describe_rule(rule)}"


def _status(forecast: Forecast) -> Iterator[str]:
    if not status_text.has_status(forecast):
        yield "Status: not given, because the benchmark was not met."
        return
    yield " ".join(
        [f"Stock: {status_text.ssb_verdict(forecast)}.", *status_text.ssb_sentences(forecast)]
    )
    if sentences := list(status_text.fishing_sentences(forecast)):
        yield " ".join([f"Fishing: {status_text.fishing_verdict(forecast)}.", *sentences])


def _rebuilding(forecast: Forecast) -> Iterator[str]:
    if (plan := forecast.rebuilding) is not None:
        words = {
            "rebuilt": f"harvest rate {plan.harvest_rate:.5g}",
            "not_needed": "not needed, as the OFL's harvest rate rebuilds the stock",
            "impossible": "cannot be done, even with no fishing",
        }
        yield f"Rebuild by {plan.year}: {words[plan.outcome]}"
