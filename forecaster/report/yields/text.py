"""A yield assessment on one screen, and as files."""

from collections.abc import Iterator
from typing import Any

from forecaster.case.ccamlr import Harvest, UnfishedSsb
from forecaster.case.sector_titles import sector_titles
from forecaster.report.output import FORMAT, Content
from forecaster.report.terminal import columns, number, wrapped
from forecaster.report.units import Unit, catch_unit, with_unit
from forecaster.simulation.yields.results import YieldAnalysis
from forecaster.simulation.yields.search import CONFIDENCE, Found, Limit
from forecaster.strategy.rules.ccamlr import describe

_PROBLEMS_SHOWN, _NOTES_SHOWN = 4, 10


def files(result: YieldAnalysis) -> dict[str, Content]:
    """Return the tables and limit.json."""
    case, curve = result.case, result.per_recruit
    rules = {
        str(rule): _record(own) | {"definition": describe(case.ccamlr, rule, result.years[-1])}
        for rule, own in result.rule_limits.items()
    }
    limit = {
        "format": FORMAT,
        "harvest": case.ccamlr.harvest,
        **_record(result.limit),
        "binding_rule": result.binding_rule,
        "rules": rules,
        "ssb0": describe_ssb0(result),
        "ssb0_cv": float(result.runs["ssb0_cv"].median()),
        "years": [result.years[0], result.years[-1]],
        "catch_basis": case.fishery.basis.name.lower(),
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


def summary(result: YieldAnalysis) -> list[str]:
    """Return the limit, the rules behind it, and each level's outcome."""
    case, runs = result.case, len(result.runs)
    lines = [case.name + (f" ({runs:,} runs, seed {result.seed})" if result.is_random else "")]
    lines += [headline(result), *catches_at_limit(result), ""]
    for rule, own in result.rule_limits.items():
        lines.append(f"{rule.capitalize()} rule: {describe_limit(result, own)}")
        lines.append(f"  {describe(case.ccamlr, rule, result.years[-1])}")
    lines += [describe_ssb0(result), "", *columns(level_rows(result)), ""]
    lines += [f"Note: {note}" for note in result.notes[:_NOTES_SHOWN]]
    if (more := len(result.notes) - _NOTES_SHOWN) > 0:
        lines.append(f"Note: There are {more:,} more notes, which limit.json lists.")
    lines += [f"NOT MET: {problem}" for problem in result.problems[:_PROBLEMS_SHOWN]]
    if (more := len(result.problems) - _PROBLEMS_SHOWN) > 0:
        lines.append(f"NOT MET: There are {more:,} more, which limit.json lists.")
    return [part for line in lines for part in wrapped([line]) or [""]]


def headline(result: YieldAnalysis) -> str:
    """Return the limit in a sentence."""
    rule = result.binding_rule
    words = describe_limit(result, result.limit)
    return f"Limit: {words}" + (f", set by the {rule} rule" if rule else "")


def describe_limit(result: YieldAnalysis, limit: Limit) -> str:
    """Return a limit and its interval in words."""
    interval = describe_interval(result, limit)
    return describe_level(result, limit) + (interval and f" ({interval})")


def describe_level(result: YieldAnalysis, limit: Limit) -> str:
    """Return a limit's level in words."""
    if limit.level is None:
        return "none"
    if limit.status is Found.BROKEN_WITHOUT_FISHING:
        return "no fishing"
    harvest = result.case.ccamlr.harvest
    unit = f" {level_unit(result).label}".rstrip()
    return f"{harvest.label} = {_level(result, limit.level)}{unit}"


def level_unit(result: YieldAnalysis) -> Unit:
    """Return the unit in which levels of fishing are shown. A gamma and an F have none."""
    return catch_unit(result.case) if result.case.ccamlr.harvest is Harvest.CATCH else Unit("")


def describe_interval(result: YieldAnalysis, limit: Limit) -> str:
    """Return a limit's interval in words, or nothing if it has none."""
    if limit.interval is None:
        return ""
    low, high = ("no limit" if end is None else _level(result, end) for end in limit.interval)
    return f"{CONFIDENCE:.0%} Monte Carlo interval {low} to {high}"


def describe_ssb0(result: YieldAnalysis) -> str:
    """Return what stock status is measured against."""
    case, samples = result.case, result.case.ccamlr.ssb0_samples
    year = case.variation and case.variation.unfished_year
    year = case.stock.first_year if year is None else year
    words = {
        UnfishedSsb.MEDIAN: f"the median SSB of {samples:,} unfished age structures",
        UnfishedSsb.DETERMINISTIC: "the unfished SSB under constant, median recruitment",
        UnfishedSsb.FIRST_YEAR: f"the SSB of year {year}",
        UnfishedSsb.MEAN: "the unfished SSB under mean recruitment",
    }[case.ccamlr.ssb0]
    if result.is_random and case.variation:
        words += ", in each run"
    if cv := result.runs["ssb0_cv"].median():
        words += f". Those SSBs have a CV of {cv:.3g} in the median run"
    return f"SSB0 is {words}."


def catches_at_limit(result: YieldAnalysis) -> Iterator[str]:
    """Yield what the limit means for each sector, or for each fleet where it is an F."""
    case, level, harvest = result.case, result.limit.level, result.case.ccamlr.harvest
    unit, factor = f" {catch_unit(result.case).label}".rstrip(), catch_unit(result.case).factor
    if level and harvest is not Harvest.F and len(case.fishery.sectors) > 1:
        titles = sector_titles(case)
        for sector, share in zip(case.fishery.sectors, case.fishery.shares_in(None), strict=True):
            own = f"  {titles[sector.name]}: {harvest.label} = {_level(result, level * share)}"
            yield own + (unit if harvest is Harvest.CATCH else "")
    if not level or harvest is not Harvest.F:
        return
    annual, median = result.annual, "median " if result.is_random else ""
    rows = annual[(annual["level"] == level) & annual["year"].isin(result.years[:2])]
    for fleet in case.stock.fleets:
        f, catch = (
            rows[(rows["fleet"] == fleet.name) & (rows["quantity"] == q)] for q in ("f", "catch")
        )
        pairs = zip(catch["median"] * factor, catch["year"], strict=True)
        catches = " and ".join(f"{number(value)}{unit} in year {year}" for value, year in pairs)
        yield f"  {fleet.name}: F = {_level(result, f['median'].iloc[0])}, {median}catch {catches}"


def level_rows(result: YieldAnalysis) -> list[list[str]]:
    """Return a header, and a row of text for each level."""
    harvest, table = result.case.ccamlr.harvest, result.levels
    titles = {"depletion_probability": "Depletion probability", "escapement": "Escapement"}
    shown = [name for name in titles if name in table]
    first = with_unit(harvest.label.capitalize(), level_unit(result).label)
    rows = [[first, *(titles[name] for name in shown), "Rules"]]
    for row in table.to_dict("records"):
        verdict = "broken" if not row["meets_rules"] else "limit" if row["is_limit"] else "met"
        rows.append(
            [_level(result, row["level"]), *(f"{row[name]:.4f}" for name in shown), verdict]
        )
    return rows


def _level(result: YieldAnalysis, level: float) -> str:
    level *= level_unit(result).factor
    if level >= 1000:
        return number(round(level) if result.is_random else level)
    return f"{level:.4g}" if result.is_random else f"{level:.6g}"


def _record(limit: Limit) -> dict[str, Any]:
    return {"status": limit.status, "level": limit.level, "interval": limit.interval}
