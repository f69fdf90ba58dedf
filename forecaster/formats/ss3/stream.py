"""SS3's input files: a stream of values, with comments from ``#`` to the end of the line."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from forecaster.errors import InputError
from forecaster.formats.text import TextFile

END_OF_LIST = -9999
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


class Token(NamedTuple):
    """One value as it was typed, and its line, counted from 1."""

    text: str
    line: int
    place: int
    """Its index among the values of its line."""
    on_line: int
    """How many values its line holds."""


class Stream:
    """Reads values in order. Each read names what it wants, for the message if it fails."""

    def __init__(self, file: TextFile) -> None:
        """Start at the file's first value."""
        self.path = file.path
        self.last = Token("", 1, 0, 0)
        self._tokens = _tokens(file.text)
        self.upcoming = next(self._tokens, None)

    def error(self, problem: str) -> InputError:
        """Return an error that points at the value last read."""
        return InputError(f"{self.path}, line {self.last.line}: {problem}")

    def word(self, what: str) -> str:
        """Read the next value as text."""
        if self.upcoming is None:
            raise InputError(
                f"{self.path} ends before {what}. It is cut off, or is not the right file. "
                "Restore the file that SS3 ran with."
            )
        self.last, self.upcoming = self.upcoming, next(self._tokens, None)
        return self.last.text

    def number(self, what: str, low: float = -math.inf, high: float = math.inf) -> float:
        """Read a finite number from ``low`` to ``high``."""
        text = self.word(what)
        if len(text) > 400 or not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise self.error(
                f"{what} must be a number, but it is '{text[:40]}'. Use a decimal point, put "
                "spaces between values, and start comments with #."
            )
        if not low <= float(text) <= high:
            span = f"from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
            raise self._wrong(what, span)
        return float(text)

    def integer(self, what: str, low: float = -1e9, high: float = 1e9) -> int:
        """Read a whole number from ``low`` to ``high``."""
        value = self.number(what, low, high)
        if not value.is_integer():
            raise self._wrong(what, "a whole number")
        return int(value)

    def choice(self, what: str, options: Collection[int]) -> int:
        """Read one of a few codes."""
        value = self.number(what)
        if value not in options:
            raise self._wrong(what, "one of " + ", ".join(map(str, options)))
        return int(value)

    def skip(self, what: str, count: int = 1) -> None:
        """Pass over numbers that the forecast does not depend on."""
        for _ in range(count):
            self.number(what)

    def more_rows(self, what: str, width: int) -> bool:
        """Return whether a list has another row; if not, read its closing row of -9999."""
        text = self.upcoming.text[:400] if self.upcoming else ""
        if text and not (_NUMBER.fullmatch(text) and float(text) == END_OF_LIST):
            return True
        self.skip(f"the row of {width} values, starting -9999, that ends {what}", width)
        return False

    def _wrong(self, what: str, wanted: str) -> InputError:
        return self.error(
            f"{what} must be {wanted}, but it is {self.last.text}. Correct it, or look above "
            "for a value that is missing or extra."
        )


def _tokens(text: str) -> Iterator[Token]:
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].split()
        for place, word in enumerate(words):
            yield Token(word, number, place, len(words))
