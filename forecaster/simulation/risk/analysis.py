"""The whole stochastic job: run each scenario in turn, and keep its statistics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from forecaster import limits
from forecaster.checks import audit
from forecaster.simulation.risk.advice import (
    CatchAdvice,
    after_abc,
    catch_advice,
    with_simulated_buffers,
)
from forecaster.simulation.risk.closed_loop import SCENARIO, ClosedLoop
from forecaster.simulation.risk.decision import StreamOutcome, stream_outcomes
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.kobe import KobeMatrix, kobe_matrix
from forecaster.simulation.risk.performance import Performance, measure_performance
from forecaster.simulation.risk.scenarios import MOST_SCENARIOS, Scenario, Scenarios
from forecaster.simulation.risk.summary import Summary, summarise

KEPT_ROWS = 2_000_000
"""Runs times years times scenarios, when every run is kept."""


@dataclass(frozen=True, eq=False)
class RiskAnalysis:
    """An ensemble's results.

    Attributes:
        missed: by case, the targets that are not met even with no uncertainty.
        performance: of the closed loop and of ``abc``, where a closed loop was run.
        decision: each catch stream under each state of nature, with nothing random.
        cautions: on the scenarios, as they were typed and as far as they apply.
    """

    ensemble: Ensemble
    summaries: dict[str, Summary]
    advice: CatchAdvice
    missed: dict[str, list[audit.Check]]
    loop: ClosedLoop | None
    performance: dict[str, Performance]
    decision: list[StreamOutcome]
    kobe: KobeMatrix | None
    cautions: list[str]


def analyse_risk(
    ensemble: Ensemble,
    extra: Sequence[str] = (),
    *,
    catch_until: int | None = None,
    p_star: float | None = None,
    loop: ClosedLoop | None = None,
    kobe_catches: Sequence[float] = (),
    keep_runs: bool = False,
) -> RiskAnalysis:
    """Run the standard scenarios and the ``extra`` ones. ``p_star`` is of the simulated OFL."""
    limits.require_at_most(len(extra), MOST_SCENARIOS, "scenarios")
    book = Scenarios(ensemble, catch_until)
    scenarios = book.standard_and(extra)
    cautions = list(book.cautions(scenarios))
    if not kobe_catches:
        book.require_stream(scenarios)
    if keep_runs:
        rows = ensemble.runs * len(ensemble.years) * (len(scenarios) + (loop is not None))
        limits.require_at_most(rows, KEPT_ROWS, "runs times years times scenarios to save")

    kobe = kobe_matrix(ensemble, kobe_catches, catch_until) if kobe_catches else None
    jobs = [job._replace(is_ofl=True) for job in ensemble.jobs(scenarios[0].policies)]
    runs = ensemble.simulate(jobs, "ofl")
    summaries = {"ofl": summarise(ensemble, runs, keep=keep_runs)}
    if p_star is not None:
        ensemble = with_simulated_buffers(ensemble, runs, p_star)
        book = Scenarios(ensemble, catch_until)
        scenarios = book.standard_and(extra)
    advice, performance = catch_advice(ensemble, runs, p_star), {}
    for scenario in scenarios[1:]:
        del runs  # Only one scenario's runs are in memory at a time.
        runs = ensemble.simulate(ensemble.jobs(scenario.policies), scenario.name)
        summaries[scenario.name] = summarise(
            ensemble, runs, by_state=scenario.is_stream, keep=keep_runs
        )
        if scenario.name == "abc":
            advice = after_abc(advice, ensemble, runs)
            performance = {"abc": measure_performance(ensemble, runs)} if loop else {}
    if loop is not None:
        del runs
        jobs = [job._replace(loop=loop) for job in ensemble.jobs(book.abc)]
        runs = ensemble.simulate(jobs, SCENARIO)
        summaries[SCENARIO] = summarise(ensemble, runs, keep=keep_runs)
        performance = {SCENARIO: measure_performance(ensemble, runs)} | performance
    missed = {name: list(_missed(ensemble, k, scenarios)) for k, name in enumerate(ensemble.names)}
    decision = stream_outcomes(ensemble, scenarios)
    return RiskAnalysis(
        ensemble, summaries, advice, missed, loop, performance, decision, kobe, cautions
    )


def _missed(ensemble: Ensemble, k: int, scenarios: list[Scenario]) -> Iterator[audit.Check]:
    member = ensemble.members[k]
    yield from ensemble.forecasts[k].missed
    for scenario in scenarios:
        if scenario.is_given:
            found = member.projector.project(scenario.policies[k])
            checks = audit.audit_projection(member.case, scenario.name, found)
            yield from (check for check in checks if check.status == audit.MISSED)
