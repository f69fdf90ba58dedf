"""A rebuilding analysis in words, and on one screen."""

from collections.abc import Iterator

import numpy as np

from forecaster.case.words import BASIS_WORDS
from forecaster.report.rebuilding.tables import plan_table
from forecaster.report.risk.text import heading, trouble_lines
from forecaster.report.terminal import columns, number
from forecaster.report.units import table_units
from forecaster.simulation.risk.rebuilding import RebuildingResult

METHOD_WORDS = {
    "ten_years": "The ten-year rule",
    "tmin_plus_generation": "Tmin plus a generation",
    "time_at_75_percent": "Time at 75% of the OFL's rate",
    "twice_tmin": "Twice Tmin",
}


def fresh_margin(found: RebuildingResult) -> str:
    """Return how near the asked probability the fresh runs should come."""
    error = (2 * found.probability * (1 - found.probability) / found.ensemble.runs) ** 0.5
    return f"95% of fresh results are within {2 * error:.3f} of the probability asked for."


def rebuilding_notes(found: RebuildingResult) -> Iterator[str]:
    """Yield what a reader of Tmin and Tmax should know."""
    years, beyond = found.ensemble.years, "Lengthen the forecast with --years."
    if found.tmin == 0:
        yield f"The stock is already rebuilt in {found.start_year}, in at least half of the runs."
    if found.tmin_all_closed not in (found.tmin, None):
        yield (
            "No fishing leaves fixed catches and Fs in place. With those fleets closed too, Tmin "
            f"is {found.tmin_all_closed} years."
        )
    if found.start_year > years[found.ensemble.first_free]:
        yield f"Before {found.start_year}, free fleets fish at the OFL's harvest rate."
    for each in found.tmax:
        year = found.year_after(each.years)
        if each.applies and (year is None or year > years[-1]):
            yield f"{METHOD_WORDS[each.method]} runs past {years[-1]}, so has no plan. {beyond}"


def rebuilding_misses(found: RebuildingResult) -> list[str]:
    """Return the rebuilding targets that cannot be met, asked against achieved."""
    lines = []
    if found.tmin is None:
        years = found.ensemble.years
        best = np.max(found.summaries["no_fishing"].pooled["p_rebuilt"][years >= found.start_year])
        lines.append(
            f"Tmin, probability of being rebuilt with no fishing by {years[-1]}: asked 0.5, "
            f"achieved {best:.3f}. Lengthen --years, or check recruitment and the fixed fleets."
        )
    failed = [each for each in found.candidates if each.solution.outcome == "impossible"]
    shown = [each for each in failed if each.asked_for]
    if len(failed) == len(found.candidates):
        shown = shown or failed[-1:]
    return lines + [
        f"probability of being rebuilt in {each.year}: asked {found.probability:g}, achieved "
        f"{each.solution.probability:.3f} with no fishing."
        for each in shown
    ]


def time_in_words(found: RebuildingResult, years: float | None) -> str:
    """Return a time with its calendar year."""
    if years is None:
        return f"not by {found.ensemble.years[-1]}"
    return f"{years:.3g} year{'s' * (years != 1)} ({found.year_after(years)})"


def rebuilding_summary(found: RebuildingResult) -> list[str]:
    """Return Tmin, each Tmax that applies, and the plans."""
    case = found.ensemble.case
    unit = table_units(case.units).of(case.fishery.basis)
    catch = f"{found.start_year} {BASIS_WORDS[case.fishery.basis]} ({unit.label})"
    rows = [["Rebuild by", "Harvest rate", "Of OFL's", catch, "P, fresh runs", ""]]
    for row in plan_table(found).to_dict("records"):
        rows.append(
            [
                str(row["year"]),
                f"{row['harvest_rate']:.4g}",
                f"{row['fraction']:.3f}",
                number(row["first_catch_q50"] * unit.factor),
                f"{row['p_fresh']:.3f} +/- {row['p_fresh_se']:.3f}",
                row["outcome"].replace("rebuilt", "").replace("_", " "),
            ]
        )
    tmax = [each for each in found.tmax if each.applies]
    asked = f"Harvest rates that rebuild with probability {found.probability:g}"
    return [
        *heading(found.ensemble),
        f"From {found.start_year}: Tmin is {time_in_words(found, found.tmin)}; "
        f"generation time is {found.generation_time:.3g} years",
        *(f"Tmax: {time_in_words(found, t.years)}. {METHOD_WORDS[t.method]}." for t in tmax),
        *rebuilding_notes(found),
        *(["", asked, *columns(rows), fresh_margin(found)] if found.candidates else []),
        *trouble_lines(found.ensemble, found.summaries),
    ]
