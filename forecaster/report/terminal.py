"""Text for a terminal: tables, paragraphs, and the verdicts with which every command ends."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from forecaster.case.control_rule import ControlRule
from forecaster.case.ramp import Ramp
from forecaster.case.target import describe_ssb
from forecaster.checks.audit import Check
from forecaster.checks.replay import Replay
from forecaster.report.layout.shown import Table, group_spans
from forecaster.report.shown_checks import check_sentence

WIDTH = 80
MISSES_SHOWN = 4
_JOIN = "\N{NO-BREAK SPACE}"
"""Stands for a space at which a line must not break, until the text is wrapped."""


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
    lines = [f"NOT MET: {check_sentence(check)}" for check in shown]
    if len(missed) > len(shown):
        lines.append(f"NOT MET: {len(missed):,} targets in all, which targets.csv lists.")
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


def paragraphs(texts: Iterable[str]) -> list[str]:
    """Return texts that fit the screen, each followed by an empty line."""
    wrap = textwrap.TextWrapper(WIDTH, break_on_hyphens=False).wrap
    joined = (re.sub(r"(?<=\d) (?=t\b|lb\b|\w+illion)", _JOIN, text) for text in texts if text)
    return [line.replace(_JOIN, " ") for text in joined for line in (*wrap(text), "")]


def table_lines(table: Table) -> list[str]:
    """Return a table as text. Each heading takes as many lines as its column's width needs."""
    layout, rows = table.layout(), table.text_rows()
    units = {column.unit for column in layout.values() if column.unit}
    title = table.title + (f" ({units.pop()})" if len(units) == 1 else "")
    headings, bodies, widths = [], [], []
    for index, column in enumerate(layout.values()):
        indent = "  " * column.indented
        cells = [indent * table.row_style(k).depth + row[index] for k, row in enumerate(rows)]
        unit = f" ({column.unit})" if units and column.unit else ""
        heading = column.heading.replace(" + ", f"{_JOIN}+ ") + unit
        widths.append(max(map(len, [*cells, *heading.split(" ")])))
        headings.append(heading)
        bodies.append(cells)
    _widen_for_headings(widths, headings)
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) <= WIDTH else " "
    above = _group_line(group_spans(layout), widths, gap)
    stacks = [
        textwrap.wrap(*pair, break_long_words=False) for pair in zip(headings, widths, strict=True)
    ]
    depth, texts = max(map(len, stacks)), []
    for column, stack, cells, width in zip(layout.values(), stacks, bodies, widths, strict=True):
        align = str.ljust if column.kind == "plain" else str.rjust
        texts.append(
            [align(cell, width) for cell in (*[""] * (depth - len(stack)), *stack, *cells)]
        )
    body = [gap.join(row).replace(_JOIN, " ").rstrip() for row in zip(*texts, strict=True)]
    note = table.note
    if len(rows) < len(table.frame):
        note = f"Only the first {len(rows)} of {len(table.frame):,} rows are shown. {note}"
    return [*wrapped([title]), *above, *body, *paragraphs([note])[:-1]]


def _widen_for_headings(widths: list[int], headings: Sequence[str]) -> None:
    """Put headings on one line as far as the screen has room, the nearest to fitting first."""
    for k in sorted(range(len(widths)), key=lambda k: len(headings[k]) - widths[k]):
        more = max(len(headings[k]) - widths[k], 0)
        if sum(widths) + more + 2 * (len(widths) - 1) <= WIDTH:
            widths[k] += more


def _group_line(spans: Sequence[tuple[str, int]], widths: list[int], gap: str) -> list[str]:
    """Return the line of upper headings, if any. A column is widened if its group needs that."""
    parts, first = [], 0
    for group, span in spans:
        room = sum(widths[first : first + span]) + len(gap) * (span - 1)
        widths[first] += max(len(group) - room, 0)
        label = f" {group} ".center(room, "-") if len(group) + 4 <= room else group.rjust(room)
        parts.append(label if group else " " * room)
        first += span
    return [gap.join(parts).rstrip()] if parts else []


def describe_rule(rule: ControlRule, rate: str = "harvest rate", limit: str = "") -> str:
    """Return the catch that a control rule gives, in words that can follow "The ABC is".

    Args:
        rate: what the measure of fishing is called.
        limit: the name of the OFL's rate, where the council has no OFL.
    """
    buffers = sorted(set(rule.buffers.values())) or [1.0]
    sizes = " to ".join(f"{100 * size:.4g}%" for size in dict.fromkeys((buffers[0], buffers[-1])))
    part = "" if buffers == [1] else f"{sizes} of "
    base = f"the {rate} of {rule.target.words}" if rule.target else limit or f"the OFL's {rate}"
    if rule.buffer_on == "f":
        words = f"the catch at {part}{base}"
    else:
        words = part + (f"the catch at {base}" if rule.target or limit else "the OFL")
    if rule.p_star:
        words += " (from a P* of {:g} and a sigma of {:g})".format(*rule.p_star)
    if rule.ramp != Ramp.NONE:
        level = describe_ssb(rule.top, rule.anchor).removeprefix("an SSB of ")
        words += f", and is reduced when SSB is below {level}"
    if rule.escapement:
        words += f" or would fall below {rule.escapement:,.6g} a year later"
    return words
