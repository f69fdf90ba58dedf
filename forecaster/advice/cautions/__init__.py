"""The sentences that warn a reader of what the numbers alone would not show.

A forecast can meet every target and still mislead: it may follow the wrong council's rules, differ
from the assessment's own, or rest on catches that were fixed in advance.
"""

from forecaster.advice.cautions import assessment, fishery, rules
from forecaster.advice.forecast import Forecast
from forecaster.case.case import Caution


def leading_cautions(forecast: Forecast) -> list[str]:
    """Return the sentences that come before all else, because the rule set may be the wrong one."""
    return [
        *rules.other_councils_rule(forecast.case),
        *rules.abc_above_ofl(forecast),
        *assessment.abc_above_its_ofl(forecast),
    ]


def cautions(forecast: Forecast) -> list[str]:
    """Return the other sentences that belong beside the advice, not only among its assumptions."""
    return [
        *fishery.fixed_catch_over_ofl(forecast),
        *fishery.partly_fixed_years(forecast),
        *_against_assessment(forecast),
        *assessment.other_verdict(forecast),
        *rules.overfished_by_pacific_rules(forecast),
        *rules.slow_rebuilding(forecast),
        *fishery.fleets_outside_shares(forecast),
        *fishery.binding_caps(forecast),
        *assessment.buffer_habits(forecast),
        *(note for note in forecast.notes if isinstance(note, Caution)),
    ]


def rule_cautions(forecast: Forecast) -> list[str]:
    """Return the sentences on how the advice differs from SS3's, which every study repeats."""
    return [*leading_cautions(forecast), *_against_assessment(forecast)]


def _against_assessment(forecast: Forecast) -> list[str]:
    return [
        *assessment.benchmark_differences(forecast),
        *(list(assessment.unlike_its_report(forecast)) or assessment.ofl_difference(forecast)),
        *assessment.f_near_maximum(forecast),
        *assessment.unknown_maximum(forecast),
        *rules.ss3s_tier_3_abc(forecast),
        *rules.dropped_ramp(forecast),
        *rules.rounded_corners(forecast),
    ]
