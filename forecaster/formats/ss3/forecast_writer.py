"""A forecast.ss that fixes the F of every fleet, season and year."""

from collections.abc import Iterator

import numpy as np

from forecaster.case.case import Case
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.fishery import BASES
from forecaster.formats.ss3.forecast_file import APICAL_F
from forecaster.formats.ss3.stream import Token
from forecaster.formats.text import TextFile
from forecaster.strategy.projector import Projection

_MEAN_F = 4


def forecast_text(
    assessment: Assessment,
    original: TextFile,
    case: Case,
    projection: Projection,
    title: str,
    errs: bool,
) -> str:
    """Return the file. The benchmarks, year ranges and recruitment option stay as they were.

    ``errs`` says that the .par file has implementation errors, as older versions' always do.
    Newer versions read those only when their spread is above 0.
    """
    forecast, version = assessment.forecast, assessment.report.version
    years = projection.years.tolist()
    lines = [f"#C {title}", *_as_typed(original, *forecast.places["benchmarks"])]
    lines += [
        f"{forecast.kind if forecast.kind > 0 else _MEAN_F} # forecast type; the fixed Fs below "
        "replace its F",
        f"{len(years)} # N forecast years",
        "1 # Fmult",
    ]
    recruitment = ["0 # forecast recruitment option", "1 # recruitment multiplier"]
    if forecast.kind > 0:
        recruitment = list(_as_typed(original, *forecast.places["recruitment"]))
        lines += _as_typed(original, *forecast.places["ranges"])
    else:
        # Since 3.30.22 the one-year forecast takes selectivity from the parameters.
        follows_parameters = forecast.kind == 0 and version >= (3, 30, 22)
        lines.append("0 0 0 0 0 0 # years for selectivity, relative F and recruitment")
        lines += [f"{follows_parameters:d} # forecast selectivity"] * (version >= (3, 30, 4))
    lines += [
        "0 # control rule: none",
        "0.01 # control rule inflection",
        "0.001 # control rule cutoff",
        "1 # buffer",
        "2 # N forecast loops: a third would fish at these Fs' catches, and errors would grow",
        "1 # first loop with recruitment deviations: the first, so that the Fs stay as given",
        *recruitment,
        "0 # control rule anchor",
        f"{years[-1] + 2} # first year for caps and allocations: never, as the Fs hold them",
        f"{0.001 * errs} # implementation error; the .par file sets each year's to 0",
        "0 # rebuilder output",
        f"{years[0]} # rebuilder: year declared",
        f"{years[0]} # rebuilder: year of the age structure",
        f"{1 if forecast.effort is None else 2} # relative F: 1 from the years above; 2 listed",
        *(
            f"{code} # catch basis for caps and allocations"
            for code, basis in BASES.items()
            if basis == case.fishery.basis
        ),
    ]
    if forecast.effort is not None:
        lines += [f"{season} {fleet} {f!r}" for (season, fleet), f in forecast.effort.items()]
        lines.append("-9999 0 0 # end of season, fleet, relative F")
    lines += ["-9999 -1 # no fleet caps", "-9999 -1 # no area caps"]
    lines += _allocations(assessment, case, years)
    lines += ["-1 # each fixed input has its own basis", "#_year season fleet F basis"]
    numbers = [fleet.number for fleet in assessment.layout.fleets]
    lines += [
        f"{years[year]} {season + 1} {numbers[fleet]} {float(f)!r} {APICAL_F}"
        for (year, season, fleet), f in np.ndenumerate(projection.trace.f)
    ]
    return "\n".join([*lines, "-9999 1 1 0 2", "999 # verify end of input", ""])


def _as_typed(file: TextFile, first: Token, last: Token) -> Iterator[str]:
    """Yield the lines of values from ``first`` to ``last``, with the comments beside them."""
    lines = file.text.split("\n")
    for number in range(first.line, last.line + 1):
        typed, mark, comment = lines[number - 1].partition("#")
        start = first.place if number == first.line else 0
        words = typed.split()[start : last.place + 1 if number == last.line else None]
        if words:
            yield " ".join([*words, mark + comment]).rstrip()


def _allocations(assessment: Assessment, case: Case, years: list[int]) -> list[str]:
    """Return the top-level sectors and their shares, as a record: SS3 does not apply them."""
    fleets, fishery = assessment.layout.fleets, case.fishery
    members = [
        [fleets[index].number for index in sector.all_fleets if not fleets[index].bycatch]
        for sector in fishery.sectors
    ]
    groups = [index for index, numbers in enumerate(members) if numbers]
    lines = ["#_fleet group"]
    for group, index in enumerate(groups, 1):
        lines += [f"{number} {group}" for number in members[index]]
    lines.append("-9999 -1")
    if groups:
        lines.append("#_year, then each group's share")
        for year in [years[0], *sorted(y for y in fishery.shares if years[0] < y <= years[-1])]:
            shares = fishery.shares_in(year)
            lines.append(" ".join([str(year), *(f"{shares[index]:.12g}" for index in groups)]))
        lines.append("-9999" + " 1" * len(groups))
    return lines
