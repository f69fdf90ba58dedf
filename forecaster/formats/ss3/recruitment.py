"""The stock-recruit curve, and what the forecast does with it."""

import math
import re
from dataclasses import replace

import numpy as np
import scipy

from forecaster.arrays import Floats
from forecaster.case.case import Caution
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.edits.rerun import must_rerun
from forecaster.formats.ss3.forecast_file import RECRUITMENT
from forecaster.formats.ss3.regime import read_regime
from forecaster.formats.ss3.rounding import alike
from forecaster.recruitment.curves import Curve, Form, Recruitment, hold_last

_SSB_OFFSET = 0.1
_ALPHA_BETA = 10
_THE_CURVE = "the stock-recruit curve"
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
    found = re.search(r"Function: (\d+)|\n(\d+) # SR_Function", assessment.recruitment_heading)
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


def steepness_label(assessment: Assessment) -> str | None:
    """Return the label of the curve's second parameter, unless it varies in time."""
    labels = [label for label, _ in _curve_parameters(assessment)]
    return labels[1] if labels[1:] and not assessment.varies(labels[1]) else None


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

    if curve.form == Form.SURVIVORSHIP:
        # SS3 applies neither its recruitment option nor a regime to this form.
        deviations = as_run.multipliers if layout.forecast_years else ()
        _note_deviations(assessment, rows, notes)
        held = (*(series.bias_fractions[rows] if layout.forecast_years else ()), 0.0)
        recruitment = Recruitment(curve, curves, (*deviations, 1.0), _THE_CURVE, (), held)
        return recruitment, recruitment if layout.forecast_years else as_run

    option, scale = forecast.recruitment, _scale(assessment)
    if option >= 2:
        level, words = _constant_level(assessment, curve)
        yearly: tuple[Curve, ...] = (Curve(Form.CONSTANT, level),)
        regime, expected = np.ones(len(years) + 1), np.full(len(years), level)
    else:
        yearly, words = curves, _THE_CURVE
        regime = read_regime(assessment, years, scale, notes)
    words += f", times {scale:g}" if scale != 1 else ""
    if not layout.forecast_years:
        return Recruitment(curve, yearly[-1:], tuple(scale * regime[1:]), words), as_run

    multipliers = scale * regime
    expected_only = multipliers[: len(years)].copy()
    fractions = np.zeros(1)
    if option <= 2 and curve.form != Form.CONSTANT:
        fractions, adjustment = _bias_adjustment(assessment, rows, len(regime), notes)
        multipliers *= adjustment
    as_asked = alike(expected * multipliers[: len(years)], series.adjusted_recruits[rows])
    # SS3 leaves deviations out of its first loops only where fish spawn as a season starts.
    first_loop = 1 if layout.spawning_time else forecast.first_loop_with_deviations
    if first_loop > forecast.loops:
        multipliers, fractions = scale * regime, np.zeros(1)
    else:
        multipliers[: len(years)] *= _deviations(assessment, rows)
        _note_deviations(assessment, rows, notes)
    same_deviations = alike(expected * multipliers[: len(years)], series.recruits[rows])
    recruitment = Recruitment(curve, yearly, tuple(multipliers), words, (), tuple(fractions))
    if first_loop == 3 <= forecast.loops and not alike(multipliers[: len(years)], expected_only):
        own_years = max(forecast.years, len(years))
        recruitment = replace(recruitment, expected=tuple(hold_last(scale * regime, own_years)))
    on_curve = not alike(series.mean_recruits[rows], series.adjusted_recruits[rows])
    if as_asked and option == 3 and on_curve and first_loop > 1 and len(years) > 1:
        notes.append(
            Caution(
                "This version of SS3 sets its forecast's catches on recruits from the "
                "stock-recruit curve, although forecast.ss asks for a mean recruitment. Here the "
                "mean is used throughout, so the catches of later years differ from SS3's."
            )
        )
    if as_asked and not same_deviations:
        notes.append(
            Caution(
                "The first forecast loop with stochastic recruitment decides whether the forecast "
                "has recruitment deviations, and Report.sso was run the other way. The forecast "
                "follows forecast.ss, and the replay follows the report."
            )
        )
        return recruitment, as_run
    if as_asked:
        return recruitment, recruitment
    notes.append(
        Caution(
            f"For recruitment, forecast.ss asks for {words}, but Report.sso was run with another "
            "option. The forecast follows forecast.ss, and the replay follows the report."
        )
    )
    return recruitment, as_run


def late_year_scales(assessment: Assessment) -> dict[int, float]:
    """Return the factor by which the file's option changes each assessed year class, if any does.

    SS3 applies its option from the end of the main deviations, which can be before the end year.
    """
    series, layout, option = assessment.series, assessment.layout, assessment.forecast.recruitment
    first, curve = max(assessment.last_main_year + 1, layout.start_year), read_curve(assessment)
    late, rows = range(first, layout.end_year + 1), series.span(first, layout.end_year)
    if not late or curve.form == Form.SURVIVORSHIP:
        return {}
    scale = _scale(assessment)
    if option >= 2:
        asked = np.full(len(late), scale * _constant_level(assessment, curve)[0])
    else:
        regime = read_regime(assessment, range(first, layout.last_year + 1), scale, [])
        asked = scale * series.curve_recruits[rows] * regime[: len(late)]
    if option <= 2 and curve.form != Form.CONSTANT:
        asked *= _bias_adjustment(assessment, rows, len(late), [])[1]
    scales = asked / series.adjusted_recruits[rows]
    return {} if alike(scales, np.ones(1)) else dict(zip(late, scales.tolist(), strict=True))


def _scale(assessment: Assessment) -> float:
    """Return the recruitment multiplier, which option 3 does not have."""
    return 1.0 if assessment.forecast.recruitment == 3 else assessment.forecast.multiplier


def _deviations(assessment: Assessment, rows: slice) -> Floats:
    """Return the forecast's deviations as factors, even if SS3's last loop left them out."""
    series = assessment.series
    if alike(series.recruits[rows], series.mean_recruits[rows]):
        return np.array(np.exp(np.nan_to_num(series.deviations[rows]).clip(-50, 50)))
    return series.recruits[rows] / series.adjusted_recruits[rows]


def _constant_level(assessment: Assessment, curve: Curve) -> tuple[float, str]:
    """Return the recruitment of options 2 to 4 before their multiplier, and its name."""
    forecast, series = assessment.forecast, assessment.series
    if forecast.recruitment == 2:
        return curve.unfished_recruits, "the unfished recruitment"
    first, last = forecast.ranges[RECRUITMENT]
    if forecast.recruitment == 3 and assessment.report.version < (3, 30, 12):
        last = max(assessment.last_main_year, series.start_year)
        first = max(last - max(int(forecast.multiplier), 1) + 1, series.start_year)
    rows = series.span(first, last)
    mean, scale = float(series.recruits[rows].mean()), _scale(assessment)
    late = np.arange(first, last + 1) > assessment.last_main_year
    if not alike(series.adjusted_recruits[rows][late], np.array(scale * mean)):
        # Years after the main deviations take the mean that they are part of, so solve for it.
        deviations = (series.recruits[rows] / series.adjusted_recruits[rows])[late]
        weight = len(late) - scale * float(deviations.sum())
        if late.all() or weight <= 0:
            raise must_rerun(
                assessment,
                f"The years for mean recruitment, {first} to {last}, lie after the main "
                f"deviations, which end in {assessment.last_main_year}. Choose years up to that.",
            )
        mean = float(series.recruits[rows][~late].sum()) / weight
    return mean, f"the mean recruitment of {first} to {last}"


def _bias_adjustment(
    assessment: Assessment, rows: slice, count: int, notes: list[str]
) -> tuple[Floats, Floats]:
    """Return each year's part of the full bias adjustment, and the multiplier that it gives.

    One that has levelled off holds on.
    """
    sigma_r = min(abs(np.nan_to_num(assessment.parameters.get("sr_sigmar", 0.0))), 5.0)
    fractions = assessment.series.bias_fractions
    by_year = np.exp(-fractions * sigma_r**2 / 2)
    lasting = by_year[-1] if alike(by_year[-2:], by_year[-1:]) else 1.0
    if lasting != 1:
        notes.append(
            f"SS3's bias adjustment lowers forecast recruitment by a factor of {lasting:.4g}, "
            "and this forecast does the same. The benchmark uses the curve without it."
        )
    later = np.full(count - len(fractions[rows]), fractions[-1] * (lasting != 1))
    fractions = np.concatenate([fractions[rows], later])
    return fractions, np.exp(-fractions * sigma_r**2 / 2)


def _note_deviations(assessment: Assessment, rows: slice, notes: list[str]) -> None:
    series, layout = assessment.series, assessment.layout
    if layout.forecast_years and not alike(series.recruits[rows], series.adjusted_recruits[rows]):
        notes.append(
            "The assessment's forecast recruitment deviations are applied, up to "
            f"{layout.last_year}."
        )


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
        curves = tuple(
            with_value(scipy.optimize.brentq(gap, *bounds, args=point)) for point in points
        )
    except ValueError:
        raise refusal from None
    notes.append(
        f"The stock-recruit parameter {names} varies in time. Its forecast values are inferred "
        "from the report's expected recruits, so the replay does not test them. The benchmark "
        "uses the last year's value, and depletion is still measured against the virgin SSB."
    )
    return curves
