"""A case's settings and fleets, in words."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from forecaster.advice.forecast import Forecast
from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS, named_years, year_ranges
from forecaster.report.advice import words
from forecaster.report.layout.shown import Column, Table, in_words
from forecaster.report.terminal import describe_rule
from forecaster.report.units import table_units
from forecaster.stock.fishery import Sector
from forecaster.stock.stock import Basis, WithinYear

_RULES = {
    WithinYear.BARANOV: "the Baranov equation",
    WithinYear.POPE: "Pope's approximation",
    WithinYear.GRID: "a fine grid within the year",
}


def describe_settings(case: Case) -> Iterator[tuple[str, str]]:
    """Yield the name and value of each choice behind a forecast."""
    settings, stock, fishery = case.settings, case.stock, case.fishery
    yield "Rules", f"{settings.rules.title} (--rules {settings.rules.name})"
    if settings.target is not None:
        counted = "" if settings.target.value else f", in {settings.yield_basis} weight"
        yield "Benchmark", settings.target.words + counted
    yield "Measure of fishing", str(settings.measure)
    yield "ABC", describe_rule(settings.control_rule, words.rate_name(case))
    yield "Overfished below", words.overfished_level_meaning(case)
    yield "Rebuilt at", str(settings.rebuilt)
    if settings.rebuild_year is not None:
        yield "Rebuilding year", str(settings.rebuild_year)
    yield from _describe_shares(case)
    for cap in fishery.caps:
        unit = table_units(case.units).of(fishery.basis)
        yield f"Cap on {cap.name}", f"{cap.limit * unit.factor:,.6g} {unit.label}"
    yield "Recruitment", case.recruitment.description
    yield "Years", year_ranges(range(stock.first_year, stock.first_year + settings.years))
    yield "Method of solving", settings.method
    yield "Catch equation", _RULES[stock.rule]
    areas, morphs, _ = stock.numbers.shape
    steps = "grid point" if stock.rule == WithinYear.GRID else "season"
    counts = {"area": areas, "growth morph": morphs, steps: len(stock.time_weights)}
    parts = [f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items()]
    yield "Stock", f"ages {stock.ages[0]} to {stock.ages[-1]}, {', '.join(parts)}"
    units = case.units
    yield (
        "The case's own units",
        f"weight: {units.weight}; number: {units.number}; SSB: {units.ssb}",
    )
    if units.whole_per_gutted is not None:
        yield "Whole over gutted weight", f"{units.whole_per_gutted:g}, for landings only"


def _describe_shares(case: Case) -> Iterator[tuple[str, str]]:
    fishery, titles = case.fishery, sector_titles(case)
    if not fishery.sectors:
        yield "Shares", "none: the fleets keep their relative effort"
    for year in sorted(fishery.shares):
        name = f"Shares of {BASIS_WORDS[fishery.basis]}"
        name += f" from {named_years(year)}" if len(fishery.shares) > 1 else ""
        yield name, _split(case, fishery.sectors, fishery.shares_in(year))
    for sector in (part for top in fishery.sectors for part in top.walk()):
        if sector.parts:
            weights = [part.share for part in sector.parts]
            yield f"Within {titles[sector.name]}", _split(case, sector.parts, weights)
        buffers = {"ACL": sector.acl_fraction, "ACT": sector.act_fraction or 1.0}
        if set(buffers.values()) != {1}:
            sizes = (f"{name} fraction {size:g}" for name, size in buffers.items() if size != 1)
            yield f"Buffers of {titles[sector.name]}", ", ".join(sizes)


def _split(case: Case, sectors: Iterable[Sector], weights: Iterable[float]) -> str:
    sizes, titles = list(weights), sector_titles(case)
    pairs = zip((titles[sector.name] for sector in sectors), sizes, strict=True)
    return "; ".join(f"{title}: {100 * size / (sum(sizes) or 1):.4g}%" for title, size in pairs)


def fleet_summary(forecast: Forecast) -> Table:
    """Return each fleet's sector, recent F and fixed years, and its part in the benchmark."""
    case, found = forecast.case, forecast.benchmark.equilibrium
    units, durations = table_units(case.units), np.array(case.stock.durations)
    titles = sector_titles(case)
    sectors = {fleet: titles[leaf.name] for leaf in case.fishery.leaves for fleet in leaf.fleets}
    fixed: dict[int, list[int]] = {}
    for year, problem in zip(forecast.projector.years, forecast.projector.problems, strict=True):
        for item in problem.fixed:
            fixed.setdefault(item.fleet, []).append(int(year))
    fleets = list(enumerate(case.stock.fleets))
    frame = {
        "fleet": [fleet.name for _, fleet in fleets],
        "sector": [sectors.get(k, "none (bycatch)" if f.bycatch else "none") for k, f in fleets],
        "fixed": [year_ranges(fixed.get(k, ())) or None for k, _ in fleets],
        "recent": durations @ case.fishery.effort if case.fishery.effort_is_stated else math.nan,
        "f": durations @ found.f,
    }
    columns: dict[str, Column | str] = {
        "fleet": "",
        "sector": "",
        "fixed": "Catch or F fixed in",
        "recent": "Recent effort",
        "f": Column("Apical F", group="At the benchmark"),
    }
    for basis in (Basis.RETAINED_WEIGHT, Basis.DEAD_WEIGHT):
        unit, name = units.of(basis), in_words(BASIS_WORDS[basis])
        frame[name] = found.catch[:, basis] * unit.factor
        columns[name] = Column(name, unit.label, "At the benchmark")
    return Table("The fleets", pd.DataFrame(frame), columns)
