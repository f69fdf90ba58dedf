"""Choose the distribution of a run's recruits, from the case and the analyst's flags."""

import numpy as np

from forecaster.case.case import Case
from forecaster.case.choices import parse_range
from forecaster.errors import InputError
from forecaster.recruitment.curves import Curve, Form
from forecaster.recruitment.random import (
    Bootstrap,
    Deviations,
    InverseGaussian,
    Lognormal,
    Proportional,
    Resampled,
)
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.strategy.recruitment_choice import require_recruits

FEWEST_DEVIATIONS = 10
"""Assessed years needed to estimate a sigma R that the case does not give."""

RandomRecruitment = Deviations | InverseGaussian | Resampled | Lognormal | Bootstrap | Proportional


def recruitment_varies(model: RandomRecruitment) -> bool:
    """Say whether a distribution of recruits has any spread."""
    if isinstance(model, Deviations):
        return model.sigma > 0
    return not isinstance(model, Lognormal) or model.cv[1] > 0


def random_recruitment(case: Case, uncertainty: Uncertainty) -> RandomRecruitment:
    """Return the recruitment asked for, taking from the case whatever is not given.

    --sigma-r replaces any distribution that the case file or the rule set states.
    """
    own = case.variation.recruitment if case.variation and uncertainty.stock_varies else None
    if uncertainty.sigma_r:
        require_recruits(case, "--sigma-r")
    if uncertainty.resample is not None:
        if case.variation is not None:
            raise InputError(
                f"{case.name} states its own distribution of recruits, so --resample does not "
                'apply. To resample known recruits, set recruitment.model = "bootstrap".'
            )
        return _resampled(case, uncertainty.resample)
    if own is not None and uncertainty.sigma_r is None:
        if uncertainty.autocorrelation is not None or not uncertainty.bias_correction:
            raise InputError(
                f"{case.name} states its own distribution of recruits. To replace it with one that "
                "takes --autocorrelation or --no-bias-correction, add --sigma-r."
            )
        return own
    sigma, rho = uncertainty.sigma_r, uncertainty.autocorrelation
    averaged = np.array(case.settings.averaged_recruits)
    as_council = (sigma, rho, uncertainty.bias_correction, case.variation) == (
        None,
        None,
        True,
        None,
    )
    is_tier_3 = case.settings.rules.name == "north-pacific"
    if is_tier_3 and as_council and len(averaged) > 1 and averaged.min() > 0:
        return InverseGaussian.like(averaged)
    if rho is None:
        rho = 0.0 if case.history is None else case.history.autocorrelation
        if not abs(rho) < 1 and sigma != 0:
            raise InputError(
                f"{case.name} has a recruitment autocorrelation of {rho:g}, which has no steady "
                "variance. Give one between -1 and 1 with --autocorrelation."
            )
    if sigma == 0:
        return Deviations(0.0)
    sigma = _assessed_sigma(case) if sigma is None else sigma
    return Deviations(sigma, rho, uncertainty.bias_correction, case.recruitment.bias_fractions)


def _assessed_sigma(case: Case) -> float:
    history = case.history
    if history is not None and history.sigma_r is not None:
        return history.sigma_r
    if history is not None and np.isfinite(history.deviations).sum() >= FEWEST_DEVIATIONS:
        return float(np.nanstd(history.deviations, ddof=1))
    raise InputError(
        f"{case.name} has no sigma R, and too few assessed years to estimate one. "
        "Give it, as in --sigma-r 0.6."
    )


def _resampled(case: Case, text: str) -> Resampled:
    kind, colon, span = (part.strip() for part in text.lower().partition(":"))
    if kind not in ("deviations", "recruits"):
        raise InputError(
            f"--resample takes deviations or recruits, as in deviations:1990-2014; it has '{text}'."
        )
    history = case.history
    if history is None or not np.isfinite(history.recruits).any():
        raise InputError(f"{case.name} has no assessed recruits to resample. Use --sigma-r.")
    # Years without an estimated deviation lie on the curve, and would hide the variation.
    usable = np.isfinite(history.deviations)
    if kind == "recruits" and (colon or not usable.any()):
        usable = np.isfinite(history.recruits)
    years = history.years[usable]
    if len(years) < 2:
        raise InputError(f"{case.name} has under two years of {kind} to resample. Use --sigma-r.")
    first, last = parse_range(span, f"--resample {kind}") if colon else years[[0, -1]]
    chosen = usable & (history.years >= first) & (history.years <= last)
    if first < years[0] or last > years[-1] or chosen.sum() < 2:
        raise InputError(
            f"--resample asks for {first}-{last}, and {case.name} has {kind} for "
            f"{years[0]}-{years[-1]}. Choose two or more of those years."
        )
    curve, values = Curve(Form.CONSTANT, 1.0), history.recruits[chosen]
    mean = f"{values.mean():,.6g} {case.units.number}"
    if kind == "deviations":
        # Recruits over the curve already hold the assessment's bias adjustment and any regime.
        curve = case.recruitment.curve
        values = values / np.array([curve.recruits(ssb) for ssb in history.ssb[chosen]])
        mean = f"{values.mean():.4g} times the stock-recruit curve"
    return Resampled(
        curve,
        values,
        f"Runs resample the {kind} of {chosen.sum()} years from {first} to {last}, in place of "
        f"the forecast's recruitment. Their mean is {mean}.",
    )
