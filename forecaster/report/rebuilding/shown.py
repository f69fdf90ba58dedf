"""The tables of a rebuilding analysis as a council reads them, in the unit chosen for tables."""

import pandas as pd

from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS, named_years
from forecaster.report.layout.shown import Column, Table, decimals_for
from forecaster.report.rebuilding import tables, text
from forecaster.report.risk.sections import Shown, in_unit
from forecaster.report.units import catch_unit
from forecaster.simulation.rebuilding.analysis import RebuildingResult
from forecaster.simulation.rebuilding.plans import Plan
from forecaster.simulation.rebuilding.search import IMPOSSIBLE, NOT_NEEDED, REBUILT
from forecaster.simulation.rebuilding.strategies import CATCH, SPR
from forecaster.simulation.rebuilding.times import CLOSURES, Times

OUTCOME_WORDS = {REBUILT: "rebuilds", NOT_NEEDED: "at the limit", IMPOSSIBLE: "cannot rebuild"}


def times_table(found: RebuildingResult) -> Table:
    """Return Tmin and each Tmax that applies, under both closures where they differ in kind."""
    closures = CLOSURES if found.fixed_fleets else (found.question.closure,)
    cells = {closure: _times(found, found.times_by_closure[closure]) for closure in closures}
    frame = pd.DataFrame(cells).fillna("does not apply").reset_index(names="time")
    shown: Shown = {"time": f"From {named_years(found.clock.start_year)}"}
    shown |= {closure: text.closure_words(found, closure).capitalize() for closure in closures}
    note = f"A generation is {found.generation_time:.3g} years."
    if found.fixed_fleets and found.plans:
        note += f" The plans follow the times {text.closure_words(found, found.question.closure)}."
    return Table("Time to rebuild", frame, shown, note)


def _times(found: RebuildingResult, times: Times) -> dict[str, str]:
    tmax = {f"Tmax: {text.METHOD_WORDS[t.method]}": t.years for t in times.tmax if t.applies}
    return {name: text.time_in_words(found, t) for name, t in ({"Tmin": times.tmin} | tmax).items()}


def strategies_table(found: RebuildingResult) -> Table:
    """Return the plans for the main years, side by side."""
    plans = [plan for year in sorted(found.main_years) for plan in text.main_plans(found, year)]
    frame = tables.strategy_table(found).set_index(["year", "strategy"])
    frame = frame.loc[[(plan.year, plan.strategy) for plan in plans]].reset_index()
    frame["strategy"] = [_held(found, plan) for plan in plans]
    unit, words = catch_unit(found.ensemble.case), BASIS_WORDS[found.ensemble.case.fishery.basis]
    shown: Shown = {
        "year": "Rebuild by",
        "strategy": "Plan",
        "first_catch_q50": Column(f"Median {words}, {found.clock.start_year}", unit.label),
        "mean_catch": Column(f"Mean {words} over the plan", unit.label),
        "p_fresh": Column("P(rebuilt)", kind="percent"),
        "highest_p_overfishing": Column("Highest yearly P(overfishing)", kind="percent"),
    }
    frame = in_unit(frame, ("first_catch_q50", "mean_catch"), unit)
    title = f"Plans that aim at a {text.chance(found.question.probability)} chance of rebuilding"
    flagged = [not plan.is_possible for plan in plans]
    note = _of_fresh_runs(found)
    if any(plan.solution.outcome == NOT_NEEDED for plan in plans):
        note = f"* The OFL limits this plan, and rebuilding does not. {note}"
    return Table(title, frame, shown, note, flagged)


def _held(found: RebuildingResult, plan: Plan) -> str:
    if not plan.is_possible:
        return OUTCOME_WORDS[IMPOSSIBLE].capitalize()
    name = {SPR: "SPR" if plan.holds_spr else "Target SPR", CATCH: "Catch"}.get(
        plan.strategy, "Harvest rate"
    )
    bound = "*" if plan.solution.outcome == NOT_NEEDED else ""
    return f"{name} {text.level_in_words(found, plan)}{bound}"


def _of_fresh_runs(found: RebuildingResult) -> str:
    asked = found.question.probability
    margin = 2 * (2 * asked * (1 - asked) / found.ensemble.runs) ** 0.5
    note = "P(rebuilt) comes from fresh runs, which the search for the plan did not see."
    if any(plan.solution.outcome == REBUILT and plan.solution.error for plan in found.plans):
        note += (
            f" By chance alone it can differ from the search's by about {100 * margin:.2g} points."
        )
    return note


def rates_table(found: RebuildingResult, *, brief: bool = False) -> Table:
    """Return the constant harvest rate for every candidate year. ``brief`` fits a terminal."""
    unit, words = catch_unit(found.ensemble.case), BASIS_WORDS[found.ensemble.case.fishery.basis]
    frame = in_unit(tables.rate_table(found), ["first_catch_q50"], unit)
    outcomes = frame["outcome"].tolist()
    frame = frame.assign(outcome=frame["outcome"].map(OUTCOME_WORDS), tmax=frame["tmax"] != "no")
    shown: Shown = {
        "year": "Rebuild by",
        "tmax": "Is a Tmax",
        "outcome": "",
        "harvest_rate": Column("Rate"),
        "harvest_rate_se": Column("Its Monte Carlo error", decimals=4),
        "fraction": Column("Of the OFL's", kind="percent"),
        "lowest_spr": Column("Lowest", group="SPR", kind="percent"),
        "highest_spr": Column("Highest", group="SPR", kind="percent"),
        "first_catch_q50": Column(f"Median {words}, {found.clock.start_year}", unit.label),
        "p_achieved": Column("Searched runs", group="P(rebuilt)", kind="percent"),
        "p_fresh": Column("Fresh runs", group="P(rebuilt)", kind="percent"),
    }
    if brief:
        kept = ("year", "outcome", "harvest_rate", "fraction", "first_catch_q50")
        shown = {name: shown[name] for name in kept} | {
            "p_fresh": Column("P(rebuilt)", kind="percent")
        }
    notes = {
        NOT_NEEDED: "At the limit means that the OFL's own rate is enough.",
        IMPOSSIBLE: f"A year that cannot be met shows the stock {text.closure_words(found)}.",
    }
    note = " ".join(words for outcome, words in notes.items() if outcome in outcomes)
    flagged = [outcome == IMPOSSIBLE for outcome in outcomes]
    return Table("Harvest rates that rebuild by each year", frame, shown, note, flagged)


def catches_table(found: RebuildingResult, plan: Plan, most_years: int | None = None) -> Table:
    """Return each sector's median catch by year under one plan."""
    unit, words = catch_unit(found.ensemble.case), BASIS_WORDS[found.ensemble.case.fishery.basis]
    long = in_unit(tables.plan_catches(found, plan), ("catch_q05", "catch_q50", "catch_q95"), unit)
    total, titles = long["sector"].iloc[-1], sector_titles(found.ensemble.case)
    frame = long[long["sector"] == total].reset_index(drop=True)
    decimals = decimals_for(float(frame["catch_q95"].max()))
    shown: Shown = {"year": ""}
    for k, ((sector, within), rows) in enumerate(long.groupby(["sector", "within"], sort=False)):
        if rows["catch_q95"].any() or sector == total:
            frame[f"sector_{k}"] = rows["catch_q50"].to_numpy()
            heading = titles.get(str(sector), str(sector))
            heading += f" (in {titles[str(within)]})" if within else ""
            shown[f"sector_{k}"] = Column(heading, unit.label, decimals=decimals)
    for name, level in (("catch_q05", "5%"), ("catch_q95", "95%")):
        shown[name] = Column(f"Total, {level}", unit.label, decimals=decimals)
    shown |= {"spr": Column(kind="percent"), "p_rebuilt": Column("P(rebuilt)", kind="percent")}
    by = named_years(plan.year)
    title = f"Median {words} at a {text.plan_words(found, plan)}, to rebuild by {by}"
    note = ""
    if most_years is not None and len(frame) > most_years:
        frame, note = frame[:most_years], "rebuilding_catch.csv has the later years."
    return Table(title, frame, shown, note)
