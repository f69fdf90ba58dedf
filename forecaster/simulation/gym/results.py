"""Run an assessment from draws to limit, and gather its tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.arrays import Flags, Floats
from forecaster.engine.newton import Status
from forecaster.parallel import generator
from forecaster.simulation.gym import rules as judge
from forecaster.simulation.gym.assessment import Assessment, Harvest
from forecaster.simulation.gym.notes import notes_on, problems_with
from forecaster.simulation.gym.per_recruit import PerRecruit, per_recruit
from forecaster.simulation.gym.rules import Outcomes, Rule
from forecaster.simulation.gym.runs import INTERVAL_STREAM, Paths, Runs, require_levels
from forecaster.simulation.gym.search import Limit, Search

QUANTILES = {
    "q05": 0.05,
    "q10": 0.1,
    "q25": 0.25,
    "median": 0.5,
    "q75": 0.75,
    "q90": 0.9,
    "q95": 0.95,
}
_FIRST_GUESS = 0.05
"""A gamma, an F, or a catch as a fraction of B0, from which a search can double."""


@dataclass(frozen=True, eq=False)
class YieldResult:
    """A yield assessment's answer. The tables are those that ``forecaster yield`` writes.

    Attributes:
        limit: the highest level that meets every rule.
        rule_limits: the same for each rule alone.
        levels: one row for each level asked for, for no fishing, and for the limit.
        curve: the rules' two measures at every level that the search tried.
        annual: quantiles over runs, by level, year and quantity.
        runs: each run's parameters, and its outcome at the limit.
        problems: targets that were not met.
        notes: what else a reader of the result should know.
    """

    case: Assessment
    seed: int
    limit: Limit
    rule_limits: dict[Rule, Limit]
    levels: pd.DataFrame
    curve: pd.DataFrame
    annual: pd.DataFrame
    runs: pd.DataFrame
    per_recruit: PerRecruit
    problems: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def binding_rule(self) -> Rule | None:
        """The rule that sets the limit."""
        if self.limit.level is None:
            return None
        return next(rule for rule, own in self.rule_limits.items() if own.level == self.limit.level)


def assess(
    case: Assessment,
    runs: int = 10_000,
    seed: int = 1,
    *,
    levels: Sequence[float] | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> YieldResult:
    """Find the highest level of fishing that meets the case's rules.

    ``levels`` are reported beside it, in place of the case's own. A case with nothing random
    is run once. The result depends on the seed, and not on the number of threads.
    """
    wanted = set(case.levels if levels is None else levels)
    require_levels(wanted)
    sample = Runs(case, runs if case.is_random else min(runs, 1), seed, threads, progress)
    unfished = next(sample.project([0.0]))
    rows: dict[float, dict[str, object]] = {}
    annual: dict[float, pd.DataFrame] = {}
    failures, best = [], unfished

    def summarise(paths: Paths) -> None:
        rows[paths.level] = _level_row(case, paths, unfished.outcomes)
        annual[paths.level] = _annual(paths)

    def project(some: Sequence[float]) -> Iterator[Outcomes]:
        nonlocal best
        for paths in sample.project(some):
            failures.append(np.count_nonzero(paths.statuses == Status.NOT_CONVERGED))
            if paths.level in wanted:
                summarise(paths)
            # Paths projected together share their memory, so only a lone level's are kept.
            lone = len(some) == 1 and paths.level > best.level
            if lone and judge.meets_all(case.rules, paths.outcomes, unfished.outcomes):
                best = paths
            yield paths.outcomes

    def project_some(level: float, among: Flags) -> Outcomes:
        return next(sample.project([level], among)).outcomes

    scale = float(np.median(unfished.b0)) if case.harvest is Harvest.CATCH else 1.0
    guess = _FIRST_GUESS * (scale or 1.0)
    search = Search(case.rules, unfished.outcomes, project, guess, project_some)
    search.evaluate(wanted)
    limit, rule_limits = search.limits(generator(seed, INTERVAL_STREAM))
    chosen = best if limit.level else unfished
    if limit.level and limit.level != best.level:
        chosen = next(sample.project([limit.level]))
    summarise(unfished)
    summarise(chosen)

    order = sorted(rows)
    table = pd.DataFrame([rows[level] for level in order])
    table.insert(1, "is_limit", [level == limit.level for level in order])
    return YieldResult(
        case=case,
        seed=seed,
        limit=limit,
        rule_limits=rule_limits,
        levels=table,
        curve=_curve(case, search.tried),
        annual=pd.concat([annual[level] for level in order], ignore_index=True),
        runs=_runs_table(sample, chosen),
        per_recruit=per_recruit(case, float(np.mean(sample.draws.mean_m))),
        problems=tuple(problems_with(unfished, chosen, limit, rule_limits, int(sum(failures)))),
        notes=tuple(notes_on(sample, chosen, limit, rule_limits)),
    )


def _level_row(case: Assessment, paths: Paths, unfished: Outcomes) -> dict[str, object]:
    rules, outcomes = case.rules, paths.outcomes
    row: dict[str, object] = {"level": paths.level}
    row["meets_rules"] = judge.meets_all(rules, outcomes, unfished)
    if rules.depletion_level is not None:
        row["depletion_probability"] = share = judge.depletion_probability(rules, outcomes)
        row["depletion_probability_se"] = (share * (1 - share) / len(outcomes.ssb0)) ** 0.5
    row["escapement"] = judge.escapement(rules, outcomes, unfished)
    row["mean_catch"] = paths.mean_catch
    row["share_of_runs_at_max_f"] = paths.share_at_max_f
    for name, values in ("final_status", outcomes.final_status), ("final_ssb", outcomes.final_ssb):
        row |= {f"{name}_{key}": float(value) for key, value in _quantiles(values).items()}
    return row


def _curve(case: Assessment, tried: dict[float, Outcomes]) -> pd.DataFrame:
    levels, rules = sorted(tried), case.rules
    curve = {
        "level": levels,
        "escapement": [judge.escapement(rules, tried[level], tried[0.0]) for level in levels],
    }
    if rules.depletion_level is not None:
        curve["depletion_probability"] = [
            judge.depletion_probability(rules, tried[level]) for level in levels
        ]
    return pd.DataFrame(curve)


def _annual(paths: Paths) -> pd.DataFrame:
    tables = [
        pd.DataFrame(
            {"level": paths.level, "year": paths.case.calendar, "quantity": name, "fleet": fleet}
            | {"mean": values.mean(axis=0)}
            | _quantiles(values)
        )
        for name, fleet, values in paths.series()
    ]
    return pd.concat(tables, ignore_index=True)


def _quantiles(values: Floats) -> dict[str, Floats]:
    """Return quantiles over the first axis. Sorting first is quicker than seven selections."""
    ordered = np.sort(np.ascontiguousarray(values.T))
    return dict(zip(QUANTILES, np.quantile(ordered, [*QUANTILES.values()], axis=-1), strict=True))


def _runs_table(sample: Runs, paths: Paths) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "run": np.arange(1, len(paths.b0) + 1),
            "natural_mortality": sample.draws.mean_m,
            "ssb0": paths.outcomes.ssb0,
            "b0": paths.b0,
            "b0_estimate": paths.b0 * sample.draws.survey_error,
            "level": paths.level,
            "lowest_status": paths.outcomes.lowest_status,
            "final_status": paths.outcomes.final_status,
        }
    )
