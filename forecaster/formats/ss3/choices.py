"""The benchmark and the control rule that forecast.ss chooses."""

from typing import Literal

from forecaster.case.ramp import Ramp
from forecaster.case.settings import ControlRule, Settings, Target
from forecaster.formats.ss3.assessment import Assessment

_NO_BENCHMARK = {
    -1: "no forecast",
    0: "one year at the last F",
    4: "a forecast at the recent mean F",
    5: "a forecast at a given F",
}


def read_settings(assessment: Assessment, notes: list[str]) -> Settings:
    """Return the settings of forecast.ss. The horizon and the harvest rate keep their defaults."""
    rule = _control_rule(assessment, notes)
    forecast, benchmarks = assessment.forecast, assessment.forecast.benchmarks
    spr = Target("spr", benchmarks.spr) if 0 < benchmarks.spr < 1 else None
    biomass = Target("depletion", benchmarks.depletion) if 0 < benchmarks.depletion < 1 else None
    if benchmarks.kind == 2:
        biomass = Target("f0.1")
    why = "The target in forecast.ss is not a fraction between 0 and 1."
    if forecast.kind in _NO_BENCHMARK or (forecast.kind == 2 and benchmarks.msy == 4):
        target = spr or biomass
        asked = _NO_BENCHMARK.get(forecast.kind, _NO_BENCHMARK[4])
        notes.append(
            f"forecast.ss asks for {asked}, which is no benchmark. Unless a target is chosen, "
            f"the file's own, {target}, is used."
        )
    elif forecast.kind == 1 or (forecast.kind == 2 and benchmarks.msy <= 1):
        target = spr
    elif forecast.kind == 3 or benchmarks.msy == 3:
        target = biomass
    elif benchmarks.economic:
        target = None
        why = (
            "forecast.ss asks for maximum economic yield, or for MSY with some fleets held "
            "still (MSY method 5), which is not supported."
        )
    else:
        target = Target("msy")
        notes.append(
            "By default MSY here is the greatest retained weight. SS3's is of dead weight."
        )
    return Settings(target, rule, no_target=why)


def _msy_anchor(assessment: Assessment) -> Literal["benchmark", "msy"] | float:
    """Return the SSB that stands for MSY's: with MSY methods 1, 3 and 4 it is a proxy's."""
    forecast, method = assessment.forecast, max(assessment.forecast.benchmarks.msy, 1)
    if method in (2, 5):
        return "msy"
    if method != 4 and forecast.kind in (2, method):
        return "benchmark"
    if method == 3 and forecast.benchmarks.kind != 2:
        unfished = assessment.derived.get("ssb_unfished", assessment.series.virgin_ssb)
        at_proxy = forecast.benchmarks.depletion * unfished
    else:
        at_proxy = assessment.derived.get("ssb_spr" if method == 1 else "ssb_msy", 0.0)
    return at_proxy if at_proxy > 0 else "benchmark"


def _control_rule(assessment: Assessment, notes: list[str]) -> ControlRule:
    rule, virgin = assessment.forecast.rule, assessment.series.virgin_ssb
    if rule.method == 0:
        if any(buffer != 1 for buffer in rule.buffers.values()):
            notes.append("forecast.ss has control rule 0, so, as in SS3, its buffer is not used.")
        return ControlRule()
    unfished = assessment.derived.get("ssb_unfished", virgin)
    anchor: Literal["unfished", "benchmark", "msy"] | float = "unfished"
    top, bottom, closure = rule.top, rule.bottom, rule.closure
    if rule.anchor == 3 or top < 0:
        anchor = _msy_anchor(assessment)
        top = top if top >= 0 else 1.0
        at_msy = assessment.derived.get("ssb_msy", 0.0)
        if assessment.report.version < (3, 30, 24) and at_msy > 0 < unfished:
            # These versions keep the cutoff as a fraction of the unfished SSB.
            bottom = min(bottom * unfished / at_msy, top)
    elif rule.anchor != 1 and unfished > 0 and abs(unfished / virgin - 1) > 1e-5:
        anchor = unfished
    first_year = assessment.layout.end_year + 1
    return ControlRule(
        buffers={max(year, first_year): buffer for year, buffer in sorted(rule.buffers.items())},
        buffer_on="f" if rule.method <= 2 else "catch",
        ramp=Ramp.CATCH if rule.method in (1, 3) else Ramp.F,
        top=top,
        bottom=bottom,
        closure=closure,
        anchor=anchor,
    )
