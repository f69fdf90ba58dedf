"""Draw charts as inline SVG.

Shapes stretch with the page, while text and markers are placed by percentages and keep their
size, so one drawing reads on a telephone, a screen and paper. Legends are HTML outside the plot.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from forecaster.arrays import Floats
from forecaster.report.layout.charts import (
    GREY,
    Band,
    Chart,
    Level,
    Line,
    Mark,
    Panels,
    Points,
    Region,
    Stack,
)
from forecaster.report.layout.scales import Scale, fit_across, fit_scale

# Okabe and Ito, "Color Universal Design". Dashes and markers repeat what the colours say.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288")
DASHES = ("none", "7 3", "2 2.5", "9 3 2 3", "4 4", "13 4")
LEVEL_DASHES = ("5 4", "1.5 3", "10 3 2 3", "none")
MARKERS = (
    "M-1 0a1 1 0 0 0 2 0a1 1 0 0 0-2 0",
    "M0-1.3 1.3 0 0 1.3-1.3 0z",
    "M-.9-.9h1.8v1.8h-1.8z",
    "M0-1.25 1.2.9h-2.4z",
)
INK = "#3d4852"


@dataclass(frozen=True)
class Plot:
    """One drawn plot. Ticks are (percent from the left or the top, label).

    Attributes:
        cropped: whether data run past an axis's fixed end. Cropping halves a line on an edge.
    """

    title: str
    shapes: Markup
    markers: Markup
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    cropped: bool


@dataclass
class Drawing:
    """A figure's plots, and the swatch of each label in its legend."""

    plots: list[Plot] = field(default_factory=list)
    legend: dict[str, Markup] = field(default_factory=dict)

    @property
    def margin(self) -> int:
        """The characters that the widest y tick needs."""
        labels = (text for plot in self.plots for _, text in plot.y_ticks)
        return max((len(text) + text.count("%") for text in labels), default=1)


def draw(figure: Chart | Panels) -> Drawing:
    """Return a figure as SVG fragments, which hold numbers and never a user's text."""
    panels = figure.panels if isinstance(figure, Panels) else {"": figure.marks}
    small, alike = isinstance(figure, Panels), getattr(figure, "same_scale", True)
    xs, ys = _extent([mark for marks in panels.values() for mark in marks])
    x = fit_across(figure.x, xs, 17 if small else 38)
    drawing, styles = Drawing(), dict[str, int]()
    for title, marks in panels.items():
        own = _extent(marks)[1]
        y = fit_scale(figure.y, ys if alike else own, 3 if small else 6, vertical=True)
        pen = _Pen(x, y, styles, drawing.legend)
        for mark in marks:
            pen.add(mark)
        x_ticks = [(round(float(x.place(at)[0]), 2), text) for at, text in x.ticks.items()]
        y_ticks = [(round(float(pen.down(at)[0]), 2), text) for at, text in y.ticks.items()]
        shapes, markers = Markup("".join(pen.behind + pen.shapes)), Markup("".join(pen.markers))
        places = np.r_[x.place(xs), y.place(own)]
        cropped = bool((np.abs(places[np.isfinite(places)] - 50) > 50.01).any())
        drawing.plots.append(Plot(title, shapes, markers, x_ticks, y_ticks, cropped))
    return drawing


def _floats(values: ArrayLike) -> Floats:
    return np.atleast_1d(np.asarray(values, float))


def _tops(stack: Stack) -> Floats:
    rows = [np.zeros(len(_floats(stack.x))), *map(_floats, stack.series.values())]
    return np.cumsum(np.nan_to_num(rows), axis=0)


def _bar_width(stack: Stack) -> float:
    """Return the width of a stack's bars, or 0 where it is drawn as areas."""
    gaps = np.diff(np.unique(_floats(stack.x)))
    return 0.8 * (float(gaps.min()) if len(gaps) else 1.0) if stack.bars or not len(gaps) else 0.0


def _extent(marks: Sequence[Mark]) -> tuple[Floats, Floats]:
    """Return the values that each axis must cover."""
    xs: list[ArrayLike] = [[]]
    ys: list[ArrayLike] = [[]]
    for mark in marks:
        if isinstance(mark, Level):
            (xs if mark.axis == "x" else ys).append(mark.value)
        elif isinstance(mark, Stack):
            xs += [_floats(mark.x) + side * _bar_width(mark) for side in (-0.7, 0.7)]
            ys.append(_tops(mark)[-1])
        elif not isinstance(mark, Region):
            xs.append(mark.x)
            ys += [mark.low, mark.high] if isinstance(mark, Band) else [mark.y]
    return np.concatenate(list(map(_floats, xs))), np.concatenate(list(map(_floats, ys)))


def _runs(*columns: Floats) -> Iterator[Floats]:
    """Yield each stretch in which every column is finite, as [column, point]."""
    table = np.array(columns)
    known = np.flatnonzero(np.isfinite(table).all(axis=0))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if len(run):
            yield table[:, run]


def _path(x: Floats, y: Floats) -> str:
    # Browsers drop a path whose points lie very far outside the plot.
    pairs = np.clip([x, y], -1e4, 1e4).T.tolist()
    return "M" + " ".join(f"{across:.2f},{down:.2f}" for across, down in pairs)


def _colour(style: int) -> str:
    return INK if style == GREY else COLOURS[style % len(COLOURS)]


def _marker(style: int, size: float) -> str:
    shape = MARKERS[max(style, 0) % len(MARKERS)]
    return f'<path class="marker" d="{shape}" transform="scale({size})" fill="{_colour(style)}"/>'


def _marker_swatch(style: int) -> str:
    return f'<g transform="translate(13 6)">{_marker(style, 4.5)}</g>'


class _Pen:
    """Draws the marks of one plot, and adds them to the figure's legend."""

    def __init__(self, x: Scale, y: Scale, styles: dict[str, int], legend: dict[str, Markup]):
        self.x, self.y, self.styles, self.legend = x, y, styles, legend
        self.behind: list[str] = []
        self.shapes: list[str] = []
        self.markers: list[str] = []
        self.levels = 0

    def down(self, values: ArrayLike) -> Floats:
        return 100 - self.y.place(values)

    def add(self, mark: Mark) -> None:
        match mark:
            case Line():
                self._line(mark)
            case Points():
                style = self._style(mark.label, mark.style)
                self._points(self.x.place(mark.x), self.down(mark.y), _marker(style, mark.size))
                self._key(mark.label, _marker_swatch(style))
            case Band():
                colour = _colour(self._style(mark.label, mark.style))
                paint = f'fill="{colour}" fill-opacity="{mark.opacity}"'
                self._fill(mark.label, _floats(mark.x), mark.low, mark.high, paint, 0.0)
            case Stack():
                self._stack(mark)
            case Level():
                self._level(mark)
            case Region():
                across, down = self.x.place(mark.x).clip(0, 100), self.down(mark.y).clip(0, 100)
                corners = _path(across[[0, 1, 1, 0]], down[[0, 0, 1, 1]])
                self.behind.append(f'<path class="{mark.tone}" d="{corners}z"/>')
                self._key(mark.label, f'<path class="{mark.tone}" d="M2 0h22v12H2z"/>')

    def _style(self, label: str, style: int | None) -> int:
        return self.styles.setdefault(label, len(self.styles)) if style is None else style

    def _key(self, label: str, swatch: str) -> None:
        if label and swatch not in self.legend.get(label, ""):
            self.legend[label] = self.legend.get(label, Markup()) + Markup(swatch)

    def _line(self, line: Line) -> None:
        style = self._style(line.label, line.style)
        dash = DASHES[max(style, 0) % len(DASHES)]
        paint = f'class="line" stroke="{_colour(style)}" stroke-dasharray="{dash}"'
        for across, down in _runs(self.x.place(line.x), self.down(line.y)):
            if len(across) > 1:
                self.shapes.append(f'<path {paint} d="{_path(across, down)}"/>')
            else:
                self._points(across, down, _marker(style, 4))
        lone = np.size(line.x) == 1
        self._key(line.label, _marker_swatch(style) if lone else f'<path {paint} d="M0 6h26"/>')

    def _points(self, across: Floats, down: Floats, marker: str) -> None:
        self.markers += [
            f'<svg x="{x:.2f}%" y="{y:.2f}%">{marker}</svg>'
            for x, y in zip(across.tolist(), down.tolist(), strict=True)
            if -0.01 <= x <= 100.01 and -0.01 <= y <= 100.01
        ]

    def _fill(
        self, label: str, x: Floats, low: ArrayLike, high: ArrayLike, paint: str, bar: float
    ) -> None:
        """Shade between two curves, or with a ``bar`` width, between each pair of values."""
        runs = list(_runs(x, self.down(low), self.down(high)))
        if bar:
            runs = [run[:, [k]] for run in runs for k in range(run.shape[1])]
        outlines = []
        for at, bottom, top in runs:
            if len(at) == 1:
                at = at + np.array([-0.5, 0.5]) * (bar or (self.x.high - self.x.low) / 30)
                bottom, top = bottom.repeat(2), top.repeat(2)
            across = self.x.place(at)
            outlines.append(_path(np.r_[across, across[::-1]], np.r_[top, bottom[::-1]]) + "z")
        self.behind.append(f'<path {paint} d="{"".join(outlines)}"/>')
        self._key(label, f'<path {paint} d="M2 0h22v12H2z"/>')

    def _stack(self, stack: Stack) -> None:
        tops, bar = _tops(stack), _bar_width(stack)
        for label, low, high in zip(stack.series, tops, tops[1:], strict=False):
            style = self._style(label, None)
            opacity = 0.7 / (1 + style // len(COLOURS))
            paint = f'class="area" fill="{_colour(style)}" fill-opacity="{opacity:.2f}"'
            self._fill(label, _floats(stack.x), low, high, paint, bar)

    def _level(self, level: Level) -> None:
        if not np.isfinite(level.value):
            return
        dash = LEVEL_DASHES[self.levels % len(LEVEL_DASHES)] if level.label else "none"
        self.levels += bool(level.label)
        paint = f'class="level" stroke="{INK}" stroke-dasharray="{dash}"'
        if level.axis == "x":
            self.shapes.append(f'<path {paint} d="M{self.x.place(level.value)[0]:.2f} 0v100"/>')
        else:
            self.shapes.append(f'<path {paint} d="M0 {self.down(level.value)[0]:.2f}h100"/>')
        self._key(level.label, f'<path {paint} d="M0 6h26"/>')
