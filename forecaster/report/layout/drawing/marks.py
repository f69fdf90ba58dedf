"""Draw lines, points, bands and the other marks on a plot, and collect their legend."""

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from forecaster.arrays import Flags, Floats
from forecaster.report.layout.charts import GREY, Band, Level, Line, Mark, Points, Region, Stack
from forecaster.report.layout.drawing import style


def extent(marks: Iterable[Mark]) -> tuple[Floats, Floats]:
    """Return the values that the x axis and the y axis must cover."""
    xs: list[ArrayLike] = [[]]
    ys: list[ArrayLike] = [[]]
    for mark in marks:
        if isinstance(mark, Level):
            (xs if mark.axis == "x" else ys).append(mark.value)
        elif isinstance(mark, Stack):
            xs += [_floats(mark.x) + side * _bar_width(mark) for side in (-0.6, 0.6)]
            ys.append(_tops(mark)[-1])
        elif not isinstance(mark, Region):
            xs.append(mark.x)
            ys += [mark.low, mark.high] if isinstance(mark, Band) else [mark.y]
    return np.concatenate(list(map(_floats, xs))), np.concatenate(list(map(_floats, ys)))


def legend_labels(marks: Iterable[Mark]) -> list[str]:
    """Return the labels that some marks put in a legend, each once."""
    labels = (mark.series if isinstance(mark, Stack) else [mark.label] for mark in marks)
    return list(dict.fromkeys(label for group in labels for label in group if label))


class Pen:
    """Draws the marks of one figure. A label has the same look in all of the figure's plots.

    Attributes:
        legend: for each label, the artists that its entry shows, one of each kind.
    """

    def __init__(self) -> None:
        self.legend: dict[str, dict[type, Artist]] = {}
        self._styles: dict[str, int] = {}
        self._levels: dict[str, int] = {}

    def draw(self, axes: Axes, mark: Mark) -> None:
        """Add a mark to a plot whose axes already have their ends."""
        match mark:
            case Line():
                self._line(axes, mark)
            case Points():
                self._points(axes, mark)
            case Band():
                self._band(axes, mark)
            case Stack():
                self._stack(axes, mark)
            case Level():
                self._level(axes, mark)
            case Region():
                self._region(axes, mark)

    def _style(self, label: str, given: int | None) -> int:
        return self._styles.setdefault(label, len(self._styles)) if given is None else given

    def _enter(self, label: str, kind: type, artist: Artist) -> None:
        self.legend.setdefault(label, {}).setdefault(kind, artist)

    def _line(self, axes: Axes, line: Line) -> None:
        look, x, y = self._style(line.label, line.style), _floats(line.x), _floats(line.y)
        drawn = Line2D(x, y, color=style.colour(look), linewidth=1.7, label=line.label)
        drawn.set_dashes(style.dashes(look))
        # A value with no neighbour would be a line of no length, which cannot be seen.
        if (alone := _alone(np.isfinite(x + y))).any():
            drawn.set(marker=style.marker(look), markersize=5, markevery=alone.tolist())
        self._enter(line.label, Line, axes.add_line(drawn))

    def _points(self, axes: Axes, points: Points) -> None:
        look = self._style(points.label, points.style)
        drawn = Line2D(_floats(points.x), _floats(points.y), linestyle="none", label=points.label)
        drawn.set(marker=style.marker(look), markersize=1.35 * points.size, zorder=3)
        drawn.set(color=style.colour(look), markeredgecolor="white", markeredgewidth=0.5)
        self._enter(points.label, Points, axes.add_line(drawn))

    def _band(self, axes: Axes, band: Band) -> None:
        x, low, high = _floats(band.x), _floats(band.low), _floats(band.high)
        colour = style.colour(self._style(band.label, band.style))
        area = axes.fill_between(x, low, high, color=colour, alpha=band.opacity, linewidth=0)
        area.set_label(band.label)
        if (alone := _alone(np.isfinite(x + low + high))).any():
            axes.vlines(x[alone], low[alone], high[alone], colour, alpha=band.opacity, linewidth=8)
        self._enter(band.label, Band, area)

    def _stack(self, axes: Axes, stack: Stack) -> None:
        x, tops, width = _floats(stack.x), _tops(stack), _bar_width(stack)
        if width:
            # Each bar is a piece of one broken area, which is far quicker than a patch for each.
            x = (x[:, None] + [-width / 2, width / 2, np.nan]).ravel()
            tops = tops.repeat(3, axis=1)
        for label, low, high in zip(stack.series, tops, tops[1:], strict=False):
            look = self._style(label, None)
            area = axes.fill_between(x, low, high, facecolor=style.colour(look), label=label)
            area.set(alpha=style.fill_opacity(look), edgecolor="white", linewidth=0.5)
            self._enter(label, Stack, area)

    def _level(self, axes: Axes, level: Level) -> None:
        if not np.isfinite(level.value):
            return
        add = axes.axvline if level.axis == "x" else axes.axhline
        drawn = add(level.value, color=style.colour(GREY), linewidth=0.9, zorder=1.8)
        if level.label:
            index = self._levels.setdefault(level.label, len(self._levels))
            drawn.set_dashes(style.LEVEL_DASHES[index % len(style.LEVEL_DASHES)])
            drawn.set_label(level.label)
        self._enter(level.label, Level, drawn)

    def _region(self, axes: Axes, region: Region) -> None:
        left, right = np.clip(region.x, *axes.get_xlim())
        bottom, top = np.clip(region.y, *axes.get_ylim())
        drawn = Rectangle((left, bottom), right - left, top - bottom, linewidth=0, zorder=0)
        drawn.set(facecolor=style.REGION_COLOURS[region.tone], label=region.label)
        self._enter(region.label, Region, axes.add_patch(drawn))


def _floats(values: ArrayLike) -> Floats:
    """Return values as an array, with NaN for any that cannot be drawn."""
    found = np.atleast_1d(np.asarray(values, float))
    return np.where(np.isfinite(found), found, np.nan)


def _alone(known: Flags) -> Flags:
    """Return which known values have no known neighbour."""
    padded = np.pad(known, 1)
    alone: Flags = known & ~padded[:-2] & ~padded[2:]
    return alone


def _tops(stack: Stack) -> Floats:
    """Return [series + 1, x]: zero, and then the top of each series."""
    rows = [np.zeros(len(_floats(stack.x))), *map(_floats, stack.series.values())]
    return np.cumsum(np.nan_to_num(rows), axis=0)


def _bar_width(stack: Stack) -> float:
    """Return the width of a stack's bars, or 0 where it is drawn as areas."""
    gaps = np.diff(np.unique(_floats(stack.x)))
    if not len(gaps):
        return 0.8
    return 0.8 * float(gaps.min()) if stack.bars else 0.0
