"""The reference points and the projections, in the units that a council asked for."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import pandas as pd

from forecaster.advice.constant_catch import ConstantCatch, greatest_catches, mean_catches
from forecaster.advice.forecast import Forecast
from forecaster.case.words import named_years, year_ranges
from forecaster.report import tables
from forecaster.report.advice import words
from forecaster.report.advice.constant_catches import constant_catch_limits, leading_catches
from forecaster.report.advice.council_tables import council_tables, shows_every_sector
from forecaster.report.advice.sector_tables import SectorTables
from forecaster.report.layout.shown import Column, Table, decimals_for, in_words
from forecaster.report.status_text import has_status
from forecaster.report.units import table_units

YEARS_SHOWN = 10


class Management:
    """A forecast's management tables, which the report and the workbook share.

    Raises ``InputError`` for units that it cannot give.
    """

    def __init__(self, forecast: Forecast) -> None:
        self.forecast, self.case = forecast, forecast.case
        self.units = table_units(self.case.units)
        self.by_sector = SectorTables(forecast)

    @cached_property
    def _leading_catches(self) -> list[ConstantCatch]:
        return leading_catches(self.forecast)

    @cached_property
    def constant_catches(self) -> list[ConstantCatch]:
        """The mean ABCs, the greatest catches within the OFL, and those that the case gives."""
        options = [*mean_catches(self.forecast), *greatest_catches(self.forecast)]
        known = {option.scenario for option in options}
        return options + [own for own in self._leading_catches if own.scenario not in known]

    @cached_property
    def annual(self) -> pd.DataFrame:
        """The content of annual.csv."""
        return tables.annual_table(self.forecast.projector, self.forecast.projections)

    @cached_property
    def advice(self) -> list[Table]:
        """The council's own tables, then one for each question about sectors or constant catch."""
        found = council_tables(self.forecast, YEARS_SHOWN)
        found += self.by_sector.allocations(YEARS_SHOWN, shows_every_sector(self.case))
        if self._leading_catches:
            found.append(constant_catch_limits(self.forecast, self._leading_catches))
        return [*found, *self.by_sector.interim()]

    def reference_points(self) -> Table:
        """Return the limits on fishing and on SSB, and the stock's status against them."""
        rows = [*self._fishing_rows(), *self._stock_rows(), *self._yield_rows()]
        frame = pd.DataFrame(rows, columns=["quantity", "meaning", "value", "unit"])
        columns: dict[str, Column | str] = {"quantity": "", "meaning": "Definition"}
        columns |= {"value": Column(kind="mixed"), "unit": ""}
        note = f"F is measured as {self.case.settings.measure}."
        if not has_status(self.forecast):
            note += " The benchmark was not met, so do not use these values."
        return Table("Reference points and stock status", frame, columns, note)

    def _fishing_rows(self) -> Iterator[tuple[str, str, float, str]]:
        forecast, measure = self.forecast, str(self.case.settings.measure)
        limit, plan = self.case.settings.rules.terms.limit_f, forecast.rebuilding
        term, name = words.benchmark_rate_term(self.case), words.limit_rate_name(self.case)
        meaning = "The limit, before any ramp" if term == name else in_words(name)
        yield in_words(term), meaning, forecast.benchmark.rate, ""
        if plan is not None and plan.outcome == "rebuilt":
            yield (
                "Frebuild",
                f"Rebuilds the stock by {named_years(plan.year)}",
                plan.harvest_rate,
                "",
            )
        if (recent := forecast.status.fishing) is None or not has_status(forecast):
            return
        first, last = recent.years
        years = f"Geometric mean of {year_ranges(range(first, last + 1))}"
        own = "" if recent.measure == measure else recent.measure
        yield "Current fishing", years if last > first else f"In {last}", recent.recent, own
        if own or abs(recent.limit - forecast.benchmark.rate) > 1e-9 * recent.limit:
            yield f"Its limit ({limit})", "For those years, in that measure", recent.limit, own
        yield f"Current fishing / {limit}", "Too high above 1", recent.ratio, ""

    def _stock_rows(self) -> Iterator[tuple[str, str, float, str]]:
        case, found, status = self.case, self.forecast.benchmark.equilibrium, self.forecast.status
        unit, settings, at = words.ssb_unit(case), case.settings, words.benchmark_name(case)
        terms, limit = settings.rules.terms, words.overfished_level_name(case)
        levels = [
            ("Unfished SSB", "With no fishing", found.unfished_ssb),
            (f"SSB at {at}", "The benchmark SSB", found.ssb),
        ]
        if abs(status.rebuilt_ssb - found.ssb) > 1e-9 * found.ssb and limit != terms.rebuilt_level:
            levels.append((terms.rebuilt_level, str(settings.rebuilt), status.rebuilt_ssb))
        levels.append((limit, words.overfished_level_meaning(case), status.msst))
        levels.append(("Current SSB", f"In {named_years(status.year)}", status.ssb))
        for name, meaning, ssb in levels:
            meaning = "Given" if meaning.startswith("an SSB of") else in_words(meaning)
            yield in_words(name), meaning, ssb * unit.factor, unit.label
        if has_status(self.forecast):
            yield f"Current SSB / {limit}", "Too low below 1", status.ssb / status.msst, ""
        yield "Current SSB / unfished", "Depletion", status.ssb / found.unfished_ssb, ""

    def _yield_rows(self) -> Iterator[tuple[str, str, float, str]]:
        found, at = self.forecast.benchmark.equilibrium, words.benchmark_name(self.case)
        catches = [("Landings", found.retained_weight, self.units.landings)]
        if (discards := found.dead_weight - found.retained_weight) > 1e-6 * found.dead_weight:
            catches.append(("Dead discards", discards, self.units.whole))
            catches.append(("Dead catch", found.dead_weight, self.units.whole))
        for name, weight, unit in catches:
            yield f"{name} at {at}", "Long-term yearly catch", weight * unit.factor, unit.label
        if self.forecast.benchmark.target.kind != "spr":
            yield f"SPR at {at}", "Spawning potential ratio", found.spr, ""

    def projections(self, scenarios: Sequence[str]) -> Table:
        """Return the stock and the total catch, a row for each scenario and year."""
        frame, catches = self._catches(self.annual[self.annual["scenario"].isin(scenarios)])
        ssb = words.ssb_unit(self.case)
        columns: dict[str, Column | str] = {
            "scenario": "",
            "year": "",
            "ssb": Column("SSB", ssb.label, "Stock"),
            "depletion": Column("Of unfished", group="Stock", kind="percent"),
            "harvest_rate": Column(in_words(words.rate_name(self.case)), group="Fishing"),
            "spr": Column(group="Fishing", kind="percent"),
        }
        frame = frame.assign(ssb=frame["ssb"] * ssb.factor)
        return Table("The stock and its catch", frame, columns | catches, self._gutted_note())

    def sectors(self) -> Table:
        """Return each sector's catch, a row for each scenario, year and sector."""
        frame, catches = self._catches(tables.sector_table(self.case, self.forecast.projections))
        names = [account.name for account in self.by_sector.limits.accounts]
        depths = frame["sector"].map(dict(zip(names, self.by_sector.depths, strict=True))).tolist()
        frame["sector"] = frame["sector"].map(dict(zip(names, self.by_sector.titles, strict=True)))
        columns = {"scenario": Column(), "year": Column(), "sector": Column(indented=True)}
        return Table(
            "Catch by sector", frame, columns | catches, self._gutted_note(), depths=depths
        )

    def _catches(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Column]]:
        """Return a table with its catches in the units shown, and their columns."""
        names = {name: words.scenario_name(self.case, name) for name in self.forecast.projections}
        columns, shown = {}, {"scenario": frame["scenario"].map(names)}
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
