"""A yield assessment on one screen, and as files."""

from collections.abc import Iterator
from typing import Any

from forecaster.report.output import FORMAT, Content
from forecaster.report.terminal import columns, number
from forecaster.simulation.gym.assessment import Assessment, Harvest, Reference
from forecaster.simulation.gym.results import YieldResult
from forecaster.simulation.gym.rules import describe
from forecaster.simulation.gym.search import CONFIDENCE, Found, Limit

_PROBLEMS_SHOWN = 4


def files(result: YieldResult) -> dict[str, Content]:
    """Return the tables and limit.json."""
    case, curve = result.case, result.per_recruit
    rules = {
        str(rule): _record(own) | {"definition": describe(case.rules, rule, case.calendar[-1])}
        for rule, own in result.rule_limits.items()
    }
    limit = {
        "format": FORMAT,
        "harvest": case.harvest.name.lower(),
        **_record(result.limit),
        "binding_rule": result.binding_rule,
        "rules": rules,
        "ssb0": describe_ssb0(case),
        "runs": len(result.runs),
        "seed": result.seed,
        "per_recruit": {"m": curve.natural_mortality, "f01": curve.f01, "fmax": curve.fmax},
        "problems": result.problems,
        "notes": result.notes,
    }
    return {
        "limit.json": limit,
        "levels.csv": result.levels,
        "annual.csv": result.annual,
        "runs.csv": result.runs,
        "per_recruit.csv": curve.table,
    }


def summary(result: YieldResult) -> list[str]:
    """Return the limit, the rules behind it, and each level's outcome."""
    case, runs = result.case, len(result.runs)
    lines = [case.name + (f" ({runs:,} runs, seed {result.seed})" if case.is_random else "")]
    lines += [headline(result), *catches_at_limit(result), ""]
    for rule, own in result.rule_limits.items():
        lines.append(f"{rule.capitalize()} rule: {describe_limit(case, own)}")
        lines.append(f"  {describe(case.rules, rule, case.calendar[-1])}")
    lines += [describe_ssb0(case), "", *columns(level_rows(result)), ""]
    lines += [f"Note: {note}" for note in result.notes]
    lines += [f"NOT MET: {problem}" for problem in result.problems[:_PROBLEMS_SHOWN]]
    if (more := len(result.problems) - _PROBLEMS_SHOWN) > 0:
        lines.append(f"NOT MET: {more:,} more; limit.json lists them all.")
    return lines


def headline(result: YieldResult) -> str:
    """Return the limit in a sentence."""
    rule = result.binding_rule
    words = describe_limit(result.case, result.limit)
    return f"Limit: {words}" + (f", set by the {rule} rule" if rule else "")


def describe_limit(case: Assessment, limit: Limit) -> str:
    """Return a limit and its interval in words."""
    interval = describe_interval(case, limit)
    return describe_level(case, limit) + (interval and f" ({interval})")


def describe_level(case: Assessment, limit: Limit) -> str:
    """Return a limit's level in words."""
    if limit.level is None:
        return "none"
    if limit.status is Found.BROKEN_WITHOUT_FISHING:
        return "no fishing"
    unit = f" {case.weight_unit}".rstrip() if case.harvest is Harvest.CATCH else ""
    return f"{case.harvest.label} = {_level(case, limit.level)}{unit}"


def describe_interval(case: Assessment, limit: Limit) -> str:
    """Return a limit's interval in words, or nothing if it has none."""
    if limit.interval is None:
        return ""
    low, high = ("no limit" if end is None else _level(case, end) for end in limit.interval)
    return f"{CONFIDENCE:.0%} Monte Carlo interval {low} to {high}"


def describe_ssb0(case: Assessment) -> str:
    """Return what stock status is measured against."""
    words = {
        Reference.MEDIAN: f"the median SSB of {case.rules.samples:,} unfished age structures",
        Reference.DETERMINISTIC: "the unfished SSB under constant, median recruitment",
        Reference.FIRST_YEAR: f"the SSB of year {case.first_year}",
    }
    return f"SSB0 is {words[case.rules.reference]}" + (", in each run." if case.is_random else ".")


def catches_at_limit(result: YieldResult) -> Iterator[str]:
    """Yield what the limit means for each fleet, where the level alone does not say."""
    case, level = result.case, result.limit.level
    if not level or (len(case.fleets) == 1 and case.harvest is not Harvest.F):
        return
    unit = f" {case.weight_unit}".rstrip()
    rows = result.annual[(result.annual["level"] == level) & (result.annual["quantity"] == "catch")]
    for fleet, share in zip(case.fleets, case.shares, strict=True):
        words = f"  {fleet.name}: {case.harvest.label} = {_level(case, level * share)}"
        if case.harvest is Harvest.F:
            own = rows[(rows["fleet"] == fleet.name) & (rows["year"] >= case.projection_from)][:2]
            pairs = zip(own["median"], own["year"], strict=True)
            words += ", median catch " if case.is_random else ", catch "
            words += " and ".join(f"{number(catch)}{unit} in year {year}" for catch, year in pairs)
        yield words + (unit if case.harvest is Harvest.CATCH else "")


def level_rows(result: YieldResult) -> list[list[str]]:
    """Return a header, and a row of text for each level."""
    case, table = result.case, result.levels
    titles = {"depletion_probability": "Depletion probability", "escapement": "Escapement"}
    shown = [name for name in titles if name in table]
    rows = [[case.harvest.label.capitalize(), *(titles[name] for name in shown), "Rules"]]
    for row in table.to_dict("records"):
        verdict = "broken" if not row["meets_rules"] else "limit" if row["is_limit"] else "met"
        rows.append([_level(case, row["level"]), *(f"{row[name]:.4f}" for name in shown), verdict])
    return rows


def _level(case: Assessment, level: float) -> str:
    if level >= 1000:
        return number(round(level) if case.is_random else level)
    return f"{level:.4g}" if case.is_random else f"{level:.6g}"


def _record(limit: Limit) -> dict[str, Any]:
    return {"status": limit.status, "level": limit.level, "interval": limit.interval}
