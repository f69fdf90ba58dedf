"""Figures of stochastic results: medians with their bands, and probabilities by year."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count, islice

from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS
from forecaster.report.advice.charts import SCENARIO_STYLES
from forecaster.report.advice.words import overfished_level_name, with_article
from forecaster.report.layout.charts import YEAR, Axis, Band, Chart, Level, Line, Mark, Panels
from forecaster.report.layout.page import Block
from forecaster.report.layout.shown import in_words
from forecaster.report.risk.decision import scenario_in_unit
from forecaster.report.risk.kobe import target_words
from forecaster.report.risk.text import any_overfishing
from forecaster.report.units import table_units, with_unit
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.summary import Columns, Summary

MOST_LINES = 7
MOST_PANELS = 12
_BANDS = "The median, and the band that holds 90% of the runs in each year."
_MEANINGS = {
    "overfishing": "The harvest rate is above the OFL's.",
    "overfished": "SSB is below {overfished}.",
    "rebuilt": "SSB is at or above {target}.",
}


def scenario_words(name: str, case: Case) -> str:
    """Return a scenario's name for a reader."""
    kind, _, state = scenario_in_unit(name, case).partition("@")
    return in_words(kind).replace(":", " ", 1) + (f" of {state}" if state else "")


def first_years(summaries: Mapping[str, Summary], years: int) -> dict[str, Summary]:
    """Return the summaries cut to the years that the figures are to show."""

    def cut(columns: Columns) -> Columns:
        return {name: values[:years] for name, values in columns.items()}

    return {
        name: replace(s, pooled=cut(s.pooled), sectors={k: cut(v) for k, v in s.sectors.items()})
        for name, s in summaries.items()
    }


def chances(ensemble: Ensemble, summaries: Mapping[str, Summary]) -> list[Chart]:
    """Return the probability of each event by year."""
    events = ["rebuilt", "overfished", *(["overfishing"] if any_overfishing(summaries) else [])]
    return [chance(ensemble, summaries, event) for event in events]


def paths(ensemble: Ensemble, summaries: Mapping[str, Summary]) -> list[Block]:
    """Return SSB and catch under each scenario, and each sector's catch at the ABC."""
    case, basis = ensemble.case, ensemble.case.fishery.basis
    unit, words = table_units(case.units).of(basis), in_words(BASIS_WORDS[basis])
    shown = {scenario_words(n, case): s.pooled for n, s in islice(summaries.items(), MOST_PANELS)}
    member, levels = ensemble.members[0], []
    if len(ensemble.members) == 1:
        levels = [
            Level("Rebuilt", member.rebuilt_ssb),
            Level(in_words(overfished_level_name(case)), member.msst),
        ]
    ssb = {name: [*_fan(ensemble, columns, "ssb"), *levels] for name, columns in shown.items()}
    catch = {
        name: _fan(ensemble, columns, "catch", unit.factor)
        for name, columns in shown.items()
        if columns["catch_q95"].any()
    }
    axis = Axis(with_unit(words, unit.label))
    stock = Axis(with_unit("SSB", case.units.ssb))
    blocks: list[Block] = []
    if "abc" in summaries:
        abc = summaries["abc"].pooled
        fan = _fan(ensemble, abc, "catch", unit.factor)
        blocks.append(Chart("Spawning stock at the ABC", YEAR, stock, ssb["ABC"], _BANDS))
        blocks.append(Chart(f"{words} at the ABC", YEAR, axis, fan, _BANDS))
    own_scales = f"{_BANDS} Each scenario has its own scale."
    blocks.append(Panels("Spawning stock by scenario", YEAR, stock, ssb, own_scales, False))
    if catch:
        blocks.append(Panels(f"{words} by scenario", YEAR, axis, catch, _BANDS))
    if "abc" in summaries and case.fishery.sectors:
        sectors = islice(summaries["abc"].sectors.items(), MOST_PANELS)
        titles = sector_titles(case)
        fans = {
            titles.get(name, name): _fan(ensemble, c, basis.name.lower(), unit.factor)
            for name, c in sectors
        }
        blocks.append(Panels(f"{words} by sector, at the ABC", YEAR, axis, fans, _BANDS))
    return blocks


def chance(ensemble: Ensemble, summaries: Mapping[str, Summary], event: str, *more: Mark) -> Chart:
    """Return the probability of one event by year, with a line for each scenario."""
    taken = {SCENARIO_STYLES.get(name) for name in summaries}
    spare = (style for style in count() if style not in taken)
    marks: list[Mark] = []
    for name, summary in islice(summaries.items(), MOST_LINES):
        values = summary.pooled[f"p_{event}"]
        style = SCENARIO_STYLES[name] if name in SCENARIO_STYLES else next(spare)
        marks.append(
            Line(scenario_words(name, ensemble.case), ensemble.years[: len(values)], values, style)
        )
    level = with_article(overfished_level_name(ensemble.case))
    caption = _MEANINGS[event].format(overfished=level, target=target_words(ensemble))
    if len(summaries) > MOST_LINES:
        caption += " risk.csv has the other scenarios."
    axis = Axis("Probability", 0, 1, "percent")
    return Chart(event.capitalize(), YEAR, axis, [*marks, *more], caption, wide=bool(more))


def _fan(ensemble: Ensemble, columns: Columns, name: str, factor: float = 1.0) -> list[Mark]:
    low, middle, high = (columns[f"{name}_{level}"] * factor for level in ("q05", "q50", "q95"))
    years = ensemble.years[: len(middle)]
    return [Band("5% to 95%", years, low, high, 0), Line("Median", years, middle, 0)]
