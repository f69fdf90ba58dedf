"""The decision table: as a file's table, and with the states of nature side by side."""

import re

import numpy as np
import pandas as pd

from forecaster.case.case import Case
from forecaster.case.words import BASIS_WORDS, year_ranges
from forecaster.report.advice.words import amount, fished_limit, ssb_unit
from forecaster.report.layout.shown import Column, Table, decimals_for, in_words
from forecaster.report.units import catch_unit
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.decision import StreamOutcome
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.scenario_names import TypedScenario
from forecaster.simulation.risk.scenarios import base_state

YEARS_OF_ADVICE = 10


def scenario_in_unit(name: str, case: Case) -> str:
    """Return a scenario's name, with any catches that have no unit put in that of the tables."""
    unit = catch_unit(case)
    if unit.factor == 1 or not re.fullmatch(r"catch(:[\d.e+-]+)+", name):
        return name
    catches = (f"{float(f'{float(part) * unit.factor:.5g}'):,.12g}" for part in name.split(":")[1:])
    return f"catch:{':'.join(catches)} {unit.label}"


def outcome_table(found: RiskAnalysis) -> pd.DataFrame:
    """Return a row for each stream, state and year. For a single case there are none."""
    parts = [
        pd.DataFrame(
            {"stream": stream.typed.name, "state": state, "year": found.ensemble.years}
            | {name: getattr(stream, name)[k] for name in ("catch", "ssb", "depletion", "missed")}
        )
        for stream in found.decision
        for k, state in enumerate(found.ensemble.names)
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def decision_shown(found: RiskAnalysis, *, every_stream: bool = False) -> list[Table]:
    """Return a table for each leading stream, up to the tenth year of advice."""
    streams = sorted(found.decision, key=lambda stream: not stream.leads)
    return [_shown(found, stream) for stream in streams if stream.leads or every_stream]


def _stream_words(typed: TypedScenario, ensemble: Ensemble) -> str:
    """Return a stream as a reader would say it. One with several numbers keeps its typed name."""
    case = ensemble.case
    if typed.numbers[1:]:
        return scenario_in_unit(typed.name, case)
    if typed.kind == "catch":
        return f"a constant {amount(typed.numbers[0], catch_unit(case))}"
    limits = {"ofl_catch": "OFL", "abc_catch": fished_limit(case)}
    limit = limits.get(typed.kind, "rebuilding catch")
    whose = (
        "the states' mean" if typed.state is None else f"the {ensemble.names[typed.state]} state's"
    )
    return f"{100 * typed.numbers[0]:g}% of " * (typed.numbers[0] != 1) + f"{whose} {limit}"


def _shown(found: RiskAnalysis, stream: StreamOutcome) -> Table:
    ensemble, case = found.ensemble, found.ensemble.case
    rows, base = slice(ensemble.first_free + YEARS_OF_ADVICE), base_state(ensemble)
    unit, years = catch_unit(case), ensemble.years[rows]
    frame = pd.DataFrame({"year": years, "catch": stream.catch[base, rows] * unit.factor})
    shown: dict[str, Column | str] = {"year": ""}
    shown["catch"] = Column(in_words(BASIS_WORDS[case.fishery.basis]), unit.label)
    of_ssb, notes = ssb_unit(case), []
    ssb = stream.ssb[:, rows] * of_ssb.factor
    decimals = decimals_for(float(ssb.max()))
    for k, state in enumerate(ensemble.names):
        frame[f"ssb_{k}"], frame[f"depletion_{k}"] = ssb[k], stream.depletion[k, rows]
        shown[f"ssb_{k}"] = Column("SSB", group=state, decimals=decimals)
        shown[f"depletion_{k}"] = Column("Depletion", group=state, kind="percent")
        if missed := year_ranges(years[stream.missed[k, rows]].tolist()):
            notes.append(f"In {state}, the stream's catch cannot be taken in {missed}.")
    catches = stream.catch[:, rows]
    if not np.allclose(catches, catches[base], rtol=1e-4):
        notes.append(f"The catch shown is that of {ensemble.names[base]}; the states' differ.")
    fixed = ~ensemble.free[rows]
    if fixed.any():
        notes.append(f"The catch of {year_ranges(years[fixed].tolist())} is fixed.")
    notes.append(f"SSB is in {of_ssb.label}, and depletion is SSB over unfished SSB.")
    flagged = [bool(states.any()) for states in stream.missed[:, rows].T]
    title = f"Decision table for {_stream_words(stream.typed, found.ensemble)}"
    return Table(title, frame, shown, " ".join(notes), flagged, muted=fixed.tolist())
