"""The management tables, in the units that a council asked for. Page and workbook share them."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from forecaster.advice.catch_limits import LIMITS, Account, accounts_with_total
from forecaster.advice.constant_catch import (
    ConstantCatch,
    given_catches,
    greatest_catches,
    mean_catches,
)
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.words import BASIS_WORDS, year_ranges
from forecaster.checks.audit import MISSED
from forecaster.report import tables
from forecaster.report.advice.tables import limit_table
from forecaster.report.layout.shown import Column, Table, decimals_for, in_words
from forecaster.report.units import table_units
from forecaster.stock.stock import Basis

AFTER_ABC = "ofl_after_abc"
GROUPS = {name: name.upper() for name in LIMITS}
GROUPS |= {AFTER_ABC: "OFL after the ABC", "rebuild": "Rebuilding"}


class Management:
    """A forecast's management tables. Raises ``InputError`` for units that it cannot give."""

    def __init__(self, forecast: Forecast) -> None:
        self.forecast, self.case = forecast, forecast.case
        self.units = table_units(self.case.units)
        self.accounts = accounts_with_total(self.case)

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The content of limits.csv."""
        return limit_table(self.forecast)

    @cached_property
    def constant_catches(self) -> list[ConstantCatch]:
        """The usual constant catches, and those that the case gives."""
        return [
            *mean_catches(self.forecast),
            *greatest_catches(self.forecast),
            *given_catches(self.forecast),
        ]

    @cached_property
    def annual(self) -> pd.DataFrame:
        """The content of annual.csv."""
        return tables.annual_table(self.forecast.projector, self.forecast.projections)

    def limits_by_sector(self, basis: Basis) -> Table:
        """Return a row for each year, and a column for each limit and sector.

        A column's name is the limit and the index of its account, as in ``abc 0``.
        """
        unit, projections = self.units.of(basis), self.forecast.projections
        rows = self.limits[self.limits["basis"] == tables.BASES[basis]]
        values = {
            name: rows[name].to_numpy().reshape(-1, len(self.accounts))
            for name in (*LIMITS, AFTER_ABC)
        }
        if "rebuild" in projections:
            members = np.array([account.members for account in self.accounts])
            values["rebuild"] = projections["rebuild"].catch[:, :, basis] @ members.T
        shown = [k for k, a in enumerate(self.accounts) if self._matters(a, values["ofl"][:, k])]
        sizes = values["ofl"][:, shown].max(axis=0) * unit.factor
        # The smallest sector keeps three figures, and every column has the same decimals.
        decimals = decimals_for(sizes.max())
        decimals = min(max(decimals, *(decimals_for(size, 3) for size in sizes)), decimals + 2)
        frame: dict[str, ArrayLike] = {"year": projections["ofl"].years}
        columns: dict[str, Column | str] = {"year": ""}
        for name, found in values.items():
            for k in shown[-1:] if name == AFTER_ABC else shown:
                frame[f"{name} {k}"] = found[:, k] * unit.factor
                heading = _heading(self.accounts[k])
                columns[f"{name} {k}"] = Column(
                    heading, unit.label, GROUPS[name], decimals=decimals
                )
        title = f"{in_words(BASIS_WORDS[basis])} by year"
        title += " and sector" if self.case.fishery.sectors else ""
        return Table(title, pd.DataFrame(frame), columns, " ".join(self._limit_notes()))

    def _matters(self, account: Account, catch: Floats) -> bool:
        """Whether to show an account: fleets in no sector are left out if they catch nothing."""
        named = any(account.name == sector.name for sector in self.case.fishery.sectors)
        return named or bool(account.within) or account is self.accounts[-1] or bool(catch.any())

    def _limit_notes(self) -> Iterator[str]:
        if self.case.settings.rules.ofl_after_acl:
            yield "Each year's OFL and ABC assume that the ACL was taken in every earlier year."
        else:
            yield (
                "The OFL and the ABC each assume that they were taken in every earlier year; "
                '"OFL after the ABC" assumes that the ABC was.'
            )
        if fixed := self.forecast.projector.years[~self.forecast.streams.advised].tolist():
            yield f"Every catch is fixed in {year_ranges(fixed)}, which is therefore not advice."

    def benchmark(self) -> Table:
        """Return the benchmark and the stock's status against it."""
        found, status = self.forecast.benchmark.equilibrium, self.forecast.status
        landings, whole, ssb = self.units.landings, self.units.whole, self.case.units.ssb
        rate, discards = str(self.case.settings.measure), found.dead_weight - found.retained_weight
        rows = [
            ("Benchmark harvest rate", self.forecast.benchmark.rate, rate),
            ("Benchmark SPR", found.spr, "of unfished spawning per recruit"),
            ("Benchmark depletion", found.depletion, "of unfished SSB"),
            ("Benchmark landings", found.retained_weight * landings.factor, landings.label),
            ("Benchmark dead discards", max(discards, 0.0) * whole.factor, whole.label),
            ("Benchmark dead catch", found.dead_weight * whole.factor, whole.label),
            ("Benchmark SSB", found.ssb, ssb),
            ("Unfished SSB", found.unfished_ssb, ssb),
            ("Minimum stock size threshold (MSST)", status.msst, ssb),
            (f"SSB in {status.year}", status.ssb, ssb),
        ]
        if status.msst > 0:
            rows.append((f"SSB in {status.year} over MSST", status.ssb / status.msst, "ratio"))
        if (recent := status.recent_harvest_rate) is not None:
            rows.append(("Recent harvest rate", recent, rate))
        for name, found_ratio in (
            ("Recent", status.fishing),
            ("The assessment's own", status.assessed),
        ):
            if found_ratio is not None:
                rows.append(
                    (f"{name} fishing over its limit", found_ratio.ratio, found_ratio.measure)
                )
        if (plan := self.forecast.rebuilding) is not None and plan.outcome == "rebuilt":
            rows.append((f"Harvest rate that rebuilds by {plan.year}", plan.harvest_rate, rate))
        frame = pd.DataFrame(rows, columns=["quantity", "value", "unit"])
        title = f"Benchmark ({self.forecast.benchmark.target.words}) and stock status"
        return Table(title, frame, {"quantity": "", "value": Column(kind="mixed"), "unit": ""})

    def projections(self, scenarios: Sequence[str]) -> Table:
        """Return the stock and the total catch, a row for each scenario and year."""
        frame, catches = self._catches(self.annual[self.annual["scenario"].isin(scenarios)])
        columns: dict[str, Column | str] = {
            "scenario": "",
            "year": "",
            "ssb": Column("SSB", self.case.units.ssb, "Stock"),
            "depletion": Column("Of unfished", group="Stock", kind="percent"),
            "harvest_rate": Column(group="Fishing"),
            "spr": Column(group="Fishing", kind="percent"),
        }
        return Table("The stock and its catch", frame, columns | catches, self._gutted_note())

    def sectors(self) -> Table:
        """Return each sector's catch, a row for each scenario, year and sector."""
        frame, catches = self._catches(tables.sector_table(self.case, self.forecast.projections))
        columns = dict.fromkeys(("scenario", "year", "sector", "within"), Column()) | catches
        return Table("Catch by sector", frame, columns, self._gutted_note())

    def _catches(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Column]]:
        """Return a table with its catches in the units shown, and their columns."""
        columns, shown = {}, {"scenario": frame["scenario"].map(in_words)}
        for kind, landed, dead in (
            ("weight", self.units.landings, self.units.whole),
            ("number", self.units.number, self.units.number),
        ):
            retained, total = frame[f"retained_{kind}"], frame[f"dead_{kind}"]
            decimals = decimals_for(total.max() * dead.factor)
            for name, heading, values, unit in (
                ("retained", "Landings", retained, landed),
                ("dead_discard", "Dead discards", (total - retained).clip(lower=0), dead),
                ("dead", "Total dead", total, dead),
            ):
                shown[f"{name}_{kind}"] = values * unit.factor
                group = in_words(kind)
                columns[f"{name}_{kind}"] = Column(heading, unit.label, group, decimals=decimals)
        return frame.assign(**shown), columns

    def _gutted_note(self) -> str:
        if (ratio := self.case.units.whole_per_gutted) is None:
            return ""
        return f"Total dead is the dead discards plus {ratio:g} times the gutted landings."

    def constant_catch(self) -> Table:
        """Return each constant catch, checked against the OFL of each of its years."""
        basis = self.case.fishery.basis
        unit = self.units.of(basis)
        rows = [
            (
                option.label,
                option.catch * unit.factor,
                option.ofl.min() * unit.factor,
                year_ranges(option.years_over_ofl) or "none",
                year_ranges([c.year or 0 for c in option.checks if c.status == MISSED]) or "none",
            )
            for option in self.constant_catches
        ]
        frame = pd.DataFrame(rows, columns=["option", "catch", "ofl", "over", "missed"])
        columns: dict[str, Column | str] = {
            "option": "",
            "catch": Column(in_words(BASIS_WORDS[basis]), unit.label),
            "ofl": Column("Lowest OFL", unit.label),
            "over": "Years over the OFL",
            "missed": "Years with a target missed",
        }
        note = "Each year's OFL is the one that follows from taking the constant catch before it."
        if not all(fleet.in_yield for fleet in self.case.stock.fleets):
            note += " Fleets that are outside the yield are not counted."
        flagged = [row[3:] != ("none", "none") for row in rows]
        return Table("Constant catches", frame, columns, note, flagged)


def _heading(account: Account) -> str:
    return f"{account.within}: {account.name}" if account.within else account.name
