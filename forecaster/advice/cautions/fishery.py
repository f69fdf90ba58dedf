"""Cautions on fixed catches, shares and caps."""

from collections.abc import Iterator

import numpy as np

from forecaster.advice.cautions.wording import dead_catch, in_sentence, weight
from forecaster.advice.forecast import Forecast
from forecaster.advice.gap import SAME
from forecaster.case.fixed_inputs import directed
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import year_ranges
from forecaster.checks.audit import FIXED
from forecaster.strategy.allocation import YearProblem


def fixed_catch_over_ofl(forecast: Forecast) -> Iterator[str]:
    """Say so if the catch of an interim year is over that year's OFL."""
    case, streams, years = forecast.case, forecast.streams, forecast.projector.years
    ofl, taken = dead_catch(case, streams.ofl), dead_catch(case, streams.path.catch)
    over = np.flatnonzero(streams.interim & (taken > ofl * (1 + SAME)))
    if len(over):
        name, first = in_sentence(case.settings.rules.terms.ofl), over[0]
        yield (
            f"The fixed catch is over the {name} in {year_ranges(years[over])}. In {years[first]} "
            f"the dead catch is {weight(case, taken[first])}, and the {name} is "
            f"{weight(case, ofl[first])}."
        )


def partly_fixed_years(forecast: Forecast) -> Iterator[str]:
    """Say what the other fleets catch in a year when only some fleets' catches are fixed."""
    case, streams, years = forecast.case, forecast.streams, forecast.projector.years
    others = "take the rest of the harvest rate"
    if case.settings.rules.holds_f:
        others = "keep the F that the control rule gives them"
    aside = {
        check.year or 0
        for check in forecast.checks
        if (check.scenario, check.target, check.status) == ("abc", "share", FIXED)
    }
    if partly := sorted(aside & set(years[streams.advised].tolist())):
        catch = streams.path.catch[partly[0] - years[0], :, case.fishery.basis]
        titles = sector_titles(case)
        by_sector = {
            titles[leaf.name]: catch[list(leaf.fleets)].sum() for leaf in case.fishery.leaves
        }
        whole = sum(by_sector.values()) or 1.0
        split = ", ".join(f"{name} {own / whole:.0%}" for name, own in by_sector.items())
        yield (
            f"The shares are set aside in {year_ranges(partly)}, because only part of the catch "
            f"is fixed and the other fleets {others}. In {partly[0]} the split is {split}. To "
            "hold the shares there, give the year's total with --catches."
        )
    elif len(early := np.flatnonzero(streams.advised[: forecast.projector.first_advice])):
        problem = forecast.projector.problems[early[0]]
        names = [case.stock.fleets[fleet].name for fleet in _free_fleets(forecast, problem)]
        yield (
            f"Only part of the catch is fixed in {year_ranges(years[early])}. The other fleets "
            f"{others}, and the assumed catch includes theirs. In {years[early[0]]} those fleets "
            f"are {', '.join(names)}. If their catches are known too, give them with --catches."
        )


def fleets_outside_shares(forecast: Forecast) -> Iterator[str]:
    """Name the fleets and sectors that the shares do not govern."""
    case, problem = forecast.case, forecast.projector.problem(None)
    if not case.fishery.sectors:
        return
    grouped = {fleet for sector in case.fishery.sectors for fleet in sector.all_fleets}
    free = _free_fleets(forecast, problem)
    if loose := [case.stock.fleets[fleet].name for fleet in free if fleet not in grouped]:
        yield (
            "These fleets land fish outside the shares, because they are in no sector: "
            f"{', '.join(loose)}."
        )
    if aside := [sector_titles(case)[sector.name] for sector, _ in problem.dropped]:
        yield (
            f"The shares of {', '.join(aside)} are set aside in the benchmark, because each fleet "
            "there is fixed, lands nothing or has no recent effort."
        )


def binding_caps(forecast: Forecast) -> Iterator[str]:
    """Say how a cap is treated when the harvest rate is held, which is not how SS3 treats it."""
    if any(problem.capped for found in forecast.projections.values() for problem in found.problems):
        yield (
            "A catch cap is reached. Under these rules a cap holds in every year and scenario, "
            "the OFL included, and the other fleets take up the rest of the harvest rate. SS3 "
            "lowers only the capped fleet's ACL, and gives nothing to the others. For that, use "
            "--rules assessment."
        )


def _free_fleets(forecast: Forecast, problem: YearProblem) -> list[int]:
    """Return the fleets that land fish and whose catch is not fixed."""
    lands = directed(forecast.case.stock, None)
    return np.flatnonzero((lands * problem.free_effort).any(axis=0)).tolist()
