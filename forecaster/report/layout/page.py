"""A report as one HTML file, with no script and nothing to fetch."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

import jinja2

from forecaster.report.layout import shown, svg
from forecaster.report.layout.charts import Chart, Panels, Tone
from forecaster.report.layout.shown import Table
from forecaster.version import __version__

REPORT = "report.html"


@dataclass(frozen=True)
class KeyFigure:
    """A headline value, already as text. Those that follow each other form a row."""

    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Alert:
    """A box that stands out: a fault, a caution, or word that a check holds."""

    heading: str
    lines: Sequence[str] = ()
    tone: Tone = "bad"


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    lines: Sequence[str]
    title: str = ""


@dataclass(frozen=True)
class Facts:
    """Names beside their values, as text."""

    pairs: Sequence[tuple[str, str]]
    title: str = ""


Block = str | KeyFigure | Alert | Bullets | Facts | Table | Chart | Panels
"""Text is a paragraph."""


@dataclass(frozen=True)
class Section:
    """A heading and what follows it. One with no blocks is left out."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """A report. ``alerts`` come before all else."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    alerts: Sequence[Alert] = ()

    def html(self) -> str:
        """Return the file's text. Every piece of text given is escaped."""
        sections = [section for section in self.sections if section.blocks]
        return _template().render(page=self, sections=sections, version=__version__)


def _runs(blocks: Iterable[Block]) -> list[tuple[str, list[Block]]]:
    """Return blocks in runs of one kind, so that like ones can share a row."""
    return [(kind.__name__, list(run)) for kind, run in groupby(blocks, type)]


def _rows(table: Table) -> list[tuple[str, ...]]:
    columns = (
        [shown.cell_text(value, column) for value in table.values(name)[: table.most_rows]]
        for name, column in table.layout().items()
    )
    return list(zip(*columns, strict=True))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = {"runs": _runs, "rows": _rows, "draw": svg.draw, "group_spans": shown.group_spans}
    return environment.get_template("page.html", globals=helpers)
