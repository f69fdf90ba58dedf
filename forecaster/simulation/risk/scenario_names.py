"""Read a scenario as an analyst types it, such as ``catch:1500`` or ``abc_catch@base:0.55``."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from forecaster.case.amounts import AmountReader
from forecaster.case.case import Case
from forecaster.case.names import fold
from forecaster.errors import InputError, suggestion

STANDARD = ("ofl", "abc", "rebuild", "no_fishing")
STREAMS = ("ofl_catch", "abc_catch", "rebuild_catch")
LARGEST_PART = 10
"""Of an advised catch. A larger number is surely a percentage."""


class TypedScenario(NamedTuple):
    """A scenario's parts.

    Attributes:
        numbers: by year: catches, rates, or parts of a rate or of an advised catch.
        state: the index of the case whose advice it takes; None for the mean of them all.
    """

    name: str
    kind: str
    numbers: list[float]
    state: int | None = None


def parse_scenario(
    text: str, states: Sequence[str], case: Case, reader: AmountReader | None = None
) -> TypedScenario:
    """Read a scenario. ``reader`` converts its catches, and remembers those that could mislead."""
    head, *parts = (part.strip() for part in text.split(":"))
    typed_kind, at, typed_state = head.partition("@")
    kind, tail = fold(typed_kind), "".join(f":{''.join(part.lower().split())}" for part in parts)
    if kind == "catch" and parts and not at:
        amounts, what = reader or AmountReader(case.units), f"Each catch of --scenario {text}"
        catches = [amounts.catch(part, case.fishery.basis, what, "--scenario") for part in parts]
        return TypedScenario(kind + tail, kind, catches)
    numbers = [_number(part) for part in parts]
    valid = all(0 <= number < math.inf for number in numbers)
    if kind in STREAMS and valid:
        if max(numbers, default=0) > LARGEST_PART:
            raise InputError(f"The number in '{text}' is a part of the catch. Write 0.55 or 55%.")
        state = _state(typed_state, states, text) if at else None
        name = kind if state is None else f"{kind}@{states[state]}"
        return TypedScenario(name + tail, kind, numbers or [1.0], state)
    if not at and valid and kind in (("rate", "fraction") if parts else STANDARD):
        return TypedScenario(kind + tail, kind, numbers)
    raise InputError(
        f"Unknown scenario '{text}'. Choose from: {', '.join(STREAMS)}, abc_catch@STATE:0.55, "
        "rate:0.1, fraction:0.75 or catch:1500:1600, with numbers that are 0 or more and have no "
        "commas."
    )


def _number(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return math.nan


def _state(typed: str, states: Sequence[str], text: str) -> int:
    found = [k for k, name in enumerate(states) if name == typed.strip()]
    found = found or [k for k, name in enumerate(states) if fold(name) == fold(typed)]
    if len(found) != 1:
        raise InputError(f"The scenario '{text}' names no one case. {suggestion(typed, states)}")
    return found[0]
