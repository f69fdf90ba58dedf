"""The report of a yield assessment."""

from collections.abc import Iterator

import pandas as pd

from forecaster.report.layout.charts import (
    GREY,
    YEAR,
    Axis,
    Band,
    Chart,
    Level,
    Line,
    Mark,
    Panels,
    Tone,
)
from forecaster.report.layout.page import Alert, Block, Facts, KeyFigure, Page, Section
from forecaster.report.layout.shown import Column, Table
from forecaster.report.sections import inputs_section
from forecaster.report.units import Unit, catch_unit, with_unit
from forecaster.report.yields import text
from forecaster.simulation.yields.results import YieldAnalysis
from forecaster.simulation.yields.search import Found, Limit
from forecaster.stock.stock import WithinYear
from forecaster.strategy.rules.ccamlr import describe

_MOST_PANELS = 12
_MOST_FLEET_CHARTS = 3


def yield_page(result: YieldAnalysis) -> Page:
    """Return the page: the limit, how each level fares, the stock's paths and the biology."""
    case = result.case
    steps = case.stock.steps if case.stock.rule == WithinYear.GRID else len(case.stock.durations)
    settings = [("Runs", f"{len(result.runs):,}"), ("Seed", str(result.seed))]
    settings += [("Steps in a year", str(steps)), ("Largest F", f"{case.stock.max_f:g}")]
    sections = [
        Section("The limit", [*_answer(result)]),
        Section("Levels of fishing", [*_rule_charts(result), _levels_table(result)]),
        Section("The stock through time", [*_paths(result)]),
        Section("Per recruit", _per_recruit(result)),
        inputs_section([text.describe_ssb0(result), *result.notes], case.inputs, settings),
    ]
    alerts = [Alert("A target was not met", result.problems)] if result.problems else []
    return Page(case.name, "Yield under CCAMLR's decision rules", sections, alerts)


def _answer(result: YieldAnalysis) -> Iterator[Block]:
    case, rule = result.case, result.binding_rule
    tone: Tone = "bad" if result.problems else "good"
    note = f"Set by the {rule} rule" if rule else ""
    yield KeyFigure("Limit", text.describe_level(result, result.limit), note, tone)
    for rule, own in result.rule_limits.items():
        words = text.describe_level(result, own), text.describe_interval(result, own)
        yield KeyFigure(f"{rule.capitalize()} rule alone", *words)
    yield f"{text.headline(result)}."
    yield from (line.strip() for line in text.catches_at_limit(result))
    last = result.years[-1]
    yield Facts([(r.capitalize(), describe(case.ccamlr, r, last)) for r in result.rule_limits])


def _level_axis(result: YieldAnalysis) -> Axis:
    name = result.case.ccamlr.harvest.label.capitalize()
    return Axis(with_unit(name, text.level_unit(result).label))


def _rule_charts(result: YieldAnalysis) -> Iterator[Chart]:
    rules, curve, x = result.case.ccamlr, result.curve, _level_axis(result)
    level, factor = result.limit.level, text.level_unit(result).factor
    curve = curve.assign(level=curve["level"] * factor)
    limit = [] if level is None else [Level("Limit", level * factor, axis="x")]
    if rules.depletion_level:
        line = Line("", curve["level"], curve["depletion_probability"])
        marks: list[Mark] = [line, Level("Rule", rules.depletion_probability), *limit]
        yield Chart("Probability of depletion", x, Axis("Share of runs", kind="percent"), marks)
    marks = [Line("", curve["level"], curve["escapement"]), Level("Rule", rules.escapement), *limit]
    yield Chart("Escapement", x, Axis("Escapement"), marks)


def _levels_table(result: YieldAnalysis) -> Table:
    columns = {
        "level": Column(_level_axis(result).label),
        "meets_rules": Column("Meets the rules"),
        "depletion_probability": Column("Depletion probability", kind="percent"),
        "escapement": Column("Escapement", decimals=3),
        "final_status_q10": Column("10%", group="Final SSB over SSB0", decimals=3),
        "final_status_median": Column("Median", group="Final SSB over SSB0", decimals=3),
        "final_status_q90": Column("90%", group="Final SSB over SSB0", decimals=3),
        "mean_catch": Column("Mean catch", catch_unit(result.case).label),
        "share_of_runs_at_max_f": Column("Runs that reach the largest F", kind="percent"),
    }
    shown = {name: column for name, column in columns.items() if name in result.levels}
    frame = result.levels.assign(
        level=result.levels["level"] * text.level_unit(result).factor,
        mean_catch=result.levels["mean_catch"] * catch_unit(result.case).factor,
    )
    return Table("Each level", frame, shown, "Every level uses the same random numbers.")


def _paths(result: YieldAnalysis) -> Iterator[Block]:
    case, annual = result.case, result.annual
    level = result.limit.level or 0.0
    where = "at the limit" if level else "with no fishing"

    def rows(at: float, quantity: str, fleet: str = "") -> pd.DataFrame:
        chosen = (annual["level"] == at) & (annual["quantity"] == quantity)
        return annual[chosen & (annual["fleet"] == fleet)]

    def fan(table: pd.DataFrame, factor: float = 1.0) -> list[Mark]:
        year, values = table["year"], table[["q05", "q25", "median", "q75", "q95"]] * factor
        if not result.is_random:
            return [Line("", year, values["median"], style=0)]
        return [
            Band("90% of runs", year, values["q05"], values["q95"], style=0),
            Band("50% of runs", year, values["q25"], values["q75"], style=0, opacity=0.3),
            Line("Median", year, values["median"], style=0),
        ]

    depleted = case.ccamlr.depletion_level
    floor = [Level("Depletion level", depleted)] if depleted else []
    unfished = rows(0.0, "status")
    marks = [*fan(rows(level, "status")), *floor]
    if level:
        marks.append(Line("No fishing", unfished["year"], unfished["median"], style=GREY))
    status = Axis("SSB over SSB0")
    yield Chart(f"Stock status {where}", YEAR, status, marks)
    yield Chart(f"Recruits {where}", YEAR, Axis("Recruits"), fan(rows(level, "recruits")))
    for quantity, unit in ("catch", catch_unit(result.case)), ("f", Unit("")):
        name = with_unit(quantity.capitalize(), unit.label)
        panels = {
            fleet.name: fan(rows(level, quantity, fleet.name), unit.factor)
            for fleet in case.stock.fleets
        }
        if len(panels) > _MOST_FLEET_CHARTS:
            yield Panels(f"{name} {where}", YEAR, Axis(name), panels)
            continue
        for fleet, marks in panels.items():
            yield Chart(f"{name} {where}: {fleet}", YEAR, Axis(name), marks)
    levels = result.levels["level"].tolist()
    if 2 < len(levels) <= _MOST_PANELS:
        panels = {
            text.describe_level(result, Limit(Found.MET, each)): [
                *fan(rows(each, "status")),
                *floor,
            ]
            for each in levels
        }
        yield Panels("Stock status at each level", YEAR, status, panels)


def _per_recruit(result: YieldAnalysis) -> list[Block]:
    curve, table = result.per_recruit, result.per_recruit.table
    points = (("F0.1", curve.f01), ("Fmax", curve.fmax))
    marks = [Level(name, f, axis="x") for name, f in points if f is not None]
    catch = Line("", table["f"], table["yield_per_recruit"])
    return [
        f"At equilibrium, with M = {curve.natural_mortality:.3g}, the mean of the runs.",
        Chart("Yield per recruit", Axis("F"), Axis("Weight"), [catch, *marks]),
        Chart("SPR", Axis("F"), Axis("SPR"), [Line("", table["f"], table["spr"]), *marks]),
    ]
