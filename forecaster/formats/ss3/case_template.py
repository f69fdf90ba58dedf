"""A commented case.toml for an SS3 folder, which changes nothing until it is edited."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from forecaster.case.case import Case
from forecaster.stock.fishery import Sector
from forecaster.stock.stock import Basis

_ABC_FRACTION = ("# abc_fraction = 0.75  # replaces the control rule of forecast.ss",)
_RULE_LINES = {
    "pacific": (
        "# p_star = 0.45  # with sigma, gives the buffer in place of that in forecast.ss",
        "# sigma = 0.5",
    ),
    "north-pacific": (),
    "ices": (
        '# For ICES, write the target above as "f:0.2" with your Fmsy, and give these two as SSB.',
        "# btrigger = 20000",
        "# blim = 14000",
    ),
}
"""The choices that set the ABC, where a rule set has other ones than a fraction of the OFL."""


def case_template(case: Case, assessment_path: str, rules: str) -> str:
    """Return the file's text. ``assessment_path`` leads from the file to the SS3 folder."""
    first, target = case.stock.first_year, case.settings.target
    lines = [
        "# The analyst's choices for a Stock Synthesis model. Remove a # to use a line.",
        "# Whatever is left out is taken from the model's forecast.ss.",
        "format = 2",
        f"assessment = {_quoted(assessment_path)}",
        f"# name = {_quoted(case.name)}",
        "",
        "# What shares and caps count: retained_weight, dead_weight, retained_number or",
        "# dead_number.",
        f'# share_basis = "{case.fishery.basis.name.lower()}"',
        "",
        "[forecast]",
        "# Whose definitions of OFL, ABC, ACL and status to use: gulf, assessment (SS3's own",
        "# forecast), pacific, pacific-flatfish, north-pacific or ices. For the allocation paper's",
        "# method with the sectors below, use gulf.",
        f"rules = {_quoted(rules)}",
        "# To replace the interim catches, name a table of them under the key `catches`.",
        f'# target = "{target or "spr:0.3"}"  # or depletion:0.4, msy, fmax, f0.1',
        *_RULE_LINES.get(rules.removesuffix("-flatfish"), _ABC_FRACTION),
        f"# rebuild_year = {first + 10}",
        f"# years = {case.settings.years}",
        "",
        *_fleets(case),
        "",
        *_sectors(case),
        "",
        "# A catch or an F that is taken as given, beside those of forecast.ss.",
        "# Without `year`, it holds in every year and in the benchmark.",
        "# [[fixed]]",
        f"# fleet = {_quoted(case.stock.fleets[0].name)}",
        f"# year = {first}",
        "# f = 0.01  # or retained_weight, dead_weight, retained_number, dead_number",
    ]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    """Return a TOML string, which is a JSON string with one more character escaped."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _lands(case: Case) -> list[bool]:
    retained = case.stock.rates_in(None).catch[:, :, Basis.RETAINED_WEIGHT]
    lands = retained.any(axis=(2, 3, 4)) & (case.fishery.effort > 0)
    return [bool(by_season.any()) for by_season in lands.T]


def _fleets(case: Case) -> Iterator[str]:
    names = [_quoted(fleet.name) for fleet in case.stock.fleets]
    recent = np.array(case.stock.durations) @ case.fishery.effort
    width = max(map(len, names))
    yield "# The fishing fleets, with their recent F:"
    for name, fleet, f, lands in zip(names, case.stock.fleets, recent, _lands(case), strict=True):
        kind = "bycatch" if fleet.bycatch else "" if lands else "lands nothing"
        yield f"#   {name:{width}}  {f:<10.4g}{kind}".rstrip()


def _sectors(case: Case) -> Iterator[str]:
    fishery = case.fishery
    if fishery.sectors:
        yield "# The allocation groups of forecast.ss, which these replace. Give them names."
        for index, sector in enumerate(fishery.sectors):
            shares = {max(year, 0): row[index] for year, row in sorted(fishery.shares.items())}
            yield from _sector(case, sector, shares, "")
        return
    yield "# forecast.ss has no allocation groups, so all fleets keep their relative effort."
    yield "# To hold shares, name the sectors and put each fleet in its own. These are examples."
    landing = [index for index, lands in enumerate(_lands(case)) if lands] or [0]
    half = (len(landing) + 1) // 2
    for name, fleets in (("Commercial", landing[:half]), ("Recreational", landing[half:])):
        if fleets:
            yield from _sector(case, Sector(name, tuple(fleets)), {0: 50}, "# ")


def _sector(case: Case, sector: Sector, shares: dict[int, float], mark: str) -> Sequence[str]:
    names = ", ".join(_quoted(case.stock.fleets[fleet].name) for fleet in sector.fleets)
    by_year = ", ".join(f"{year} = {share!r}" for year, share in shares.items())
    share = f"{{ {by_year} }}" if len(shares) > 1 else repr(*shares.values())
    lines = ("[[sectors]]", f"name = {_quoted(sector.name)}", f"fleets = [{names}]")
    return ["", *(mark + line for line in (*lines, f"share = {share}"))]
