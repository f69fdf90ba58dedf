"""A sweep's tables as people read them: a row for each option, in the unit of the tables."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import accounts_with_total
from forecaster.arrays import Floats, Integers
from forecaster.case.words import BASIS_WORDS
from forecaster.checks.audit import MISSED
from forecaster.report.advice import words
from forecaster.report.advice.council_tables import advice_basis
from forecaster.report.advice.years import advice_years, headline_years
from forecaster.report.layout.shown import Column, Table, decimals_for_all, in_words
from forecaster.report.studies.findings import DISCARDS, relative_change
from forecaster.report.studies.sweep_tables import WITHIN, SweepTables, point_name
from forecaster.report.units import table_units, with_unit

MOST_SECTOR_COLUMNS = 3
_HEADINGS = {"shares": "Shares", "abc_fraction": "ABC fraction", "target": "Benchmark"}

_Part = tuple[Column, "pd.Series[float] | Floats"]


class SweepView:
    """The options of a sweep. Only the choices that vary are used to name an option.

    Attributes:
        keys: the columns of those choices.
        names: each option's name.
        missed: for each option, whether it missed a target.
        titles: what to call each account, of which the last is the total.
        basis: what the catch limits count.
    """

    def __init__(self, found: SweepTables) -> None:
        self.found, self.points, self.case = found, found.points, found.baseline.case
        self.keys = [key for key in found.keys if found.points[key].nunique() > 1]
        self.keys = self.keys or [key for key in found.keys if key.startswith(WITHIN)]
        self.keys = self.keys or ["shares" if self.case.fishery.sectors else "target"]
        self.names = [point_name(row) for row in found.points[self.keys].to_dict("records")]
        self.missed = [status == MISSED for status in found.points["status"]]
        self.accounts = accounts_with_total(self.case)
        self.titles = words.account_titles(self.case, self.accounts)
        self.depths = words.account_depths(self.accounts)
        self.units, self.basis = table_units(self.case.units), advice_basis(self.case)
        self.years = found.baseline.projector.years

    def advised(self, count: int | None) -> Integers:
        """Return the indices of the first ``count`` years of advice, or of all of them."""
        baseline = self.found.baseline
        indices = np.union1d(headline_years(baseline), advice_years(baseline)).astype(int)
        return (indices if len(indices) else np.arange(len(self.years)))[:count]

    def spread(self, count: int) -> list[int]:
        """Return the indices of up to ``count`` options, from the first to the last."""
        return sorted(set(np.linspace(0, len(self.points) - 1, count).round().astype(int)))

    def at_benchmark(self, account: int) -> pd.DataFrame:
        """Return an account's long-term catch, with a row for each option."""
        return self.found.sectors.iloc[account % len(self.accounts) :: len(self.accounts)]

    def stream(self, scenario: str, column: str | None = None) -> Floats:
        """Return [option, year, account] a limit in the unit of the tables, or another column."""
        rows = self.found.catches[column or self.basis.name.lower()].to_numpy(float)
        shape = len(self.points), len(self.scenarios), len(self.years), len(self.accounts)
        factor = 1.0 if column else self.units.of(self.basis).factor
        return np.asarray(rows.reshape(shape)[:, self.scenarios.index(scenario)] * factor)

    @cached_property
    def scenarios(self) -> list[str]:
        """The limits that every option has, in their order in sweep_catches.csv."""
        return list(self.found.catches["scenario"].unique())

    @cached_property
    def sectors(self) -> list[int]:
        """The accounts worth showing. Fleets in no sector are left out if they catch nothing."""
        named = [sector.name for top in self.case.fishery.sectors for sector in top.walk()]
        catches = self.stream("ofl").max(axis=(0, 1))
        return [k for k, own in enumerate(self.accounts[:-1]) if own.name in named or catches[k]]

    @cached_property
    def varied(self) -> list[int]:
        """The sectors whose shares are the first to vary: the top ones, or one sector's parts."""
        parent = self.keys[0].removeprefix(WITHIN) if self.keys[0].startswith(WITHIN) else ""
        named = [sector.name for top in self.case.fishery.sectors for sector in top.walk()]
        return [
            k for k, own in enumerate(self.accounts) if own.within == parent and own.name in named
        ]

    def limit_name(self, scenario: str) -> str:
        """Return the council's name for a limit."""
        terms = self.case.settings.rules.terms
        names = {"ofl": terms.ofl, "abc": terms.abc, "acl": terms.acl}
        return (names | {"act": "ACT", "rebuild": "Rebuilding catch"})[scenario]

    def _key_columns(self) -> dict[str, Column]:
        headings = (_HEADINGS.get(key, key.replace(WITHIN, "Within ", 1)) for key in self.keys)
        return {
            key: Column(text, kind="plain") for key, text in zip(self.keys, headings, strict=True)
        }

    def _note(self, *sentences: str) -> str:
        warning = "A row marked NOT MET missed a target: do not use its numbers."
        return " ".join([*[warning] * any(self.missed), *sentences]).strip()

    def _table(self, title: str, parts: list[_Part], note: str = "") -> Table:
        values = {f"c{k}": np.asarray(part[1]) for k, part in enumerate(parts)}
        columns = self._key_columns() | {f"c{k}": part[0] for k, part in enumerate(parts)}
        frame = pd.concat([self.points[self.keys], pd.DataFrame(values)], axis=1)
        marks = [" NOT MET" * missed for missed in self.missed]
        return Table(title, frame, columns, self._note(note), self.missed, marks=marks)

    def long_term(self, *, brief: bool = False) -> Table:
        """Return each option's catch at its benchmark. ``brief`` suits a terminal."""
        landings, whole, total = self.units.landings, self.units.whole, self.at_benchmark(-1)
        shown = self.varied if len(self.varied) <= MOST_SECTOR_COLUMNS else []
        decimals = decimals_for_all([total["retained_weight"].max() * landings.factor])

        def landed(account: int) -> _Part:
            column = Column(self.titles[account], landings.label, "Landings", decimals=decimals)
            return column, self.at_benchmark(account)["retained_weight"] * landings.factor

        def change(name: str, group: str) -> _Part:
            return Column("Change", group=group, kind="change"), relative_change(total, name)

        parts = [*map(landed, [*shown, -1]), change("retained_weight", "Landings")]
        if total[DISCARDS].max() > 1e-6 * total["dead_weight"].max():
            discards = Column("Total", whole.label, "Dead discards"), total[DISCARDS] * whole.factor
            parts += [discards, change(DISCARDS, "Dead discards")]
        if not brief:
            limit = in_words(self.case.settings.rules.terms.limit_f)
            parts.append((Column(limit), self.points["harvest_rate"]))
            parts.append((Column("SSB / unfished", kind="percent"), self.points["depletion"]))
        return self._table("Catch each year in the long term, at the benchmark", parts)

    def by_year(self, scenario: str, count: int | None, account: int = -1) -> Table:
        """Return one account's limit, with a column for each year of advice."""
        indices = self.advised(count)
        values, unit = self.stream(scenario)[:, indices, account], self.units.of(self.basis)
        decimals = decimals_for_all([values.max()])
        years = map(str, self.years[indices])
        parts: list[_Part] = [
            (Column(year, decimals=decimals), own)
            for year, own in zip(years, values.T, strict=True)
        ]
        whose = "all fleets" if account == -1 else self.titles[account]
        if within := self.accounts[account].within:
            whose += f" (within {within})"
        title = f"{self.limit_name(scenario)} of {whose} by year, as {BASIS_WORDS[self.basis]}"
        outside = self.found.baseline.streams.ofl[
            :, self.case.stock.in_yield == 0, self.basis
        ].any()
        note = "These totals include the fleets that are not counted in the yield."
        return self._table(
            with_unit(title, unit.label), parts, note if outside and account == -1 else ""
        )

    def by_sector(self, count: int | None) -> Iterator[Table]:
        """Yield each sector's ABC by year, and its ACL and ACT where they differ from that."""
        for account in self.sectors:
            earlier = None
            for scenario in (name for name in ("abc", "acl", "act") if name in self.scenarios):
                values = self.stream(scenario)[:, self.advised(count), account]
                if earlier is None or not np.allclose(values, earlier, atol=0):
                    yield self.by_year(scenario, count, account)
                earlier = values

    def sectors_in_the_long_term(self) -> Table:
        """Return a row for each option and sector, with a sector's parts indented below it."""
        count, shown = len(self.accounts), list(range(len(self.accounts)))
        rows = self.found.sectors.iloc[
            np.add.outer(range(0, len(self.found.sectors), count), shown).ravel()
        ]
        frame = rows[self.keys].assign(sector=[self.titles[k] for k in shown] * len(self.points))
        columns = self._key_columns() | {"sector": Column(indented=True)}
        for name, heading, unit in (
            ("retained_weight", "Landings", self.units.landings),
            (DISCARDS, "Dead discards", self.units.whole),
        ):
            frame[name], frame[heading] = rows[name] * unit.factor, relative_change(rows, name)
            columns[name] = Column(heading, unit.label)
            columns[heading] = Column("Change", kind="change")
        missed = np.repeat(self.missed, len(shown)).tolist()
        return Table(
            "Each sector's catch in the long term, at the benchmark",
            frame,
            columns,
            self._note(),
            missed,
            depths=[self.depths[k] for k in shown] * len(self.points),
            marks=[" NOT MET" * flag for flag in missed],
        )
