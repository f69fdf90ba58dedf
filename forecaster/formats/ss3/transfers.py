"""Sex change and movement.

SS3's time step applies both after ageing, so at the year's end its age is one more than the
engine's. Its per-recruit calculation applies them before ageing, with no shift.
"""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.report import AgeTable
from forecaster.formats.ss3.rounding import ratio
from forecaster.stock.stock import Transfers


@dataclass(frozen=True, eq=False)
class TransferRates:
    """The rates for the time step and for SPR, and each morph's other sex."""

    projection: Transfers
    per_recruit: Transfers | None
    partners: tuple[int, ...]


def read_transfers(assessment: Assessment) -> TransferRates:
    """Read the last assessed year's rates, which are all that the report prints."""
    change, partners = _sex_change(assessment)
    movement = _movement(assessment)
    if change is None and movement is None:
        return TransferRates(Transfers(), None, ())
    stepped_change = stepped_movement = None
    if change is not None:
        # A fish that is then aged a changes at the rate of age a - 1; the plus group does not.
        stepped_change = np.zeros_like(change)
        stepped_change[:-1, :, 1:-1] = change[:-1, :, :-2]
        stepped_change[-1, :, :-2] = change[-1, :, :-2]
    if movement is not None:
        stepped_movement = movement.copy()
        stepped_movement[-1, ..., :-1] = movement[-1, ..., 1:]
    return TransferRates(
        Transfers(stepped_change, stepped_movement), Transfers(change, movement), partners
    )


def _movement(assessment: Assessment) -> Floats | None:
    layout, report = assessment.layout, assessment.report
    if layout.areas == 1:
        return None
    keys = ("Seas", "GP", "Source_area", "Dest_area")
    table = report.optional_table("MOVEMENT", *keys)
    if table is None or not table.lines:
        if any(label.startswith("moveparm") for label in assessment.parameters):
            raise report.missing("MOVEMENT")
        return None
    rows = AgeTable(table, keys).with_ages(layout.ages)
    areas = layout.areas
    movement = np.zeros((len(layout.durations), areas, areas, len(layout.morphs), layout.ages))
    for season, source, destination, morph in np.ndindex(movement.shape[:-1]):
        key = (season + 1, layout.morphs[morph].pattern, source + 1, destination + 1)
        if rows.get(*key) is not None:
            movement[season, source, destination, morph] = rows.row(*key)
    # Rounding to six digits must not make or lose fish.
    total = movement.sum(axis=2, keepdims=True)
    return np.where(abs(total - 1) < 1e-4, ratio(movement, total), movement)


def _sex_change(assessment: Assessment) -> tuple[Floats | None, tuple[int, ...]]:
    layout, report = assessment.layout, assessment.report
    if not assessment.series.male_biomass.any():
        return None, ()
    table = report.table("Biology_at_age_", "Morph", "int_Age", "Herma_Trans")
    index = {morph.number: place for place, morph in enumerate(layout.morphs)}
    rates = np.zeros((len(layout.morphs), layout.ages))
    for morph, age, rate in zip(
        table.integers("Morph", 1, max(index)),
        table.integers("int_Age", 0, layout.ages - 1),
        np.nan_to_num(table.numbers("Herma_Trans")),
        strict=True,
    ):
        if morph in index:
            rates[index[morph], age] = min(max(rate, 0.0), 1.0)
    half = len(layout.morphs) // 2
    partners = tuple((place + half) % len(layout.morphs) for place in range(len(layout.morphs)))
    active = [_changes_sex(assessment, rates, season) for season in layout.seasons]
    return np.array(active)[:, None, None] * rates, partners


def _changes_sex(assessment: Assessment, rates: Floats, season: int) -> bool:
    """Return whether the last assessed year's numbers show sex change after a season.

    The season is a setting of the control file, which the report does not repeat.
    """
    layout = assessment.layout
    seasons = len(layout.durations)
    if seasons == 1:
        return True
    if season == seasons and not layout.forecast_years:
        before = [_changes_sex(assessment, rates, earlier) for earlier in layout.seasons[:-1]]
        return not any(before) or (all(before) and len(before) > 1)

    def numbers(year: int, season: int, when: str) -> Floats:
        rows = assessment.numbers
        return np.array(
            [
                [rows.row(area + 1, morph.number, year, season, when) for morph in layout.morphs]
                for area in range(layout.areas)
            ]
        )

    start, middle = (numbers(layout.end_year, season, when) for when in "BM")
    survivors = ratio(middle * middle, start).sum(axis=0)
    if season == seasons:
        found, survivors = numbers(layout.end_year + 1, 1, "B"), survivors[:, 1:-2]
        following, rate = found.sum(axis=0)[:, 2:-1], rates[:, 1:-2]
    else:
        found, survivors = numbers(layout.end_year, season + 1, "B"), survivors[:, 2:-1]
        following, rate = found.sum(axis=0)[:, 2:-1], rates[:, 1:-2]
    lost = 1 - ratio(following, survivors, 1.0)
    counted = (rate > 0) & (survivors > 0)
    return bool(abs(lost - rate)[counted].sum() < abs(lost)[counted].sum())
