"""What to call a sector in a document, when the assessment gave it only a number.

forecast.ss numbers its allocation groups, so their names are ``Sector 1`` and so on. Those stay
the names in CSV files and flags, but they tell a reader nothing.
"""

import re
from collections.abc import Sequence

from forecaster.case.case import Case

MOST_NAMES = 3
_NUMBERED = re.compile(r"Sector \d+")
_WORD = re.compile(r"[^\W_]+")


def sector_titles(case: Case) -> dict[str, str]:
    """Return each sector's name, to its title: the name itself, or one made from its fleets.

    Fleets that differ only in their last words share one name. For example, HL_E, HL_W, LL_E and
    LL_W give ``HL + LL``.
    """
    sectors = [sector for top in case.fishery.sectors for sector in top.walk()]
    titles = {sector.name: sector.name for sector in sectors}
    names = [fleet.name for fleet in case.stock.fleets]
    for sector in sectors:
        if _NUMBERED.fullmatch(sector.name) and (own := sector.all_fleets):
            others = [name for index, name in enumerate(names) if index not in own]
            title = _title([names[index] for index in own], others)
            if title not in (*titles, *titles.values(), "Total", "Unallocated"):
                titles[sector.name] = title
    return titles


def _title(inside: Sequence[str], outside: Sequence[str]) -> str:
    stems = list(dict.fromkeys(_stem(name, inside, outside) for name in inside))
    if len(stems) <= MOST_NAMES:
        return " + ".join(stems)
    return f"{stems[0]} + {stems[1]} + {len(stems) - 2} others"


def _stem(name: str, inside: Sequence[str], outside: Sequence[str]) -> str:
    """Return a name's first words, if other fleets of its sector share them and no others do."""
    for word in _WORD.finditer(name):
        stem = name[: word.end()]
        begins = re.compile(re.escape(stem) + r"(?![^\W_])").match
        if sum(map(bool, map(begins, inside))) > 1 and not any(map(begins, outside)):
            return stem
    return name
