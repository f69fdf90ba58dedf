"""MSY by age of harvest and by fleet, under the ceiling over all selectivities."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from forecaster.case.target import Target
from forecaster.errors import InputError
from forecaster.report.advice.words import ssb_unit
from forecaster.report.layout.charts import GREY, Axis, Chart, Level, Line, Mark, Points
from forecaster.report.layout.page import Block, Section
from forecaster.report.layout.shown import Column, Table
from forecaster.report.output import Content
from forecaster.report.units import table_units, with_unit
from forecaster.strategy.benchmarks import find_benchmark, yield_basis, yield_of
from forecaster.strategy.projector import Projector
from forecaster.studies.ceiling import Ceiling, yield_ceiling
from forecaster.studies.global_msy import Peak, msy_by_age, msy_by_fleet

_COLUMNS = ["msy", "apical_f", "harvest_rate", "spr", "ssb", "depletion", "at_bound"]


class GlobalMsy:
    """A case's yields under other selectivities. ``notes`` says why a ceiling is missing."""

    def __init__(self, projector: Projector) -> None:
        self.case = case = projector.case
        self.by_age = _peak_table("age", msy_by_age(case))
        self.by_fleet = _peak_table("fleet", msy_by_fleet(case, projector.engine))
        self.own = find_benchmark(projector, Target("msy"))
        self.msy = yield_of(case, self.own.equilibrium.catch)
        self.notes: list[str] = []
        self.ceiling: Ceiling | None = None
        try:
            self.ceiling = yield_ceiling(case, projector.engine)
        except InputError as error:
            self.notes.append(f"There is no ceiling over all selectivities. {error}")

    def files(self) -> dict[str, Content]:
        """Return the files by name."""
        values: dict[str, Any] = {
            "yield_basis": self.case.settings.yield_basis,
            "msy": self.msy,
            "msy_at_bound": bool(self.own.at_bound),
        }
        if (ceiling := self.ceiling) is not None:
            taken = zip(self.case.stock.ages, ceiling.weight_by_age.tolist(), strict=True)
            values |= {
                "ceiling": ceiling.weight,
                "ceiling_ssb": ceiling.ssb,
                "ceiling_spr": ceiling.spr,
                "ceiling_by_age": {str(age): weight for age, weight in taken if weight > 0},
            }
        return {
            "msy_by_age.csv": self.by_age,
            "msy_by_fleet.csv": self.by_fleet,
            "global_msy.json": values,
        }

    def leaders(self) -> Iterator[tuple[str, float, float, bool]]:
        """Yield the words, yield and SSB of each kind of MSY, and whether F is at its largest."""
        yield "This fishery", self.msy, self.own.equilibrium.ssb, bool(self.own.at_bound)
        for table, words in ((self.by_fleet, "{} alone"), (self.by_age, "Age {} alone")):
            for row in table.sort_values("msy", ascending=False).head(1).to_numpy(object):
                values = dict(zip(_COLUMNS, row[1:], strict=True))
                yield words.format(row[0]), values["msy"], values["ssb"], values["at_bound"]
        if self.ceiling is not None:
            yield "Ceiling over all selectivities", self.ceiling.weight, self.ceiling.ssb, False

    def table(self) -> Table:
        """Return this fishery's MSY beside the most that other selectivities could give."""
        unit, ssb = table_units(self.case.units).of(yield_basis(self.case)), ssb_unit(self.case)
        rows = [
            (words + ", at the largest F" * at_bound, weight * unit.factor, size * ssb.factor)
            for words, weight, size, at_bound in self.leaders()
        ]
        layout: dict[str, Column | str] = {
            "fishing": "Who takes the catch",
            "msy": Column("MSY", unit.label),
            "ssb": Column("SSB", ssb.label),
        }
        note = (
            "The best fleet and the best age each fish alone, with no bycatch. The ceiling may "
            "choose each fish's age, sex, area and season, so it is a bound and not advice."
        )
        title = f"Maximum sustainable yield (MSY), as {self.case.settings.yield_basis} weight"
        frame = pd.DataFrame(rows, columns=list(layout))
        return Table(title, frame, layout, " ".join([note, *self.notes]))

    def section(self) -> Section:
        """Return the page's section."""
        blocks: list[Block] = [self.table(), *(self.charts() if len(self.by_age) else ())]
        return Section("The most that the stock could yield", blocks)

    def charts(self) -> Iterator[Chart]:
        """Yield MSY by age, then the allocation paper's Figure 1."""
        rows, age = self.by_age, Axis("Age of harvest", kind="year")
        unit, held = table_units(self.case.units).of(yield_basis(self.case)), rows[rows["at_bound"]]
        marks: list[Mark] = [Line("One age alone", rows["age"], rows["msy"] * unit.factor)]
        if len(held):
            marks.append(
                Points("At the largest F", held["age"], held["msy"] * unit.factor, GREY, 3)
            )
        marks.append(Level("This fishery", self.msy * unit.factor))
        if self.ceiling is not None:
            marks.append(Level("Ceiling", self.ceiling.weight * unit.factor))
        caption = "The oldest age includes all older fish." * self.case.stock.plus_group
        yield Chart(
            "MSY by age of harvest", age, Axis(with_unit("MSY", unit.label)), marks, caption
        )
        labels = {"msy": "MSY", "apical_f": "F at MSY", "ssb": "SSB at MSY", "spr": "SPR"}
        lines = [Line(text, rows["age"], rows[k] / rows[k].max()) for k, text in labels.items()]
        y = Axis("Part of its greatest value", kind="percent")
        yield Chart("The benchmark by age of harvest", age, y, lines)


def _peak_table(label: str, peaks: Mapping[int, Peak] | Mapping[str, Peak]) -> pd.DataFrame:
    rows = []
    for key, (weight, f, found, at_bound) in peaks.items():
        values = found.harvest_rate, found.spr, found.ssb, found.depletion
        rows.append((key, weight, f, *values, at_bound))
    return pd.DataFrame(rows, columns=[label, *_COLUMNS])
