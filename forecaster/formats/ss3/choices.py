"""The benchmark, the control rule and the overfished level that forecast.ss chooses."""

from dataclasses import replace

from forecaster.case.control_rule import ControlRule
from forecaster.case.ramp import Ramp
from forecaster.case.reference import AssessedAdvice
from forecaster.case.settings import Settings
from forecaster.case.target import Anchor, SsbLevel, Target
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.benchmarks import reported_rate

_NO_BENCHMARK = {
    -1: "no forecast",
    0: "one year at the last F",
    4: "a forecast at the recent mean F",
    5: "a forecast at a given F",
}
_RETAINED_CATCH = 3
"""SS3's code for an MSY of retained catch."""


def read_settings(assessment: Assessment, advice: AssessedAdvice, notes: list[str]) -> Settings:
    """Return the settings of forecast.ss. The horizon and the harvest rate keep their defaults."""
    rule = assessment.forecast.rule
    if rule.method == 0 and any(buffer != 1 for buffer in rule.buffers.values()):
        notes.append("forecast.ss has control rule 0, so, as in SS3, its buffer is not used.")
    why = "The target in forecast.ss is not a fraction between 0 and 1."
    if assessment.forecast.benchmarks.economic:
        why = (
            "forecast.ss asks for maximum economic yield, or for MSY with some fleets held "
            "still (MSY method 5), which is not supported."
        )
    msst = _overfished_level(assessment)
    return Settings(advice.target, advice.plain_rule, msst=msst, no_target=why)


def read_advice(assessment: Assessment) -> AssessedAdvice:
    """Return what forecast.ss asks for, and the OFL that the report gives."""
    forecast, benchmarks = assessment.forecast, assessment.forecast.benchmarks
    spr = Target("spr", benchmarks.spr) if 0 < benchmarks.spr < 1 else None
    biomass = Target("depletion", benchmarks.depletion) if 0 < benchmarks.depletion < 1 else None
    second = Target("f0.1") if benchmarks.kind == 2 else biomass
    instead = _NO_BENCHMARK.get(5 if (forecast.kind, benchmarks.msy) == (2, 4) else forecast.kind)
    if instead:
        target = spr or second
    elif forecast.kind == 1 or (forecast.kind == 2 and benchmarks.msy <= 1):
        target = spr
    elif forecast.kind == 3 or benchmarks.msy == 3:
        target = second
    else:
        target = None if benchmarks.economic else Target("msy")
    # With seasons, SS3 3.30.16 to 3.30.18 print only the last season's part of the OFL.
    layout, version = assessment.layout, assessment.report.version
    partial = len(layout.durations) > 1 and (3, 30, 16) <= version <= (3, 30, 18)
    years = () if instead or partial else layout.forecast_years
    ofl = {year: assessment.derived.get(f"oflcatch_{year}", 0.0) for year in years}
    plain_rule = _control_rule(assessment)
    return AssessedAdvice(
        target=target,
        plain_rule=plain_rule,
        rule=_as_ss3_applies(assessment, plain_rule),
        spr_target=spr,
        depletion_target=biomass,
        yield_basis="retained" if benchmarks.msy_units == _RETAINED_CATCH else "dead",
        ofl={year: value for year, value in ofl.items() if 0 < value < 1e60},
        limit_rate=reported_rate(assessment, target) if target else None,
        forecasts_instead=instead or "",
    )


def _unfished_in_benchmark_years(assessment: Assessment) -> Anchor:
    virgin = assessment.series.virgin_ssb
    unfished = assessment.derived.get("ssb_unfished", virgin)
    return unfished if unfished > 0 and abs(unfished / virgin - 1) > 1e-5 else "unfished"


def _overfished_level(assessment: Assessment) -> SsbLevel:
    """Return SS3's Blimit: a fraction of the SSB at MSY, or if negative of the unfished SSB."""
    fraction = assessment.forecast.benchmarks.limit
    if not fraction:
        return SsbLevel(0.5)
    if fraction > 0:
        return SsbLevel(fraction, _msy_anchor(assessment))
    if assessment.depletes_virgin or assessment.report.version < (3, 30, 24):
        return SsbLevel(-fraction, "unfished")
    return SsbLevel(-fraction, _unfished_in_benchmark_years(assessment))


def _msy_anchor(assessment: Assessment) -> Anchor:
    """Return the SSB that stands for MSY's: with MSY methods 1, 3 and 4 it is a proxy's."""
    forecast, benchmarks = assessment.forecast, assessment.forecast.benchmarks
    method = max(benchmarks.msy, 1)
    if method in (2, 5):
        return "msy"
    if method == 4:
        at_given_f = assessment.derived.get("ssb_msy", 0.0)
        return at_given_f if at_given_f > 0 else "benchmark"
    if forecast.kind in (2, method):
        return "benchmark"
    if method == 3 and benchmarks.kind == 2:
        return Target("f0.1")
    kind, value = ("spr", benchmarks.spr) if method == 1 else ("depletion", benchmarks.depletion)
    return Target(kind, value) if 0 < value < 1 else "benchmark"


def _control_rule(assessment: Assessment) -> ControlRule:
    """Return the rule as the SS3 manual describes it, with exact corners."""
    rule = assessment.forecast.rule
    if rule.method == 0 and not rule.closure:
        return ControlRule()
    anchor = "unfished" if rule.anchor == 1 else _unfished_in_benchmark_years(assessment)
    top, bottom = rule.top, rule.bottom
    if rule.anchor == 3 or top < 0:
        anchor = _msy_anchor(assessment)
        top = top if top >= 0 else 1.0
        at_msy = assessment.derived.get("ssb_msy", 0.0)
        unfished = assessment.derived.get("ssb_unfished", assessment.series.virgin_ssb)
        if assessment.report.version < (3, 30, 24) and at_msy > 0 < unfished:
            # These versions keep the cutoff as a fraction of the unfished SSB.
            bottom = min(bottom * unfished / at_msy, top)
    if rule.method == 0:
        # SS3 applies the protection level even when it has no other rule.
        return ControlRule(ramp=Ramp.F, top=0.0, bottom=0.0, closure=rule.closure, anchor=anchor)
    first_year = assessment.layout.end_year + 1
    return ControlRule(
        buffers={max(year, first_year): buffer for year, buffer in sorted(rule.buffers.items())},
        buffer_on="f" if rule.method <= 2 else "catch",
        ramp=Ramp.CATCH if rule.method in (1, 3) else Ramp.F,
        top=top,
        bottom=bottom,
        closure=rule.closure,
        anchor=anchor,
    )


def _as_ss3_applies(assessment: Assessment, rule: ControlRule) -> ControlRule:
    """Return the rule with SS3's rounded corners, and its reading of a list of buffers.

    SS3 gives a buffer of 0 to the years before the first that is listed, and moves those that
    are listed past its forecast to its last year.
    """
    forecast, buffers = assessment.forecast, dict(rule.buffers)
    first, last = assessment.layout.end_year + 1, assessment.layout.end_year + forecast.years
    if buffers and max(buffers) > last:
        buffers = {year: b for year, b in buffers.items() if year < last} | {
            last: buffers[max(buffers)]
        }
    given = {(row.year, row.fleet) for row in forecast.inputs}
    unlisted = range(first, min(buffers, default=first))
    all_given = all((y, f.number) in given for y in unlisted for f in assessment.layout.fleets)
    if unlisted and (rule.buffer_on == "catch" or not all_given):
        buffers[first] = 0.0
    return replace(
        rule,
        buffers=buffers,
        sharpness=100.0 if assessment.report.version >= (3, 30, 24) else 10.0,
        buffers_inputs=rule.buffer_on == "catch",
    )
