"""What a reader could miss in a forecast that meets every target."""

from collections.abc import Iterator

import numpy as np

from forecaster.advice.forecast import Forecast
from forecaster.advice.gap import NOTABLE, SAME
from forecaster.arrays import Floats
from forecaster.case.case import Case, Caution
from forecaster.case.control_rule import ControlRule
from forecaster.case.fixed_inputs import directed
from forecaster.case.ramp import Ramp
from forecaster.case.words import BASIS_WORDS, year_ranges
from forecaster.checks.audit import EXACT, FIXED
from forecaster.stock.stock import Basis

LARGE = 0.05
"""The relative difference from the assessment's own OFL that is always worth a caution."""
YEARS_COMPARED = 5
"""After this many years of advice, the two forecasts have left stocks too unlike to compare."""


def leading_cautions(forecast: Forecast) -> list[str]:
    """Return the sentences that come before all else, because the rule set may be the wrong one."""
    return [*_of_other_council(forecast.case), *_of_abc_above_assessments_ofl(forecast)]


def cautions(forecast: Forecast) -> list[str]:
    """Return the other sentences that belong beside the advice, not only among its assumptions."""
    return [
        *_of_interim_years(forecast),
        *_against_assessment(forecast),
        *_of_status(forecast),
        *_of_rebuilding(forecast),
        *_of_shares(forecast),
        *_of_caps(forecast),
        *_of_ss3s_buffers(forecast),
        *(note for note in forecast.notes if isinstance(note, Caution)),
    ]


def rule_cautions(forecast: Forecast) -> list[str]:
    """Return what every study of a forecast must repeat: how it stands to SS3's own advice."""
    return [*leading_cautions(forecast), *_against_assessment(forecast)]


def _against_assessment(forecast: Forecast) -> Iterator[str]:
    """Yield how far the OFL is from the assessment's own, and the causes that are established."""
    case = forecast.case
    if case.reference and (instead := case.reference.advice.forecasts_instead):
        yield (
            f"forecast.ss asks for {instead}, so SS3's own forecast gives no OFL. The OFL here is "
            f"the catch at the benchmark, {forecast.benchmark.target.words}."
        )
    if abs(off := forecast.benchmark.discrepancy) > 10 * SAME:
        effect = "The OFL is not affected, as it uses SS3's own F."
        if not forecast.benchmark.adopted:
            effect = "The OFL's F may be off by about as much."
        yield (
            f"At SS3's benchmark F, the equilibrium SSB here is {_change(off)} from SS3's, so "
            "Report.sso does not show all that its benchmark years need, or they have been edited "
            f"since it was written. {effect} To be sure, run SS3 with this target in forecast.ss."
        )
    if case.reference and forecast.benchmark.limited:
        yield (
            f"The benchmark needs an F of {forecast.benchmark.equilibrium.harvest_rate:.4g}, but "
            f"the control file's maximum F is {case.reference.advice.max_f:g}. As in SS3, the OFL "
            f"is the catch at {forecast.benchmark.rate:.4g}. To lift that limit, give --max-f."
        )
    if (gap := forecast.gap) is None:
        return
    basis = case.fishery.basis
    basis = basis if np.isfinite(gap.difference[basis]) else Basis.DEAD_WEIGHT
    claims_to_be_ss3 = case.follows_ss3 and case.settings.rules.name == "assessment"
    if abs(gap.difference[basis]) <= (10 * SAME if claims_to_be_ss3 else LARGE):
        return
    text = (
        f"In {BASIS_WORDS[basis]}, the OFL for {gap.year} is {_change(gap.difference[basis])} "
        "from the assessment's own."
    )
    if abs(gap.since_run) > 10 * SAME:
        text += (
            f" SS3's own method, applied here to the case as it now stands, is already "
            f"{_change(gap.since_run)} from its report. That is to be expected if the inputs have "
            "been edited since SS3 was run."
        )
    if gap.causes:
        steps = "; ".join(f"{cause} ({_change(effect)})" for cause, effect in gap.causes)
        text += f" These changes from SS3's method, made one at a time, move it: {steps}."
    if abs(gap.unexplained) >= 2 * NOTABLE:
        text += f" The cause of the remaining {_change(gap.unexplained)} is not established."
    yield text


def _change(fraction: float) -> str:
    return f"{fraction:+.0%}" if abs(fraction) >= 0.0995 else f"{fraction:+.1%}"


def _council_of(rule: ControlRule) -> tuple[str, str] | None:
    """Return the name of a control rule that belongs to one council, and that council's rules."""
    if rule.has_corners(0.4, 0.1):
        return "the Pacific council's 40-10 ramp", "pacific"
    if rule.has_corners(0.25, 0.05):
        return "the Pacific council's 25-5 ramp for flatfish", "pacific-flatfish"
    if rule.ramp == Ramp.F and rule.has_corners(0.4, 0.02):
        return "the North Pacific council's Tier 3 ramp", "north-pacific"
    return None


def _of_other_council(case: Case) -> Iterator[str]:
    found = _council_of(case.reference.advice.plain_rule) if case.reference else None
    # The assessment's own rules follow the file's ramp, whichever council's it is.
    if found and case.settings.rules.name not in (found[1], "assessment"):
        yield (
            f"forecast.ss has {found[0]}, but this advice follows {case.settings.rules.title}. "
            f"For that council's advice use --rules {found[1]}, or for SS3's own forecast --rules "
            "assessment."
        )


def _of_abc_above_assessments_ofl(forecast: Forecast) -> Iterator[str]:
    case, first = forecast.case, forecast.projector.first_advice
    printed = case.reference.advice.ofl if case.reference else {}
    years, abc = forecast.projector.years.tolist(), _dead(case, forecast.streams.abc)
    above = [
        index
        for index in range(len(years))[first : first + YEARS_COMPARED]
        if abc[index] > printed.get(years[index], np.inf) * (1 + SAME)
    ]
    if above:
        cure = "Use --rules assessment to get SS3's own forecast."
        if case.settings.rules.name == "assessment":
            cure = "With --rules assessment and no other choice, the OFL is SS3's own."
            cure = cure if case.follows_ss3 else "Add --shares none to get SS3's own OFL."
        yield (
            f"The ABC is above the assessment's own OFL in {year_ranges(years[k] for k in above)}. "
            f"In {years[above[0]]} it is {_weight(case, abc[above[0]])} of dead catch, against "
            f"{_weight(case, printed[years[above[0]]])}. {cure}"
        )


def _of_interim_years(forecast: Forecast) -> Iterator[str]:
    case, streams, years = forecast.case, forecast.streams, forecast.projector.years
    ofl, taken = _dead(case, streams.ofl), _dead(case, streams.path.catch)
    over = np.flatnonzero(streams.interim & (taken > ofl * (1 + SAME)))
    if len(over):
        yield (
            f"The fixed catch is over the OFL in {year_ranges(years[over])}. In {years[over[0]]} "
            f"the dead catch is {_weight(case, taken[over[0]])}, and the OFL is "
            f"{_weight(case, ofl[over[0]])}."
        )
    aside = {
        check.year or 0
        for check in forecast.checks
        if (check.scenario, check.target, check.status) == ("abc", "share", FIXED)
    }
    if partly := sorted(aside & set(years[streams.advised].tolist())):
        catch = streams.path.catch[partly[0] - years[0], :, case.fishery.basis]
        by_sector = {leaf.name: catch[list(leaf.fleets)].sum() for leaf in case.fishery.leaves}
        whole = sum(by_sector.values()) or 1.0
        split = ", ".join(f"{name} {own / whole:.0%}" for name, own in by_sector.items())
        others = (
            "keep their F" if case.settings.rules.holds_f else "take the rest of the harvest rate"
        )
        yield (
            f"The shares are set aside in {year_ranges(partly)}, where only part of the catch is "
            f"fixed and the other fleets {others}. In {partly[0]} the split is {split}. To hold "
            "the shares there, give the year's total with --catches."
        )


def _of_status(forecast: Forecast) -> Iterator[str]:
    status = forecast.status
    if status.reverses_assessment and status.assessed and status.fishing:
        verdict = "overfishing" if status.assessed.ratio > 1 else "no overfishing"
        yield (
            f"The assessment's own figures give the other verdict: {verdict}, at a ratio of "
            f"{status.assessed.ratio:.3g} against {status.fishing.ratio:.3g} here. The stock "
            "status shows what differs."
        )


def _of_rebuilding(forecast: Forecast) -> Iterator[str]:
    plan, abc = forecast.rebuilding, forecast.projections["abc"]
    if plan is not None and plan.outcome == "rebuilt":
        reached = abc.ssb[plan.year - abc.years[0]] / plan.ssb
        if reached < 1 - EXACT:
            yield (
                f"The ABC does not rebuild the stock by {plan.year}: it leaves SSB at "
                f"{np.floor(1000 * reached) / 1000:.1%} of the level that counts as rebuilt. The "
                "ACL and ACT follow from the ABC, not from the rebuilding catch."
            )


def _of_shares(forecast: Forecast) -> Iterator[str]:
    case, problem = forecast.case, forecast.projector.problem(None)
    if not case.fishery.sectors:
        return
    grouped = {fleet for sector in case.fishery.sectors for fleet in sector.all_fleets}
    landing = np.flatnonzero((directed(case.stock, None) * problem.free_effort).any(axis=0))
    if loose := [case.stock.fleets[fleet].name for fleet in landing if fleet not in grouped]:
        yield f"These fleets land fish outside the shares, in no sector: {', '.join(loose)}."
    if aside := [sector.name for sector, _ in problem.dropped]:
        yield f"The shares of {', '.join(aside)} are set aside in the benchmark: no fleet is free."


def _of_caps(forecast: Forecast) -> Iterator[str]:
    if any(problem.capped for found in forecast.projections.values() for problem in found.problems):
        yield (
            "A cap binds. Under these rules it holds in every year and scenario, the OFL included, "
            "and the other fleets take up the rest of the harvest rate. SS3 trims only the capped "
            "fleet's ACL and gives nothing to the others: use --rules assessment for that."
        )


def _of_ss3s_buffers(forecast: Forecast) -> Iterator[str]:
    """Yield the two ways in which SS3's reading of its buffers surprises its own users."""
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
        outcome = "so it does here too" if rule.buffers_inputs else "but here they are taken whole"
        yield (
            f"With this control rule SS3 applies the buffer to the fixed catches of "
            f"{year_ranges(cut)}, {outcome}. For SS3 to take them whole, give those years a buffer "
            "of 1 in forecast.ss."
        )
    listed = case.reference.advice.plain_rule if case.reference else rule
    if rule.buffer_in(int(years[0])) == 0 != listed.buffer_in(int(years[0])):
        yield (
            f"The list of buffers in forecast.ss starts after {years[0]}, so, as in SS3, the "
            "earlier years have a buffer of 0 and no catch. Add those years to the list."
        )


def _dead(case: Case, catch: Floats) -> Floats:
    return np.asarray(catch[..., Basis.DEAD_WEIGHT] @ case.stock.in_yield)


def _weight(case: Case, value: float) -> str:
    return (
        f"{value:,.0f} {case.units.weight}" if value >= 1e3 else f"{value:.4g} {case.units.weight}"
    )
