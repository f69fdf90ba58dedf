"""Tables by sector. Each answers one question, and indents a sector under the one it is within."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import LIMITS, catch_limits, limits_of
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats, Integers
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS
from forecaster.report.advice import words
from forecaster.report.advice.years import advice_years, interim_years, marked
from forecaster.report.layout.shown import Column, Table, decimals_for_all
from forecaster.report.units import table_units, with_unit
from forecaster.stock.stock import Basis

AFTER_ABC = "ofl_after_abc"
MOST_INTERIM_YEARS = 5
_SECTOR = Column("Sector", indented=True)
_MEANINGS = {
    "acl": "A sector's ACL is its ABC less its own buffer, and those of the sectors it is within.",
    "act": "A sector's ACT is its ACL less its buffer for management uncertainty.",
}


class SectorTables:
    """A forecast's limits and interim catches, for each sector and in total."""

    def __init__(self, forecast: Forecast) -> None:
        self.forecast, self.case = forecast, forecast.case
        self.limits = limits_of(self.case, forecast.streams)
        self.units, self.years = table_units(self.case.units), forecast.projector.years
        self.members = np.array([account.members for account in self.limits.accounts])
        self.titles = words.account_titles(self.case, self.limits.accounts)
        self.depths = words.account_depths(self.limits.accounts)

    @cached_property
    def values(self) -> dict[str, Floats]:
        """Each limit [year, account, basis], with the rebuilding catch if there is one."""
        projections, abc = self.forecast.projections, self.forecast.projections["abc"]
        values = {name: getattr(self.limits, name) for name in LIMITS}
        if not self.case.settings.rules.ofl_after_acl:
            values[AFTER_ABC] = catch_limits(self.case, abc.limit_catch, abc.catch).ofl
        if "rebuild" in projections:
            values["rebuild"] = self.members @ projections["rebuild"].catch
        return values

    def _rows(self, basis: Basis) -> list[int]:
        """Return the accounts to show. Fleets in no sector are left out if they catch nothing."""
        named, accounts = sector_titles(self.case), self.limits.accounts
        return [
            k
            for k, account in enumerate(accounts)
            if account.name in named
            or account is accounts[-1]
            or self.limits.ofl[:, k, basis].any()
        ]

    def _heading(self, name: str) -> str:
        terms = self.case.settings.rules.terms
        headings = {"ofl": terms.ofl, "abc": terms.abc, "acl": terms.acl, "act": "ACT"}
        return (headings | {AFTER_ABC: "OFL after the ABC", "rebuild": "Rebuilding catch"})[name]

    def allocations(self, count: int, in_council_table: bool) -> Iterator[Table]:
        """Yield a table for each limit that is allocated, over the first years of advice.

        Args:
            in_council_table: whether that table already has every sector's ABC.
        """
        indices, plan = advice_years(self.forecast, count), self.forecast.rebuilding
        if not (self.case.fishery.sectors and len(indices)):
            return
        if not in_council_table:
            yield self._by_year("abc", indices)
        for name, above in (("acl", "abc"), ("act", "acl")):
            if not np.allclose(self.values[name][indices], self.values[above][indices], atol=0):
                yield self._by_year(name, indices)
        if plan and plan.outcome == "rebuilt" and self.years[indices[0]] <= plan.year:
            yield self._by_year("rebuild", indices[self.years[indices] <= plan.year])

    def ofl(self, count: int) -> Iterator[Table]:
        """Yield each sector's part of the OFL, over the first years of advice."""
        if self.case.fishery.sectors and len(indices := advice_years(self.forecast, count)):
            yield self._by_year("ofl", indices)

    def _by_year(self, name: str, indices: Integers) -> Table:
        basis = self.case.fishery.basis
        rows, unit = self._rows(basis), self.units.of(basis)
        values = self.values[name][indices][:, rows, basis] * unit.factor
        years, decimals = list(map(str, self.years[indices])), decimals_for_all(values.max(axis=0))
        frame = pd.DataFrame(values.T, columns=years).assign(sector=[self.titles[k] for k in rows])
        columns = {"sector": _SECTOR} | {year: Column(year, decimals=decimals) for year in years}
        heading = words.in_full(self._heading(name)).replace("ACT", "annual catch target (ACT)")
        title = f"{heading[0].upper()}{heading[1:]} by sector, as {BASIS_WORDS[basis]}"
        buffers = _MEANINGS.get(name, "") if self.limits.buffered else ""
        note = " ".join([buffers, *self._outside_yield(basis)]).strip()
        depths = [self.depths[k] for k in rows]
        return Table(with_unit(title, unit.label), frame, columns, note, depths=depths)

    def _outside_yield(self, basis: Basis) -> Iterator[str]:
        outside = self.forecast.streams.ofl[..., basis].any(axis=0) & (
            self.case.stock.in_yield == 0
        )
        if names := [self.case.stock.fleets[k].name for k in np.flatnonzero(outside)]:
            yield (
                f"The total here includes {words.listed(names)}, which the council's table leaves "
                "out as not counted in the yield."
            )

    def interim(self) -> Iterator[Table]:
        """Yield the catch that each sector takes in the interim years, and its share of them."""
        indices = np.flatnonzero(interim_years(self.forecast))[:MOST_INTERIM_YEARS]
        if not (self.case.fishery.sectors and len(indices)):
            return
        basis, streams = self.case.fishery.basis, self.forecast.streams
        rows, unit = self._rows(basis), self.units.of(basis)
        catch = (self.members @ streams.path.catch[indices])[:, rows, basis] * unit.factor
        allocated = np.array(
            [self.limits.accounts[k].name in sector_titles(self.case) for k in rows]
        )
        top_level = allocated & (np.array(self.depths)[rows] == 0)
        frame = pd.DataFrame({"sector": [self.titles[k] for k in rows]})
        columns, decimals = {"sector": _SECTOR}, decimals_for_all(catch.max(axis=0))
        for index, own in zip(indices, catch, strict=True):
            year = self.years[index]
            group = f"{year}, {'partly' if streams.advised[index] else 'all'} fixed"
            frame[f"catch {year}"] = own
            frame[f"share {year}"] = np.where(allocated, own, np.nan) / (own @ top_level or np.nan)
            columns[f"catch {year}"] = Column("Catch", unit.label, group, decimals=decimals)
            columns[f"share {year}"] = Column("Share", group=group, kind="percent")
        title = f"Interim catches by sector, as {BASIS_WORDS[basis]}"
        note = "These catches are assumed, not advised, so they need not follow the allocation."
        note = " ".join([note, *self._outside_yield(basis)])
        yield Table(title, frame, columns, note, depths=[self.depths[k] for k in rows])

    def every_year(self, basis: Basis) -> Table:
        """Return a row for each year and sector, and a column for each limit."""
        rows, unit = self._rows(basis), self.units.of(basis)
        frame = pd.DataFrame(
            {
                "year": np.repeat(self.years, len(rows)),
                "sector": [self.titles[k] for k in rows] * len(self.years),
            }
        )
        decimals = decimals_for_all(self.limits.ofl[:, rows, basis].max(axis=0) * unit.factor)
        columns = {"year": Column(), "sector": _SECTOR}
        for name, values in self.values.items():
            frame[name] = values[:, rows, basis].ravel() * unit.factor
            columns[name] = Column(self._heading(name), unit.label, decimals=decimals)
        notes = [
            "In a year of fixed catches, the ACL and ACT columns hold that catch."
            * (not self.forecast.streams.advised.all()),
            '"OFL after the ABC" assumes that the ABC was taken in every earlier year.'
            * (AFTER_ABC in self.values),
            *self._outside_yield(basis),
        ]
        title = f"Every year's limits, as {BASIS_WORDS[basis]}"
        depths = [self.depths[k] for k in rows] * len(self.years)
        table = Table(title, frame, columns, " ".join(filter(None, notes)), depths=depths)
        return marked(table, self.forecast)

    def definitions(self) -> Iterator[Table]:
        """Yield each sector's fleets and buffers, and its name in files where that differs."""
        sectors = [sector for top in self.case.fishery.sectors for sector in top.walk()]
        if not sectors:
            return
        fleets = self.case.stock.fleets
        frame = pd.DataFrame(
            {
                "sector": self.titles[: len(sectors)],
                "name": [sector.name for sector in sectors],
                "fleets": [", ".join(fleets[k].name for k in s.all_fleets) for s in sectors],
                "acl": [sector.acl_fraction for sector in sectors],
                "act": [sector.act_fraction or np.nan for sector in sectors],
            }
        )
        columns: dict[str, Column | str] = {"sector": _SECTOR, "fleets": ""}
        if (frame["name"] != frame["sector"]).any():
            columns["name"] = "Name in CSV files and flags"
        if self.limits.buffered:
            columns |= {n: Column(f"{n.upper()} fraction", decimals=3) for n in ("acl", "act")}
        yield Table("The sectors", frame, columns, depths=self.depths[: len(sectors)])
