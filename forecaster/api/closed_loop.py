"""From the keywords that describe a closed loop to the loop itself."""

from collections.abc import Mapping
from typing import Any

from forecaster.case.assessment_error import AssessmentError, Quantity
from forecaster.case.case import Case
from forecaster.case.typed_options import typed_options
from forecaster.errors import InputError
from forecaster.simulation.assessment.errors import log_sd
from forecaster.simulation.risk.closed_loop import ClosedLoop
from forecaster.simulation.risk.ensemble import Ensemble

_KINDS = {
    "estimate_sigma": float,
    "estimate_autocorrelation": float,
    "assessment_interval": int,
    "assessment_lag": int,
}


def loop_options(
    sigma: float | None, autocorrelation: float | None, interval: int | None, lag: int | None
) -> dict[str, Any]:
    """Return those of the keywords that are given, by name."""
    given = zip(_KINDS, (sigma, autocorrelation, interval, lag), strict=True)
    return typed_options(dict(given), _KINDS)


def chosen_loop(ensemble: Ensemble, given: Mapping[str, Any]) -> ClosedLoop:
    """Return the loop that ``loop_options`` describe, with the cases' own sigma by default."""
    if not ensemble.free.any():
        raise InputError(
            f"Every catch up to {ensemble.years[-1]} is fixed, so a closed loop has no quota to "
            "set. Add --years."
        )
    values = {name.partition("_")[2]: value for name, value in given.items()}
    if "sigma" not in values:
        pairs = zip(ensemble.members, ensemble.errors, strict=True)
        cv = ensemble.uncertainty.abundance_cv
        values["sigma"] = float(ensemble.average([_own_sigma(m.case, e, cv) for m, e in pairs]))
    return ClosedLoop(**values)


def _own_sigma(case: Case, error: AssessmentError | None, abundance_cv: float) -> float:
    """Return the sigma of the P* buffer, or else that of the assessment's OFL or SSB."""
    if (p_star := case.settings.control_rule.p_star) is not None:
        return p_star[1]
    if error is not None:
        cvs = error.sds / [item.value for item in error.reported.in_order]
        return log_sd((error.reported.ofl.label and cvs[Quantity.OFL]) or cvs[Quantity.SSB])
    if abundance_cv:
        return log_sd(abundance_cv)
    raise InputError(
        f"A closed loop needs to know how far off an estimate of {case.name} may be. Give the SD "
        "of the log of its error, as in --estimate-sigma 0.3."
    )
