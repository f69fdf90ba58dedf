"""Solve a case: find its benchmark, its projections, the council's limits and its status."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from forecaster.advice.gap import OflGap, ofl_gap
from forecaster.advice.streams import CatchStreams, catch_streams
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
from forecaster.strategy.passes import (
    Rebuilding,
    abc_policy,
    find_rebuilding,
    ofl_policy,
    rebuilding_policy,
)
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection, Projector
from forecaster.strategy.rules import COUNCILS
from forecaster.strategy.rules.council import CatchOption, CatchOptions
from forecaster.strategy.status import StockStatus, stock_status


@dataclass(frozen=True, eq=False)
class Forecast:
    """A solved case.

    Attributes:
        projections: by scenario. ``ofl`` takes the OFL every year, and ``abc`` follows the whole
            control rule. Then come ``rebuild``, if it is asked for, and ``no_fishing``.
        streams: each year's OFL, ABC and ACL, as the rule set defines them.
        options: the further scenarios of the council's table, where it has any.
        notes: the case's assumptions and the forecast's, as sentences.
    """

    projector: Projector
    benchmark: Benchmark
    projections: Mapping[str, Projection]
    streams: CatchStreams
    options: CatchOptions
    rebuilding: Rebuilding | None
    status: StockStatus
    checks: list[audit.Check]
    notes: tuple[str, ...]

    @property
    def case(self) -> Case:
        """The case, with the choices that were used."""
        return self.projector.case

    @cached_property
    def gap(self) -> OflGap | None:
        """The OFL beside the assessment's own, where that has one in a year of advice."""
        return ofl_gap(self.projector, self.streams.ofl)

    @cached_property
    def missed(self) -> list[audit.Check]:
        """The targets that were not met."""
        return [check for check in self.checks if check.status == audit.MISSED]


def solve_case(case: Case, engine: Engine | None = None, *, no_fishing: bool = True) -> Forecast:
    """Solve a case.

    Args:
        engine: reuses the case's packed stock.
        no_fishing: whether to project that scenario too. No advice depends on it.
    """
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

    policies = _policies(projector, benchmark, rebuilding)
    if no_fishing:
        policies["no_fishing"] = Policy(0.0, limit=policies["ofl"])
    projections = {scenario: project(policy) for scenario, policy in policies.items()}
    ofl = projections["ofl"]
    ofl = projections["ofl"] = replace(
        ofl, limit=projector.beside(ofl, policies["ofl"], same_policy=True)
    )
    streams = catch_streams(projector, ofl, projections["abc"], policies["abc"])

    checks = audit.audit_benchmark(projector, benchmark, tolerance)
    if (other := lighter_equilibrium(projector, benchmark)) is not None:
        checks.append(audit.audit_settling(benchmark, other))
    if rebuilding is not None:
        checks.append(audit.audit_rebuilding(rebuilding, projections["rebuild"], tolerance))
    for scenario, projection in projections.items():
        checks += audit.audit_projection(case, scenario, projection, tolerance)
    checks += streams.missed

    status = stock_status(projector, benchmark, streams.path.ssb)
    council, options = COUNCILS.get(case.settings.rules.name), dict[str, CatchOption]()
    if council is not None and council.options is not None:
        options |= council.options(projector, benchmark)
        status = council.status(case, status, options) if council.status else status
        checks += _audit_options(case, options)
    notes = (*case.notes, *_notes(projector, benchmark))
    return Forecast(
        projector, benchmark, projections, streams, options, rebuilding, status, checks, notes
    )


def _policies(
    projector: Projector, benchmark: Benchmark, rebuilding: Rebuilding | None
) -> dict[str, Policy]:
    ofl = ofl_policy(projector, benchmark)
    policies = {"ofl": ofl, "abc": abc_policy(projector, benchmark)}
    if rebuilding is not None:
        plan = rebuilding_policy(
            projector, rebuilding.year, rebuilding.harvest_rate, benchmark.rate, ofl.ramp
        )
        policies["rebuild"] = replace(plan, limit=ofl)
    return policies


def _audit_options(case: Case, options: CatchOptions) -> Iterator[audit.Check]:
    """Yield the targets that the options missed, apart from those that their own row explains."""
    for name, option in options.items():
        if not option.caveat:
            checks = audit.audit_projection(case, f"option_{name}", option.projection)
            yield from (check for check in checks if check.status == audit.MISSED)


def _rebuild_year(projector: Projector) -> int | None:
    year, first, last = projector.case.settings.rebuild_year, *projector.years[[0, -1]]
    if year is not None and not first <= year <= last:
        raise InputError(
            f"The rebuilding year {year} is outside the forecast, {first} to {last}. "
            "Choose a year inside it, or lengthen it with --years."
        )
    return year


def _notes(projector: Projector, benchmark: Benchmark) -> Iterator[str]:
    case, settings, reference = projector.case, projector.case.settings, projector.case.reference
    yield f"The harvest rate is {settings.measure}, and is held from year to year."
    if reference is not None and reference.measure not in (None, settings.measure):
        yield f"The assessment reports fishing intensity in another measure: {reference.measure}."
    if settings.benchmark_recruitment == "forecast":
        yield f"The benchmark, unfished SSB and the projections use {case.recruitment.description}."
    else:
        yield "The benchmark uses the stock-recruit curve."
        yield f"The projections use {case.recruitment.description}."
    if case.assessed_benchmarks:
        yield "The benchmark has the biology and selectivity of the benchmark years in forecast.ss."
        yield from case.assessed_benchmarks.caveats
    elif reference is not None:
        yield from reference.benchmark_notes
    if benchmark.adopted:
        yield "The benchmark's F is read from Report.sso: it is where SS3's own search stopped."
    theirs = reference.advice.yield_basis if reference else settings.yield_basis
    if benchmark.target.kind == "msy" and settings.yield_basis != theirs:
        yield (
            f"MSY here is the greatest {settings.yield_basis} weight. SS3's is the greatest "
            f"{theirs} weight."
        )
    yield from _notes_on_inputs(projector)


def _notes_on_inputs(projector: Projector) -> Iterator[str]:
    case = projector.case
    if projector.inputs.carried:
        fleets = dict.fromkeys(case.stock.fleets[i.fleet].name for i in projector.inputs.carried)
        yield (
            f"These fleets are fixed in {case.fishery.last_input_year}, the last year of "
            "forecast.ss, so they keep that catch or F in later years and in the benchmark: "
            f"{', '.join(fleets)}."
        )
    if any(problem.fixed or problem.totals for problem in projector.problems):
        yield "Fixed catches and Fs are taken in every scenario, even the one with no fishing."
    if case.fishery.caps and case.settings.rules.holds_f:
        yield (
            "As in SS3, a cap lowers only the ACL of the capped fleets. The other fleets keep "
            "their catch, and the OFL and ABC are not capped."
        )
    if case.sets_catch_on_expected_stock:
        yield (
            "As in SS3, the OFL, ABC and ACL of its forecast years are set on a stock with "
            "expected recruitment. The ACL is then taken from the stock that has the forecast's "
            "recruitment deviations and bias adjustment."
        )
