"""OFL, ABC, ACL and ACT, with the ABC's buffer from the control rule or from the simulated OFL."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.advice.catch_limits import LIMITS, catch_limits, limits_of
from forecaster.advice.forecast import Forecast, solve_case
from forecaster.arrays import Floats
from forecaster.checks.audit import EXACT
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import Runs
from forecaster.simulation.risk.summary import Columns, columns_of, distribution


@dataclass(frozen=True, eq=False)
class CatchAdvice:
    """The weighted mean of the cases' deterministic advice, on the basis of the shares.

    Attributes:
        limits: ``LIMITS`` and ``ofl_after_abc``, each [year, account].
        ofl: [year] the total that a catch stream counts; ``abc`` likewise.
        acl: [year] the same after the whole control rule, before any sector's own buffer.
        buffers: [year] ABC over OFL, on what ``buffer_on`` names, before any ramp.
        columns: the simulated OFL's distribution, and what follows from it.
        p_star: given when the buffers come from that quantile of the simulated OFL.
    """

    limits: dict[str, Floats]
    ofl: Floats
    abc: Floats
    acl: Floats
    buffers: Floats
    buffer_on: str
    columns: Columns
    p_star: float | None = None


def catch_advice(ensemble: Ensemble, ofl_runs: Runs, p_star: float | None) -> CatchAdvice:
    """Return the cases' advice, beside the distribution of the simulated OFL."""
    limits, totals, buffers = [], [], []
    for member, forecast in zip(ensemble.members, ensemble.forecasts, strict=True):
        case, streams, abc = member.case, forecast.streams, forecast.projections["abc"]
        found, after = limits_of(case, streams), catch_limits(case, abc.limit_catch, abc.catch)
        own = np.array([*(getattr(found, name) for name in LIMITS), after.ofl])
        limits.append(own[..., case.fishery.basis])
        totals.append(member.total(np.array([streams.ofl, streams.abc, streams.allowed])))
        by_year = list(map(case.settings.control_rule.buffer_in, ensemble.years.tolist()))
        buffers.append(np.where(member.free, by_year, 1.0))
    rules = (member.case.settings.control_rule for member in ensemble.members)
    (ofl, abc_total, acl), ofls = ensemble.average(totals), ofl_runs.value("ofl")
    columns = distribution(ensemble.sample, "ofl", ofls)
    if p_star is not None:
        columns["abc_se"] = ensemble.sample.quantiles(ofls, [p_star])[0].error
    return CatchAdvice(
        dict(zip((*LIMITS, "ofl_after_abc"), ensemble.average(limits), strict=True)),
        ofl,
        abc_total,
        acl,
        ensemble.average(buffers),
        " or ".join(sorted({rule.buffer_on for rule in rules})),
        columns,
        p_star,
    )


def with_simulated_buffers(ensemble: Ensemble, ofl_runs: Runs, p_star: float) -> Ensemble:
    """Return the ensemble with each control rule's buffers taken from the simulated OFL.

    A year's buffer is the ``p_star`` quantile over the median. Where the forecast's own OFL is
    above that median, the quantile is divided by it instead, so that the risk stays within P*.
    """
    median, low = ensemble.sample.quantiles(ofl_runs.value("ofl"), (0.5, p_star))
    pairs = zip(ensemble.members, ensemble.forecasts, strict=True)
    own = ensemble.average([member.total(f.projections["ofl"].limit_catch) for member, f in pairs])
    centre = np.maximum(median.value, own)
    buffers = np.divide(low.value, centre, out=np.ones(len(own)), where=centre > 0)
    buffers[buffers > 1 - EXACT] = 1.0
    by_year = dict(zip(ensemble.years.tolist(), buffers.tolist(), strict=True))
    return ensemble.with_forecasts([_buffered(found, by_year) for found in ensemble.forecasts])


def after_abc(advice: CatchAdvice, ensemble: Ensemble, abc_runs: Runs) -> CatchAdvice:
    """Add the OFL that follows from keeping to the ABC's rule in earlier years."""
    values = abc_runs.value("ofl")
    # A year whose catches are all fixed has no ABC to judge.
    above = ensemble.sample.mean((advice.abc * ensemble.free)[:, None] > values * (1 + EXACT))
    columns = columns_of("p_abc_above_ofl", above) | advice.columns
    columns |= distribution(ensemble.sample, "ofl_after_abc", values)
    return replace(advice, columns=columns)


def _buffered(forecast: Forecast, buffers: dict[int, float]) -> Forecast:
    """Solve a case again with these buffers on catch. Its ramp and its other rules stay."""
    case = forecast.case
    rule = replace(
        case.settings.control_rule, buffers=buffers, buffer_on="catch", buffers_inputs=False
    )
    notes = tuple(note for note in case.notes if "has no buffer" not in note)
    changed = replace(case.with_settings(control_rule=rule), notes=notes)
    if case.origin is not None:
        changed.remember(*case.origin)
    return solve_case(changed, forecast.projector.engine)
