"""The weights that management tables show: tonnes or pounds, whole or gutted."""

import math
from dataclasses import dataclass

from forecaster.case.case import Units
from forecaster.errors import InputError
from forecaster.stock.stock import Basis

POUND = 0.45359237
"""Kilograms, by definition."""

# Each unit's label, its kilograms, and its spellings. "Tons" is left out: there are three.
_UNITS = (
    ("t", 1e3, ("t", "mt", "tonne", "tonnes", "metric ton", "metric tons", "metric tonnes")),
    ("lb", POUND, ("lb", "lbs", "pound", "pounds")),
    ("million lb", 1e6 * POUND, ("mlb", "million lb", "million pounds", "millions of pounds")),
    ("thousand lb", 1e3 * POUND, ("klb", "thousand lb", "thousand pounds", "thousands of pounds")),
    ("kg", 1.0, ("kg", "kilogram", "kilograms")),
    ("thousand t", 1e6, ("kt", "thousand t", "thousand tonnes", "thousands of tonnes")),
)
_KNOWN = {name: (label, kilograms) for label, kilograms, names in _UNITS for name in names}


@dataclass(frozen=True)
class Unit:
    """A unit to show, and the factor that takes the case's values to it."""

    label: str
    factor: float = 1.0


@dataclass(frozen=True)
class TableUnits:
    """The units of a report. Only landings are ever gutted: discards die whole."""

    landings: Unit
    whole: Unit
    number: Unit

    def of(self, basis: Basis) -> Unit:
        """Return the unit of a way of counting catch."""
        return (self.landings, self.whole, self.number, self.number)[basis]


def table_units(units: Units) -> TableUnits:
    """Return the units that a case's tables are shown in, or refuse an unknown conversion."""
    whole, number = Unit(units.weight), Unit(units.number)
    if units.table_weight is not None and _plain(units.table_weight) != _plain(units.weight):
        if _plain(units.table_weight) not in _KNOWN:
            raise InputError(f"Unknown unit '{units.table_weight}' for tables. Use t, lb or mlb.")
        if _plain(units.weight) not in _KNOWN:
            raise InputError(
                f"Cannot convert the case's weights from '{units.weight}' to "
                f"{units.table_weight}. Give their unit in case.toml as t, kt, kg, lb, klb or "
                "mlb, or leave the tables in the case's own unit."
            )
        label, kilograms = _KNOWN[_plain(units.table_weight)]
        whole = Unit(label, _KNOWN[_plain(units.weight)][1] / kilograms)
    elif _plain(units.weight) == "mlb":
        whole = Unit(_KNOWN["mlb"][0])
    ratio = units.whole_per_gutted
    if ratio is None:
        return TableUnits(whole, whole, number)
    if not 1 <= ratio < math.inf:
        raise InputError(
            f"Whole weight over gutted weight must be 1 or more, as in 1.11; it is {ratio:g}."
        )
    gutted = Unit(f"{whole.label} gutted", whole.factor / ratio)
    return TableUnits(gutted, Unit(f"{whole.label} whole", whole.factor), number)


def _plain(name: str) -> str:
    return " ".join(name.lower().split())
