"""The stock-recruit curve, and what the forecast does with it."""

import math
import re
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.forecast_file import RECRUITMENT
from forecaster.formats.ss3.rounding import alike
from forecaster.recruitment.curves import Curve, Form, Recruitment

_SSB_OFFSET = 0.1
_ALPHA_BETA = 10
_FORMS = {
    2: Form.RICKER,
    3: Form.BEVERTON_HOLT,
    4: Form.CONSTANT,
    5: Form.HOCKEY_STICK,
    6: Form.FLAT_TOPPED,
    7: Form.SURVIVORSHIP,
    8: Form.SHEPHERD,
    9: Form.RICKER_POWER,
}
_NOT_THE_CURVE = ("sr_sigmar", "sr_regime", "sr_autocorr")
_CHANGES = re.compile("_blk|_dev|_env|_trend")


def read_curve(assessment: Assessment) -> Curve:
    """Return the curve with its base parameters, which set the virgin stock."""
    report, series = assessment.report, assessment.series
    found = re.search(r"Function: (\d+)|\n(\d+) # SR_Function", report.section("SPAWN_RECRUIT"))
    code = int((found[1] or found[2])[:4]) if found else 0
    values = [value for _, value in _curve_parameters(assessment)]
    needed = 4 if code == _ALPHA_BETA else 2
    if code not in (*_FORMS, _ALPHA_BETA):
        raise InputError(f"{report.path}: stock-recruit function {code} is not supported.")
    if len(values) < needed or not all(abs(value) < 500 for value in values):
        raise report.error("PARAMETERS", "it lacks the stock-recruit parameters")
    if code == _ALPHA_BETA:
        # R = alpha S / (1 + beta S) is Beverton-Holt through any one of its points.
        alpha, beta, ssb = math.exp(values[2]), math.exp(values[3]), series.virgin_ssb
        steepness = 0.2 * (1 + beta * ssb) / (1 + 0.2 * beta * ssb)
        recruits = alpha * ssb / (1 + beta * ssb)
        return Curve(Form.BEVERTON_HOLT, recruits, ssb, steepness, ssb_offset=_SSB_OFFSET)
    shape = values[2] if len(values) > 2 else 1.0
    return Curve(
        _FORMS[code], series.virgin_recruits, series.virgin_ssb, values[1], shape, _SSB_OFFSET
    )


def _curve_parameters(assessment: Assessment) -> list[tuple[str, float]]:
    return [
        (label, value)
        for label, value in assessment.parameters.items()
        if label.startswith("sr_")
        and not label.startswith(_NOT_THE_CURVE)
        and not _CHANGES.search(label)
    ]


def read_recruitment(assessment: Assessment, notes: list[str]) -> tuple[Recruitment, Recruitment]:
    """Return the recruitment that forecast.ss asks for, and that which the report ran with."""
    series, forecast, layout = assessment.series, assessment.forecast, assessment.layout
    years = layout.replayed_years
    rows = series.span(years[0], years[-1])
    curves = _curves(assessment, rows, notes)
    curve, expected = curves[-1], series.curve_recruits[rows]
    as_run = Recruitment(curve, curves, tuple(series.recruits[rows] / expected))

    option = 0 if curve.form == Form.SURVIVORSHIP else forecast.recruitment
    scale = forecast.multiplier if option else 1.0
    if option >= 2:
        level, words = _constant_level(assessment, curve)
        yearly: tuple[Curve, ...] = (Curve(Form.CONSTANT, level),)
        regime, asked = np.ones(len(years) + 1), np.full(len(years), level * scale)
    else:
        yearly, words = curves, "the stock-recruit curve"
        regime = _regime(assessment, years, scale)
        asked = expected * regime[: len(years)] * scale
        if curve.form == Form.SURVIVORSHIP:  # SS3 prints this form's regime but never applies it.
            regime = np.ones(len(years) + 1)
        elif not alike(regime, np.ones(1)):
            notes.append(
                f"A recruitment regime scales the curve by {regime[-1]:.4g} in the forecast. The "
                "benchmark uses the curve without it, as SS3's does."
            )
    words += f", times {scale:g}" if scale != 1 else ""
    if not layout.forecast_years:
        return Recruitment(curve, yearly[-1:], tuple(scale * regime[1:]), words), as_run

    multipliers = scale * regime * _deviations(assessment, rows, len(regime), notes)
    recruitment = Recruitment(curve, yearly, tuple(multipliers), words)
    if alike(asked, series.mean_recruits[rows]):
        return recruitment, recruitment
    notes.append(
        f"forecast.ss asks for {words}, but Report.sso was run with another "
        "option. The forecast follows forecast.ss, and the replay follows the report."
    )
    return recruitment, as_run


def _constant_level(assessment: Assessment, curve: Curve) -> tuple[float, str]:
    """Return the recruitment of options 2 to 4 before their multiplier, and its name."""
    forecast, series = assessment.forecast, assessment.series
    if forecast.recruitment == 2:
        return curve.unfished_recruits, "the unfished recruitment"
    if assessment.report.version < (3, 30, 12):
        return float(series.mean_recruits[-1]), "the assessment's recent mean recruitment"
    first, last = forecast.ranges[RECRUITMENT]
    mean = float(series.recruits[series.span(first, last)].mean())
    return mean, f"the mean recruitment of {first} to {last}"


def _regime(assessment: Assessment, years: range, scale: float) -> Floats:
    """Return the regime's multiplier in each of the years, and then in those that follow."""
    series, layout = assessment.series, assessment.layout
    printed = series.mean_recruits / series.curve_recruits
    assessed = layout.end_year - layout.start_year + 1
    printed[assessed:] /= scale
    cycle = sum(label.startswith("recrdev_cycle") for label in assessment.parameters)
    if not (cycle or assessment.varies("sr_regime")):
        return np.full(len(years) + 1, printed[assessed - 1])
    onward = np.resize(printed[-cycle:], limits.YEARS) if cycle else printed[-1:]
    if not layout.forecast_years and not cycle:
        # A block that ends with the data does not reach the forecast.
        onward = np.exp([min(assessment.parameters.get("sr_regime", 0.0), 50.0)])
    return np.concatenate([printed[-len(years) :], onward])


def _deviations(assessment: Assessment, rows: slice, count: int, notes: list[str]) -> Floats:
    """Return the multipliers for deviations and bias adjustment, ending with no deviation."""
    series = assessment.series
    adjustment = series.adjusted_recruits / series.mean_recruits
    lasting = adjustment[-1] if alike(adjustment[-2:], adjustment[-1:]) else 1.0
    multipliers = np.full(count, lasting)
    printed = (series.recruits / series.mean_recruits)[rows]
    if read_curve(assessment).form == Form.SURVIVORSHIP:
        multipliers[:], printed = 1.0, (series.recruits / series.curve_recruits)[rows]
    multipliers[: len(printed)] = printed
    if not alike(series.recruits[rows], series.adjusted_recruits[rows]):
        notes.append(
            "The assessment's forecast recruitment deviations are applied, up to "
            f"{assessment.layout.last_year}."
        )
    if not alike(multipliers[-1:], np.ones(1)):
        notes.append(
            f"SS3's bias adjustment lowers forecast recruitment by a factor of {lasting:.4g}, "
            "and is kept. The benchmark uses the curve without it."
        )
    return multipliers


def _curves(assessment: Assessment, rows: slice, notes: list[str]) -> tuple[Curve, ...]:
    """Return each year's curve.

    The report does not print time-varying parameters by year. Where one varies, it is found
    from the year's SSB and expected recruits.
    """
    base, series = read_curve(assessment), assessment.series
    points = list(zip(series.ssb[rows], series.curve_recruits[rows], strict=True))
    labels = [label for label, _ in _curve_parameters(assessment)]
    varying = [place for place, label in enumerate(labels) if assessment.varies(label)]
    if not varying or all(abs(base.recruits(ssb) / r - 1) < 3e-5 for ssb, r in points):
        return (base,)
    names = " and ".join(labels[place] for place in varying)
    refusal = InputError(
        f"{assessment.report.path}: time-varying stock-recruit parameters ({names}) reach the "
        "forecast. That is supported for R0 alone or steepness alone. Use SR_regime instead."
    )
    if varying not in ([0], [1]):
        raise refusal

    def with_value(value: float) -> Curve:
        if varying == [1]:
            return replace(base, steepness=value)
        recruits, ssb = base.unfished_recruits, base.unfished_ssb
        return replace(base, unfished_recruits=recruits * value, unfished_ssb=ssb * value)

    def gap(value: float, ssb: float, recruits: float) -> float:
        return with_value(value).recruits(ssb) - recruits

    steepest = 1.0 if base.form in (Form.BEVERTON_HOLT, Form.FLAT_TOPPED, Form.SHEPHERD) else 5.0
    bounds = (0.2, steepest) if varying == [1] else (0.01, 100.0)
    try:
        curves = tuple(with_value(brentq(gap, *bounds, args=point)) for point in points)
    except ValueError:
        raise refusal from None
    notes.append(
        f"The stock-recruit parameter {names} varies in time. Its forecast values are inferred "
        "from the report's expected recruits, so the replay does not test them. The benchmark "
        "uses the last; depletion is still over the virgin SSB."
    )
    return curves
