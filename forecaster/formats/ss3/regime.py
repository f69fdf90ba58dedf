"""Recruitment regimes and cycles.

After the main deviations end, the report's ``with_regime`` column also holds the recruitment
option that SS3 ran with, which need not be the one now in forecast.ss.
"""

import re

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.edits.rerun import cannot_show, must_rerun
from forecaster.formats.ss3.rounding import ROUNDING, alike


def read_regime(assessment: Assessment, years: range, scale: float, notes: list[str]) -> Floats:
    """Return the curve's multiplier in each of the years, and then in those that follow.

    ``scale`` is the recruitment multiplier in forecast.ss, which is not part of the result.
    """
    series, layout = assessment.series, assessment.layout
    printed = series.mean_recruits / series.curve_recruits
    main = max(assessment.last_main_year - layout.start_year + 1, 0)
    base = np.exp(np.clip(np.nan_to_num([assessment.parameters.get("sr_regime", 0.0)]), -50, 50))
    cycle = sum(label.startswith("recrdev_cycle") for label in assessment.parameters)
    ended = not assessment.varies("sr_regime") or alike(printed[:main][-1:], base)
    if ended and not (cycle or _has_new_levels(assessment)):
        regime = np.repeat(base, len(years) + 1)
    else:
        # Without a forecast, a block that ends with the data is taken to end there.
        onward = base
        if layout.forecast_years:
            known = np.concatenate([printed[:main], base])
            printed[main:] /= _scale_as_run(assessment, printed[-1], known, scale, notes)
            onward = printed[-1:]
        onward = np.resize(printed[-cycle:], limits.YEARS) if cycle else onward
        regime = np.concatenate([printed[-len(years) :], onward])
    if not alike(regime, np.ones(1)):
        notes.append(
            f"A recruitment regime scales the curve by {regime[-1]:.4g} in the forecast. The "
            "benchmark uses the curve without it, as SS3's does."
        )
    return regime


def _has_new_levels(assessment: Assessment) -> bool:
    """Return whether the regime can take a value after the main years that it had not in them."""
    labels = [label for label in assessment.parameters if label.startswith("sr_regime_")]
    blocks = [re.fullmatch(r"sr_regime_blk\w+_(\d{1,6})", label) for label in labels]
    last = max(assessment.last_main_year, assessment.layout.start_year - 1)
    return not all(block and int(block[1]) <= last for block in blocks)


def _scale_as_run(
    assessment: Assessment, last: float, known: Floats, scale: float, notes: list[str]
) -> float:
    """Return the multiplier that leaves the report's last regime at a level seen before."""
    series = assessment.series
    for candidate in (scale, 1.0):
        if (abs(last / candidate - known) <= ROUNDING * known).any():
            return candidate
    rows = slice(max(assessment.last_main_year - series.start_year + 1, 0), None)
    mean, curve = series.mean_recruits[rows], series.curve_recruits[rows]
    ran_constant = alike(mean, mean[:1]) and not alike(curve, curve[:1])
    if ran_constant or not (_has_new_levels(assessment) or len(known) == 1):
        raise must_rerun(
            assessment,
            "Report.sso was run with another forecast recruitment option or multiplier, which "
            "hides the forecast's recruitment regime. To change the forecast's recruitment alone, "
            "leave the file and use --recruitment.",
        )
    notes.append(
        cannot_show(
            "the forecast's recruitment regime apart from the recruitment multiplier, so SS3 is "
            f"taken to have run with the multiplier that forecast.ss now has, {scale:g}"
        )
    )
    return scale
