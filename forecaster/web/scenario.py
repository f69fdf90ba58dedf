"""One setting of the controls and its forecast, as the series that the page shows."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from forecaster import Advice
from forecaster.web.fields import FormValues

YEARS_SHOWN = 15
REBUILDING = "Rebuilding"
"""The key of the rebuilding catch among an outline's totals."""

ByYear = dict[int, float]


class Headline(NamedTuple):
    """A number that leads the page and the comparison, in the unit of the tables."""

    label: str
    year: int | None
    value: float
    unit: str


class ExploredScenario:
    """A forecast's series, each in the unit of the report's tables.

    Attributes:
        values: the form that gave it.
        sectors: each sector's name, to its entry in the outline. Parts follow their parent.
        totals: the council's limits and any rebuilding catch, for all fleets together.
        catch: each sector's annual catch limit, and ``rebuilding`` its catch under any plan.
        discards: the dead discards of each sector and of the fleets in none.
        marks: the years that are fixed in advance, to ``*`` for wholly and ``**`` for partly.
    """

    def __init__(self, advice: Advice, values: FormValues) -> None:
        self.advice, self.values, self.outline = advice, values, advice.outline
        outline, table = self.outline, advice.advice
        self.year: int = outline["year"]
        years = table["year"].tolist()
        last = max(self.year + YEARS_SHOWN - 1, outline["rebuild_year"] or 0)
        self.years: list[int] = [year for year in years if year <= last]
        self.sectors: dict[str, dict[str, Any]] = {s["name"]: s for s in outline["sectors"]}
        basis = outline["basis"]
        self.totals = {name: self._shown(row, basis) for name, row in outline["totals"].items()}
        limits, catches = advice.limits, advice.sectors
        self.catch = self._by_sector(limits[limits["basis"] == basis], "acl", basis)
        # After its last year a plan fishes at the OFL, which is nobody's advice.
        end = max(outline["rebuild_year"] or 0, self.year)
        planned = catches[(catches["scenario"] == "rebuild") & (catches["year"] <= end)]
        self.rebuilding = self._by_sector(planned, basis, basis)
        if REBUILDING in self.totals:
            self.totals[REBUILDING] = {y: c for y, c in self.totals[REBUILDING].items() if y <= end}
        fished = catches[catches["scenario"] == "abc"]
        self.discards = self._by_sector(fished, "dead_discard_weight", "dead_weight")
        tops = fished[fished["within"] == ""].groupby("year")["dead_discard_weight"].sum()
        self.all_discards = self._shown(tops.tolist(), "dead_weight")
        self.ssb = self._shown(table["ssb"].tolist(), "ssb")
        rebuilt = advice.annual.loc[advice.annual["scenario"] == "rebuild", "ssb"]
        self.rebuilding_ssb = self._shown(rebuilt.tolist()[: end + 1 - years[0]], "ssb")
        flags = zip(self.years, table["fixed"], table["partly_fixed"], strict=False)
        self.marks = {year: "**" if partly else "*" for year, fixed, partly in flags if fixed}

    def unit(self, quantity: str = "") -> Mapping[str, Any]:
        """Return the label, factor and meaning of a quantity's unit, or else of the advice's."""
        unit: Mapping[str, Any] = self.outline["units"][quantity or self.outline["basis"]]
        return unit

    def title(self, name: str) -> str:
        """Return what to call a sector, or the fleets in none."""
        return str(self.sectors[name]["title"]) if name in self.sectors else "Other fleets"

    @property
    def has_discards(self) -> bool:
        """Whether any fleet releases fish."""
        return bool(self.outline["discard_mortality"])

    def headlines(self) -> Iterator[Headline]:
        """Yield each sector's catch, the totals and the dead discards in the year of the advice."""
        year, unit, acl = self.year, self.unit()["label"], self.outline["terms"]["acl"]
        for name in self.sectors:
            yield Headline(f"{self.title(name)} {_lower(acl)}", year, self.catch[name][year], unit)
        for name, total in self.totals.items():
            label = "Rebuilding catch" if name == REBUILDING else name
            yield Headline(label, year, total[year], unit)
        if self.has_discards:
            unit = self.unit("dead_weight")["label"]
            yield Headline("Dead discards", year, self.all_discards[year], unit)

    def long_term(self) -> Iterator[Headline]:
        """Yield the landings, dead discards and SSB at the benchmark."""
        table = self.advice.trade_off
        rows, landed = table[table["chosen"]], self.unit("retained_weight")
        for name, value in zip(rows["sector"], rows["retained_weight"], strict=True):
            if name in self.sectors:
                label = f"{self.title(name)} landings"
                yield Headline(label, None, value * landed["factor"], landed["label"])
        total = rows.iloc[-1]
        amounts = {"All landings": (total["retained_weight"], landed)}
        if self.has_discards:
            amounts["Dead discards"] = total["dead_discard_weight"], self.unit("dead_weight")
        amounts["SSB"] = self.advice.benchmarks["ssb"], self.unit("ssb")
        for label, (value, unit) in amounts.items():
            yield Headline(label, None, value * unit["factor"], unit["label"])

    def _shown(self, values: list[float], quantity: str) -> ByYear:
        factor = self.unit(quantity)["factor"]
        return {year: value * factor for year, value in zip(self.years, values, strict=False)}

    def _by_sector(self, rows: pd.DataFrame, column: str, quantity: str) -> dict[str, ByYear]:
        found: dict[str, list[float]] = {}
        for name, value in zip(rows["sector"].tolist(), rows[column].tolist(), strict=True):
            found.setdefault(name, []).append(value)
        return {name: self._shown(values, quantity) for name, values in found.items()}


def _lower(term: str) -> str:
    return term if term.isupper() else term.lower()
