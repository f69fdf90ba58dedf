"""The tables of a risk analysis as a council reads them, in the unit chosen for tables."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from forecaster.advice.catch_limits import LIMITS, accounts_with_total
from forecaster.case.words import BASIS_WORDS, named_years
from forecaster.report.advice.council_tables import OWN_OFL
from forecaster.report.advice.words import account_depths, account_titles
from forecaster.report.layout.shown import Column, Table, decimals_for
from forecaster.report.risk import charts as risk_charts
from forecaster.report.risk import tables as risk_tables
from forecaster.report.risk import text as risk_text
from forecaster.report.risk.sections import Shown, in_unit
from forecaster.report.units import catch_unit
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.ensemble import Ensemble

_CHANCES = ("p_overfishing", "p_overfished", "p_rebuilt")


def _spread(name: str, group: str, unit: str = "") -> dict[str, Column]:
    levels = {"q05": "5%", "q50": "Median", "q95": "95%"}
    return {f"{name}_{level}": Column(words, unit, group) for level, words in levels.items()}


def totals_table(found: RiskAnalysis, most_years: int | None) -> Table:
    """Return the OFL and the ABC of the years of advice, beside the simulated OFL."""
    ensemble, unit = found.ensemble, catch_unit(found.ensemble.case)
    after = _spread("ofl_after_abc", "Simulated OFL", unit.label)
    totals, advised = risk_tables.abc_table(found), list(risk_text.advised_limits(found))
    if (own := risk_text.assessments_ofl(ensemble)) is not None:
        totals, advised = totals.assign(assessment_ofl=own), [*advised, "assessment_ofl"]
    totals = in_unit(
        totals[risk_text.first_advice(ensemble) :][:most_years], (*advised, *after), unit
    )
    on = "F" if found.advice.buffer_on == "f" else found.advice.buffer_on
    shown = {"year": Column()} | {
        name: Column(OWN_OFL * (name == "assessment_ofl"), unit.label) for name in advised
    }
    shown |= {"buffer": Column(f"Buffer on {on}", decimals=3), **after}
    decimals = decimals_for(float(totals[["ofl", *after]].to_numpy().max()))
    shown |= {name: replace(shown[name], decimals=decimals) for name in (*advised, *after)}
    shown["p_abc_above_ofl"] = Column("P(ABC above it)", kind="percent")
    taken = "ACL" if ensemble.case.settings.rules.ofl_after_acl else "OFL"
    note = (
        f"The OFL assumes that the {taken} was taken in earlier years. The simulated OFL assumes "
        "that each run kept to the ABC's rule."
    )
    return Table(f"Total {BASIS_WORDS[ensemble.case.fishery.basis]}", totals, shown, note)


def limits_table(found: RiskAnalysis, most_years: int) -> Table:
    """Return each sector's limits in the first years of advice."""
    ensemble, unit = found.ensemble, catch_unit(found.ensemble.case)
    limits, years = (
        risk_tables.limit_table(found),
        ensemble.years[risk_text.first_advice(ensemble) :],
    )
    limits = limits[limits["year"].isin(years[:most_years])].sort_values("year", kind="stable")
    catches: Shown = {name: Column(unit=unit.label) for name in (*LIMITS, "ofl_after_abc")}
    title = f"Limits on {BASIS_WORDS[ensemble.case.fishery.basis]} by sector"
    accounts = accounts_with_total(ensemble.case)
    repeats = len(limits) // len(accounts)
    frame = in_unit(limits, catches, unit)
    frame["sector"] = account_titles(ensemble.case, accounts) * repeats
    shown: Shown = {"year": "", "sector": Column(indented=True), **catches}
    note = "risk_limits.csv has every year."
    return Table(title, frame, shown, note, depths=account_depths(accounts) * repeats)


def outlook_table(found: RiskAnalysis, years: Sequence[int]) -> Table:
    """Return each scenario's probabilities, stock and catch in some years."""
    frame = risk_tables.risk_table(found.ensemble, found.summaries)
    return _in_years(found.ensemble, years, "Each scenario", frame, {"scenario": ""}, "risk.csv")


def states_table(found: RiskAnalysis, years: Sequence[int]) -> list[Table]:
    """Return the probabilities, stock and catch of each stream under each case of an ensemble."""
    if (frame := risk_tables.decision_table(found)).empty:
        return []
    leading: Shown = {"scenario": "Catch stream", "state": "", "weight": Column(kind="percent")}
    what = "The random runs of each catch stream under each state"
    return [_in_years(found.ensemble, years, what, frame, leading, "decision.csv")]


def _in_years(
    ensemble: Ensemble,
    years: Sequence[int],
    what: str,
    frame: pd.DataFrame,
    leading: Shown,
    file: str,
) -> Table:
    unit, case = catch_unit(ensemble.case), ensemble.case
    frame = in_unit(frame[frame["year"].isin(years)], ["catch_q50"], unit)
    frame["scenario"] = [risk_charts.scenario_words(name, case) for name in frame["scenario"]]
    headings = ("P(overfishing)", *risk_text.level_headings(ensemble))
    chances = {
        name: Column(words, kind="percent") for name, words in zip(_CHANCES, headings, strict=True)
    }
    shown = leading | ({"year": ""} if years[1:] else {}) | chances
    shown |= _spread("depletion", "SSB over unfished")
    shown["catch_q50"] = Column(f"Median {BASIS_WORDS[case.fishery.basis]}", unit.label)
    worst = frame[[f"{name}_se" for name in _CHANCES]].to_numpy().max()
    note = f"The probabilities' Monte Carlo error is at most {worst:.1%}. {file} has every year."
    return Table(f"{what} in {named_years(*years)}", frame, shown, note)
