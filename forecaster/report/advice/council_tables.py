"""Each council's own advice table, in its own words. Terminal, report and workbook share them."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import sector_accounts
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats, Integers
from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS
from forecaster.checks.audit import EXACT
from forecaster.report.advice import tables, words
from forecaster.report.advice.years import interim_years, marked
from forecaster.report.layout.shown import Column, Table, decimals_for
from forecaster.report.units import table_units, with_unit
from forecaster.stock.stock import Basis
from forecaster.strategy.rules.north_pacific import B40, greatest_abc

SECTORS_SHOWN = 3
B35 = 0.35
OWN_OFL = "Assessment's OFL"

Columns = dict[str, Column | str]


def council_tables(forecast: Forecast, years: int) -> list[Table]:
    """Return the council's main table and then any others, through ``years`` years of advice."""
    rows = slice(forecast.projector.first_advice + years)
    return _BY_RULES.get(forecast.case.settings.rules.name, _gulf)(forecast, rows)


def advice_basis(case: Case) -> Basis:
    """Return what the council's table counts: dead catch, or in the Gulf's the shares' basis."""
    return Basis.DEAD_WEIGHT if case.settings.rules.name in _BY_RULES else case.fishery.basis


def shows_every_sector(case: Case) -> bool:
    """Return whether the council's main table has a column for every sector."""
    sectors = case.fishery.sectors
    plain = len(sectors) <= SECTORS_SHOWN and not any(sector.parts for sector in sectors)
    return plain and case.settings.rules.name not in _BY_RULES


def _gulf(forecast: Forecast, rows: slice) -> list[Table]:
    """The OFL, and the ABC by sector, on the basis of the shares."""
    case, streams, basis = forecast.case, forecast.streams, forecast.case.fishery.basis
    unit, titles = table_units(case.units).of(basis), sector_titles(case)
    members = {account.name: account.members for account in sector_accounts(case)}
    sectors = [sector.name for sector in case.fishery.sectors]
    sectors = sectors if len(sectors) <= SECTORS_SHOWN else []
    # An interim year is not allocated, and no scenario sets its catch.
    advised = np.where(interim_years(forecast), np.nan, 1.0)
    ofl, abc = (catch[..., basis] @ case.stock.in_yield for catch in (streams.ofl, streams.abc))
    values = [("", "OFL", ofl), ("ABC", "Total", abc) if sectors else ("", "ABC", abc)]
    values += [("ABC", titles[s], streams.abc[..., basis] @ members[s] * advised) for s in sectors]
    values += [("", *column) for column in _rebuilding_catch(forecast, basis)]
    if streams.interim[rows].any():
        taken = streams.path.catch[..., basis] @ case.stock.in_yield
        values.append(("", "Assumed catch", np.where(streams.interim, taken, np.nan)))
    if (gap := forecast.gap) and np.isfinite(gap.own[rows, basis]).any():
        values.append(("", OWN_OFL, gap.own[:, basis]))
    decimals = decimals_for(float(ofl[rows].max()) * unit.factor)
    frame: dict[str, Floats | Integers] = {"year": forecast.projector.years}
    columns: Columns = {"year": ""}
    for index, (group, heading, column) in enumerate(values):
        frame[str(index)] = column * unit.factor
        columns[str(index)] = Column(heading, unit.label, group, decimals=decimals)
    note = "The OFL and the ABC each assume that they were taken in the earlier years of advice."
    if (abc > (1 + EXACT) * ofl)[rows].any():
        note += " That is why the ABC can be the greater: it leaves a larger stock."
    title = f"OFL and ABC, as {BASIS_WORDS[basis]}"
    return [marked(Table(title, pd.DataFrame(frame).iloc[rows], columns, note), forecast)]


def _rebuilding_catch(forecast: Forecast, basis: Basis) -> Iterator[tuple[str, Floats]]:
    """Yield the heading and the catch of a rebuilding plan's years, if the OFL is not enough."""
    if (plan := forecast.rebuilding) is not None and plan.outcome == "rebuilt":
        catch = forecast.projections["rebuild"].catch[..., basis] @ forecast.case.stock.in_yield
        outside = interim_years(forecast) | (forecast.projector.years > plan.year)
        yield f"Rebuild by {plan.year}", np.where(outside, np.nan, catch)


def _by_year(forecast: Forecast, rows: slice) -> list[Table]:
    """The Pacific council's projection table, which also serves for SS3's own forecast."""
    case, frame = forecast.case, tables.advice_table(forecast).iloc[rows]
    unit, terms = table_units(case.units).whole, case.settings.rules.terms
    decimals, ssb = decimals_for(float(frame["ofl"].max()) * unit.factor), words.ssb_unit(case)

    def weight(heading: str) -> Column:
        return Column(heading, unit.label, decimals=decimals)

    columns: Columns = {
        "year": "",
        "taken": weight("Assumed catch"),
        "ofl": weight(terms.ofl),
        "buffer": Column(decimals=3),
        "abc": weight(terms.abc),
        "acl": weight(terms.acl),
        "ssb": Column("SSB", ssb.label),
        "depletion": Column("Fraction unfished", decimals=3),
        "assessment_ofl": weight(OWN_OFL),
    }
    shown = frame.assign(
        taken=frame["acl"].where(frame["fixed"]),
        acl=frame["acl"].mask(frame["fixed"]),
        ssb=frame["ssb"] * ssb.factor,
    )
    for name in ("taken", "ofl", "abc", "acl", "assessment_ofl"):
        shown[name] = shown[name] * unit.factor
        if shown[name].isna().all():
            del columns[name]
    for heading, catch in _rebuilding_catch(forecast, Basis.DEAD_WEIGHT):
        shown["rebuild"], columns["rebuild"] = catch[rows] * unit.factor, weight(heading)
    title, taken = f"{terms.ofl}, {terms.abc} and {terms.acl}, as dead catch", terms.acl
    if case.settings.rules.name == "ices":
        title, taken = "The advice rule year by year, as dead catch", "advice"
        for name in ("buffer", "acl"):
            columns.pop(name, None)
    note = f"Each year assumes that the {taken} was taken in the earlier years of advice."
    return [marked(Table(title, shown, columns, note), forecast)]


def _north_pacific(forecast: Forecast, rows: slice) -> list[Table]:
    """The two years' specifications, and the catch, SSB and F of the seven scenarios."""
    case, frame = forecast.case, tables.advice_table(forecast).iloc[:2]
    unit, unfished = table_units(case.units).whole, case.stock.unfished_ssb
    ssb, scale = words.ssb_unit(case).label, words.ssb_unit(case).factor
    greatest = greatest_abc(forecast.projector, forecast.benchmark, forecast.streams.path)
    most = greatest.catch[:2, :, Basis.DEAD_WEIGHT] @ case.stock.in_yield
    tier = np.where(greatest.ssb[:2] >= B40 * unfished, "3a", "3b")
    both = np.full(len(frame), scale)
    taken = "Assumed catch" if frame["fixed"].any() else "Projected catch"
    quantities = {
        "Tier": tier.tolist(),
        with_unit(f"Biomass, ages {case.stock.summary_age}+", unit.label): frame["summary_biomass"]
        * unit.factor,
        with_unit("SSB", ssb): frame["ssb"] * scale,
        with_unit("B100%", ssb): unfished * both,
        with_unit("B40%", ssb): B40 * unfished * both,
        with_unit("B35%", ssb): B35 * unfished * both,
        "F OFL": frame["ofl_harvest_rate"],
        "Maximum F ABC": greatest.harvest_rate[:2],
        "F ABC": frame["abc_harvest_rate"],
        with_unit("OFL", unit.label): frame["ofl"] * unit.factor,
        with_unit("Maximum ABC", unit.label): most * unit.factor,
        with_unit("ABC", unit.label): frame["abc"] * unit.factor,
        with_unit(taken, unit.label): frame["acl"] * unit.factor,
    }
    # Most Alaskan models forecast at F40%, so what SS3 calls their OFL is an ABC.
    is_abc = case.reference and case.reference.advice.target == case.settings.control_rule.target
    if frame["assessment_ofl"].notna().any() and not is_abc:
        quantities[with_unit(OWN_OFL, unit.label)] = frame["assessment_ofl"] * unit.factor
    years = [str(year) for year in frame["year"]]
    body = pd.DataFrame([[k, *v] for k, v in quantities.items()], columns=["quantity", *years])
    columns: Columns = {"quantity": "", **{year: Column(year, kind="mixed") for year in years}}
    note = "The OFL and the ABC count all dead catch: landings and the discards that die."
    found = [Table("Tier 3 harvest specifications", body, columns, note)]

    scenarios = tables.scenario_table(forecast)
    for name, title, label, factor in (
        ("catch", "Catch", unit.label, unit.factor),
        ("ssb", "SSB", ssb, scale),
        ("f", "F", "", 1.0),
    ):
        wide = (
            scenarios.pivot(index="year", columns="scenario", values=name) * factor
        ).reset_index()
        decimals = decimals_for(float(scenarios[name].max()) * factor)
        columns = {"year": ""}
        for number, option in forecast.options.items():
            columns[number] = Column(f"{number}. {option.label}", decimals=decimals)
        title = with_unit(f"{title} under the seven standard scenarios", label)
        note = "Recruitment is constant at its mean. Scenarios 6 and 7 assume no interim catch."
        found.append(Table(title, wide, columns, note))
    return found


def _ices(forecast: Forecast, rows: slice) -> list[Table]:
    """The catch options for the advice year, and then the advice rule year by year."""
    case, frame = forecast.case, tables.option_table(forecast)
    units, year = table_units(case.units), int(frame["year"].iloc[0])
    shown = frame.assign(
        next_ssb=frame["ssb_next_year"] * words.ssb_unit(case).factor,
        catch=frame["catch"] * units.whole.factor,
        landings=frame["landings"] * units.landings.factor,
        discards=frame["discards"] * units.whole.factor,
    )
    columns: Columns = {"basis": "", "catch": Column(f"Catch {year}", units.whole.label)}
    if (frame["discards"] > 1e-9 * frame["catch"]).any():
        columns["landings"] = Column(unit=units.landings.label)
        columns["discards"] = Column("Dead discards", units.whole.label)
    columns["f"] = Column(f"F {year}", decimals=3)
    columns["next_ssb"] = Column(f"SSB {year + 1}", words.ssb_unit(case).label)
    for name, heading in (("ssb", "SSB"), ("advice", "Advice"), ("tac", "TAC")):
        if frame[f"{name}_change_percent"].notna().any():
            shown[name] = frame[f"{name}_change_percent"] / 100
            columns[name] = Column(f"{heading} change", kind="change")
    note = f"F is {case.settings.measure}. The change in SSB is from {year} to {year + 1}."
    for label, caveat in zip(frame["basis"], frame["caveat"], strict=True):
        note += f" {label} is {caveat}." if caveat else ""
    flagged = (frame["caveat"] != "").tolist()
    return [
        Table(f"Catch options for {year}", shown, columns, note, flagged),
        *_by_year(forecast, rows),
    ]


_BY_RULES: dict[str, Callable[[Forecast, slice], list[Table]]] = {
    "assessment": _by_year,
    "pacific": _by_year,
    "pacific-flatfish": _by_year,
    "north-pacific": _north_pacific,
    "ices": _ices,
}
