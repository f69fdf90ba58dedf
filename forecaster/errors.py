"""The errors that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad or unsupported input. The message names the place and the cure."""


class MissingChoiceError(InputError):
    """A rule set needs a choice that is not made yet. A case file may leave it to a flag."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists them all."""
    by_fold = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), by_fold, n=1)
    if near:
        return f"Did you mean '{by_fold[near[0]]}'?"
    return f"Choose from: {', '.join(by_fold.values())}."
