"""Charts as matplotlib figures, and as PNG and SVG files. The same chart gives the same bytes."""

import io
from collections.abc import Sequence
from typing import Literal

from matplotlib.figure import Figure

from forecaster.report.layout.charts import Chart, Panels
from forecaster.report.layout.drawing.arrangement import Arrangement
from forecaster.report.layout.drawing.style import house_style

PAGE_WIDTH = 6.5
"""Inches between the margins of a letter-size page."""
PRINT_DPI = 200
SCREEN_DPI = 110
_OVERVIEW_WIDTH = 5.0

ImageFormat = Literal["png", "svg"]


class NotebookFigure(Figure):
    """A matplotlib figure that a notebook shows whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        return image(self, "png", SCREEN_DPI)


def draw(chart: Chart | Panels, width: float = PAGE_WIDTH, *, titled: bool = False) -> Figure:
    """Return one chart as a figure. In a report it has no title, because its caption has one."""
    with house_style():
        arranged = Arrangement(chart, width, titled=titled)
        figure = NotebookFigure((width, arranged.height))
        arranged.draw(figure)
    return figure


def draw_together(charts: Sequence[Chart | Panels]) -> Figure:
    """Return several charts as one figure, two abreast and each under its title."""
    with house_style():
        arranged = [Arrangement(chart, _OVERVIEW_WIDTH, titled=True) for chart in charts]
        rows = [arranged[start : start + 2] for start in range(0, len(arranged), 2)]
        heights = [max(item.height for item in row) + 0.15 for row in rows]
        figure = NotebookFigure((_OVERVIEW_WIDTH * len(rows[0]), sum(heights)))
        for index, row in enumerate(rows):
            for column, item in enumerate(row):
                item.draw(figure, column * _OVERVIEW_WIDTH, sum(heights[:index]))
    return figure


def image(figure: Figure, kind: ImageFormat, dpi: int = PRINT_DPI) -> bytes:
    """Return the bytes of a figure's file, which hold neither the date nor a version number."""
    file = io.BytesIO()
    with house_style():
        if kind == "svg":
            unset = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(file, format="svg", metadata=unset)
        else:
            quick = {"compress_level": 3}
            figure.savefig(
                file, format="png", dpi=dpi, metadata={"Software": None}, pil_kwargs=quick
            )
    return file.getvalue()
