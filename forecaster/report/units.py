"""The weights that management tables show: tonnes or pounds, whole or gutted."""

import math
from dataclasses import dataclass

from forecaster.case.amounts import shown_weight
from forecaster.case.case import Case, Units
from forecaster.errors import InputError
from forecaster.stock.stock import Basis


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
    whole, number = Unit(*shown_weight(units)), Unit(units.number)
    ratio = units.whole_per_gutted
    if ratio is None:
        return TableUnits(whole, whole, number)
    if not 1 <= ratio < math.inf:
        raise InputError(
            f"Whole weight over gutted weight must be 1 or more, as in 1.11; it is {ratio:g}."
        )
    gutted = Unit(f"{whole.label} gutted", whole.factor / ratio)
    return TableUnits(gutted, Unit(f"{whole.label} whole", whole.factor), number)


def catch_unit(case: Case) -> Unit:
    """Return the unit in which a case's catches are shown, on the basis of its shares."""
    return table_units(case.units).of(case.fishery.basis)


def with_unit(name: str, unit: str) -> str:
    """Return a heading with its unit in brackets. A stock of relative weights has no unit."""
    return f"{name} ({unit})" if unit else name
