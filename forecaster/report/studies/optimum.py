"""What ``forecaster optimise`` prints and writes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from forecaster.advice.cautions import rule_cautions
from forecaster.advice.forecast import Forecast
from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.checks.audit import MET, MISSED
from forecaster.report import tables
from forecaster.report.advice.management import Management
from forecaster.report.advice.page import advice_section
from forecaster.report.assumptions import describe_settings
from forecaster.report.layout.charts import GREY, Axis, Chart, Level, Mark, Points
from forecaster.report.layout.page import Alert, Block, KeyFigure, Section
from forecaster.report.layout.shown import Column, Table, figure
from forecaster.report.output import Content
from forecaster.report.sections import targets_section
from forecaster.report.studies.findings import (
    DISCARDS,
    Findings,
    input_cautions,
    relative_change,
    sector_changes,
)
from forecaster.report.studies.share_ranges import range_table, range_values, ranges, verdict
from forecaster.report.terminal import table_lines, wrapped
from forecaster.report.units import Unit, table_units, with_unit
from forecaster.strategy.benchmarks import yield_basis
from forecaster.studies.near_best import WITHIN, near_best
from forecaster.studies.objective import Constraint, Objective
from forecaster.studies.optimiser import Optimum
from forecaster.studies.share_search import TOLERANCE
from forecaster.studies.sweep import format_shares
from forecaster.studies.trade_off import Allocation

BINDING = 10 * TOLERANCE


class OptimumReport:
    """The best shares beside the case's own.

    ``forecast`` is the exact engine's at those shares, and all the figures are taken from it.
    It is None when no shares are allowed; then they are those of the nearest.
    """

    def __init__(
        self,
        case: Case,
        objective: Objective,
        optimum: Optimum,
        current: Allocation,
        forecast: Forecast | None,
    ) -> None:
        self.case, self.objective, self.optimum = case, objective, optimum
        self.current, self.forecast, self.shares = current, forecast, optimum.best.shares
        self.catch = (forecast or optimum.best.allocation).benchmark.equilibrium.catch
        before = current.benchmark.equilibrium.catch
        self.worth, self.before = objective.worth(case, self.catch), objective.worth(case, before)
        self.sectors = pd.DataFrame(sector_changes(case, self.catch, before))
        self.constraints = self._constraints()
        self.goal = "yield" if objective.prices is None else "value"
        self.allowed = forecast is not None and (self.constraints["status"] == MET).all()
        self.heading = f"Most {self.goal}" if self.allowed else "Nearest, but not allowed"
        self.near = near_best(optimum) if self.allowed else None
        self.names = " : ".join(sector_titles(case)[sector.name] for sector in case.fishery.sectors)
        self.units = table_units(case.units)

    def findings(self) -> Findings:
        """Return the files, the summary and the page."""
        case, forecast, best = self.case, self.forecast, self.optimum.best.allocation
        missed = best.missed if forecast is None else forecast.missed
        files: dict[str, Content] = {
            "optimum.json": self._values(),
            "optimum_sectors.csv": self.sectors,
            "constraints.csv": self.constraints,
            "targets.csv": tables.target_table(missed if forecast is None else forecast.checks),
        }
        if forecast is not None and self.allowed:
            files |= {
                "benchmarks.json": tables.benchmark_values(forecast),
                "annual.csv": tables.annual_table(forecast.projector, forecast.projections),
                "fleets.csv": tables.fleet_table(forecast.case, forecast.projections),
                "sectors.csv": tables.sector_table(forecast.case, forecast.projections),
            }
        notes = [*(forecast or case).notes, "Yield, value and constraints are at the benchmark."]
        if self.current.missed:
            notes.append("Changes are from the case's own shares, whose benchmark is not met.")
        return Findings(
            case,
            f"The shares with the most {self.goal}, at {best.benchmark.target.words}",
            files,
            self._summary(),
            self._sections,
            [*describe_settings(forecast.case if forecast else case), *self._prices()],
            notes,
            missed,
            [] if self.allowed else [self._fault()],
            forecast if self.allowed else None,
            [
                *self.objective.cautions,
                *([*rule_cautions(forecast), *input_cautions(forecast)] if forecast else ()),
            ],
        )

    def _constraints(self) -> pd.DataFrame:
        rows = []
        for limit in self.objective.limits:
            excess = limit.excess(self.shares, self.catch)
            values = limit.asked, limit.achieved(self.shares, self.catch)
            flags = abs(excess) < BINDING, limit in self.optimum.conflict
            status = MISSED if excess > TOLERANCE else MET
            rows.append((limit.side, limit.quantity, limit.subject, *values, status, *flags))
        names = ["side", "quantity", "subject", "asked", "achieved", "status"]
        return pd.DataFrame(rows, columns=[*names, "binding", "in_conflict"])

    def _values(self) -> dict[str, Any]:
        names = (sector.name for sector in self.case.fishery.sectors)
        shares = dict(zip(names, self.shares.tolist(), strict=True))
        if self.near is None:
            conflict = [str(limit) for limit in self.optimum.conflict]
            return {"status": "infeasible", "conflict": conflict, "nearest_shares": shares}
        found = {"status": "optimal", "objective": self.goal, "shares": shares}
        worths = {"best": self.worth, "at_own_shares": self.before}
        return found | worths | range_values(self.near, self.case)

    def _fault(self) -> Alert:
        conflict = [self._in_words(limit) for limit in self.optimum.conflict]
        if conflict:
            heading = "These cannot all hold" if conflict[1:] else "This cannot hold"
            return Alert(f"{heading} at the benchmark", conflict)
        if self.forecast is None:
            return Alert("No shares meet the benchmark", ["Choose another with --target."])
        return Alert("The forecast does not confirm the search", ["See constraints.csv."])

    def _prices(self) -> Iterator[tuple[str, str]]:
        if self.objective.prices is not None:
            pairs = zip(self.case.stock.fleets, self.objective.prices, strict=True)
            listed = "; ".join(f"{fleet.name}: {price:g}" for fleet, price in pairs)
            yield f"Prices per {self.case.units.weight} landed", listed

    def _gain(self) -> str:
        change = f"{self.worth / self.before - 1:+z.2%}" if self.before > 0 else "up from nothing"
        return f"{change} against the case's own {format_shares(self.current.shares, 2)}"

    def _unit(self) -> Unit:
        if self.objective.prices is not None:
            return Unit(f"at the prices per {self.case.units.weight}")
        return self.units.of(yield_basis(self.case))

    def _sentences(self) -> list[str]:
        """Return the answer in words. A gain too small to matter is said before the best shares."""
        unit, names = self._unit(), self.names
        best = (
            f"{self.heading}: shares of {format_shares(self.shares.tolist(), 4)} ({names}) give a "
            f"{self.goal} of {figure(self.worth * unit.factor, 5)} {unit.label}, {self._gain()}."
        )
        if self.near is None:
            return [best]
        return [*verdict(self.near, self.goal), best, *ranges(self.near, self.case, self.goal)]

    def _summary(self) -> list[str]:
        lines = [self.case.name, *wrapped(self._sentences()), ""]
        lines += table_lines(self._sector_table(tops_only=True))
        states = self.constraints[["status", "binding"]].to_numpy()
        for limit, (status, binding) in zip(self.objective.limits, states, strict=True):
            if status == MET and binding and self.allowed:
                lines.append(f"Binding: {self._in_words(limit)}")
        return lines

    def _sections(self) -> list[Section]:
        unit, names = self._unit(), self.names
        shares, worth = format_shares(self.shares.tolist(), 2), figure(self.worth * unit.factor)
        blocks: list[Block] = [
            " ".join(self._sentences()),
            KeyFigure(self.heading, shares, names, "good" if self.allowed else "bad"),
            KeyFigure(with_unit(self.goal.capitalize(), unit.label), worth, self._gain()),
        ]
        if self.near is not None:
            blocks.append(range_table(self.near, self.case, self.shares, self.goal))
        blocks.append(self._sector_table())
        if len(self.constraints):
            blocks.append(self._constraint_table())
        sections = [Section("The shares", blocks)]
        if self.forecast is not None and self.allowed:
            advice = advice_section(Management(self.forecast))
            sections.append(replace(advice, title="The advice at these shares"))
            sections.append(targets_section(self.forecast.checks))
        return [*sections, Section("Figures", [self._chart()])]

    def _sector_table(self, tops_only: bool = False) -> Table:
        rows = self.sectors[self.sectors["within"] == ""] if tops_only else self.sectors
        frame = rows[["sector"]].replace(sector_titles(self.case))
        layout: dict[str, Column | str] = {"sector": Column(indented=True)}
        for name, group, unit in (
            ("retained_weight", "Landings", self.units.landings),
            (DISCARDS, "Dead discards", self.units.whole),
        ):
            frame[f"{name}_own"] = (rows[name] - rows[f"{name}_change"]) * unit.factor
            frame[name] = rows[name] * unit.factor
            frame[f"{name}_change"] = relative_change(rows, name)
            layout[f"{name}_own"] = Column("The case's shares", unit.label, group)
            layout[name] = Column("These shares", unit.label, group)
            layout[f"{name}_change"] = Column("Change", group=group, kind="change")
        depths = {"": -1}
        for name, within in zip(rows["sector"], rows["within"], strict=True):
            depths[name] = depths[within] + 1
        title = "Each sector's catch at the benchmark"
        return Table(title, frame, layout, depths=[depths[name] for name in rows["sector"]])

    def _unit_of(self, limit: Constraint) -> Unit:
        units = {"share": Unit("%", 100), "retained_weight": self.units.landings}
        return units.get(limit.quantity, self.units.whole)

    def _in_words(self, limit: Constraint) -> str:
        if limit.quantity == "share":
            return str(limit)
        unit = self._unit_of(limit)
        return f"{replace(limit, asked=float(f'{limit.asked * unit.factor:.6g}'))} {unit.label}"

    def _constraint_table(self) -> Table:
        rows, units = self.constraints, [self._unit_of(limit) for limit in self.objective.limits]
        frame = rows.assign(
            limit=[self._in_words(limit) for limit in self.objective.limits],
            achieved=rows["achieved"] * [unit.factor for unit in units],
            unit=[unit.label for unit in units],
        )
        layout: dict[str, Column | str] = {"limit": "Constraint", "achieved": Column(kind="mixed")}
        layout |= {"unit": "", "status": "Result", "binding" if self.allowed else "in_conflict": ""}
        return Table("Constraints", frame, layout, "", (rows["status"] == MISSED).tolist())

    def _chart(self) -> Chart:
        met = [trial for trial in self.optimum.search.lattice if not trial.allocation.missed]
        scale, marks = self.before or 1.0, list[Mark]()
        for label, allowed, style in (("Allowed", True, 0), ("Breaks a constraint", False, GREY)):
            if trials := [trial for trial in met if trial.allowed == allowed]:
                gains = [(trial.worth - self.before) / scale for trial in trials]
                marks.append(Points(label, [trial.shares[0] for trial in trials], gains, style, 3))
        gain = (self.worth - self.before) / scale
        marks.append(Points(self.heading, self.shares[:1], [gain], 1, 7))
        marks.append(Level("The case's share", self.current.shares[0], "x"))
        if self.near is not None:
            least = ((1 - WITHIN) * self.worth - self.before) / scale
            marks.append(Level(f"{WITHIN:.0%} below the best", least))
        caption = "Each point is the benchmark under one set of shares."
        x = Axis(
            f"Share of {sector_titles(self.case)[self.case.fishery.sectors[0].name]}",
            0,
            1,
            "percent",
        )
        y = Axis(f"Change in {self.goal}", kind="percent" if self.before else "number")
        return Chart("The shares scanned", x, y, marks, caption, wide=True, name="shares")
