"""What a report holds: sections of sentences, tables and figures. ``markup`` makes it HTML."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from forecaster.report.layout.charts import Chart, Panels, Tone
from forecaster.report.layout.shown import Table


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
    """A heading and what follows it. One with no blocks is left out.

    Attributes:
        appendix: whether it belongs in the appendix, which follows all other sections.
    """

    title: str
    blocks: Sequence[Block]
    appendix: bool = False


@dataclass(frozen=True)
class Page:
    """A report. ``alerts`` come before all else."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    alerts: Sequence[Alert] = ()

    def ordered_sections(self) -> list[Section]:
        """Return the sections that have something to show, with the appendix last."""
        filled = (section for section in self.sections if section.blocks)
        return sorted(filled, key=lambda section: section.appendix)

    def figures(self) -> dict[str, Chart | Panels]:
        """Return the figures in order, each under a name of its own that is safe for a file."""
        named: dict[str, Chart | Panels] = {}
        for figure in self._blocks():
            if isinstance(figure, Chart | Panels) and figure not in named.values():
                words = re.findall("[a-z0-9]+", (figure.name or figure.title).lower())
                name = stem = "_".join(words)[:60] or "figure"
                repeat = 1
                while name in named:
                    repeat += 1
                    name = f"{stem}_{repeat}"
                named[name] = figure
        return named

    def _blocks(self) -> Iterator[Block]:
        for section in self.ordered_sections():
            yield from section.blocks
