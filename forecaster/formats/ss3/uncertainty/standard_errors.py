"""The StdDev column of Report.sso, for the estimates that a forecast rests on."""

import math
import re

from forecaster.case.assessment_error import Reported, StandardErrors, StatusRatio
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.recruitment import steepness_label
from forecaster.formats.ss3.report import to_number
from forecaster.recruitment.curves import Curve, Form

_BETWEEN_A_FIFTH_AND_ONE = (Form.BEVERTON_HOLT, Form.FLAT_TOPPED, Form.SHEPHERD)
_LEAST_STEEPNESS = 0.21


class _Derived:
    """DERIVED_QUANTITIES, by label."""

    def __init__(self, assessment: Assessment) -> None:
        self.values = assessment.derived
        self.sds = assessment.report.labelled_values("DERIVED_QUANTITIES", offset=1)

    def get(self, *labels: str) -> Reported:
        """Return the first estimate above 0 among these labels. SS3 once wrote SPB for SSB."""
        for label in (name for own in labels for name in (own, own.replace("ssb_", "spb_"))):
            if 0 < self.values.get(label, 0.0) < math.inf:
                return Reported(label, self.values[label], _sound(self.sds.get(label, 0.0)))
        return Reported()


def read_standard_errors(
    assessment: Assessment, curve: Curve, has_ofl: bool
) -> StandardErrors | None:
    """Return the estimates with their standard deviations, or None if the report lists no SSB.

    Args:
        has_ofl: whether SS3's OFLCatch is an OFL, which it is only at a benchmark's F.
    """
    layout, derived = assessment.layout, _Derived(assessment)
    first_year = layout.end_year + 1
    # starter.ss chooses the years that are listed, and may leave out the forecast's.
    years = range(first_year, layout.start_year - 1, -1)
    year = next((year for year in years if derived.get(f"ssb_{year}").label), None)
    if year is None:
        return None
    recruits = {y: derived.get(f"recr_{y}") for y in range(layout.start_year, first_year)}
    steepness, steepness_range = _steepness(assessment, curve)
    return StandardErrors(
        ssb_year=year,
        ssb=derived.get(f"ssb_{year}"),
        unfished_ssb=derived.get("ssb_virgin", "ssb_unfished"),
        unfished_recruits=derived.get("recr_virgin", "recr_unfished"),
        ofl=derived.get(f"oflcatch_{first_year}") if has_ofl else Reported(),
        steepness=steepness,
        steepness_range=steepness_range,
        recruits={year: found for year, found in recruits.items() if found.label},
        status=_status_ratio(assessment, derived, year),
        ssb_at_spr=derived.get("ssb_spr", "ssb_sprtgt"),
        limit_rate=derived.get("annf_spr", "fstd_spr", "fstd_sprtgt"),
    )


def _status_ratio(assessment: Assessment, derived: _Derived, year: int) -> StatusRatio | None:
    """Return what Bratio says of SSB's error, which depends on the denominator in starter.ss."""
    found = re.search(r"B_ratio_denominator:(.*)", assessment.report.section("DERIVED_QUANTITIES"))
    basis, label = found[1] if found else "", f"bratio_{year}"
    is_mean_of_years = ";multi" in basis and year <= assessment.layout.end_year
    cv = _sound(derived.sds.get(label, 0.0)) if ";log" in basis else derived.get(label).cv
    if not cv or is_mean_of_years:
        return None
    if "B_MSY" in basis:
        at_msy, at_spr = derived.get("ssb_msy"), derived.get("ssb_spr", "ssb_sprtgt")
        fraction = derived.get("b_msy/ssb_unfished")
        # A steeper curve has its MSY at a lower SSB, but a higher SSB at a given SPR.
        sign = 1 if at_msy.value == at_spr.value else -1
        known = fraction.cv if fraction.label else None
        return StatusRatio(cv, at_msy.cv, known, sign) if at_msy.label else None
    if "StartYr" in basis:
        at_start = derived.get(f"ssb_{assessment.layout.start_year}", "ssb_initial")
        is_unfished = at_start.value == derived.get("ssb_virgin").value
        return StatusRatio(cv, None if is_unfished else at_start.cv)
    # SSB over that of the end year, or over a dynamic unfished SSB, says nothing of depletion.
    return None if re.search("EndYr|Dyn_Bzero", basis) else StatusRatio(cv)


def _steepness(assessment: Assessment, curve: Curve) -> tuple[Reported, tuple[float, float]]:
    """Return the curve's second parameter and its bounds, if it is estimated and does not vary."""
    label = steepness_label(assessment)
    table = assessment.report.optional_table("PARAMETERS", "Label", "Phase", "Min", "Max")
    if label is None or table is None or curve.form == Form.CONSTANT:
        return Reported(), (0.0, 0.0)
    line = next((line for line in table.lines if f" {label} " in line[:80].lower()), "")
    row = dict(zip(table.columns, map(to_number, line.split()), strict=False))
    lowest, highest = max(row.get("Min", 0.0), curve.steepness / 10), row.get("Max", 0.0)
    if curve.form in _BETWEEN_A_FIFTH_AND_ONE:
        lowest, highest = max(lowest, _LEAST_STEEPNESS), min(highest, 1.0)
    is_used = math.isclose(row.get("Value", 0.0), curve.steepness, rel_tol=1e-4)
    if not (is_used and row.get("Phase", 0.0) > 0 and 0 < lowest <= curve.steepness <= highest):
        return Reported(), (0.0, 0.0)
    return Reported(label, curve.steepness, _sound(row.get("Parm_StDev", 0.0))), (lowest, highest)


def _sound(sd: float) -> float:
    return sd if 0 < sd < math.inf else 0.0
