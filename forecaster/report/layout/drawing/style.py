"""The look of every figure, and the guard that keeps it apart from the user's own settings."""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.style

from forecaster.report.layout.charts import GREY

FONT_SIZE = 9.0
INK, SOFT_INK, RULE = "#1c2730", "#55626e", "#8795a1"

# Okabe and Ito, "Color Universal Design". Dashes and markers repeat what the colours say, so
# that a figure can be read in a black and white copy.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288")
_DASHES = ((), (4, 1.6), (1, 1.4), (5, 1.5, 1, 1.5), (2.2, 2.2), (8, 2))
_MARKERS = "oDs^"
LEVEL_DASHES = ((6, 4), (1.5, 2.5), (10, 3, 2, 3), ())
REGION_COLOURS = {"plain": "#eceef0", "good": "#ddf0fb", "caution": "#fbf7c6", "bad": "#f4d4ba"}

_SETTINGS: dict[str, Any] = {
    # DejaVu Sans comes with matplotlib. An SVG viewer that lacks it takes the narrower Arial.
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "font.size": FONT_SIZE,
    "text.color": INK,
    "text.parse_math": False,
    "axes.axisbelow": True,
    "axes.edgecolor": RULE,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": "#e1e6ea",
    "legend.frameon": False,
    "xtick.color": RULE,
    "xtick.labelcolor": INK,
    "ytick.color": RULE,
    "ytick.labelcolor": INK,
    "svg.fonttype": "none",
    # Without a salt, the names inside an SVG file are random.
    "svg.hashsalt": "forecaster",
}
_ONE_AT_A_TIME = threading.RLock()


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Use our settings in place of the user's for the length of a block.

    matplotlib's settings belong to the whole process, so only one thread draws at a time.
    """
    with (
        _ONE_AT_A_TIME,
        matplotlib.style.context(_SETTINGS, after_reset=True),
        warnings.catch_warnings(),
    ):
        # An SVG file keeps such a letter as text, and a PNG file shows a box in its place.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def colour(style: int) -> str:
    """Return the colour of a series."""
    return "#3d4852" if style == GREY else _COLOURS[style % len(_COLOURS)]


def dashes(style: int) -> tuple[float, ...]:
    """Return the lengths of a series' dashes and gaps; none for a solid line."""
    return _DASHES[max(style, 0) % len(_DASHES)]


def marker(style: int) -> str:
    """Return the shape of a series' points."""
    return _MARKERS[max(style, 0) % len(_MARKERS)]


def fill_opacity(style: int) -> float:
    """Return how solid an area is. Areas grow paler each time that the colours repeat."""
    return 0.75 / (1 + max(style, 0) // len(_COLOURS))
