"""Measure and wrap the text of a figure, so that its margins are known before it is drawn.

matplotlib's own layout engines find the margins by drawing the figure, which would double the
time that a report takes.
"""

from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from forecaster.report.layout.drawing.style import FONT_SIZE

LINE_HEIGHT = 1.25 * FONT_SIZE / 72
"""In inches, as are all lengths in this package."""


@lru_cache(maxsize=4096)
def _letter_width(letter: str) -> float:
    font = FontProperties(family="DejaVu Sans", size=FONT_SIZE)
    between, without = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return float(between - without) / 72


def text_width(text: str) -> float:
    """Return the width of a text's longest line."""
    return max(sum(map(_letter_width, line)) for line in text.split("\n"))


def text_height(text: str) -> float:
    """Return the height of a text's lines."""
    return LINE_HEIGHT * (text.count("\n") + 1) if text else 0.0


def wrap(text: str, width: float, most_lines: int = 2) -> str:
    """Break a text into lines no wider than ``width``, ending in an ellipsis if it is cut short.

    Control characters, which an SVG file may not hold, become spaces.
    """
    rest = " ".join("".join(c if c.isprintable() else " " for c in text[:1000]).split())
    lines: list[str] = []
    while rest and len(lines) < most_lines:
        if text_width(rest) <= width:
            return "\n".join([*lines, rest])
        if len(lines) == most_lines - 1:
            ending = "\N{HORIZONTAL ELLIPSIS}"
            return "\n".join([*lines, rest[: _fitting(rest, width - text_width(ending))] + ending])
        count = _fitting(rest, width)
        count = max(rest.rfind(" ", 0, count + 1), rest.rfind("_", 0, count) + 1, 0) or count
        lines.append(rest[:count])
        rest = rest[count:].lstrip()
    return "\n".join(lines)


def _fitting(text: str, width: float) -> int:
    """Return how many of a text's first letters fit in a width, and at least one."""
    for count, letter in enumerate(text):
        width -= _letter_width(letter)
        if width < 0:
            return max(count, 1)
    return len(text)
