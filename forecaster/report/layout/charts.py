"""What a figure shows, in plain values. The ``drawing`` package turns it into a picture."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

Tone = Literal["good", "caution", "bad", "plain"]

GREY = -1
"""The ``style`` of context, such as the assessed years."""


@dataclass(frozen=True, eq=False)
class Line:
    """A path, broken wherever a value is NaN. An empty label stays out of the legend.

    Attributes:
        style: picks the colour, dash and marker. By default each new label takes the next.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    style: int | None = None


@dataclass(frozen=True, eq=False)
class Points:
    """Markers."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: int | None = None
    size: float = 4.5


@dataclass(frozen=True, eq=False)
class Band:
    """A shaded interval. Give it its line's ``style``; an inner band takes more opacity."""

    label: str
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    style: int | None = None
    opacity: float = 0.18


@dataclass(frozen=True, eq=False)
class Stack:
    """Series of 0 or more piled from the first upwards, as areas or as bars."""

    x: ArrayLike
    series: Mapping[str, ArrayLike]
    bars: bool = False


@dataclass(frozen=True)
class Level:
    """A reference line at one value of an axis."""

    label: str
    value: float
    axis: Literal["x", "y"] = "y"


@dataclass(frozen=True)
class Region:
    """A shaded rectangle behind the data. An infinite side runs to the edge."""

    label: str
    x: tuple[float, float]
    y: tuple[float, float]
    tone: Tone = "plain"


Mark = Line | Points | Band | Stack | Level | Region


@dataclass(frozen=True)
class Axis:
    """An axis. Put the unit in the label, as in ``Landings (t)``.

    Attributes:
        low, high: fixed ends. Otherwise they fit the data, and a y axis includes 0.
        kind: ``year`` takes whole numbers with no comma; ``percent`` shows 0.3 as 30%.
        names: label the positions 0, 1, 2... with these, for a few bars.
    """

    label: str
    low: float | None = None
    high: float | None = None
    kind: Literal["number", "year", "percent", "log"] = "number"
    names: Sequence[str] = ()


YEAR = Axis("Year", kind="year")


@dataclass(frozen=True, eq=False)
class Chart:
    """One plot.

    Attributes:
        title: the first sentence of its caption, without the full stop.
        caption: the sentences that follow.
        wide: whether it has a row to itself on a screen, where charts sit two abreast.
        name: of its files, and in ``plot(name)``. By default it is made from the title.
    """

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    caption: str = ""
    wide: bool = False
    name: str = ""


@dataclass(frozen=True, eq=False)
class Panels:
    """Small plots with one legend and one pair of axis labels: for more than six series.

    Attributes:
        panels: each plot's title, to its marks.
        same_scale: whether the plots share their y axis's range.
        name: as for a ``Chart``.
    """

    title: str
    x: Axis
    y: Axis
    panels: Mapping[str, Sequence[Mark]]
    caption: str = ""
    same_scale: bool = True
    name: str = ""
