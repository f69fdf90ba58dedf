"""Read a case file's [start] table: the years before the projection, and the stock in the first."""

from typing import NamedTuple

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.case.variation import Cohorts, Survey
from forecaster.formats.case.document import Document
from forecaster.formats.case.native.calendar import Calendar
from forecaster.formats.case.native.keys import StartSection, StockSection
from forecaster.stock.fishery import Fixed
from forecaster.stock.stock import Basis


class Past(NamedTuple):
    """The years that are projected with known catches. There are none without a [start] table.

    Attributes:
        unfished_year: the last year before the known catches and recruitments begin.
    """

    years: range
    unfished_year: int | None = None
    catches: tuple[Fixed, ...] = ()
    notes: tuple[str, ...] = ()


def read_past(
    document: Document,
    stock: StockSection,
    start: StartSection | None,
    catches: dict[int, Floats],
    known_years: list[int],
    fleets: int,
) -> Past:
    """Return the past as the Generalised Yield Model's specification lays it out (section 4.4.3).

    It begins a year before the catches and known recruitments, or earlier for a burn-in, and runs
    to the last year of either.
    """
    first = stock.first_year
    if start is None:
        if first is None:
            raise document.error("stock", "the key 'first_year' is missing. Add it.")
        return Past(range(first, first))
    series, following = [*catches, *known_years], start.projection_from
    surveyed = stock.numbers is not None or start.biomass is not None
    if first is None and series and surveyed:
        raise document.error(
            "stock.first_year", "give the year of the starting numbers or biomass."
        )
    if first is None:
        first = min(series, default=1 if following is None else following) - 1
    if catches and min(catches) < first:
        message = f"it is {first}, after the catch of {min(catches)}. Start earlier."
        raise document.error("stock.first_year", message)
    last_catch, notes = max([first, *catches]), []
    if following is None:
        following = max([first, *series]) + 1
        if catches and following > last_catch + 1:
            notes.append(
                f"The known recruitments run to {following - 1}, so the projection starts in "
                f"{following}, and nothing is caught after {last_catch} until then. To start it "
                f"earlier, set {document.spelling('start.projection_from')}."
            )
    if following <= last_catch:
        raise document.error(
            "start.projection_from",
            f"it must be after {last_catch}, the starting year or the last year with a catch.",
        )
    limits.require_at_most(following - first, limits.YEARS, f"past years in {document.path}")
    begins = min([following, *known_years, *(year for year in catches if catches[year].any())])
    fixed = tuple(
        Fixed(year, fleet, float(catch), Basis.RETAINED_WEIGHT, may_carry=False)
        for year in range(first, following)
        for fleet, catch in enumerate(catches.get(year, np.zeros(fleets)))
    )
    unfished_year = first if surveyed else max(first, begins - 1)
    return Past(range(first, following), unfished_year, fixed, tuple(notes))


def read_cohorts(document: Document, stock: StockSection, start: StartSection) -> Cohorts:
    """Return the cohorts of the unfished stock."""
    (first, last), oldest = stock.ages, start.oldest_age
    for key in ("oldest_age", "plus_tail"):
        if key in start.model_fields_set and getattr(start, key) and not stock.plus_group:
            raise document.error(f"start.{key}", "it needs 'plus_group'. Set that, or remove it.")
    if oldest is not None and oldest < last:
        raise document.error("start.oldest_age", f"it must be at least the last age, {last}.")
    if stock.numbers is not None and start.random_cohorts is not None:
        raise document.error("start", "give starting numbers or 'random_cohorts', not both.")
    count = (oldest or last) - first + 1
    return Cohorts(count, stock.plus_group and start.plus_tail, start.random_cohorts)


def read_survey(
    document: Document, start: StartSection, numbers: Floats | None, weight: Floats, year: Calendar
) -> Survey:
    """Return what was surveyed in the first year. ``weight`` is [time, age]."""
    given, ages = start.model_fields_set, weight.shape[1]
    if isinstance(start.numbers_cv, list) and len(start.numbers_cv) != ages:
        message = f"it has {len(start.numbers_cv)} values for {ages} ages."
        raise document.error("start.numbers_cv", message)
    if numbers is not None and not numbers.any():
        raise document.error("stock.numbers", "they are all 0. Give the stock some fish.")
    if numbers is None and "numbers_cv" in given:
        raise document.error("start.numbers_cv", "it needs starting numbers. Add them.")
    if numbers is None and start.biomass is None and "survey" in given:
        raise document.error("start.survey", "it needs starting numbers or a biomass. Add one.")
    if not {"survey", "biomass"} & given:
        return Survey(numbers, np.array(start.numbers_cv))
    year.require_grid("start.survey" if "survey" in given else "start.biomass")
    window = year.window("start.survey", start.survey)
    return Survey(
        numbers, np.array(start.numbers_cv), start.biomass, start.biomass_cv, window, weight
    )
