"""Cautions on how a forecast differs from the assessment's own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forecaster.advice.cautions.wording import (
    above_or_below,
    dead_catch,
    in_sentence,
    percent,
    weight,
)
from forecaster.advice.forecast import Forecast
from forecaster.advice.gap import NOTABLE, SAME
from forecaster.case.case import Case, ReplacedCatches
from forecaster.case.control_rule import ControlRule
from forecaster.case.words import BASIS_WORDS, year_ranges
from forecaster.stock.measure import Intensity
from forecaster.stock.stock import Basis, WithinYear
from forecaster.strategy.benchmark_years import bent_f

_NEAR_LOW_MAXIMUM = {WithinYear.BARANOV: 1.3, WithinYear.POPE: 0.7}
"""The F at which the lowest maxima in common use, 1.5 and Pope's 0.9, begin to tell."""
SLIGHT = 1e-3
"""The largest relative difference from SS3's own figures that is not worth a word."""
LARGE = 0.05
"""The difference in the OFL that is worth a caution even when the method is not SS3's."""
YEARS_COMPARED = 5
"""After this many years of advice, two methods have left stocks too different to compare."""
_LEAVE_CATCHES_ALONE = {
    *("rules", "shares", "years", "units", "whole_per_gutted"),
    *("msst", "blim", "rebuild_year", "rebuild_target", "constant_catch"),
}
"""The choices that change neither the OFL nor the ACL of a forecast with no sectors."""


def abc_above_its_ofl(forecast: Forecast) -> Iterator[str]:
    """Say so if the ABC is above the OFL in the assessment's report."""
    case, first = forecast.case, forecast.projector.first_advice
    if case.reference is None:
        return
    own, abc_target = case.reference.advice, case.settings.control_rule.target
    if abc_target is not None and abc_target == own.target:
        return  # Alaskan models run SS3 at F40%, so what it prints as the OFL is itself an ABC.
    years, abc = forecast.projector.years.tolist(), dead_catch(case, forecast.streams.abc)
    above = [
        index
        for index in range(len(years))[first : first + YEARS_COMPARED]
        if abc[index] > own.ofl.get(years[index], np.inf) * (1 + SAME)
    ]
    if above:
        year = years[above[0]]
        yield (
            f"The {in_sentence(case.settings.rules.terms.abc)} is above the assessment's own OFL "
            f"in {year_ranges(years[k] for k in above)}. In {year} it is "
            f"{weight(case, abc[above[0]])} of dead catch, against {weight(case, own.ofl[year])}. "
            f"{_how_to_get_ss3s_forecast(case)}"
        )


def _how_to_get_ss3s_forecast(case: Case) -> str:
    if _asks_what_ss3_was_asked(case):
        return "Run SS3 again if its inputs have been edited, so that the two can be compared."
    flags = "--rules assessment" + (" --shares none" if len(case.fishery.leaves) > 1 else "")
    others = " and no other choice" if case.choices.keys() - _LEAVE_CATCHES_ALONE else ""
    return f"For SS3's own forecast, use {flags}{others}."


def _asks_what_ss3_was_asked(case: Case) -> bool:
    """Return whether the rule set and the choices leave the forecast as forecast.ss has it."""
    if not (case.reference and case.follows_ss3) or case.choices.keys() - _LEAVE_CATCHES_ALONE:
        return False
    if any(isinstance(note, ReplacedCatches) for note in case.notes):
        return False
    own, settings = case.reference.advice, case.settings
    habits = own.rule
    rule = replace(
        settings.control_rule, sharpness=habits.sharpness, buffers_inputs=habits.buffers_inputs
    )
    return settings.target == own.target and rule == own.rule and not settings.discard_mortality


def unlike_its_report(forecast: Forecast) -> Iterator[str]:
    """Say so if a forecast that should be SS3's own is not the one in its report, in any year."""
    case, reference = forecast.case, forecast.case.reference
    if not (reference and reference.advice.ofl and _asks_what_ss3_was_asked(case)):
        return
    years = forecast.projector.years[: len(reference.catch)]
    ofl = np.array([reference.advice.ofl.get(year, np.nan) for year in years.tolist()])
    theirs = np.array([ofl, dead_catch(case, reference.catch[: len(years)])])
    ours = dead_catch(case, np.array([forecast.streams.ofl, forecast.streams.path.catch]))
    ours = ours[:, : len(years)]
    # At the foot of a ramp the ACL is nearly zero, and a trifle would be a large part of it.
    difference = np.nan_to_num(abs(ours - theirs) / np.maximum(theirs, ofl / 100))
    if difference.max() <= SLIGHT:
        return
    limit, index = divmod(int(difference.argmax()), len(years))
    yield (
        f"These catches differ from those in Report.sso from "
        f"{years[(difference > SLIGHT).any(axis=0)][0]} on. The largest difference is in the "
        f"{('OFL', 'ACL')[limit]} of {years[index]}, which is {weight(case, ours[limit, index])} "
        f"here and {weight(case, theirs[limit, index])} there. That is to be expected if the "
        "inputs have been edited since SS3 was run. If they have not, SS3 has done something "
        "that Forecaster does not follow, so check the two before you use either."
    )


def ofl_difference(forecast: Forecast) -> Iterator[str]:
    """Say how far the first OFL is from the assessment's own, and name the established causes."""
    case, rules = forecast.case, forecast.case.settings.rules
    if (gap := forecast.gap) is None:
        return
    basis = case.fishery.basis
    basis = basis if np.isfinite(gap.difference[basis]) else Basis.DEAD_WEIGHT
    defines_ofl_as_ss3_does = rules.ofl_after_acl and rules.ramp_lowers == "acl"
    if abs(gap.difference[basis]) <= (SLIGHT if defines_ofl_as_ss3_does else LARGE):
        return
    sentences = [
        f"In {BASIS_WORDS[basis]}, the {in_sentence(rules.terms.ofl)} for {gap.year} is "
        f"{above_or_below(gap.difference[basis])} the assessment's own OFL."
    ]
    if abs(gap.since_run) > SLIGHT:
        sentences.append(
            f"Even by SS3's method, the case now gives an OFL {above_or_below(gap.since_run)} "
            "the one in Report.sso, as it would if the inputs were edited after SS3 was run."
        )
    sentences += [
        f"{cause} {'raises' if effect > 0 else 'lowers'} it by {percent(effect)}."
        for cause, effect in gap.causes
    ]
    if abs(gap.unexplained) >= 2 * NOTABLE:
        sentences.append(f"The cause of a further {percent(gap.unexplained)} is not established.")
    elif len(sentences) == 1:
        sentences.append(_how_to_get_ss3s_forecast(case))
    yield " ".join(sentences)


def benchmark_differences(forecast: Forecast) -> Iterator[str]:
    """Say where the OFL's F is not simply the one that forecast.ss asks for."""
    reference, benchmark = forecast.case.reference, forecast.benchmark
    if reference is None:
        return
    ofl = in_sentence(forecast.case.settings.rules.terms.ofl)
    if instead := reference.advice.forecasts_instead:
        yield (
            f"forecast.ss asks for {instead}, so SS3's own forecast gives no OFL. The {ofl} here "
            f"is the catch at {benchmark.target.words}."
        )
    if abs(benchmark.discrepancy) > SLIGHT:
        effect = f"The F of the {ofl} may be wrong by about as much."
        if benchmark.adopted:
            effect = f"The {ofl} is not affected, because it uses SS3's own F."
        yield (
            "At SS3's benchmark F, the equilibrium SSB here is "
            f"{above_or_below(benchmark.discrepancy)} SS3's. Either Report.sso does not print all "
            "the biology of the benchmark years, or those years were edited after SS3 was run. "
            f"{effect} To be sure, run SS3 with this target in forecast.ss."
        )
    if benchmark.limited:
        yield (
            f"The benchmark needs an F of {benchmark.equilibrium.harvest_rate:.4g}, but the "
            f"control file's maximum F is {reference.advice.max_f:g}. As in SS3, the {ofl} is the "
            f"catch at an F of {benchmark.rate:.4g}. To lift that limit, give --max-f."
        )


def f_near_maximum(forecast: Forecast) -> Iterator[str]:
    """Say so where SS3 would not take the ACL exactly, because a fleet's F nears its maximum."""
    case, path = forecast.case, forecast.streams.path
    maximum = case.reference.advice.max_f if case.reference else None
    if not (maximum and case.follows_ss3) or "max_f" in case.choices:
        return
    peaks = zip(path.years.tolist(), path.trace.f.max(axis=(1, 2)).tolist(), strict=True)
    years = [y for y, f in peaks if abs(bent_f(case.stock, f, maximum) - f) > SLIGHT * f]
    if years:
        yield (
            f"In {year_ranges(years)}, a fleet's F is near or above the control file's maximum F "
            f"of {maximum:g}. SS3 moves such an F towards that maximum, and so takes another "
            "catch than the one that it set. Forecaster takes the ACL exactly, so SS3's ForeCatch "
            "will differ. For the two to agree, raise the maximum F in the control file."
        )


def unknown_maximum(forecast: Forecast) -> Iterator[str]:
    """Say so where SS3's maximum F could lower the OFL, but the report does not show it."""
    case, rate = forecast.case, forecast.benchmark.rate
    if not case.follows_ss3 or case.reference is None or case.reference.advice.max_f:
        return
    confirmed = forecast.gap and abs(forecast.gap.difference[Basis.DEAD_WEIGHT]) <= SLIGHT
    is_f = case.settings.measure.kind == Intensity.SUMMED_F
    if is_f and rate > _NEAR_LOW_MAXIMUM[case.stock.rule] and not confirmed:
        yield (
            f"The benchmark's F is {rate:.3g}. SS3 holds its forecast's F below the maximum F in "
            "the control file, which Report.sso does not show here. If that maximum is near or "
            "below this F, SS3 would give less catch than this forecast does."
        )


def other_verdict(forecast: Forecast) -> Iterator[str]:
    """Say so if the assessment's own figures disagree on whether there is overfishing."""
    status = forecast.status
    if status.reverses_assessment and status.assessed and status.fishing:
        verdict = "overfishing" if status.assessed.ratio > 1 else "no overfishing"
        yield (
            f"The assessment's own figures give the other verdict, which is {verdict}. Recent "
            f"fishing is {status.assessed.ratio:.3g} times its limit there, and "
            f"{status.fishing.ratio:.3g} times here. The stock status says what differs."
        )


def buffer_habits(forecast: Forecast) -> Iterator[str]:
    """Point out the two ways in which SS3's use of its buffers surprises its own users."""
    case, rule, years = forecast.case, forecast.case.settings.control_rule, forecast.projector.years
    interim = years[forecast.streams.interim].tolist()
    own = case.reference.advice.rule if case.reference else ControlRule()
    given = {item.year for item in case.fishery.fixed if item.may_carry}
    cut = [
        year
        for year in interim
        if year in given and own.buffers_inputs and own.buffer_in(year) != 1
    ]
    if cut and case.settings.rules.holds_f:
        here = "So does this forecast." if rule.buffers_inputs else "Here they are taken whole."
        yield (
            f"With this control rule, SS3 cuts the fixed catches of {year_ranges(cut)} by the "
            f"buffer. {here} For SS3 to take them whole, give those years a buffer of 1 in "
            "forecast.ss."
        )
    listed = case.reference.advice.plain_rule if case.reference else rule
    if rule.buffer_in(int(years[0])) == 0 != listed.buffer_in(int(years[0])):
        yield (
            f"The list of buffers in forecast.ss starts after {years[0]}. As in SS3, the earlier "
            "years have a buffer of 0, and so no catch. Add those years to the list."
        )
