"""Search a set of runs for the limit, and gather the tables that report it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.ccamlr import Harvest, YieldSettings
from forecaster.engine.newton import Status
from forecaster.parallel import generator
from forecaster.simulation.stock_sampler import INTERVAL_STREAM
from forecaster.simulation.yields.notes import notes_on, problems_with
from forecaster.simulation.yields.per_recruit import PerRecruitCurve, per_recruit, typical_mortality
from forecaster.simulation.yields.runs import Paths, YieldRuns
from forecaster.simulation.yields.search import Limit, Search
from forecaster.strategy.rules import ccamlr
from forecaster.strategy.rules.ccamlr import DecisionRule, Outcomes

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
class YieldAnalysis:
    """What a yield assessment found. The tables are those that ``forecaster yield`` writes.

    Attributes:
        case: as it was run. Its attributes are internal.
        years: those of the projection, which follow any years of fixed catches.
        is_random: whether the runs differ. If they do not, there is only one.
        limit: the highest level that meets every rule.
        rule_limits: the same for each rule alone.
        levels: one row for each level asked for, for no fishing, and for the limit.
        curve: the rules' two measures at every level that the search tried.
        annual: quantiles over runs, by level, year and quantity.
        runs: each run's parameters, and its outcome at the limit.
        problems: targets that were not met.
        notes: what else a reader of the result should know.
    """

    case: Case = field(repr=False)
    seed: int
    years: range
    is_random: bool
    limit: Limit
    rule_limits: dict[DecisionRule, Limit]
    levels: pd.DataFrame
    curve: pd.DataFrame
    annual: pd.DataFrame
    runs: pd.DataFrame
    per_recruit: PerRecruitCurve
    problems: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def binding_rule(self) -> DecisionRule | None:
        """The rule that sets the limit."""
        if self.limit.level is None:
            return None
        return next(rule for rule, own in self.rule_limits.items() if own.level == self.limit.level)


def find_limit(sample: YieldRuns, wanted: Collection[float], seed: int) -> YieldAnalysis:
    """Find the highest level that meets the rules, and report it beside the ``wanted`` levels."""
    case, rules, years = sample.case, sample.case.ccamlr, sample.projector.years.tolist()
    rows: dict[float, dict[str, object]] = {}
    annual: dict[float, pd.DataFrame] = {}
    chosen = sample.paths(0.0)
    unfished = chosen.outcomes

    def report(paths: Paths) -> Outcomes:
        rows[paths.level] = _level_row(rules, paths, unfished)
        annual[paths.level] = _annual(paths, years)
        return paths.outcomes

    def project(levels: Sequence[float]) -> Iterator[Outcomes]:
        for level in levels:
            yield report(sample.paths(level)) if level in wanted else sample.outcomes(level)

    scale = float(np.median(sample.b0)) if rules.harvest is Harvest.CATCH else 1.0
    search = Search(rules, report(chosen), project, _FIRST_GUESS * (scale or 1.0), sample.outcomes)
    search.evaluate(wanted)
    limit, rule_limits = search.limits(generator(seed, INTERVAL_STREAM))
    if limit.level:
        chosen = sample.paths(limit.level)
        report(chosen)

    order = sorted(rows)
    table = pd.DataFrame([rows[level] for level in order])
    table.insert(1, "is_limit", [level == limit.level for level in order])
    return YieldAnalysis(
        case=case,
        seed=seed,
        years=range(years[sample.first], years[-1] + 1),
        is_random=sample.is_random,
        limit=limit,
        rule_limits=rule_limits,
        levels=table,
        curve=_curve(rules, search.tried),
        annual=pd.concat([annual[level] for level in order], ignore_index=True),
        runs=_runs_table(sample, chosen),
        per_recruit=per_recruit(case, float(np.mean(sample.mean_m))),
        problems=tuple(problems_with(sample, unfished, chosen, limit, rule_limits)),
        notes=tuple(notes_on(sample, chosen, limit, rule_limits)),
    )


def every_year(sample: YieldRuns, levels: Sequence[float]) -> pd.DataFrame:
    """Return one row for each level, run and year."""
    years, fleets = sample.projector.years, len(sample.case.stock.fleets)
    values = len(levels) * sample.count * len(years) * (4 + 3 * fleets)
    limits.require_at_most(values, limits.TABLE_VALUES, "values (levels by runs by years)")
    run, year = np.meshgrid(np.arange(1, sample.count + 1), years, indexing="ij")
    tables = []
    for paths in map(sample.paths, map(float, levels)):
        columns = {"run": run, "year": year, "at_max_f": paths.statuses == Status.AT_MAX_F}
        for (name, fleet), series in paths.series.items():
            columns[f"{name}_{fleet}" if fleet and fleets > 1 else name] = series
        flat = {name: column.ravel() for name, column in columns.items()}
        tables.append(pd.DataFrame({"level": paths.level, **flat}))
    return pd.concat(tables, ignore_index=True)


def _level_row(rules: YieldSettings, paths: Paths, unfished: Outcomes) -> dict[str, object]:
    outcomes = paths.outcomes
    row: dict[str, object] = {"level": paths.level}
    row["meets_rules"] = ccamlr.meets_all(rules, outcomes, unfished)
    if rules.depletion_level:
        row["depletion_probability"] = share = ccamlr.depletion_probability(rules, outcomes)
        row["depletion_probability_se"] = (share * (1 - share) / len(outcomes.ssb0)) ** 0.5
    row["escapement"] = ccamlr.escapement(rules, outcomes, unfished)
    row["mean_catch"] = paths.mean_catch
    row["share_of_runs_at_max_f"] = paths.share_at_max_f
    for name, values in ("final_status", outcomes.final_status), ("final_ssb", outcomes.final_ssb):
        row |= {f"{name}_{key}": float(value) for key, value in _quantiles(values).items()}
    return row


def _curve(rules: YieldSettings, tried: dict[float, Outcomes]) -> pd.DataFrame:
    levels = sorted(tried)
    curve = {
        "level": levels,
        "escapement": [ccamlr.escapement(rules, tried[level], tried[0.0]) for level in levels],
    }
    if rules.depletion_level:
        curve["depletion_probability"] = [
            ccamlr.depletion_probability(rules, tried[level]) for level in levels
        ]
    return pd.DataFrame(curve)


def _annual(paths: Paths, years: list[int]) -> pd.DataFrame:
    summaries = [{"mean": v.mean(axis=0)} | _quantiles(v) for v in paths.series.values()]
    return pd.DataFrame(
        {
            "level": paths.level,
            "year": years * len(summaries),
            "quantity": [name for name, _ in paths.series for _ in years],
            "fleet": [fleet for _, fleet in paths.series for _ in years],
        }
        | {key: np.concatenate([each[key] for each in summaries]) for key in summaries[0]}
    )


def _quantiles(values: Floats) -> dict[str, Floats]:
    """Return quantiles over the first axis. Sorting first is quicker than seven selections."""
    ordered = np.sort(np.ascontiguousarray(values.T))
    return dict(zip(QUANTILES, np.quantile(ordered, [*QUANTILES.values()], axis=-1), strict=True))


def _runs_table(sample: YieldRuns, paths: Paths) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "run": np.arange(1, sample.count + 1),
            "natural_mortality": sample.mean_m * typical_mortality(sample.case),
            "ssb0": sample.ssb0,
            "b0": sample.b0,
            "b0_estimate": sample.b0_estimate,
            "level": paths.level,
            "lowest_status": paths.outcomes.lowest_status,
            "final_status": paths.outcomes.final_status,
            "ssb0_cv": sample.ssb0_cv,
        }
    )
