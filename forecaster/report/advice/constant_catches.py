"""Constant catches as tables: each sector's limits under them, and whether they are safe."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import LIMITS
from forecaster.advice.constant_catch import ConstantCatch, advised_mean_catches, given_catches
from forecaster.advice.forecast import Forecast
from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS, named_years, year_ranges
from forecaster.checks.audit import MET, MISSED
from forecaster.report.advice import words
from forecaster.report.layout.shown import Column, Table, decimals_for_all, in_words
from forecaster.report.tables import BASES
from forecaster.report.units import table_units

_TOTALS = ["scenario", "year", "basis", "catch", "taken", "ofl", "over_ofl", "ssb", "status"]
_BY_SECTOR = ["scenario", "year", "basis", "sector", "within", *LIMITS]
_OFL_NOTE = "Each year's OFL assumes that the constant catch was taken in the years before it."


def leading_catches(forecast: Forecast) -> list[ConstantCatch]:
    """Return the constant catches that belong beside the advice.

    They are those that the analyst gave and, under the Gulf's rules, the mean ABCs.
    """
    means = [] if forecast.case.settings.rules.holds_f else advised_mean_catches(forecast)
    return [*given_catches(forecast), *means]


def constant_catch_files(case: Case, options: Sequence[ConstantCatch]) -> dict[str, pd.DataFrame]:
    """Return each constant catch in each of its years, in total and by sector."""
    basis, totals, by_sector = case.fishery.basis, [], []
    for option in options:
        found, over, missed = option.projection, option.years_over_ofl, option.years_missed
        limits = option.limits
        values = np.stack([getattr(limits, name)[..., basis] for name in LIMITS], axis=-1).tolist()
        for k, year in enumerate(option.years.tolist()):
            keys = option.scenario, year, BASES[basis]
            catches = option.catch, option.taken[k], option.ofl[k], year in over
            status = MISSED if year in missed else MET
            totals.append((*keys, *catches, found.ssb[year - found.years[0]], status))
            pairs = zip(limits.accounts, values[k], strict=True)
            by_sector += [(*keys, account.name, account.within, *own) for account, own in pairs]
    return {
        "constant_catch.csv": pd.DataFrame(totals, columns=_TOTALS),
        "constant_catch_limits.csv": pd.DataFrame(by_sector, columns=_BY_SECTOR),
    }


def constant_catch_limits(
    forecast: Forecast, options: Sequence[ConstantCatch], *, brief: bool = False
) -> Table:
    """Return a row for each constant catch, with its sectors indented below it.

    ``brief`` leaves out of the note what is only explanation.
    """
    case, first_advice = forecast.case, forecast.projector.years[forecast.projector.first_advice]
    basis, rows, depths, flagged, notes = case.fishery.basis, [], [], [], []
    unit = table_units(case.units).of(basis)
    for option in options:
        # A partly fixed interim year need not follow the shares, so its split is not shown.
        limits, first = option.limits, int(np.argmax(option.years >= first_advice))
        names = words.account_titles(case, limits.accounts)
        values = np.stack([limits.abc, limits.acl, limits.act], axis=-1)[first:, :, basis]
        over = year_ranges(option.years_over_ofl) or "none"
        rows.append((option.label, *values[0, -1] * unit.factor, over))
        depths.append(0)
        flagged.append(bool(option.years_over_ofl or option.years_missed))
        for k, depth in enumerate(words.account_depths(limits.accounts)[:-1]):
            if values[:, k].any() or limits.accounts[k].name in sector_titles(case):
                rows.append((names[k], *values[0, k] * unit.factor, ""))
                depths.append(1 + depth)
                flagged.append(False)
        if missed := option.years_missed:
            notes.append(f'"{option.label}" cannot be taken as asked in {year_ranges(missed)}.')
        elif not np.allclose(values, values[0], rtol=1e-4, atol=0):
            notes.append(
                f'The split of "{option.label}" is that of {named_years(option.years[first])}. '
                "It changes later, as constant_catch_limits.csv shows."
            )
    frame = pd.DataFrame(rows, columns=["option", "abc", "acl", "act", "over"])
    shown = {"abc": "ABC", "acl": "ACL", "act": "ACT"} if limits.buffered else {"abc": "ABC = ACL"}
    decimals = decimals_for_all(frame["abc"])
    columns = {"option": Column("Constant catch", indented=True)}
    columns |= {name: Column(text, unit.label, decimals=decimals) for name, text in shown.items()}
    columns["over"] = Column("Years over the OFL")
    if early := [year for option in options for year in option.years if year < first_advice]:
        notes.append(
            f"Part of the catch is fixed in {year_ranges(early)}. If a constant catch covers such "
            "a year, the other fleets take the rest of it there, whatever their shares."
        )
    if not brief:
        notes.append(_OFL_NOTE)
    title = f"The ABC as a constant catch, in {BASIS_WORDS[basis]} a year"
    return Table(title, frame, columns, " ".join(notes), flagged, depths=depths)


def constant_catch_options(case: Case, options: Sequence[ConstantCatch]) -> Table:
    """Return each constant catch, checked against the OFL of each of its years."""
    basis = case.fishery.basis
    unit = table_units(case.units).of(basis)
    rows = [
        (
            option.label,
            option.catch * unit.factor,
            option.ofl.min() * unit.factor,
            year_ranges(option.years_over_ofl) or "none",
            year_ranges(option.years_missed) or "none",
        )
        for option in options
    ]
    frame = pd.DataFrame(rows, columns=["option", "catch", "ofl", "over", "missed"])
    columns: dict[str, Column | str] = {
        "option": "",
        "catch": Column(in_words(BASIS_WORDS[basis]), unit.label),
        "ofl": Column("Lowest OFL", unit.label),
        "over": "Years over the OFL",
        "missed": "Years with a target missed",
    }
    note = _OFL_NOTE
    if not case.stock.in_yield.all():
        note += " Fleets that are outside the yield are not counted."
    flagged = [row[3:] != ("none", "none") for row in rows]
    return Table("Constant catches against the OFL", frame, columns, note, flagged)
