"""What ``forecaster sweep`` prints and writes."""

import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import accounts_with_total
from forecaster.advice.cautions import rule_cautions
from forecaster.case.choices import parse_shares
from forecaster.case.target import Target
from forecaster.case.words import BASIS_WORDS
from forecaster.checks.audit import MISSED
from forecaster.report.assumptions import describe_settings
from forecaster.report.layout.charts import GREY, YEAR, Axis, Chart, Line, Mark, Points
from forecaster.report.layout.page import Alert, Block, Section
from forecaster.report.layout.shown import Column, Table
from forecaster.report.sections import miss_table
from forecaster.report.studies.findings import DISCARDS, Findings, relative_change
from forecaster.report.studies.sweep_tables import SweepTables, point_name
from forecaster.report.terminal import columns, describe_rule, number
from forecaster.report.units import table_units
from forecaster.studies.sweep import format_shares

MOST_ROWS = 16
PATHS_DRAWN = 5
YEARS_DRAWN = 20


def sweep_findings(found: SweepTables) -> Findings:
    """Return the files, the summary and the page of a sweep."""
    view, baseline = _View(found), found.baseline
    files = {
        "sweep.csv": found.points,
        "sweep_sectors.csv": found.sectors,
        "sweep_catches.csv": found.catches,
        "targets.csv": found.targets,
    }
    return Findings(
        baseline.case,
        f"{len(found.points):,} option{'s' * (len(found.points) > 1)} side by side",
        files,
        view.summary(),
        view.sections,
        list(describe_settings(baseline.case)),
        (*baseline.notes, "The settings are those of the baseline.", view.baseline),
        found.missed,
        cautions=rule_cautions(baseline),
    )


class _View:
    """A sweep's tables as people read them: only the keys that vary name a point."""

    def __init__(self, found: SweepTables) -> None:
        self.found, self.points, self.case = found, found.points, found.baseline.case
        self.keys = [key for key in found.keys if found.points[key].nunique() > 1]
        self.keys = self.keys or ["shares" if self.case.fishery.sectors else "target"]
        self.names = [point_name(row) for row in found.points[self.keys].to_numpy(object)]
        self.missed = [status == MISSED for status in found.points["status"]]
        self.accounts = accounts_with_total(self.case)
        self.total, self.units = self.accounts[-1].name, table_units(self.case.units)
        projector = found.baseline.projector
        self.year = int(projector.years[projector.first_advice])
        parts = [f"shares of {format_shares(self.case.fishery.shares_in(None), 2)}"]
        parts = parts[: len(self.case.fishery.sectors)]
        parts.append(found.baseline.benchmark.target.words)
        rule = describe_rule(self.case.settings.control_rule)
        self.baseline = f"Changes are from {' and '.join(parts)}, with the ABC at {rule}."
        if missed := found.baseline.missed:
            self.baseline += f" Take care: that baseline itself misses a target: {missed[0]}"

    def at_benchmark(self, sector: str) -> pd.DataFrame:
        rows = self.found.sectors
        return rows[rows["sector"] == sector].reset_index(drop=True)

    def stream(self, scenario: str, sector: str) -> pd.DataFrame:
        rows = self.found.catches
        return rows[(rows["scenario"] == scenario) & (rows["sector"] == sector)]

    def first_year(self, scenario: str, sector: str) -> pd.DataFrame:
        rows = self.stream(scenario, sector)
        return rows[rows["year"] == self.year].reset_index(drop=True)

    def spread(self, count: int) -> list[int]:
        """Return the indices of up to ``count`` points, from the first to the last."""
        return sorted(set(np.linspace(0, len(self.points) - 1, count).round().astype(int)))

    def summary(self) -> list[str]:
        sectors = [sector.name for sector in self.case.fishery.sectors][:2]
        basis, total = self.case.fishery.basis.name.lower(), self.at_benchmark(self.total)
        values = {name[:12]: self.at_benchmark(name)["retained_weight"] for name in sectors}
        cells = {heading: column.map(number) for heading, column in values.items()}
        change = relative_change(total, "retained_weight")
        cells = {
            "Landings": total["retained_weight"].map(number),
            "Change": change.map(lambda value: "" if np.isnan(value) else f"{value:+z.1%}"),
            **{f" {heading}": column for heading, column in cells.items()},
            "Discards": total[DISCARDS].map(number),
            f"ABC {self.year}": self.first_year("abc", self.total)[basis].map(number),
        }
        shown = self.spread(MOST_ROWS if len(self.points) <= MOST_ROWS else 11)
        rows = [
            [self.names[k], *(column[k] for column in cells.values()), "NOT MET" * self.missed[k]]
            for k in shown
        ]
        lines = [
            self.case.name,
            f"Landings and dead discards at the benchmark ({self.case.units.weight}), and the "
            f"ABC as {BASIS_WORDS[self.case.fishery.basis]}",
            *columns([["", *cells, ""], *rows]),
        ]
        if len(shown) < len(self.points):
            lines.append(f"These are {len(shown)} of the {len(self.points):,} in sweep.csv.")
        return [*lines, *textwrap.wrap(self.baseline, 80)]

    def sections(self) -> list[Section]:
        how = f"{self.found.checked:,} checks, each measured from the projected stock and catch."
        missed = self.found.missed
        verdict = miss_table(missed) if missed else Alert("Every target is met", [how], "good")
        opening = f"The benchmark and the forecast are solved again for each. {self.baseline}"
        return [
            Section("The options", [opening, *self.charts(), self.overview()]),
            Section("By sector", list(self.by_sector())),
            Section("Asked against achieved", [verdict]),
        ]

    def table(self, title: str, parts: list[tuple[Column, "pd.Series[float]"]]) -> Table:
        frame = self.points[self.keys].assign(**{f"c{k}": part[1] for k, part in enumerate(parts)})
        layout: dict[str, Column | str] = dict.fromkeys(self.keys, Column(kind="plain"))
        layout |= {f"c{k}": part[0] for k, part in enumerate(parts)}
        note = "A marked row missed a target: do not use its numbers." * any(self.missed)
        return Table(title, frame, layout, note, self.missed)

    def overview(self) -> Table:
        basis, group = self.case.fishery.basis, "At the benchmark"
        unit, year = self.units.of(basis), f"In {self.year}, as {BASIS_WORDS[basis]}"
        parts = [
            (Column("Harvest rate", group=group), self.points["harvest_rate"]),
            (Column("SSB over unfished", group=group, kind="percent"), self.points["depletion"]),
            *self.changes(self.at_benchmark(self.total), group),
        ]
        for name in ("ofl", "abc"):
            catch = self.first_year(name, self.total)[basis.name.lower()] * unit.factor
            parts.append((Column(name.upper(), unit.label, year), catch))
        return self.table("All fleets", parts)

    def changes(self, rows: pd.DataFrame, group: str) -> list[tuple[Column, "pd.Series[float]"]]:
        parts = []
        for name, heading, unit in (
            ("retained_weight", "Landings", self.units.landings),
            (DISCARDS, "Dead discards", self.units.whole),
        ):
            parts.append((Column(heading, unit.label, group), rows[name] * unit.factor))
            parts.append(
                (Column("Change", group=group, kind="change"), relative_change(rows, name))
            )
        return parts

    def by_sector(self) -> Iterator[Table]:
        for account in self.accounts[:-1]:
            parts = self.changes(self.at_benchmark(account.name), "At the benchmark")
            parts += self.changes(self.first_year("abc", account.name), f"ABC in {self.year}")
            within = f", within {account.within}" * bool(account.within)
            yield self.table(account.name + within, parts)

    def charts(self) -> Iterator[Block]:
        yield from self.against_choice()
        basis = self.case.fishery.basis
        unit, words = self.units.of(basis), BASIS_WORDS[basis]
        years = self.found.baseline.projector.years
        drawn = (years >= self.year) & (years < self.year + YEARS_DRAWN)
        shown = self.spread(PATHS_DRAWN)
        caption = f"{len(shown)} of the {len(self.points):,} options." * (
            len(shown) < len(self.names)
        )
        for title, label, name, factor in (
            (
                "ABC of all fleets",
                f"ABC as {words} ({unit.label})",
                basis.name.lower(),
                unit.factor,
            ),
            ("SSB at the ABC", f"SSB ({self.case.units.ssb})", "ssb", 1.0),
        ):
            paths = self.stream("abc", self.total)[name].to_numpy().reshape(-1, len(years)) * factor
            marks = [
                Line(self.names[k] + " (not met)" * self.missed[k], years[drawn], paths[k, drawn])
                for k in shown
            ]
            yield Chart(title, YEAR, Axis(label), marks, caption)

    def against_choice(self) -> Iterator[Chart]:
        """Yield equilibrium catches against the first share, or failing that the target."""
        key, points = self.keys[0], self.points
        if key == "shares" and len(self.case.fishery.sectors) > 1:
            x = np.array([row[0] / sum(row) for row in map(parse_shares, points[key])])
            axis = Axis(f"Share of {self.accounts[0].name}", kind="percent")
        elif key == "target":
            kinds = {Target.parse(target).kind for target in points[key]}
            name = "depletion" if kinds == {"depletion"} else "spr"
            x = points[name].to_numpy()
            axis = Axis("SPR" if name == "spr" else "SSB over unfished", kind="percent")
        else:
            return
        others = points[self.keys[1:]]
        rows = np.flatnonzero((others == others.iloc[0]).all(axis=1) & ~np.array(self.missed))
        rows = rows[np.argsort(x[rows], kind="stable")]
        if len(set(x[rows])) < 2:
            return
        draw = Line if len(set(x[rows])) == len(rows) else Points
        caption = f"At {point_name(others.iloc[0])}." * (len(self.keys) > 1)
        names = [sector.name for sector in self.case.fishery.sectors][:PATHS_DRAWN]
        for name, title, unit in (
            ("retained_weight", "Landings", self.units.landings),
            (DISCARDS, "Dead discards", self.units.whole),
        ):
            marks: list[Mark] = [
                draw(sector, x[rows], self.at_benchmark(sector)[name][rows] * unit.factor, style)
                for style, sector in (*enumerate(names), (GREY, self.total))
            ]
            if points[name].max() > 1e-6 * points["dead_weight"].max():
                y = Axis(f"{title} ({unit.label})")
                yield Chart(f"{title} at the benchmark", axis, y, marks, caption)
