"""What the report's first OFL shows about how SS3 was run: its maximum F, and its relative F."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from forecaster.case.case import Case
from forecaster.formats.ss3.rounding import ROUNDING
from forecaster.stock.stock import Basis
from forecaster.strategy.benchmark_years import limited_multiplier
from forecaster.strategy.holding_f import as_assessed
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector

_TYPED_VALUES = (*(np.arange(14, 201) / 20).tolist(), 0.99)
"""The values that people type as a maximum F."""
_EDITED = 3e-4
"""A smaller difference in the OFL can come from rates that the report prints in part."""


def as_run(case: Case, benchmark_has_forecasts_effort: bool) -> Case:
    """Return the case, having checked that SS3's benchmark F gives its first year's OFL.

    If it does not, the control file's maximum F may have moved the forecast's F. The report does
    not print that maximum, so it is taken only if a typed value explains the OFL to the report's
    precision. Otherwise the forecast's relative F has been edited since the run, and so have
    SS3's benchmarks if they share it.
    """
    reference, year = case.reference, case.stock.first_year
    if reference is None or reference.benchmarks is None or reference.advice.target is None:
        return case
    solved, printed = reference.benchmarks.solved, reference.advice.ofl.get(year)
    if printed is None or (found := solved.get(reference.advice.target.kind)) is None:
        return case
    reported = replace(case, stock=reference.stock, recruitment=reference.recruitment)
    projector = Projector(as_assessed(reported), 1)
    effort, path = projector.open_problems[0].free_effort, projector.project(Policy())
    if not effort.any():
        return case

    def excess(multiplier: float) -> float:
        free = case.stock.summed_f(effort) * multiplier / effort.sum()
        ofl = projector.beside(path, Policy(projector.standing_rate[0] + free)).catch[0]
        return float(ofl[:, Basis.DEAD_WEIGHT] @ case.stock.in_yield) / printed - 1

    if abs(excess(found.multiplier)) <= ROUNDING:
        return case
    if excess(0.0) < 0 < excess(1.1 * found.multiplier):
        used = brentq(excess, 0.0, 1.1 * found.multiplier, xtol=1e-9)
        gaps = {
            most: abs(limited_multiplier(found.multiplier, most) / used - 1)
            for most in _TYPED_VALUES
        }
        if gaps[most := min(gaps, key=gaps.__getitem__)] <= ROUNDING:
            return replace(
                case, reference=replace(reference, advice=replace(reference.advice, max_f=most))
            )
    if not benchmark_has_forecasts_effort or abs(excess(found.multiplier)) < _EDITED:
        return case
    unsolved = replace(reference.benchmarks, solved={})
    return replace(case, reference=replace(reference, benchmarks=unsolved))
