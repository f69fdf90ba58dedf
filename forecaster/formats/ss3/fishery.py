"""Relative effort, sectors, fixed inputs and caps, from forecast.ss and the bycatch settings."""

from itertools import product

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Caution
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.data_head import Bycatch
from forecaster.formats.ss3.forecast_file import APICAL_F, DEAD, RELATIVE_F, Years
from forecaster.stock.fishery import Cap, Fishery, Fixed, Sector
from forecaster.stock.stock import Basis

BASES = {
    2: Basis.DEAD_WEIGHT,
    3: Basis.RETAINED_WEIGHT,
    5: Basis.DEAD_NUMBER,
    6: Basis.RETAINED_NUMBER,
}
"""SS3's codes for the basis of caps and allocations."""
_LEAST_EFFORT = 1e-6
"""The relative F that SS3 gives a fleet which has none, but has a fixed input."""


def read_fishery(assessment: Assessment, notes: list[str]) -> Fishery:
    """Return the fishery that forecast.ss describes."""
    forecast, layout = assessment.forecast, assessment.layout
    sectors, shares = _sectors(assessment, notes)
    caps = _caps(assessment)
    if len(sectors) > 1 and (first := forecast.first_cap_year or 0) > layout.end_year + 1:
        note = (
            f"forecast.ss starts its allocations in {first}. Here the shares hold from the first "
            "forecast year, wherever catch is not fixed."
        )
        # A year past the forecast only switches SS3's own allocation off.
        given = {(row.year, row.fleet) for row in forecast.inputs}
        earlier = product(range(layout.end_year + 1, first), forecast.groups)
        delays = first <= layout.end_year + forecast.years and not given >= set(earlier)
        notes.append(Caution(note) if delays else note)
    if forecast.catch_error > 0:
        notes.append(
            "The implementation error in forecast.ss is not applied to the advice. In SS3 it "
            "changes only the MCMC runs and the standard errors."
        )
    inputs = _inputs(assessment, notes)
    effort = forecast_effort(assessment)
    for sector in sectors:
        if not effort[:, list(sector.fleets)].any():
            # A sector that is new in the forecast goes on fishing where its inputs had it fish.
            for item in inputs:
                if item.fleet in sector.fleets and item.value > 0:
                    effort[item.season, item.fleet] = _LEAST_EFFORT
    return Fishery(
        effort=effort,
        sectors=sectors,
        shares=shares,
        basis=BASES[forecast.basis],
        fixed=(*standing_f(assessment), *inputs),
        caps=caps,
        last_input_year=layout.end_year + forecast.years,
    )


def mean_f(assessment: Assessment, years: Years) -> Floats:
    """Return [season, fleet] mean F over a range of assessed years."""
    series = assessment.series
    return np.array(series.f[series.span(years[0], max(years))].mean(axis=0))


def forecast_effort(assessment: Assessment) -> Floats:
    """Return recent F; a list of relative F is scaled to the recent sum."""
    forecast, layout = assessment.forecast, assessment.layout
    effort = mean_f(assessment, forecast.ranges[RELATIVE_F])
    if forecast.effort is None:
        return effort
    listed = np.array(
        [
            [forecast.effort.get((season, fleet.number), 0.0) for fleet in layout.fleets]
            for season in layout.seasons
        ]
    )
    scales = np.ones(len(layout.fleets), bool)
    scales[[item.fleet for item in standing_f(assessment)]] = False
    recent, total = effort[:, scales].sum(), listed[:, scales].sum()
    effort[:, scales] = listed[:, scales] * (recent / total if recent > 0 < total else 1.0)
    return effort


def standing_f(assessment: Assessment) -> list[Fixed]:
    """Return the F of the bycatch fleets that do not scale with the others."""
    fixed = []
    for index, fleet in enumerate(assessment.layout.fleets):
        settings = assessment.bycatch.get(fleet.number, Bycatch(True))
        by_season = settings.f or ()
        if settings.years:
            first, last = settings.years
            means = mean_f(assessment, (first, min(last, assessment.last_data_year)))
            by_season = tuple(means[:, index].tolist())
        fixed += [Fixed(None, index, f, None, season) for season, f in enumerate(by_season)]
    return fixed


def _inputs(assessment: Assessment, notes: list[str]) -> list[Fixed]:
    forecast, layout = assessment.forecast, assessment.layout
    index = {fleet.number: place for place, fleet in enumerate(layout.fleets)}
    first, last = layout.end_year + 1, layout.end_year + forecast.years
    used = [row for row in forecast.inputs if first <= row.year <= last and row.fleet in index]
    if len(used) < len(forecast.inputs):
        notes.append(
            Caution(
                f"Like SS3, this forecast ignores {len(forecast.inputs) - len(used)} of the fixed "
                f"catches in forecast.ss, for being outside the file's forecast years ({first} to "
                f"{last}) or its fishing fleets."
            )
        )
    fixed = []
    # A later row replaces an earlier one, and a value of -1 withdraws it.
    for row in {(row.year, row.season, row.fleet): row for row in used}.values():
        basis = None
        if row.basis != APICAL_F:
            in_numbers = layout.fleets[index[row.fleet]].in_numbers
            basis = Basis((row.basis == DEAD) + 2 * in_numbers)
        if row.value >= 0:
            fixed.append(Fixed(row.year, index[row.fleet], row.value, basis, row.season - 1))
    return fixed


def _caps(assessment: Assessment) -> tuple[Cap, ...]:
    forecast, fleets = assessment.forecast, assessment.layout.fleets
    first = forecast.first_cap_year or 0
    caps = [
        Cap(fleet.name, (index,), forecast.fleet_caps[fleet.number], first)
        for index, fleet in enumerate(fleets)
        if forecast.fleet_caps.get(fleet.number, 0) > 0
    ]
    for area, limit in sorted(forecast.area_caps.items()):
        inside = tuple(index for index, fleet in enumerate(fleets) if fleet.area == area - 1)
        if limit > 0 and inside:
            caps.append(Cap(f"area {area}", inside, limit, first))
    return tuple(caps)


def _sectors(
    assessment: Assessment, notes: list[str]
) -> tuple[tuple[Sector, ...], dict[int, tuple[float, ...]]]:
    forecast, layout, series = assessment.forecast, assessment.layout, assessment.series
    groups = sorted(set(forecast.groups.values()))
    assigned = [forecast.groups.get(fleet.number) for fleet in layout.fleets]
    sectors = tuple(
        Sector(f"Sector {group}", tuple(i for i, own in enumerate(assigned) if own == group))
        for group in groups
    )
    shares: dict[int, tuple[float, ...]] = {}
    empty = set()
    for year, row in forecast.shares:
        empty |= {group for group, share in enumerate(row, 1) if share and group not in groups}
        kept = tuple(row[group - 1] for group in groups)
        if sum(kept) > 0 and not (shares and year > layout.end_year + max(forecast.years, 100)):
            # SS3 fills from each row's year to the end, so a row replaces all later ones.
            shares = {start: old for start, old in shares.items() if start < year} | {year: kept}
    for group in sorted(empty):
        notes.append(f"Allocation group {group} has no fleets, so the others divide its share.")
    if sectors and not shares:
        first, last = forecast.ranges[RELATIVE_F]
        catch = np.nansum(series.catch[series.span(first, last), :, BASES[forecast.basis]], axis=0)
        recent = tuple(float(catch[list(sector.fleets)].sum()) for sector in sectors)
        shares = {layout.end_year + 1: recent if sum(recent) > 0 else (1.0,) * len(sectors)}
        if len(sectors) > 1:
            notes.append(
                "forecast.ss has allocation groups but no shares, so each group keeps the share of "
                f"the catch that it had in {first} to {last}."
            )
    return sectors, shares
