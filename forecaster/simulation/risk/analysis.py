"""The whole stochastic job: run each scenario in turn, and keep its statistics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from forecaster import limits
from forecaster.checks import audit
from forecaster.simulation.risk.advice import (
    CatchAdvice,
    advice_by_p_star,
    advice_by_rule,
    after_abc,
)
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.scenarios import MOST_SCENARIOS, Scenario, Scenarios
from forecaster.simulation.risk.summary import Summary, summarise

KEPT_ROWS = 2_000_000
"""Runs times years times scenarios, when every run is kept."""


@dataclass(frozen=True, eq=False)
class RiskAnalysis:
    """An ensemble's results.

    Attributes:
        missed: by case, the targets that are not met even with no uncertainty.
    """

    ensemble: Ensemble
    summaries: dict[str, Summary]
    advice: CatchAdvice
    missed: dict[str, list[audit.Check]]


def analyse_risk(
    ensemble: Ensemble,
    extra: Sequence[str] = (),
    *,
    catch_until: int | None = None,
    p_star: float | None = None,
    keep_runs: bool = False,
) -> RiskAnalysis:
    """Run the standard scenarios and the ``extra`` ones. ``p_star`` is of the simulated OFL."""
    limits.require_at_most(len(extra), MOST_SCENARIOS, "scenarios")
    book = Scenarios(ensemble, catch_until)
    scenarios = book.standard_and(extra)
    if keep_runs:
        rows = ensemble.runs * len(ensemble.years) * len(scenarios)
        limits.require_at_most(rows, KEPT_ROWS, "runs times years times scenarios to save")

    jobs = ensemble.jobs(scenarios[0].policies)
    runs = ensemble.simulate(jobs, "ofl")
    summaries = {"ofl": summarise(ensemble, runs, keep=keep_runs)}
    if p_star is None:
        advice = advice_by_rule(ensemble, runs)
    else:
        advice = advice_by_p_star(ensemble, jobs, runs, p_star)
        book.abc, book.streams = advice.policies, {"ofl_catch": advice.ofl, "abc_catch": advice.abc}
        scenarios = book.standard_and(extra)
    for scenario in scenarios[1:]:
        del runs  # Only one scenario's runs are in memory at a time.
        runs = ensemble.simulate(ensemble.jobs(scenario.policies), scenario.name)
        summaries[scenario.name] = summarise(
            ensemble, runs, by_state=scenario.is_stream, keep=keep_runs
        )
        if scenario.name == "abc":
            advice = after_abc(advice, ensemble, runs)
    missed = {
        name: list(_missed(ensemble, k, scenarios, own_abc=p_star is None))
        for k, name in enumerate(ensemble.names)
    }
    return RiskAnalysis(ensemble, summaries, advice, missed)


def _missed(
    ensemble: Ensemble, k: int, scenarios: list[Scenario], own_abc: bool
) -> Iterator[audit.Check]:
    member = ensemble.members[k]
    yield from (c for c in ensemble.forecasts[k].missed if own_abc or c.scenario != "abc")
    for scenario in scenarios:
        if scenario.is_given:
            found = member.projector.project(scenario.policies[k])
            checks = audit.audit_projection(member.case, scenario.name, found)
            yield from (check for check in checks if check.status == audit.MISSED)
