"""Report.sso of SS3 3.24, put into the words of 3.30.

The two versions print nearly the same tables under other names. Renaming them here, once, lets
every other reader know only 3.30's. The fleets, the birth seasons and M are laid out differently,
so those three tables are written anew.
"""

import re
from pathlib import Path

from forecaster.errors import InputError

_HEADERS = {
    "factor fleet year seas gender morph label": "Factor Fleet Yr Seas Sex Morph Label",
    "Factor Fleet year gender label": "Factor Fleet Yr Sex Label",
    "Area Bio_Pattern Gender BirthSeas SubMorph": "Area Bio_Pattern Sex Settlement Platoon",
    "Natural_Mortality ": "Natural_Mortality_of_324 ",
    "Seas Morph Bio_Pattern Gender BirthSeas SubMorph Age ": (
        "Seas Morph Bio_Pattern Sex Settlement Platoon int_Age "
    ),
    " Seas Gpattern Source_area": " Seas GP Source_area",
    "MGparm_By_Year_after_adjustments\nYear": "MGparm_By_Year_after_adjustments\nYr",
}
"""How each header line starts, in 3.24 and in 3.30."""
_ENVIRONMENTAL_LINKS = {
    "Annual_devs": "SR_regime_ENV_add",
    "Rzero": "SR_LN(R0)_ENV_add",
    "Steepness": "SR_BH_steep_ENV_add",
}
"""The one link of 3.24's curve, by what it acts on, as the 3.30 parameter that does the same."""


def in_words_of_330(text: str, path: Path) -> str:
    """Return the report with 3.30's names for its tables, columns and parameters."""
    for old, new in _HEADERS.items():
        text = text.replace(f"\n{old}", f"\n{new}")
    text = text.replace(" Spbio_GP:", " SpawnBio_GP:").replace(
        " MaleSpbio_GP:", " MaleSpawnBio_GP:"
    )
    text = text.replace("\n SPB_", "\n SSB_")
    link = re.search(r"env_link_to_envvar:_-?\d+_with_affect_on:_(\w+)", text)
    name = _ENVIRONMENTAL_LINKS.get(link[1] if link else "", "Unused_link")
    text = text.replace(" SR_envlink ", f" {name} ", 1).replace(" SR_R1_offset ", " R1_offset ", 1)
    return _with_mortality(_with_settlements(_with_fleet_table(text, path), path))


def _with_fleet_table(text: str, path: Path) -> str:
    """Add the table of fleets after the rows of DEFINITIONS, which have a column for each."""

    def row(name: str) -> re.Match[str]:
        found = re.search(rf"\n{name}[^\n:]*: *([^\n]*)", text)
        if found is None:
            raise InputError(
                f"{path} does not list the {name} of its fleets, so it is damaged, or is from a "
                "release of SS3 3.24 that is not supported. Convert the model with ss_trans."
            )
        return found

    names, areas, units = (row(n)[1].split() for n in ("fleet_names", "fleet_area", "Catch_units"))
    # The fishing fleets come first, and only they have catch units.
    lines = [
        f"{number} {1 if unit else 3} {area} {unit or 2} {name}"
        for number, (name, area, unit) in enumerate(
            zip(names, areas, units + [""] * len(names), strict=False), 1
        )
    ]
    end = text.find("\n\n", row("Catch_units").start())
    table = "\n".join(["", "Fleet fleet_type area catch_units Fleet_name", *lines])
    return text[:end] + table + text[end:]


def _with_settlements(text: str, path: Path) -> str:
    """Add 3.30's tables of settlement. Each season is one, in which fish of age 0 settle."""
    heading = r"\nRECRUITMENT_DIST(\S*)[^\n]*\nG_pattern Gender Seas Area[^\n]*\n((?:\d[^\n]*\n)*)"
    found = list(re.finditer(heading, text))
    if not found:
        raise InputError(
            f"{path} has no RECRUITMENT_DIST table as SS3 3.24 writes it. Copy the file again."
        )
    # Before 3.24Q there is one table, which then serves the benchmarks too.
    for_benchmarks = next((table for table in found if "BENCHMARK" in table[1]), found[0])
    header = "Settle# settle_timing# G_pattern Area Settle_Month Seas Age Time_w/in_seas Fraction"
    tables = []
    for title, table in (
        ("RECRUITMENT_DIST", found[0]),
        ("RECRUITMENT_DIST_Bmark", for_benchmarks),
    ):
        rows = [
            words
            for line in table[2].splitlines()
            if len(words := line.split()) > 5 and words[5] != "0"
        ]
        tables += ["", title, header]
        tables += [
            f"{number} {season} {pattern} {area} 1 {season} 0 0 {fraction}"
            for number, (pattern, _, season, area, fraction, *_) in enumerate(rows, 1)
        ]
        tables.append("")
    return text[: found[0].start()] + "\n".join(tables) + text[found[-1].end() :]


def _with_mortality(text: str) -> str:
    """Add the table of M from that of biology at age, as early releases print it only there."""
    found = re.search(r"\nBiology_at_age[^\n]*\n(Seas Morph [^\n]*)\n((?:\d[^\n]*\n)+)", text)
    if found is None or "M" not in (columns := found[1].split()):
        return text
    by_morph: dict[str, list[str]] = {}
    for line in found[2].splitlines():
        words = line.split()
        by_morph.setdefault(" ".join(words[:2]), []).extend(words[columns.index("M") :][:1])
    ages = " ".join(map(str, range(max(map(len, by_morph.values())))))
    rows = [" ".join([key, *rates]) for key, rates in by_morph.items()]
    table = "\n".join(["", "Natural_Mortality", f"Seas Morph {ages}", *rows, ""])
    return text[: found.start()] + table + text[found.start() :]
