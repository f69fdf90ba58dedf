"""The report of ``forecaster risk``."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from forecaster.advice.catch_limits import LIMITS
from forecaster.case.words import BASIS_WORDS
from forecaster.checks.audit import MISSED, Check
from forecaster.checks.replay import Replay
from forecaster.report.advice.page import status_figures
from forecaster.report.assumptions import describe_settings
from forecaster.report.layout.page import Alert, Block, Bullets, KeyFigure, Page, Section
from forecaster.report.layout.shown import Column, Table, decimals_for, figure
from forecaster.report.risk import charts as risk_charts
from forecaster.report.risk import tables as risk_tables
from forecaster.report.risk import text as risk_text
from forecaster.report.risk.closed_loop import closed_loop_blocks
from forecaster.report.sections import inputs_section, miss_table, replay_section, target_summary
from forecaster.report.status_text import rule_alerts
from forecaster.report.units import Unit, table_units
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.summary import Summary

YEARS_SHOWN = 10
SECTOR_YEARS = 3
Replayed = Replay | list[str] | None
Shown = dict[str, Column | str]
_CHANCES: Shown = {
    f"p_{name}": Column(name.capitalize(), group="Probability", kind="percent")
    for name in ("overfishing", "overfished", "rebuilt")
}


def risk_page(
    found: RiskAnalysis, faults: Sequence[str], inputs: Mapping[str, str], replayed: Replayed
) -> Page:
    """Return the advice, then the probabilities, the paths and any decision table."""
    ensemble, summaries = found.ensemble, found.summaries
    sections = [
        Section("Catch advice", [*status(ensemble), *_advice(found)]),
        Section("Probabilities", [*_outlook(found), *risk_charts.chances(ensemble, summaries)]),
        Section("Quotas in a closed loop", list(closed_loop_blocks(found))),
        *check_sections(ensemble, summaries, found.missed, replayed),
        Section("Stock and catch", risk_charts.paths(ensemble, summaries)),
        Section("Decision table", list(_decision(found))),
        assumptions_section(ensemble, inputs),
    ]
    subtitle = f"Risk analysis: {ensemble.runs:,} runs"
    return Page(risk_text.title(ensemble), subtitle, sections, alerts(ensemble, faults))


def alerts(ensemble: Ensemble, faults: Sequence[str]) -> list[Alert]:
    lines = [line.replace("NOT MET: ", "", 1) for line in faults]
    missed = [Alert("A target or a check was not met", lines)] if faults else []
    slips = risk_text.input_cautions(ensemble)
    typed = [Alert("Check what was asked", slips, "caution")] if slips else []
    left_out = risk_text.source_cautions(ensemble)
    known = [Alert("Check the uncertainty", left_out, "caution")] if left_out else []
    return [*known, *typed, *rule_alerts(risk_text.assessment_cautions(ensemble)), *missed]


def catch_unit(ensemble: Ensemble) -> Unit:
    return table_units(ensemble.case.units).of(ensemble.case.fishery.basis)


def in_unit(frame: pd.DataFrame, names: Iterable[str], unit: Unit) -> pd.DataFrame:
    return frame.assign(**{name: frame[name] * unit.factor for name in names})


def _spread(name: str, group: str, unit: str = "") -> dict[str, Column]:
    levels = {"q05": "5%", "q50": "Median", "q95": "95%"}
    return {f"{name}_{level}": Column(words, unit, group) for level, words in levels.items()}


def _advice(found: RiskAnalysis) -> Iterator[Block]:
    ensemble, unit = found.ensemble, catch_unit(found.ensemble)
    years = ensemble.years[ensemble.first_free :][:YEARS_SHOWN]
    words = BASIS_WORDS[ensemble.case.fishery.basis]
    after = _spread("ofl_after_abc", "Simulated OFL after the ABC", unit.label)
    totals = risk_tables.abc_table(found)
    advised = list(risk_text.advised_limits(found))
    totals = in_unit(totals[totals["year"].isin(years)], (*advised, *after), unit)
    for name in advised:
        value = figure(totals[name].iloc[0])
        yield KeyFigure(f"{name.upper()}, {years[0]}", value, f"{unit.label}, {words}")
    index, abc = risk_text.outlook_index(ensemble), found.summaries["abc"].pooled
    for name in ("overfished", "rebuilt"):
        chance, error = abc[f"p_{name}"][index], abc[f"p_{name}_se"][index]
        note = f"probability at the ABC, \N{PLUS-MINUS SIGN} {error:.1%}"
        yield KeyFigure(f"{name.capitalize()} in {ensemble.years[index]}", f"{chance:.1%}", note)
    yield " ".join([*risk_text.abc_notes(found), *risk_text.uncertainty_notes(ensemble)[:6]])
    on = "F" if found.advice.buffer_on == "f" else found.advice.buffer_on
    shown = {"year": Column()} | {name: Column(unit=unit.label) for name in advised}
    shown |= {"buffer": Column(f"Buffer on {on}", decimals=3), **after}
    decimals = decimals_for(float(totals[["ofl", *after]].to_numpy().max()))
    shown |= {name: replace(shown[name], decimals=decimals) for name in (*advised, *after)}
    shown["p_abc_above_ofl"] = Column("P(ABC above it)", kind="percent")
    taken = "ACL" if ensemble.case.settings.rules.ofl_after_acl else "OFL"
    note = (
        f"The OFL assumes that the {taken} was taken in earlier years. The simulated OFL assumes "
        "that each run kept to the ABC's rule."
    )
    yield Table(f"Total {words}", totals, shown, note)
    limits = risk_tables.limit_table(found)
    limits = limits[limits["year"].isin(years[:SECTOR_YEARS])].sort_values("year", kind="stable")
    catches: Shown = {name: Column(unit=unit.label) for name in (*LIMITS, "ofl_after_abc")}
    by_sector = in_unit(limits, catches, unit)
    note = "risk_limits.csv has every year."
    yield Table(
        f"Limits on {words} by sector", by_sector, {"year": "", "sector": ""} | catches, note
    )


def _in_outlook_year(
    ensemble: Ensemble, what: str, frame: pd.DataFrame, leading: Shown, file: str
) -> Table:
    year, unit = ensemble.years[risk_text.outlook_index(ensemble)], catch_unit(ensemble)
    frame = in_unit(frame[frame["year"] == year], ["catch_q50"], unit)
    catch = Column(f"Median {BASIS_WORDS[ensemble.case.fishery.basis]}", unit.label)
    shown = leading | _CHANCES | _spread("depletion", "SSB over unfished") | {"catch_q50": catch}
    worst = frame[[f"{name}_se" for name in _CHANCES]].to_numpy().max()
    note = f"The probabilities' Monte Carlo error is at most {worst:.1%}. {file} has every year."
    return Table(f"{what} in {year}", frame, shown, note)


def _outlook(found: RiskAnalysis) -> Iterator[Block]:
    frame = risk_tables.risk_table(found.ensemble, found.summaries)
    frame = frame.assign(scenario=frame["scenario"].map(risk_charts.scenario_words))
    yield _in_outlook_year(found.ensemble, "Each scenario", frame, {"scenario": ""}, "risk.csv")
    if not risk_text.any_overfishing(found.summaries):
        yield risk_text.NO_OVERFISHING


def _decision(found: RiskAnalysis) -> Iterator[Block]:
    frame = risk_tables.decision_table(found)
    if not frame.empty:
        frame = frame.assign(scenario=frame["scenario"].map(risk_charts.scenario_words))
        leading: Shown = {"scenario": "Catch stream", "state": "", "weight": Column(kind="percent")}
        what = "Each catch stream under each state"
        yield _in_outlook_year(found.ensemble, what, frame, leading, "decision.csv")


def status(ensemble: Ensemble) -> list[KeyFigure]:
    """Return the stock's status. An ensemble has no one status."""
    return list(status_figures(ensemble.forecasts[0])) if len(ensemble.names) == 1 else []


def check_sections(
    ensemble: Ensemble,
    summaries: Mapping[str, Summary],
    missed: Mapping[str, Sequence[Check]],
    replayed: Replayed,
) -> Iterator[Section]:
    """Yield asked against achieved, in the runs and with no uncertainty, then the replay."""
    blocks: list[Block] = [Bullets(risk_text.trouble_lines(ensemble, summaries))]
    misses = [check for checks in missed.values() for check in checks]
    if misses:
        blocks.append(miss_table(misses))
    if len(ensemble.names) == 1:
        others = [check for check in ensemble.forecasts[0].checks if check.status != MISSED]
        table = target_summary([*misses, *others])
        blocks.append(replace(table, title="Every kind of target, with no uncertainty"))
    yield Section("Asked against achieved", blocks, appendix=True)
    if isinstance(replayed, list):
        yield Section("Replay check", [Bullets(replayed)], appendix=True)
    else:
        yield replay_section(replayed)


def assumptions_section(ensemble: Ensemble, inputs: Mapping[str, str]) -> Section:
    settings = [("Runs", f"{ensemble.runs:,}"), ("Seed", str(ensemble.seed))]
    settings.append(("Assessment uncertainty", ensemble.source))
    each = [list(describe_settings(member.case)) for member in ensemble.members]
    common = [pair for pair in each[0] if all(pair in pairs for pairs in each)]
    settings += [pair for pair in common if pair[0] != "ABC"]
    shown: Shown = {"state": "Case", "weight": Column(kind="percent"), "runs": ""}
    shown |= {name: Column(group="Benchmark") for name in ("harvest_rate", "ssb", "msst")}
    states = Table("What runs are judged against", risk_tables.state_table(ensemble), shown)
    return inputs_section(risk_text.all_notes(ensemble), inputs, settings, [states])
