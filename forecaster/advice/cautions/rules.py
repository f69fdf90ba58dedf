"""Cautions on the choice of rule set, and on what its control rule does."""

import math
from collections.abc import Iterator

import numpy as np

from forecaster.advice.cautions.assessment import SLIGHT
from forecaster.advice.cautions.wording import above_or_below, dead_catch, in_sentence, weight
from forecaster.advice.forecast import Forecast
from forecaster.advice.gap import NOTABLE, SAME
from forecaster.case.case import Case
from forecaster.case.ramp import Ramp
from forecaster.case.target import describe_ssb
from forecaster.case.words import year_ranges
from forecaster.checks.audit import EXACT
from forecaster.engine.ramp import ramp_fraction
from forecaster.strategy.reference_points import anchor_ssb
from forecaster.strategy.rules import north_pacific, pacific

_RAMP_NAMES = {
    "pacific": "the Pacific council's 40-10 ramp",
    "pacific-flatfish": "the Pacific council's 25-5 ramp for flatfish",
    "north-pacific": "the North Pacific council's Tier 3 ramp",
}


def _council_of_forecast_file(case: Case) -> str | None:
    """Return the rule set whose ramp forecast.ss has, if it has a council's."""
    if case.reference is None:
        return None
    rule = case.reference.advice.plain_rule
    if rule.ramp == Ramp.F and rule.has_corners(north_pacific.B40, north_pacific.NO_FISHING):
        return "north-pacific"
    found = (name for name, own in pacific.LEVELS.items() if rule.has_corners(own.top, own.bottom))
    return next(found, None)


def other_councils_rule(case: Case) -> Iterator[str]:
    """Say so if forecast.ss shows another council's rule than the one in use."""
    council, rules = _council_of_forecast_file(case), case.settings.rules
    if council is None or council == rules.name:
        return
    if rules.name != "assessment":
        yield (
            f"forecast.ss has {_RAMP_NAMES[council]}, but this advice follows {rules.title}. For "
            f"that council's advice use --rules {council}, or for SS3's own forecast --rules "
            "assessment."
        )
    elif council == "north-pacific":
        # SS3's OFL and ACL are the Pacific council's, so only Tier 3 needs a word.
        yield (
            f"forecast.ss has {_RAMP_NAMES[council]}, but SS3's OFL and ABC are not that "
            "council's: SS3 uses one F for both, and does not lower them below B40%. For the "
            "Tier 3 OFL and ABC, use --rules north-pacific."
        )


def overfished_by_pacific_rules(forecast: Forecast) -> Iterator[str]:
    """Say so if a model with the Pacific ramp passes here, but is overfished by that council."""
    case, status = forecast.case, forecast.status
    council = _council_of_forecast_file(case)
    if case.settings.rules.name != "assessment" or council not in pacific.LEVELS:
        return
    level = pacific.LEVELS[council].overfished
    if not status.overfished and status.ssb < level * case.stock.unfished_ssb:
        yield (
            f"forecast.ss has {_RAMP_NAMES[council]}. That council would call this stock "
            f"overfished, because SSB in {status.year} is below {describe_ssb(level, 'unfished')}. "
            f"For its status, use --rules {council}."
        )


def ss3s_tier_3_abc(forecast: Forecast) -> Iterator[str]:
    """Say so if forecast.ss is set up to give a Tier 3 ABC, and that is not the one found here."""
    case, index = forecast.case, forecast.projector.first_advice
    own, chosen = case.reference, case.choices
    is_tier_3 = case.settings.rules.name == _council_of_forecast_file(case) == "north-pacific"
    if not (is_tier_3 and own and own.advice.target == north_pacific.F40 and own.advice.ofl):
        return
    if index >= len(own.catch) or ("benchmark_years" in chosen and "recruitment" in chosen):
        return
    ours = float(dead_catch(case, forecast.streams.abc)[index])
    theirs = float(dead_catch(case, own.catch)[index])
    if abs(ours - theirs) > NOTABLE * theirs:
        yield (
            "forecast.ss has the Tier 3 ramp at F40%, so the published ABC may be SS3's ForeCatch. "
            f"For {forecast.projector.years[index]} that is {weight(case, theirs)}, against "
            f"{weight(case, ours)} here. To find F40% and B40% as SS3 does, add --benchmark-years "
            "assessment and name its recruitment, as in --recruitment curve."
        )


def abc_above_ofl(forecast: Forecast) -> Iterator[str]:
    """Say so if the choices ask for an ABC at a higher harvest rate than the OFL's."""
    case, streams, years = forecast.case, forecast.streams, forecast.projector.years
    ofl, abc = dead_catch(case, streams.ofl), dead_catch(case, streams.abc)
    # The rates decide, because under the Gulf's rules the ABC comes from a larger stock.
    higher = streams.abc_rate > streams.ofl_rate * (1 + 10 * SAME)
    above = np.flatnonzero(streams.advised & higher & (abc > ofl))
    rule = case.settings.control_rule
    if len(above) and (rule.target or max(rule.buffers.values(), default=1) > 1):
        terms, first = case.settings.rules.terms, above[0]
        cure = "Give a buffer of 1 or less."
        if rule.target is not None:
            cure = (
                f"The ABC is set at {rule.target.words}, which is heavier fishing than the OFL's "
                f"{forecast.benchmark.target.words}. Change --target, or give --abc-fraction."
            )
        yield (
            f"The {in_sentence(terms.abc)} is above the {in_sentence(terms.ofl)} in "
            f"{year_ranges(years[above])}. In {years[first]} it is {weight(case, abc[first])} of "
            f"dead catch, against {weight(case, ofl[first])}. {cure}"
        )


def dropped_ramp(forecast: Forecast) -> Iterator[str]:
    """Say so if an ABC fraction has replaced a ramp that would have lowered the catch."""
    case, streams = forecast.case, forecast.streams
    if case.origin is None or case.settings.control_rule.ramp != Ramp.NONE:
        return
    rule = case.origin.case.settings.control_rule
    if rule.ramp == Ramp.NONE or "abc_fraction" not in case.choices:
        return
    top = rule.top * anchor_ssb(forecast.projector, forecast.benchmark, rule.anchor)
    if len(below := streams.path.years[streams.advised & (streams.path.ssb < top)]):
        yield (
            "The ABC fraction replaces the case's whole control rule, so its ramp is not applied. "
            f"That ramp would lower the catch from {below[0]}, when SSB is below "
            f"{describe_ssb(rule.top, rule.anchor)}. To keep it, leave out the ABC fraction, and "
            "change the buffer in forecast.ss or in the case's control rule."
        )


def rounded_corners(forecast: Forecast) -> Iterator[str]:
    """Say so where SS3's rounding of the ramp's corners moves the catch noticeably."""
    path, advised = forecast.streams.path, forecast.streams.advised
    ramp = path.policy.ramp
    if ramp.sharpness == math.inf:
        return
    exact, set_on = ramp._replace(sharpness=math.inf), path.limit or path
    changes = {
        year: ramp_fraction(ramp, ssb) / fraction - 1
        for year, ssb in zip(path.years[advised], set_on.ssb[advised].tolist(), strict=True)
        if (fraction := ramp_fraction(exact, ssb)) > 0.2  # Lower down, SS3's floor is the cause.
    }
    year = max(changes, key=lambda year: abs(changes[year]), default=0)
    if changes and abs(changes[year]) > SLIGHT:
        yield (
            "SS3 rounds the corners of its ramp, and so does this forecast. That matters here, "
            f"because SSB is a small number: in {year}, the F of the ACL is "
            f"{above_or_below(changes[year])} what the exact ramp gives."
        )


def slow_rebuilding(forecast: Forecast) -> Iterator[str]:
    """Say so if following the control rule does not rebuild the stock in time."""
    plan, fished = forecast.rebuilding, forecast.projections["abc"]
    if plan is None or plan.outcome != "rebuilt":
        return
    reached, rules = (
        fished.ssb[plan.year - fished.years[0]] / plan.ssb,
        forecast.case.settings.rules,
    )
    if reached < 1 - EXACT:
        limit = in_sentence(rules.terms.acl if rules.ramp_lowers == "acl" else rules.terms.abc)
        yield (
            f"The {limit} does not rebuild the stock by {plan.year}: it leaves SSB at "
            f"{np.floor(1000 * reached) / 1000:.1%} of the level that counts as rebuilt. The "
            "catch limits follow the control rule, and are not lowered to the rebuilding catch."
        )
