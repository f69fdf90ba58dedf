"""A rebuilding analysis in sentences. Each is written only for the outcome of which it is true."""

from collections.abc import Iterator

import numpy as np

from forecaster.case.ramp import Ramp
from forecaster.case.words import BASIS_WORDS, named_years, year_ranges
from forecaster.report.advice.words import amount
from forecaster.report.risk.kobe import target_words
from forecaster.report.units import catch_unit
from forecaster.simulation.rebuilding.analysis import RebuildingResult
from forecaster.simulation.rebuilding.plans import Plan
from forecaster.simulation.rebuilding.search import IMPOSSIBLE, NOT_NEEDED
from forecaster.simulation.rebuilding.strategies import CATCH, RATE, SPR
from forecaster.simulation.rebuilding.times import ALL_CLOSED, WITH_BYCATCH

METHOD_WORDS = {
    "ten_years": "the ten-year rule",
    "tmin_plus_generation": "Tmin plus a generation",
    "time_at_75_percent": "the time at 75% of the OFL's rate",
    "twice_tmin": "twice Tmin",
}
STRATEGY_WORDS = {RATE: "constant harvest rate", SPR: "constant SPR", CATCH: "constant catch"}
FLEETS_NAMED = 6


def chance(probability: float) -> str:
    """Return a probability as a percentage, with no needless decimal."""
    return f"{probability:.1%}".replace(".0%", "%")


def time_in_words(found: RebuildingResult, years: float | None) -> str:
    """Return a time with the model's year at which it ends."""
    if years is None:
        return f"not by {named_years(found.ensemble.years[-1])}"
    rounded = round(years, 1 if found.clock.months == 12 else 2)
    return f"{rounded:g} year{'s' * (years != 1)} ({found.clock.year_after(years)})"


def closure_words(found: RebuildingResult, closure: str = WITH_BYCATCH) -> str:
    """Return what a closure leaves fishing. By default it is that of the lightest plan."""
    if not found.fixed_fleets:
        return "with no fishing"
    return (
        "with every fleet closed"
        if closure == ALL_CLOSED
        else "with only bycatch and fixed catches"
    )


def level_in_words(found: RebuildingResult, plan: Plan) -> str:
    """Return the harvest rate, SPR or catch that a plan holds."""
    if plan.strategy == CATCH:
        case = found.ensemble.case
        unit = catch_unit(case)
        return amount(plan.level, unit)
    return f"{plan.level:.1%}" if plan.strategy == SPR else f"{plan.level:.4g}"


def plan_words(found: RebuildingResult, plan: Plan) -> str:
    """Return a plan's name, such as ``constant SPR of 40.0%``, where it does hold that SPR."""
    return f"{strategy_words(plan)} of {level_in_words(found, plan)}"


def strategy_words(plan: Plan) -> str:
    """Return what a plan holds constant, or only aims at."""
    return (
        "target SPR"
        if plan.strategy == SPR and not plan.holds_spr
        else STRATEGY_WORDS[plan.strategy]
    )


def main_plans(found: RebuildingResult, year: int) -> list[Plan]:
    """Return a year's plans. A constant harvest rate that is also a constant SPR comes once."""
    return list({plan.scenario: plan for plan in found.plans if plan.year == year}.values())


def time_sentences(found: RebuildingResult) -> Iterator[str]:
    """Yield the target, and how soon the stock can and must reach it."""
    ensemble, times, start = found.ensemble, found.times, found.clock.start_year
    yield f"The stock counts as rebuilt when its SSB is at or above {target_words(ensemble)}."
    closed = closure_words(found, found.question.closure)
    from_start = times.chances[found.index(start) :]
    if times.tmin is None:
        yield (
            f"The stock does not rebuild by {named_years(ensemble.years[-1])}, even {closed} from "
            f"{named_years(start)}: the probability is at most {chance(from_start.max())}, and "
            "Tmin needs 50%. So there is no Tmin or Tmax."
        )
    elif times.tmin == 0:
        yield (
            f"It is already rebuilt in {named_years(start)}, with a probability of "
            f"{chance(from_start[0])} {closed} in that year. So Tmin is 0, and the plans show "
            "what would keep it rebuilt."
        )
    else:
        yield (
            f"In {named_years(start)} the probability of that is {chance(from_start[0])}. It can "
            f"first reach 50% in {time_in_words(found, times.tmin)}, {closed} from "
            f"{named_years(start)}: this is Tmin."
        )
        yield from _of_tmax(found)
    yield from _of_other_closure(found)


def _of_tmax(found: RebuildingResult) -> Iterator[str]:
    applying = [each for each in found.times.tmax if each.applies]
    if len(applying) == 1:
        yield f"As Tmin is 10 years or less, Tmax is {time_in_words(found, applying[0].years)}."
        return
    listed = "; ".join(
        f"{METHOD_WORDS[t.method]}, {time_in_words(found, t.years)}" for t in applying
    )
    yield f"As Tmin is over 10 years, the council chooses Tmax from three methods: {listed}."


def _of_other_closure(found: RebuildingResult) -> Iterator[str]:
    other = ALL_CLOSED if found.question.closure == WITH_BYCATCH else WITH_BYCATCH
    tmin = found.times_by_closure[other].tmin
    if tmin != found.times.tmin:
        effect = f"Tmin would be {time_in_words(found, tmin)}"
        if tmin is None:
            effect = f"the stock would not rebuild by {named_years(found.ensemble.years[-1])}"
        lead = closure_words(found, other).capitalize()
        yield f"{lead}, {effect}. For the times to follow that, use --tmin {other}."


def plan_sentence(found: RebuildingResult, plan: Plan) -> str:
    """Return what a plan is, and whether it rebuilds the stock."""
    year = named_years(plan.year)
    asked, reached = chance(found.question.probability), chance(plan.solution.probability)
    outcome = plan.solution.outcome
    if outcome == IMPOSSIBLE:
        return (
            f"No plan has the stock rebuilt in {year} with a probability of {asked}: even "
            f"{closure_words(found)}, it is {reached}."
        )
    what = plan_words(found, plan)
    if plan.strategy == CATCH:
        what += f" ({BASIS_WORDS[found.ensemble.case.fishery.basis]})"
    if outcome == NOT_NEEDED:
        why = "the most that stays within the OFL's rate" if plan.strategy == CATCH else "the OFL's"
        if plan.strategy == SPR and plan.scenario.startswith("rebuild_spr"):
            why = "the benchmark's"
        return (
            f"A {what}, which is {why}, is enough: the stock is rebuilt in {year} with a "
            f"probability of {reached}."
        )
    if plan.strategy == RATE:
        what += f", which is {plan.solution.intensity:.1%} of the OFL's,"
    return f"A {what} has the stock rebuilt in {year} with a probability of {reached}."


def leading_sentences(found: RebuildingResult) -> list[str]:
    """Return the plans for the first of the main years, which is the one asked for if any was."""
    return [
        plan_sentence(found, p) for year in found.main_years[:1] for p in main_plans(found, year)
    ]


def rebuilding_notes(found: RebuildingResult) -> Iterator[str]:
    """Yield what else a reader of the times and the plans should know."""
    ensemble, clock, last = found.ensemble, found.clock, found.ensemble.years[-1]
    if clock.months != 12:
        yield (
            f"The model's years are {clock.months:g} months long. Times are in true years, but "
            "dates are the model's, and each catch is for one of its years."
        )
    if fleets := found.fixed_fleets:
        more = f" and {len(fleets) - FLEETS_NAMED} more" * (len(fleets) > FLEETS_NAMED)
        names = ", ".join(fleets[:FLEETS_NAMED])
        yield f"The fixed catches or Fs of these fleets go on under every plan: {names}{more}."
    years = ensemble.years[found.index(clock.start_year) :]
    unplanned = {y for m in ensemble.members for y in years[~m.free[-len(years) :]].tolist()}
    if unplanned:
        yield f"No plan sets the catch of {year_ranges(unplanned)}, which is fixed."
    partly = [(m.projector.interim & m.free)[-len(years) :] for m in ensemble.members]
    if interim := year_ranges(years[np.any(partly, axis=0)].tolist()):
        yield (
            f"Part of the catch of {interim} is fixed, so the plans set only the rest, and the "
            "shares may not hold. To begin after an interim year, use --start-year."
        )
    if clock.start_year > ensemble.years[ensemble.first_free]:
        yield f"Before {clock.start_year}, free fleets fish at the OFL's harvest rate."
    if any(member.ofl_policy.ramp.kind != Ramp.NONE for member in ensemble.members):
        yield (
            "The OFL's rate here means the benchmark's. These rules lower it when SSB is low, and "
            "a plan's harvest rate is then lowered with it wherever it would be higher."
        )
    soonest, latest = found.times.tmin_range
    if soonest != latest:
        ends = [time_in_words(found, soonest), time_in_words(found, latest)]
        ends[1] = f"after {last}" if latest is None else ends[1]
        yield f"Within two Monte Carlo errors, Tmin is from {ends[0]} to {ends[1]}."
    for each in found.times.tmax:
        year = clock.year_after(each.years)
        if each.applies and (year is None or year > last):
            yield (
                f"The Tmax by {METHOD_WORDS[each.method]} is after {last}, so it has no plan. "
                "Lengthen the forecast with --years."
            )
    yield from _of_late_years(found)
    for plan in found.plans:
        if plan.strategy == SPR and plan.is_possible and not plan.holds_spr:
            yield (
                f"The plan at an SPR of {plan.level:.1%} for {named_years(plan.year)} cannot hold "
                "it in every year, as no year may be fished above the OFL's rate or below the "
                "fixed fleets'. "
                f"Its SPR is from {plan.spr_range[0]:.1%} to {plan.spr_range[1]:.1%}."
            )


def _of_late_years(found: RebuildingResult) -> Iterator[str]:
    longest = [found.clock.year_after(t.years) for t in found.times.tmax if t.applies]
    if found.times.tmin and None not in longest:
        latest = max(filter(None, longest))
        if late := [year for year in found.question.years if year > latest]:
            yield f"Rebuilding by {year_ranges(late)} is later than Tmax allows, which is {latest}."


def rebuilding_misses(found: RebuildingResult) -> Iterator[str]:
    """Yield the rebuilding targets that cannot be met, asked against achieved."""
    if found.times.tmin is None:
        best = found.times.chances[found.index(found.clock.start_year) :].max()
        yield (
            f"Tmin, probability of being rebuilt {closure_words(found, found.question.closure)} by "
            f"{found.ensemble.years[-1]}: asked 0.5, achieved {best:.3f}. Lengthen --years, or "
            "check recruitment and the fixed fleets."
        )
    at_rate = [plan for plan in found.plans if plan.strategy == RATE]
    failed = [plan for plan in at_rate if not plan.is_possible]
    shown = [plan for plan in failed if plan.year in found.question.years]
    in_time = [
        plan for plan in at_rate if plan.year not in found.question.years or _is_tmax(found, plan)
    ]
    if in_time and not any(plan.is_possible for plan in in_time) and in_time[-1] not in shown:
        shown.append(in_time[-1])
    for plan in shown:
        yield (
            f"probability of being rebuilt in {named_years(plan.year)}: "
            f"asked {found.question.probability:g}, "
            f"achieved {plan.solution.probability:.3f} {closure_words(found)}."
        )


def _is_tmax(found: RebuildingResult, plan: Plan) -> bool:
    return bool(found.tmax_methods_of(plan.year))
