"""OFL, ABC, ACL and ACT, from the cases' control rule or from P* of the simulated OFL."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.advice.catch_limits import LIMITS, catch_limits, limits_of
from forecaster.arrays import Floats
from forecaster.checks.audit import EXACT
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import Job, Member, Runs
from forecaster.simulation.risk.summary import Columns, columns_of, distribution
from forecaster.strategy.passes import abc_policy
from forecaster.strategy.policy import Policy


@dataclass(frozen=True, eq=False)
class CatchAdvice:
    """Catches on the basis of the shares.

    Attributes:
        limits: ``LIMITS`` and ``ofl_after_abc``, each [year, account].
        ofl: [year] the total that a catch stream counts; ``abc`` likewise.
        buffers: [year] ABC over OFL, on what ``buffer_on`` names, before any ramp.
        policies: each case's ABC policy.
        columns: the simulated OFL's distribution, and what follows from it.
        p_star: given when the ABC is that quantile of the simulated OFL.
    """

    limits: dict[str, Floats]
    ofl: Floats
    abc: Floats
    buffers: Floats
    buffer_on: str
    policies: list[Policy]
    columns: Columns
    p_star: float | None = None


def advice_by_rule(ensemble: Ensemble, ofl_runs: Runs) -> CatchAdvice:
    """Return the weighted mean of the cases' deterministic advice."""
    limits, ofls, abcs, buffers = [], [], [], []
    for member, forecast in zip(ensemble.members, ensemble.forecasts, strict=True):
        streams, abc = forecast.streams, forecast.projections["abc"]
        found, basis = limits_of(member.case, streams), member.case.fishery.basis
        own = np.array([getattr(found, name)[..., basis] for name in LIMITS])
        limits.append(np.concatenate([own, _limits(member, abc.limit_catch, abc.catch)[:1]]))
        ofls.append(member.total(streams.ofl))
        abcs.append(member.total(streams.abc))
        by_year = list(map(member.case.settings.control_rule.buffer_in, ensemble.years.tolist()))
        buffers.append(np.where(member.free, by_year, 1.0))
    rules = (member.case.settings.control_rule for member in ensemble.members)
    return CatchAdvice(
        dict(zip((*LIMITS, "ofl_after_abc"), ensemble.average(limits), strict=True)),
        ensemble.average(ofls),
        ensemble.average(abcs),
        ensemble.average(buffers),
        " or ".join(sorted({rule.buffer_on for rule in rules})),
        [abc_policy(forecast.projector, forecast.benchmark) for forecast in ensemble.forecasts],
        distribution(ensemble.sample, "ofl", ofl_runs.value("ofl")),
    )


def advice_by_p_star(
    ensemble: Ensemble, jobs: list[Job], ofl_runs: Runs, p_star: float
) -> CatchAdvice:
    """Return the simulated OFL's median as the OFL, and its ``p_star`` quantile as the ABC."""
    values, sample, free = ofl_runs.value("ofl"), ensemble.sample, ensemble.free
    median, low = sample.quantiles(values, (0.5, p_star))
    limits = _limits_at(ensemble, jobs, values, 0.5)
    limits[1:, free] = _limits_at(ensemble, jobs, values, p_star)[1:, free]
    abc = np.where(free, low.value, median.value)
    buffers = np.divide(abc, median.value, out=np.ones(len(abc)), where=median.value > 0)
    return CatchAdvice(
        dict(zip(LIMITS, limits, strict=True)),
        median.value,
        abc,
        buffers,
        "catch",
        [
            replace(m.ofl_policy, catch_fraction=buffers, limit=m.ofl_policy)
            for m in ensemble.members
        ],
        distribution(sample, "ofl", values) | {"abc_se": low.error},
        p_star,
    )


def after_abc(advice: CatchAdvice, ensemble: Ensemble, abc_runs: Runs) -> CatchAdvice:
    """Add the OFL that follows from keeping to the ABC's rule in earlier years."""
    values, limits = abc_runs.value("ofl"), advice.limits
    if advice.p_star is not None:
        jobs = ensemble.jobs(advice.policies)
        limits = limits | {"ofl_after_abc": _limits_at(ensemble, jobs, values, 0.5)[0]}
    # A year whose catches are all fixed has no ABC to judge.
    above = ensemble.sample.mean((advice.abc * ensemble.free)[:, None] > values * (1 + EXACT))
    columns = columns_of("p_abc_above_ofl", above) | advice.columns
    columns |= distribution(ensemble.sample, "ofl_after_abc", values)
    return replace(advice, limits=limits, columns=columns)


def _limits(member: Member, ofl: Floats, abc: Floats) -> Floats:
    """Return [limit, year, account], from catches [year, fleet, basis]."""
    found = catch_limits(member.case, ofl, abc)
    return np.array([getattr(found, name)[..., member.case.fishery.basis] for name in LIMITS])


def _limits_at(ensemble: Ensemble, jobs: list[Job], ofls: Floats, level: float) -> Floats:
    """Return [limit, year, account], with a quantile of the OFL as both the OFL and the ABC.

    Each year's quantile is one run's OFL. That run is made again for its catches by fleet, so
    the sectors keep their shares and add up to the total.
    """
    by_year = []
    for index, run in enumerate(ensemble.sample.runs_at(ofls, level).tolist()):
        k = ensemble.member_of(run)
        catch = ensemble.project_one(jobs[k]._replace(years=index + 1), run).limit_catch
        by_year.append(_limits(ensemble.members[k], catch[-1:], catch[-1:]))
    return np.concatenate(by_year, axis=1)
