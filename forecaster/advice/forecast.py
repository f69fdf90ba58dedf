"""The whole job: the benchmark, then the OFL, ABC, rebuilding and no-fishing passes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from forecaster.case.case import Case
from forecaster.checks import audit
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.strategy import multipliers
from forecaster.strategy.benchmarks import (
    Benchmark,
    equilibria_of,
    find_benchmark,
    lighter_equilibrium,
)
from forecaster.strategy.passes import Rebuilding, abc_policy, find_rebuilding, rebuilding_policy
from forecaster.strategy.projector import Policy, Projection, Projector
from forecaster.strategy.status import StockStatus, stock_status


@dataclass(frozen=True, eq=False)
class Forecast:
    """A solved case.

    Attributes:
        projections: by scenario: ``ofl``, ``abc``, ``rebuild`` if asked for, ``no_fishing``.
        notes: the case's assumptions and the forecast's, as sentences.
    """

    projector: Projector
    benchmark: Benchmark
    projections: Mapping[str, Projection]
    rebuilding: Rebuilding | None
    status: StockStatus
    checks: list[audit.Check]
    notes: tuple[str, ...]

    @property
    def case(self) -> Case:
        """The case, with the choices that were used."""
        return self.projector.case

    @property
    def missed(self) -> list[audit.Check]:
        """The targets that were not met."""
        return [check for check in self.checks if check.status == audit.MISSED]


def solve_case(case: Case, engine: Engine | None = None) -> Forecast:
    """Solve a case. ``engine`` reuses its packed stock."""
    projector = Projector(case, engine=engine)
    year = _rebuild_year(projector)
    project: Callable[[Policy], Projection]
    if case.settings.method == "multipliers":
        equilibria_of(projector)
        search = multipliers.MultiplierSearch(projector)
        benchmark, project, tolerance = search.benchmark(), search.project, multipliers.THRESHOLD
        rebuilding = None if year is None else search.rebuilding(benchmark, year)
    else:
        benchmark, project, tolerance = find_benchmark(projector), projector.project, audit.EXACT
        rebuilding = None if year is None else find_rebuilding(projector, benchmark, year)

    limit = benchmark.equilibrium.harvest_rate
    policies = {"ofl": Policy(limit), "abc": abc_policy(projector, benchmark)}
    if rebuilding is not None:
        rate = rebuilding.harvest_rate
        policies["rebuild"] = rebuilding_policy(projector, rebuilding.year, rate, limit)
    policies["no_fishing"] = Policy(0.0, limit_rate=limit)
    projections = {scenario: project(policy) for scenario, policy in policies.items()}

    checks = audit.audit_benchmark(case, benchmark, projector.problem(None), tolerance)
    if (other := lighter_equilibrium(projector, benchmark)) is not None:
        checks.append(audit.audit_settling(benchmark, other))
    if rebuilding is not None:
        checks.append(
            audit.audit_rebuilding(rebuilding, benchmark, projections["rebuild"], tolerance)
        )
    for scenario, projection in projections.items():
        checks += audit.audit_projection(case, scenario, projection, tolerance)
    status = stock_status(case, projector.engine, benchmark, float(projections["ofl"].ssb[0]))
    notes = (*case.notes, *_notes(projector))
    return Forecast(projector, benchmark, projections, rebuilding, status, checks, notes)


def _rebuild_year(projector: Projector) -> int | None:
    year, first, last = projector.case.settings.rebuild_year, *projector.years[[0, -1]]
    if year is not None and not first <= year <= last:
        raise InputError(
            f"The rebuilding year {year} is outside the forecast, {first} to {last}. "
            "Choose a year inside it, or lengthen it with --years."
        )
    return year


def _notes(projector: Projector) -> Iterator[str]:
    case = projector.case
    yield f"The harvest rate is {case.settings.measure}."
    yield (
        "The benchmark uses the stock-recruit curve; the projections use "
        f"{case.recruitment.description}."
    )
    if projector.inputs.carried:
        fleets = dict.fromkeys(case.stock.fleets[i.fleet].name for i in projector.inputs.carried)
        yield (
            f"Fixed as in {case.fishery.last_input_year}, after it and in the benchmark: "
            f"{', '.join(fleets)}."
        )
    if any(problem.fixed for problem in projector.problems):
        yield "Fixed catches and Fs hold in every scenario, no fishing included."
