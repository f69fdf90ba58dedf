"""A page as HTML: a whole report with its figure files, or a piece for a notebook or the explorer.

Every piece of text is escaped. A report has no script and nothing to fetch.
"""

import base64
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forecaster.report.layout import shown
from forecaster.report.layout.charts import Chart, Panels
from forecaster.report.layout.page import Block, Page
from forecaster.report.layout.shown import Table
from forecaster.report.output import FIGURES_FOLDER, Content
from forecaster.version import __version__

if TYPE_CHECKING:
    import jinja2

REPORT = "report.html"
_TEMPLATES = Path(__file__).with_name("templates")


def report_files(page: Page) -> dict[str, Content]:
    """Return report.html, and each of its figures as a PNG and an SVG file."""
    from forecaster.report.layout.drawing.figures import draw, image

    files: dict[str, Content] = {}
    drawings: dict[Chart | Panels, bytes] = {}
    for name, chart in page.figures().items():
        figure = draw(chart)
        files[f"{FIGURES_FOLDER}/{name}.png"] = image(figure, "png")
        files[f"{FIGURES_FOLDER}/{name}.svg"] = drawings[chart] = image(figure, "svg")
    text = _render(
        "page.html",
        drawings.__getitem__,
        page=page,
        labels=_numbers(page),
        date=shown.report_date(),
        version=__version__,
    )
    return {REPORT: text, **files}


def blocks_html(blocks: Sequence[Block], figure_width: float | None = None) -> str:
    """Return blocks as a piece of another page, which needs ``block_styles`` once.

    Args:
        figure_width: in inches. By default a figure is as wide as it is in a report.
    """

    def drawing(chart: Chart | Panels) -> bytes:
        from forecaster.report.layout.drawing.figures import PAGE_WIDTH, draw, image

        return image(draw(chart, figure_width or PAGE_WIDTH), "svg")

    return _render("piece.html", drawing, blocks=blocks, labels={})


def block_styles() -> str:
    """Return the style sheet of the blocks. It touches nothing else on a page."""
    return (_TEMPLATES / "blocks.css").read_text(encoding="utf-8")


def _numbers(page: Page) -> Mapping[Block, str]:
    """Return each table's and figure's label: Table 1, or in the appendix Table A1."""
    counts = Counter[str]()
    labels: dict[Block, str] = {}
    for section in page.ordered_sections():
        for block in section.blocks:
            if isinstance(block, Table | Chart | Panels):
                series = (
                    "Table " if isinstance(block, Table) else "Figure "
                ) + "A" * section.appendix
                counts[series] += 1
                labels[block] = f"{series}{counts[series]}"
    return labels


def _render(template: str, drawing: Callable[[Chart | Panels], bytes], **values: Any) -> str:
    def source(chart: Chart | Panels) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(drawing(chart)).decode()}"

    return _environment().get_template(template).render(source=source, **values)


def _runs(blocks: Iterable[Block]) -> list[tuple[str, list[Block]]]:
    """Return blocks in runs of one kind, so that like ones can share a row."""
    return [(kind.__name__, list(run)) for kind, run in groupby(blocks, type)]


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(runs=_runs, group_spans=shown.group_spans)
    return environment
