"""Read a catch or an SSB as an analyst types it: ``5080``, ``11.2mlb`` or ``11.2 mlb gutted``."""

import math
import re
from typing import NamedTuple

from forecaster.case.case import Caution, Units, UnlabelledWeight
from forecaster.case.ccamlr import Harvest
from forecaster.case.typed_options import from_percent
from forecaster.errors import InputError
from forecaster.stock.stock import Basis

POUND = 0.45359237
"""Kilograms, by definition."""


class KnownUnit(NamedTuple):
    """A unit's label in tables, and its size in kilograms or, for a count, in fish."""

    label: str
    size: float
    is_weight: bool = True


_TONNES = ("t", "mt", "tonne", "tonnes", "metric ton", "metric tons", "metric tonnes")
_POUNDS = ("lb", "lbs", "pound", "pounds")
_FISH = ("fish", "individuals")


def _times(word: str, digits: str, names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the spellings of a multiple, such as ``million lb`` and ``millions of pounds``."""
    return tuple(f"{lead} {name}" for lead in (word, f"{word}s of", digits) for name in names)


# "Tons" is left out, because there are three of them.
_SPELLINGS = {
    KnownUnit("t", 1e3): _TONNES,
    KnownUnit("thousand t", 1e6): ("kt", *_times("thousand", "1000", _TONNES)),
    KnownUnit("kg", 1.0): ("kg", "kgs", "kilogram", "kilograms"),
    KnownUnit("lb", POUND): _POUNDS,
    KnownUnit("thousand lb", 1e3 * POUND): ("klb", "klbs", *_times("thousand", "1000", _POUNDS)),
    KnownUnit("million lb", 1e6 * POUND): ("mlb", "mlbs", "mp", *_times("million", "m", _POUNDS)),
    KnownUnit("fish", 1.0, False): _FISH,
    KnownUnit("thousands", 1e3, False): ("thousands", "1000s", *_times("thousand", "1000", _FISH)),
    KnownUnit("millions", 1e6, False): ("millions", *_times("million", "m", _FISH)),
}
_KNOWN = {name: unit for unit, names in _SPELLINGS.items() for name in names}
_FORM = re.compile(r"(.*?) ?\b(?:(gutted|gw)|(whole|ww|round))(?: weight)?")
_AMOUNT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(\D.*|1000.*)?", re.ASCII)
_CURE = "Write a weight in t, kt, kg, lb, klb or mlb, or a number in fish, thousands or millions."


class TypedUnit(NamedTuple):
    """A unit as it was typed. ``gutted`` is None where it says neither gutted nor whole."""

    unit: KnownUnit
    gutted: bool | None


def known_unit(name: str) -> KnownUnit | None:
    """Return the unit of that name in any of its spellings, or None."""
    return _KNOWN.get(_plain(name))


def shown_weight(units: Units) -> tuple[str, float]:
    """Return the unit of whole weights in tables, and the factor that takes the case's to it."""
    own, asked = known_unit(units.weight), units.table_weight
    if asked is None or asked.lower().split() == units.weight.lower().split():
        return own.label if own and units.weight.strip().lower() == "mlb" else units.weight, 1.0
    shown = known_unit(asked)
    if shown is None or not shown.is_weight:
        raise InputError(f"Unknown unit '{asked}' for tables. Use t, lb or mlb.")
    if own is None or not own.is_weight:
        raise InputError(
            f"Cannot convert the case's weights from '{units.weight}' to {asked}. Give their "
            "unit in case.toml as t, kt, kg, lb, klb or mlb, or leave the tables in the "
            "case's own unit."
        )
    return shown.label, own.size / shown.size


def typed_unit(text: str) -> TypedUnit | None:
    """Read a unit such as ``mlb`` or ``lb gutted``. Return None for any other text."""
    form = _FORM.fullmatch(_plain(text))
    unit = known_unit(form[1] if form else text)
    if unit is None or (form and not unit.is_weight):
        return None
    return TypedUnit(unit, bool(form[2]) if form else None)


def require_unit(text: str, what: str) -> TypedUnit:
    """Read a unit, or refuse it. ``what`` names the amount in the message."""
    if (unit := typed_unit(text)) is None:
        raise InputError(f"{what} has the unknown unit '{text}'. {_CURE}")
    return unit


def _plain(name: str) -> str:
    return " ".join(re.sub(r"[_().]|,(?= )", " ", name.lower()).replace(",", "").split())


class AmountReader:
    """Converts typed amounts to a case's own units, and remembers those that could mislead.

    A bare number is always in the case's own unit. Where the tables are shown in another unit,
    an analyst may well mean that one, so ``cautions`` says how such numbers were taken.
    """

    def __init__(self, units: Units, ratio_key: str = "--whole-per-gutted") -> None:
        self._units, self._ratio_key = units, ratio_key
        self.unlabelled = set(units.unlabelled)

    def catch(self, given: float | str, basis: Basis, what: str, source: str = "") -> float:
        """Return a catch that is counted on ``basis``.

        ``what`` names it in an error. ``source`` names it in a caution, if that is shorter.
        """
        value, unit = _split(given, what)
        is_weight = basis.is_weight
        if unit is None:
            if value and is_weight:
                self.unlabelled.add(UnlabelledWeight(source or what, basis, has_unit=False))
            return value
        counts = basis.name.lower().replace("_", " ")
        if unit.unit.is_weight != is_weight:
            wanted = "a weight, as in t or mlb" if is_weight else "fish, thousands or millions"
            raise InputError(f"{what} counts {counts}, but is in {unit.unit.label}. Give {wanted}.")
        if unit.gutted and basis != Basis.RETAINED_WEIGHT:
            raise InputError(
                f"{what} counts {counts}, and only landings are gutted. Give it in whole weight."
            )
        if value and is_weight and unit.gutted is None:
            self.unlabelled.add(UnlabelledWeight(source or what, basis, has_unit=True))
        own = self._units.weight if is_weight else self._units.number
        return value * _factor(unit.unit, own, what) * (self._to_whole(what) if unit.gutted else 1)

    def level(self, given: float | str, harvest: Harvest, basis: Basis, what: str) -> float:
        """Return a level of fishing in a yield assessment. Only a catch can have a unit."""
        if harvest is Harvest.CATCH:
            return self.catch(given, basis, what)
        value, unit = _split(from_percent(given), what)
        if unit is not None:
            raise InputError(
                f"{what} is in {unit.unit.label}, but a level here is a value of {harvest.label}, "
                "which has no unit. To test catches, use --harvest catch."
            )
        return value

    def ssb(self, given: float | str, what: str) -> float:
        """Return an SSB. It can have a unit only where the case's SSB is a weight."""
        value, unit = _split(given, what)
        if unit is None:
            return value
        if unit.gutted or not unit.unit.is_weight:
            raise InputError(f"{what} is an SSB. Give it as a whole weight, or with no unit.")
        return value * _factor(unit.unit, self._units.ssb, what)

    @property
    def cautions(self) -> list[Caution]:
        """Return what must be said of amounts that the tables will show in another way."""
        units, found = self._units, []
        own = known_unit(units.weight)
        shown = known_unit(units.table_weight) if units.table_weight else own
        gutted = (units.whole_per_gutted or 1) != 1
        bare, whole = (
            " and ".join(
                sorted(
                    {
                        weight.source
                        for weight in self.unlabelled
                        if weight.has_unit == has_unit
                        if (shown != own and not has_unit)
                        or (gutted and weight.basis == Basis.RETAINED_WEIGHT)
                    }
                )
            )
            for has_unit in (False, True)
        )
        if bare and own and shown:
            example = f"11.2 {shown.label}{' gutted' * gutted}"
            found.append(
                f"The weights in {bare} have no unit, so they are taken as "
                f"{own.label}{' of whole weight' * gutted}, the case's own unit, although the "
                f"tables show {shown.label}{' with landings gutted' * gutted}. To give another "
                f"unit, write it after the number, as in '{example}'."
            )
        if whole:
            found.append(
                f"The weights in {whole} are taken as "
                "whole weight, although the tables show landings gutted. To be sure, write "
                "'gutted' or 'whole' after the unit."
            )
        return list(map(Caution, found))

    def _to_whole(self, what: str) -> float:
        if self._units.whole_per_gutted is None:
            raise InputError(
                f"{what} is in gutted weight, and the model counts whole weight. Give their ratio "
                f"with {self._ratio_key}, as in 1.11."
            )
        return self._units.whole_per_gutted


def _split(given: float | str, what: str) -> tuple[float, TypedUnit | None]:
    match = _AMOUNT.fullmatch(str(given).strip().lower())
    if not match or re.match(r"[,.%]", match[2] or "") or not 0 <= float(match[1]) < math.inf:
        raise InputError(
            f"{what} must be a number, 0 or more, with no commas. A unit may follow it, as in "
            f"11.2mlb. It is '{given}'."
        )
    return abs(float(match[1])), require_unit(match[2], what) if match[2] else None


def _factor(unit: KnownUnit, own_name: str, what: str) -> float:
    own = known_unit(own_name)
    if own is None or own.is_weight != unit.is_weight:
        raise InputError(
            f"{what} is in {unit.label}, which cannot be converted to the case's unit, "
            f"'{own_name}'. Give it with no unit, or correct the case's unit under [units]."
        )
    return unit.size / own.size
