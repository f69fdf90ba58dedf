"""What ``forecaster optimise`` prints and writes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecaster.advice.cautions import rule_cautions
from forecaster.advice.forecast import Forecast
from forecaster.case.case import Case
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
from forecaster.report.studies.findings import DISCARDS, Findings, relative_change, sector_changes
from forecaster.report.terminal import columns, number
from forecaster.report.units import Unit, table_units
from forecaster.strategy.benchmarks import yield_basis
from forecaster.studies.objective import Objective
from forecaster.studies.optimiser import TOLERANCE, Optimum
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
            rule_cautions(forecast) if forecast else (),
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
        if not self.allowed:
            conflict = [str(limit) for limit in self.optimum.conflict]
            return {"status": "infeasible", "conflict": conflict, "nearest_shares": shares}
        found = {"status": "optimal", "objective": self.goal, "shares": shares}
        return found | {"best": self.worth, "at_own_shares": self.before}

    def _fault(self) -> Alert:
        conflict = [str(limit) for limit in self.optimum.conflict]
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

    def _summary(self) -> list[str]:
        rows = [["", "Landings", "Change", "Discards", "Change"]]
        for row in self.sectors[self.sectors["within"] == ""].to_dict("records"):
            cells = [row["sector"][:24]]
            for name in ("retained_weight", DISCARDS):
                cells += [number(row[name]), number(round(row[f"{name}_change"], 6) + 0.0)]
            rows.append(cells)
        unit = f" {self.case.units.weight}" * (self.goal == "yield")
        lines = [
            self.case.name,
            f"{self.heading}: shares of {format_shares(self.shares.tolist(), 4)}",
            f"  {self.goal.capitalize()} {number(self.worth)}{unit}, {self._gain()}",
            f"At the benchmark ({self.case.units.weight})",
            *columns(rows),
        ]
        states = self.constraints[["status", "binding"]].to_numpy()
        for limit, (status, binding) in zip(self.objective.limits, states, strict=True):
            if status == MET and binding and self.allowed:
                lines.append(f"Binding: {limit}")
        return lines

    def _unit(self) -> Unit:
        if self.objective.prices is not None:
            return Unit("in the prices' currency")
        return table_units(self.case.units).of(yield_basis(self.case))

    def _sections(self) -> list[Section]:
        unit, names = self._unit(), " : ".join(s.name for s in self.case.fishery.sectors)
        shares, worth = format_shares(self.shares.tolist(), 2), figure(self.worth * unit.factor)
        blocks: list[Block] = [
            KeyFigure(self.heading, shares, names, "good" if self.allowed else "bad"),
            KeyFigure(f"{self.goal.capitalize()} ({unit.label})", worth, self._gain()),
            self._sector_table(),
        ]
        if len(self.constraints):
            blocks.append(self._constraint_table())
        sections = [Section("The shares", [*blocks, self._chart()])]
        if self.forecast is not None and self.allowed:
            advice = advice_section(Management(self.forecast))
            sections.append(replace(advice, title="The advice at these shares"))
            sections.append(targets_section(self.forecast.checks))
        return sections

    def _sector_table(self) -> Table:
        units, frame = table_units(self.case.units), self.sectors[["sector"]].copy()
        layout: dict[str, Column | str] = {"sector": ""}
        for name, group, unit in (
            ("retained_weight", "Landings", units.landings),
            (DISCARDS, "Dead discards", units.whole),
        ):
            rows = self.sectors
            frame[f"{name}_own"] = (rows[name] - rows[f"{name}_change"]) * unit.factor
            frame[name] = rows[name] * unit.factor
            frame[f"{name}_change"] = relative_change(rows, name)
            layout[f"{name}_own"] = Column("The case's shares", unit.label, group)
            layout[name] = Column("These shares", unit.label, group)
            layout[f"{name}_change"] = Column("Change", group=group, kind="change")
        return Table("At the benchmark", frame, layout)

    def _constraint_table(self) -> Table:
        rows = self.constraints
        percent = np.where(rows["quantity"] == "share", 100, 1)
        frame = rows.assign(
            limit=[str(limit) for limit in self.objective.limits],
            achieved=rows["achieved"] * percent,
        )
        layout: dict[str, Column | str] = {"limit": "Constraint", "achieved": Column(kind="mixed")}
        layout |= {"status": "Result", "binding" if self.allowed else "in_conflict": ""}
        note = f"Weights are in the case's own unit, {self.case.units.weight}."
        return Table("Constraints", frame, layout, note, (rows["status"] == MISSED).tolist())

    def _chart(self) -> Chart:
        met = [trial for trial in self.optimum.lattice if not trial.allocation.missed]
        scale, marks = self.before or 1.0, list[Mark]()
        for label, allowed, style in (("Allowed", True, 0), ("Breaks a constraint", False, GREY)):
            if trials := [trial for trial in met if trial.allowed == allowed]:
                gains = [(trial.worth - self.before) / scale for trial in trials]
                marks.append(Points(label, [trial.shares[0] for trial in trials], gains, style, 3))
        gain = (self.worth - self.before) / scale
        marks.append(Points(self.heading, self.shares[:1], [gain], 1, 7))
        marks.append(Level("The case's share", self.current.shares[0], "x"))
        caption = "Each point is the benchmark under one set of shares."
        x = Axis(f"Share of {self.case.fishery.sectors[0].name}", 0, 1, "percent")
        y = Axis(f"Change in {self.goal}", kind="percent" if self.before else "number")
        return Chart("The shares scanned", x, y, marks, caption, wide=True)
