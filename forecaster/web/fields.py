"""The fields of the explorer's form, and how the values that a browser sends are read.

A browser may send anything. Only numbers and the options of a menu are ever read from it, so it
cannot name a file or a choice that the form does not have.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from forecaster import InputError

FormValues = Mapping[str, str]
"""Each field's name, to the text in it."""


@dataclass(frozen=True)
class FormField:
    """A menu, a slider with a box for its number, or a box alone.

    Attributes:
        start: its text when the page opens.
        options: a menu's values, to their labels.
        slider: the lowest value, the highest and the step. The box takes any number.
        shown_with: a menu, and those of its values under which this field is shown and used.
        placeholder: what an empty box shows.
    """

    name: str
    label: str
    start: str = ""
    unit: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    slider: tuple[float, float, float] | None = None
    shown_with: "tuple[FormField, tuple[str, ...]] | None" = None
    placeholder: str = ""

    def text(self, values: FormValues) -> str:
        """Return the text in this field."""
        return values.get(self.name, self.start).strip()

    def is_shown(self, values: FormValues) -> bool:
        """Return whether its menu's value calls for this field."""
        return self.shown_with is None or self.shown_with[0].text(values) in self.shown_with[1]

    def is_changed(self, values: FormValues) -> bool:
        """Return whether it is in use, and no longer as it started."""
        return self.is_shown(values) and self.text(values) != self.start

    def option(self, values: FormValues) -> str:
        """Return a menu's value."""
        if (value := self.text(values)) not in self.options:
            raise InputError(f"Choose one of the options of '{self.label}'.")
        return value

    def number(self, values: FormValues) -> float:
        """Return the number in a box."""
        try:
            value = float(self.text(values))
        except ValueError:
            value = math.nan
        highest = 100 if self.unit == "%" else 1e18
        if not 0 <= value <= highest:
            wanted = "from 0 to 100" if self.unit == "%" else "of 0 or more"
            raise InputError(f"Give a number {wanted} for '{self.label}'.")
        return value

    def fraction(self, values: FormValues) -> float:
        """Return the percentage in a box, as a fraction."""
        return round(self.number(values) / 100, 12)

    def year(self, values: FormValues) -> int:
        """Return the year in a box."""
        if not (value := self.number(values)).is_integer():
            raise InputError(f"Give a whole year for '{self.label}'.")
        return int(value)

    def in_words(self, values: FormValues) -> str:
        """Return its value as the comparison of scenarios shows it."""
        if self.options:
            return self.options[self.option(values)]
        unit = self.unit if self.unit in ("", "%") else f" {self.unit}"
        return f"{self.label}: {self.text(values)}{unit}"


def form_values(sent: Any) -> dict[str, str]:
    """Return what a browser sent for the form, as short texts by name."""
    pairs = sent.items() if isinstance(sent, Mapping) else ()
    return {str(name): str(value)[:40] for name, value in pairs}


def short(value: float) -> str:
    """Return a number as it starts in a box, to four significant figures."""
    return f"{float(f'{value:.4g}'):.15g}"


def percent(name: str, label: str, fraction: float, low: int = 0, high: int = 100) -> FormField:
    """Return a slider that shows a fraction as a percentage."""
    start = f"{round(100 * fraction, 2):g}"
    return FormField(name, label, start, "%", slider=(low, high, 1))


def under(menu: FormField, one: FormField, *options: str) -> FormField:
    """Return a field that is shown only under these options of a menu."""
    return replace(one, shown_with=(menu, options))


def around(name: str, label: str, value: float) -> FormField:
    """Return a slider from near nothing to about three times a value."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1) / 2 if value > 0 else 0.01
    high = step * math.ceil(3 * value / step) if value > 0 else 1.0
    return FormField(name, label, short(value), slider=(step, high, step))
