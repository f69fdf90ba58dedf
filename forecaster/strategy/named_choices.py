"""The choices that give a value to a fleet or a sector by its name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from forecaster.case.case import Case, Caution
from forecaster.case.choices import flag, parse_shares
from forecaster.case.names import fold
from forecaster.errors import InputError, suggestion
from forecaster.stock.discards import discard_mortality, with_discard_mortality
from forecaster.stock.fishery import Fishery, Sector

BY_NAME = {"shares_within": '{"Recreational": "60:40"}', "discard_mortality": '{"Headboat": 0.1}'}
"""Each such choice, with an example of it in Python."""


def merge_by_name(earlier: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the choices by name that are given, each added to the earlier values of its kind.

    A later value comes after the earlier ones, so that it wins where both reach one fleet.
    """
    merged = {}
    for choice in BY_NAME.keys() & given.keys():
        new = given[choice]
        if not (isinstance(new, Mapping) and all(isinstance(name, str) for name in new)):
            raise InputError(f"{choice} must go by name, as in {BY_NAME[choice]}; it is {new!r}.")
        names = set(map(fold, new))
        kept = {name: v for name, v in earlier.get(choice, {}).items() if fold(name) not in names}
        merged[choice] = {**kept, **new}
    return merged


def with_shares_within(case: Case, by_sector: Mapping[str, Any]) -> Case:
    """Return the case with these sectors split anew among the sectors within them."""
    if not by_sector:
        return case
    parents = {fold(sector.name): sector for sector in _all_sectors(case) if sector.parts}
    rows = {}
    for name, given in by_sector.items():
        if fold(name) not in parents:
            names = [sector.name for sector in parents.values()]
            cure = suggestion(name, names) if names else "Nest sectors with `within` in case.toml."
            raise InputError(f"--shares-within: no sector '{name}' has sectors within it. {cure}")
        row = parse_shares(given if isinstance(given, str) else ":".join(map(str, np.ravel(given))))
        # A fishery of the parts alone checks these shares as the top-level ones are checked.
        Fishery(case.fishery.effort, parents[fold(name)].parts, {0: row})
        rows[fold(name)] = row

    def split(sector: Sector) -> Sector:
        shares = rows.get(fold(sector.name), [part.share for part in sector.parts])
        parts = zip(map(split, sector.parts), shares, strict=True)
        return replace(sector, parts=tuple(replace(part, share=share) for part, share in parts))

    sectors = tuple(map(split, case.fishery.sectors))
    return replace(case, fishery=replace(case.fishery, sectors=sectors))


def with_discards_chosen(case: Case, by_name: Mapping[str, Any]) -> Case:
    """Return the case with this discard mortality in every forecast year and in the benchmark."""
    if not by_name:
        return case
    by_fleet = dict(case.settings.discard_mortality)
    for name, given in by_name.items():
        by_fleet |= dict.fromkeys(_discarding_fleets(case, name), _fraction(name, given))
    changes = "; ".join(
        f"{case.stock.fleets[fleet].name}, {100 * value:.4g}% in place of "
        f"{100 * (discard_mortality(case.stock, fleet) or 0):.3g}%"
        for fleet, value in by_fleet.items()
    )
    past = case.variation.past_years if case.variation else 0
    first = case.stock.first_year + past
    note = Caution(
        f"Discard mortality is changed from {first} on and in the benchmark: "
        f"{changes}. The years before keep the old values, so the starting stock is the same."
    )
    changed = replace(case, stock=with_discard_mortality(case.stock, by_fleet, past))
    return changed.with_settings(discard_mortality=by_fleet).with_notes(note)


def _all_sectors(case: Case) -> list[Sector]:
    return [sector for top in case.fishery.sectors for sector in top.walk()]


def _discarding_fleets(case: Case, name: str) -> list[int]:
    """Return the fleet with this name, or else the sector's fleets, that release any fish."""
    names, sectors = [fleet.name for fleet in case.stock.fleets], _all_sectors(case)
    fleets = [index for index, own in enumerate(names) if own == name]
    fleets = fleets or [index for index, own in enumerate(names) if fold(own) == fold(name)]
    place = flag("discard_mortality")
    if len(fleets) > 1:
        raise InputError(f"{place}: more than one fleet is named '{name}'. Rename one of them.")
    fleets = fleets or [k for s in sectors if fold(s.name) == fold(name) for k in s.all_fleets]
    if not fleets:
        hint = suggestion(name, [*names, *(sector.name for sector in sectors)])
        raise InputError(f"{place}: there is no fleet or sector '{name}'. {hint}")
    if discarding := [k for k in fleets if discard_mortality(case.stock, k) is not None]:
        return discarding
    raise InputError(
        f"{place}: '{name}' keeps all the fish that it catches in this model, so its discard "
        "mortality would change nothing. Leave it out."
    )


def _fraction(name: str, given: object) -> float:
    text = str(given).strip()
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = -1.0
    if not 0 <= value <= 1:
        raise InputError(
            f"The discard mortality of '{name}' is '{given}'. Give a fraction from 0 to 1, as in "
            "0.1 or 10%."
        )
    return value
