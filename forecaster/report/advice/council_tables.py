"""Each council's own advice table, in its own words. Terminal, report and workbook share them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import sector_accounts
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats, Integers
from forecaster.case.words import BASIS_WORDS
from forecaster.report.advice import tables
from forecaster.report.layout.shown import Column, Table, decimals_for, in_words
from forecaster.report.units import table_units
from forecaster.stock.stock import Basis
from forecaster.strategy.rules.north_pacific import B40, greatest_abc

SECTORS_SHOWN = 3
OWN_OFL = "Assessment's OFL"

Columns = dict[str, Column | str]


def council_tables(forecast: Forecast, years: int) -> list[Table]:
    """Return the council's main table and then any others, through ``years`` years of advice."""
    rows = slice(forecast.projector.first_advice + years)
    return _BY_RULES.get(forecast.case.settings.rules.name, _gulf)(forecast, rows)


def _gulf(forecast: Forecast, rows: slice) -> list[Table]:
    """OFL and ABC by sector, on the basis of the shares."""
    case, streams, basis = forecast.case, forecast.streams, forecast.case.fishery.basis
    unit = table_units(case.units).of(basis)
    members = {account.name: account.members for account in sector_accounts(case)}
    sectors = [sector.name for sector in case.fishery.sectors][:SECTORS_SHOWN]
    values: list[tuple[str, str, Floats]] = []
    for name, catch in (("OFL", streams.ofl[..., basis]), ("ABC", streams.abc[..., basis])):
        values.append((name, "Total", catch @ case.stock.in_yield))
        values += [(name, sector, catch @ members[sector]) for sector in sectors]
    for scenario, found in forecast.projections.items():
        if scenario not in ("ofl", "abc", "no_fishing"):
            values.append(("", in_words(scenario), found.catch[..., basis] @ case.stock.in_yield))
    if streams.interim[rows].any():
        taken = streams.path.catch[..., basis] @ case.stock.in_yield
        values.append(("", "Assumed catch", np.where(streams.interim, taken, np.nan)))
    if (gap := forecast.gap) and np.isfinite(gap.own[rows, basis]).any():
        values.append(("", OWN_OFL, gap.own[:, basis]))
    decimals = decimals_for(float(values[0][2][rows].max()) * unit.factor)
    frame: dict[str, Floats | Integers] = {"year": forecast.projector.years}
    columns: Columns = {"year": ""}
    for index, (group, heading, column) in enumerate(values):
        frame[str(index)] = column * unit.factor
        heading, group = (heading, group) if sectors or not group else (group, "")
        columns[str(index)] = Column(heading, unit.label, group, decimals=decimals)
    note = _interim_note(forecast, rows)
    if len(case.fishery.sectors) > len(sectors):
        note += " sectors.csv has every sector."
    title = f"OFL and ABC, as {BASIS_WORDS[basis]}"
    return [Table(title, pd.DataFrame(frame).iloc[rows], columns, note.strip())]


def _by_year(forecast: Forecast, rows: slice) -> list[Table]:
    """The Pacific council's projection table, which also serves for SS3's own forecast."""
    case, frame = forecast.case, tables.advice_table(forecast).iloc[rows]
    unit, terms = table_units(case.units).whole, case.settings.rules.terms
    decimals = decimals_for(float(frame["ofl"].max()) * unit.factor)

    def weight(heading: str) -> Column:
        return Column(heading, unit.label, decimals=decimals)

    columns: Columns = {
        "year": "",
        "taken": weight("Assumed catch"),
        "ofl": weight(terms.ofl),
        "buffer": Column(decimals=3),
        "abc": weight(terms.abc),
        "acl": weight(terms.acl),
        "ssb": Column("SSB", case.units.ssb),
        "depletion": Column("Fraction unfished", decimals=3),
        "assessment_ofl": weight(OWN_OFL),
    }
    shown = frame.assign(
        taken=frame["acl"].where(frame["fixed"]), acl=frame["acl"].mask(frame["fixed"])
    )
    for name in ("taken", "ofl", "abc", "acl", "assessment_ofl"):
        shown[name] = shown[name] * unit.factor
        if shown[name].isna().all():
            del columns[name]
    title = f"{terms.ofl}, {terms.abc} and {terms.acl}, as dead catch"
    return [Table(title, shown, columns, _interim_note(forecast, rows))]


def _north_pacific(forecast: Forecast, rows: slice) -> list[Table]:
    """The two years' specifications, and the catch, SSB and F of the seven scenarios."""
    case, frame = forecast.case, tables.advice_table(forecast).iloc[:2]
    unit, unfished, ssb = table_units(case.units).whole, case.stock.unfished_ssb, case.units.ssb
    greatest = greatest_abc(forecast.projector, forecast.benchmark, forecast.streams.path)
    most = greatest.catch[:2, :, Basis.DEAD_WEIGHT] @ case.stock.in_yield
    tier = np.where(greatest.ssb[:2] >= B40 * unfished, "3a", "3b")
    both = np.ones(len(frame))
    quantities = {
        "Tier": tier.tolist(),
        f"Biomass, ages {case.stock.summary_age}+ ({unit.label})": frame["summary_biomass"]
        * unit.factor,
        f"SSB ({ssb})": frame["ssb"],
        f"B100% ({ssb})": unfished * both,
        f"B40% ({ssb})": B40 * unfished * both,
        f"B35% ({ssb})": forecast.status.rebuilt_ssb * both,
        "F OFL": frame["ofl_harvest_rate"],
        "Maximum F ABC": greatest.harvest_rate[:2],
        "F ABC": frame["abc_harvest_rate"],
        f"OFL ({unit.label})": frame["ofl"] * unit.factor,
        f"Maximum ABC ({unit.label})": most * unit.factor,
        f"ABC ({unit.label})": frame["abc"] * unit.factor,
        f"Assumed catch ({unit.label})": frame["acl"] * unit.factor,
    }
    if frame["assessment_ofl"].notna().any():
        quantities[f"{OWN_OFL} ({unit.label})"] = frame["assessment_ofl"] * unit.factor
    years = [str(year) for year in frame["year"]]
    body = pd.DataFrame([[k, *v] for k, v in quantities.items()], columns=["quantity", *years])
    columns: Columns = {"quantity": "", **{year: Column(year, kind="mixed") for year in years}}
    found = [Table("Tier 3 harvest specifications", body, columns, "Catches are dead catch.")]

    scenarios = tables.scenario_table(forecast)
    key = " ".join(f"{name}: {option.label}." for name, option in forecast.options.items())
    for name, title, label, factor in (
        ("catch", "Catch", unit.label, unit.factor),
        ("ssb", "SSB", ssb, 1.0),
        ("f", "F", "", 1.0),
    ):
        wide = (
            scenarios.pivot(index="year", columns="scenario", values=name) * factor
        ).reset_index()
        decimals = decimals_for(float(scenarios[name].max()) * factor)
        columns = {"year": ""}
        columns |= {k: Column(k, label, "Scenario", decimals=decimals) for k in forecast.options}
        note = f"Projected at constant mean recruitment. {key}"
        found.append(Table(f"{title} under the seven standard scenarios", wide, columns, note))
    return found


def _ices(forecast: Forecast, rows: slice) -> list[Table]:
    """The catch options for the advice year, and then the advice rule year by year."""
    case, frame = forecast.case, tables.option_table(forecast)
    units, year = table_units(case.units), int(frame["year"].iloc[0])
    shown = frame.assign(
        next_ssb=frame["ssb_next_year"],
        catch=frame["catch"] * units.whole.factor,
        landings=frame["landings"] * units.landings.factor,
        discards=frame["discards"] * units.whole.factor,
    )
    columns: Columns = {"basis": "", "catch": Column(f"Catch {year}", units.whole.label)}
    if (frame["discards"] > 1e-9 * frame["catch"]).any():
        columns["landings"] = Column(unit=units.landings.label)
        columns["discards"] = Column("Dead discards", units.whole.label)
    columns["f"] = Column(f"F {year}", decimals=3)
    columns["next_ssb"] = Column(f"SSB {year + 1}", case.units.ssb)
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


def _interim_note(forecast: Forecast, rows: slice) -> str:
    if not forecast.streams.interim[rows].any():
        return ""
    return (
        "A year with an assumed catch is an interim year: all or part of its catch is fixed, so "
        "it is not advice."
    )


_BY_RULES: dict[str, Callable[[Forecast, slice], list[Table]]] = {
    "assessment": _by_year,
    "pacific": _by_year,
    "pacific-flatfish": _by_year,
    "north-pacific": _north_pacific,
    "ices": _ices,
}
