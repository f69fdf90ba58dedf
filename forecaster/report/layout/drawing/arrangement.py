"""Arrange one chart on a figure: its title, its legend, its plots and their axis labels."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib.figure import Figure

from forecaster.report.layout.charts import Chart, Mark, Panels
from forecaster.report.layout.drawing.marks import Pen, extent, legend_labels
from forecaster.report.layout.drawing.scales import Scale, fit_across, fit_upright
from forecaster.report.layout.drawing.text import LINE_HEIGHT, text_height, text_width, wrap

MOST_PANELS = 48
MOST_LEGEND_ENTRIES = 24

# All lengths are in inches.
_EDGE = 0.06
_TICKS = 0.13
"""A tick mark, with the space on each side of its label."""
_LEGEND_KEY = 0.62
"""The sample of a line in a legend, with the space on each side of its label."""
_NARROWEST_PANEL = 1.5


class Arrangement:
    """Where each part of a chart goes in a given width. The chart decides its own height."""

    def __init__(self, chart: Chart | Panels, width: float, *, titled: bool = False) -> None:
        self.chart, self.width = chart, width
        panels = chart.panels if isinstance(chart, Panels) else {"": chart.marks}
        self.panels = dict(list(panels.items())[:MOST_PANELS]) or {"": ()}
        marks = [mark for group in self.panels.values() for mark in group]
        self.columns = _panel_columns(len(self.panels), width)
        self.rows = math.ceil(len(self.panels) / self.columns)
        self.plot_height = {1: 2.45 if self.columns == 1 else 1.7, 2: 1.3}.get(self.rows, 0.95)
        self.title = wrap(chart.title, width / 1.2) if titled else ""
        if len(panels) > MOST_PANELS:
            self.title += f"\nThe first {MOST_PANELS} of {len(panels)} panels"
        self._fit_legend(legend_labels(marks)[:MOST_LEGEND_ENTRIES])
        self._fit_plots(marks)

    def _fit_legend(self, labels: Sequence[str]) -> None:
        """Choose the fewest rows in which the legend fits across the figure."""
        room = self.width - 2 * _EDGE
        self.legend = {label: wrap(label, room - _LEGEND_KEY, 1) for label in labels}
        widths = [text_width(text) + _LEGEND_KEY for text in self.legend.values()]
        self.legend_columns = next(
            (count for count in range(len(widths), 1, -1) if _row_width(widths, count) <= room), 1
        )
        self.legend_rows = math.ceil(len(labels) / self.legend_columns)
        even = math.ceil(len(labels) / max(self.legend_rows, 1)) or 1
        if _row_width(widths or [0.0], even) <= room:
            self.legend_columns = even

    def _fit_plots(self, marks: Sequence[Mark]) -> None:
        """Choose the scales, and the margins that their labels need."""
        chart, (xs, ys) = self.chart, extent(marks)
        self.same_scale = not isinstance(chart, Panels) or chart.same_scale
        self.y_scales: list[Scale] = [
            fit_upright(
                chart.y, ys if self.same_scale else extent(own)[1], 7 if self.rows == 1 else 3
            )
            for own in self.panels.values()
        ]
        y_ticks = max(scale.widest_label() for scale in self.y_scales) + _TICKS
        self.y_label = wrap(chart.y.label, self.rows * (self.plot_height + LINE_HEIGHT), 3)
        self.left = _EDGE + text_height(self.y_label) + 0.04 + y_ticks
        overhang = fit_across(chart.x, xs, self.width / self.columns).widest_label() / 2
        overhang = 0.0 if chart.x.names else overhang
        self.gap = max(0.0 if self.same_scale else y_ticks + 0.08, 2 * overhang + 0.04, 0.15)
        self.across = self.width - self.left - overhang - _EDGE
        self.plot_width = max((self.across + self.gap) / self.columns - self.gap, 0.2)
        self.x_scale = fit_across(chart.x, xs, self.plot_width)
        self.x_label = wrap(chart.x.label, self.across)
        self.headings = [wrap(name, self.plot_width + overhang) for name in self.panels]
        self.heading_height = max(map(text_height, self.headings)) + 0.1
        self.x_ticks = _TICKS + LINE_HEIGHT * (2 if chart.x.names else 1) - 0.03

    @property
    def _legend_top(self) -> float:
        return _EDGE + 1.3 * text_height(self.title)

    def _plot_top(self, row: int) -> float:
        first = self._legend_top + self.legend_rows * 1.12 * LINE_HEIGHT + self.heading_height
        return first + row * (self.plot_height + self.x_ticks + self.heading_height)

    @property
    def height(self) -> float:
        """The height that the chart needs."""
        return self._plot_top(self.rows) - self.heading_height + text_height(self.x_label) + _EDGE

    def draw(self, figure: Figure, left: float = 0.0, top: float = 0.0) -> None:
        """Draw the chart with its corner this far from the figure's top left corner."""
        width, height = figure.get_size_inches()

        def place(across: float, down: float) -> tuple[float, float]:
            return (left + across) / width, 1 - (top + down) / height

        middle = (self._plot_top(0) + self._plot_top(self.rows - 1) + self.plot_height) / 2
        bottom = self.height - _EDGE - text_height(self.x_label)
        x_label_place = place(self.left + self.across / 2, bottom)
        y_label_place = place(_EDGE + text_height(self.y_label), middle)
        pen, size = Pen(), (self.plot_width / width, self.plot_height / height)
        for index, marks in enumerate(self.panels.values()):
            row, column = divmod(index, self.columns)
            across = self.left + column * (self.plot_width + self.gap)
            axes = figure.add_axes((*place(across, self._plot_top(row) + self.plot_height), *size))
            axes.tick_params(axis="y", labelleft=column == 0 or not self.same_scale, length=0)
            axes.grid(axis="y")
            self.x_scale.apply(axes, vertical=False, length=self.plot_width)
            self.y_scales[index].apply(axes, vertical=True, length=self.plot_height)
            for mark in marks:
                pen.draw(axes, mark)
            if index == 0:
                axes.set(xlabel=self.x_label, ylabel=self.y_label)
            # Giving each label a place spares matplotlib from measuring every tick to find one.
            axes.set_title(self.headings[index], loc="left", y=1, pad=5, size="medium")
            axes.xaxis.set_label_coords(*x_label_place, figure.transFigure)
            axes.yaxis.set_label_coords(*y_label_place, figure.transFigure)
        if self.title:
            figure.text(*place(_EDGE, _EDGE), self.title.strip(), va="top", weight="bold")
        self._draw_legend(figure, pen, place(self.width / 2, self._legend_top))

    def _draw_legend(self, figure: Figure, pen: Pen, top_centre: tuple[float, float]) -> None:
        labels = [label for label in self.legend if label in pen.legend]
        if not labels:
            return
        # The artists of a tuple, such as a line and its band, share one entry.
        samples: list[Any] = [tuple(pen.legend[label].values()) for label in labels]
        legend = figure.legend(
            samples,
            # Some releases of matplotlib leave out a label that begins with an underscore.
            ["label"] * len(labels),
            loc="upper center",
            bbox_to_anchor=top_centre,
            ncols=self.legend_columns,
            borderpad=0,
            borderaxespad=0,
            labelspacing=0.35,
            handlelength=2.6,
            handletextpad=0.6,
            columnspacing=1.5,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(self.legend[label])


def _panel_columns(count: int, width: float) -> int:
    """Return the number of columns that fills the rows most evenly."""
    most = max(int(width / _NARROWEST_PANEL), 1)
    most = min(most, 2 if count == 4 else 3 if count <= 9 else 4)
    return math.ceil(count / math.ceil(count / most))


def _row_width(widths: Sequence[float], columns: int) -> float:
    """Return the width of a legend, whose entries matplotlib lists down each column in turn."""
    rows, longer = divmod(len(widths), columns)
    starts = [column * rows + min(column, longer) for column in range(columns + 1)]
    return sum(max(widths[start:end]) for start, end in pairwise(starts))
