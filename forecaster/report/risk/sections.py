"""What the reports of ``forecaster risk`` and ``forecaster rebuild`` share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from forecaster.checks.audit import MISSED, Check
from forecaster.checks.replay import Replay
from forecaster.report.advice.page import status_figures
from forecaster.report.assumptions import describe_settings
from forecaster.report.layout.page import Alert, Block, Bullets, KeyFigure, Section
from forecaster.report.layout.shown import Column, Table
from forecaster.report.risk import tables as risk_tables
from forecaster.report.risk import text as risk_text
from forecaster.report.sections import inputs_section, miss_table, replay_section, target_summary
from forecaster.report.shown_checks import in_table_units
from forecaster.report.status_text import rule_alerts
from forecaster.report.units import Unit
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.summary import Summary

Replayed = Replay | list[str] | None
Shown = dict[str, Column | str]


def alerts(ensemble: Ensemble, faults: Sequence[str], more: Sequence[str] = ()) -> list[Alert]:
    """Return the boxes that head a report. ``more`` are further cautions on what was asked."""
    lines = [line.replace("NOT MET: ", "", 1) for line in faults]
    missed = [Alert("A target or a check was not met", lines)] if faults else []
    slips = [*risk_text.input_cautions(ensemble), *more]
    typed = [Alert("Check what was asked", slips, "caution")] if slips else []
    left_out = risk_text.source_cautions(ensemble)
    known = [Alert("Check the uncertainty", left_out, "caution")] if left_out else []
    return [*known, *typed, *rule_alerts(risk_text.assessment_cautions(ensemble)), *missed]


def in_unit(frame: pd.DataFrame, names: Iterable[str], unit: Unit) -> pd.DataFrame:
    """Return a table with some of its columns converted from the case's own unit."""
    return frame.assign(**{name: frame[name] * unit.factor for name in names})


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
        blocks.append(miss_table(in_table_units(misses, ensemble.case)))
    if len(ensemble.names) == 1:
        others = [check for check in ensemble.forecasts[0].checks if check.status != MISSED]
        table = target_summary(in_table_units([*misses, *others], ensemble.case))
        blocks.append(replace(table, title="Every kind of target, with no uncertainty"))
    yield Section("Asked against achieved", blocks, appendix=True)
    if isinstance(replayed, list):
        yield Section("Replay check", [Bullets(replayed)], appendix=True)
    else:
        yield replay_section(replayed)


def assumptions_section(ensemble: Ensemble, inputs: Mapping[str, str]) -> Section:
    """Return the appendix of settings, assumptions, reference points and input files."""
    settings = [("Runs", f"{ensemble.runs:,}"), ("Seed", str(ensemble.seed))]
    settings.append(("Assessment uncertainty", ensemble.source))
    each = [list(describe_settings(member.case)) for member in ensemble.members]
    common = [pair for pair in each[0] if all(pair in pairs for pairs in each)]
    settings += [pair for pair in common if pair[0] != "ABC"]
    shown: Shown = {"state": "Case", "weight": Column(kind="percent"), "runs": ""}
    shown |= {name: Column(group="Benchmark") for name in ("harvest_rate", "ssb", "msst")}
    states = Table("What runs are judged against", risk_tables.state_table(ensemble), shown)
    return inputs_section(risk_text.all_notes(ensemble), inputs, settings, [states])
