"""Read a yield assessment from its case.toml."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from forecaster import limits
from forecaster.case.names import fold
from forecaster.errors import InputError
from forecaster.formats.case.document import Document, TomlTable, find_document
from forecaster.formats.case.gym_curves import Grid
from forecaster.formats.case.gym_schema import YieldFile
from forecaster.formats.case.gym_series import read_catches, read_known, recruitment_model
from forecaster.simulation.gym.assessment import (
    Assessment,
    Escapement,
    Gear,
    GridFleet,
    Harvest,
    NaturalMortality,
    Reference,
    Rules,
    Start,
)

_TABLE_VALUES = limits.TABLE_VALUES // 10
"""Packing a run holds several tables of this size at once."""


def load_case(path: str | PathLike[str]) -> Assessment:
    """Read a yield assessment from a folder with a case.toml, or from the file itself."""
    return read_assessment(open_case(Path(path)))


def open_case(path: Path) -> Document:
    """Open the case file of a yield assessment."""
    try:
        document = find_document(path)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None
    if document is None:
        raise InputError(
            f"There is no case.toml at {path}. Give a yield case's folder; "
            "`forecaster example krill` makes one."
        )
    if document.kind != "yield":
        raise document.error(
            "kind", 'a yield assessment has kind = "yield". For a forecast, use `forecaster run`.'
        )
    return document


def read_assessment(document: Document) -> Assessment:
    """Check a case file and the tables that it names."""
    file = document.validate(YieldFile)
    _require_companions(document, file)
    stock, mortality, projection = file.stock, file.mortality, file.projection
    grid = Grid(document, stock)
    pattern = grid.mortality_pattern(mortality)
    known = read_known(document, file, pattern)
    catches = read_catches(document, file)
    catch_years = [year for series in catches for year in series]
    calendar, projection_from = _calendar(document, file, catch_years, known.years.tolist())
    plus_years = _plus_years(document, file)
    case = Assessment(
        name=file.name or document.folder.resolve().name,
        weight=grid.weight,
        maturity=grid.ogives("stock.maturity", stock.maturity),
        spawning=grid.window("stock.spawning_points", stock.spawning_points),
        mortality=NaturalMortality(
            mortality.m or (0.0, 0.0),
            pattern,
            mortality.cv,
            mortality.high_probability,
            mortality.high_multiplier,
        ),
        recruitment=recruitment_model(document, file, known, pattern, plus_years),
        fleets=_fleets(document, file, grid, catches, range(calendar.start, projection_from)),
        harvest=Harvest[projection.harvest.upper()],
        rules=_rules(document, file, calendar, projection_from),
        first_year=calendar.start,
        projection_from=projection_from,
        years=projection.years,
        cohorts=grid.ages.shape[1] + plus_years,
        plus_group=stock.plus_group,
        plus_tail=stock.plus_group and stock.plus_tail,
        known=known,
        reduction_level=file.recruitment.reduction_level,
        start=_start(document, file, grid),
        monitoring=grid.window("stock.monitoring_points", stock.monitoring_points),
        survey_cv=projection.survey_cv,
        survey_coverage=projection.survey_coverage,
        max_f=projection.max_f,
        levels=tuple(projection.levels),
        weight_unit=file.weight_unit,
    )
    _require_size(document, case)
    return case


def _require_companions(document: Document, file: YieldFile) -> None:
    """Refuse a key that would have no effect without another."""
    companions: Mapping[str, Iterable[tuple[str, str]]] = {
        "stock": [("oldest_age", "plus_group"), ("plus_tail", "plus_group")],
        "mortality": [
            ("high_multiplier", "high_probability"),
            ("high_probability", "high_multiplier"),
        ],
        "start": [("numbers_cv", "numbers"), ("biomass_cv", "biomass")],
        "rules": [
            ("depletion_probability", "depletion_level"),
            ("depletion_from", "depletion_level"),
        ],
    }
    for name, pairs in companions.items():
        section: TomlTable = getattr(file, name)
        given = {key for key in section.model_fields_set if getattr(section, key) is not False}
        for key, companion in pairs:
            if key in given and companion not in given:
                raise document.error(
                    f"{name}.{key}", f"it needs '{companion}'. Set that, or remove it."
                )


def _calendar(
    document: Document, file: YieldFile, catch_years: list[int], known_years: list[int]
) -> tuple[range, int]:
    """Return every year of a run, and the first year of the projection."""
    past, first, following = catch_years + known_years, file.start.year, file.projection.first_year
    if first is None and past and (file.start.numbers or file.start.biomass):
        raise document.error("start", "give the 'year' of the starting numbers or biomass.")
    if first is None:
        first = min(past, default=1 if following is None else following) - 1
    if following is None:
        following = max([first, *(catch_years or known_years)]) + 1
    if catch_years and min(catch_years) < first:
        raise document.error(
            "start.year", f"it is {first}, after the catch of {min(catch_years)}. Start earlier."
        )
    last_past = max([first, *catch_years])
    if following <= last_past:
        raise document.error(
            "projection.first_year",
            f"it must be after {last_past}, the starting year or the last year with a catch.",
        )
    calendar = range(first, following + file.projection.years)
    limits.require_at_most(len(calendar) - 1, limits.YEARS, f"years in {document.path}")
    return calendar, following


def _plus_years(document: Document, file: YieldFile) -> int:
    last, oldest = file.stock.ages[1], file.stock.oldest_age
    if oldest is not None and oldest < last:
        raise document.error("stock.oldest_age", f"it must be at least the last age, {last}.")
    if file.stock.plus_group and file.mortality.m and file.mortality.m[0] == 0:
        raise document.error("mortality.m", "a plus group needs an M above 0.")
    return 0 if oldest is None else oldest - last


def _fleets(
    document: Document, file: YieldFile, grid: Grid, catches: list[dict[int, float]], past: range
) -> tuple[GridFleet, ...]:
    if len({"year", *(fold(fleet.name) for fleet in file.fleets)}) <= len(file.fleets):
        raise document.error("fleets", "give each fleet a name of its own, other than 'year'.")
    shares = [fleet.share for fleet in file.fleets]
    if shares != [None] and (None in shares or not any(shares)):
        raise document.error("fleets", "give each fleet a 'share', and one of them more than 0.")
    gears = sum(1 + len(fleet.past) for fleet in file.fleets)
    limits.require_at_most(
        gears * grid.weight.size, _TABLE_VALUES, f"selectivity values in {document.path}"
    )
    fleets = []
    for index, fleet in enumerate(file.fleets):
        key = f"fleets[{index + 1}]"
        usual = grid.gear(key, fleet)
        past_gears: dict[int, Gear] = {}
        for number, earlier in enumerate(fleet.past, 1):
            years = range(earlier.years[0], earlier.years[1] + 1)
            if years[0] not in past or years[-1] not in past or past_gears.keys() & years:
                raise document.error(
                    f"{key}.past[{number}].years",
                    f"give years from {past[0]} to {past[-1]} that no other entry has.",
                )
            past_gears |= dict.fromkeys(years, grid.gear(f"{key}.past[{number}]", earlier, usual))
        share = 1.0 if fleet.share is None else fleet.share
        fleets.append(GridFleet(fleet.name, usual, share, catches[index], past_gears))
    return tuple(fleets)


def _start(document: Document, file: YieldFile, grid: Grid) -> Start:
    start, ages = file.start, grid.ages.shape[1]
    for key, values in ("numbers", start.numbers), ("numbers_cv", start.numbers_cv):
        if isinstance(values, list) and len(values) != ages:
            raise document.error(f"start.{key}", f"it has {len(values)} values for {ages} ages.")
    if start.numbers is not None and not any(start.numbers):
        raise document.error("start.numbers", "they are all 0. Give the stock some fish.")
    if start.numbers and start.random_cohorts is not None:
        raise document.error("start", "give 'numbers' or 'random_cohorts', not both.")
    if "survey_points" in start.model_fields_set and not (start.numbers or start.biomass):
        raise document.error("start.survey_points", "it needs 'numbers' or 'biomass'. Add one.")
    if file.recruitment.model == "none" and not (start.numbers and file.rules.ssb0 == "first_year"):
        raise document.error(
            "recruitment.model",
            "with no recruits, give start.numbers and set rules.ssb0 = 'first_year'.",
        )
    return Start(
        random_cohorts=start.random_cohorts,
        numbers=np.array(start.numbers) if start.numbers else None,
        numbers_cv=np.array(start.numbers_cv),
        biomass=start.biomass,
        biomass_cv=start.biomass_cv,
        window=grid.window("start.survey_points", start.survey_points),
    )


def _rules(document: Document, file: YieldFile, calendar: range, projection_from: int) -> Rules:
    rules = file.rules
    depletion_from = projection_from if rules.depletion_from is None else rules.depletion_from
    if depletion_from not in calendar:
        raise document.error(
            "rules.depletion_from", f"give a year from {calendar[0]} to {calendar[-1]}."
        )
    return Rules(
        escapement=rules.escapement,
        definition=Escapement(rules.escapement_definition),
        depletion_level=rules.depletion_level,
        depletion_probability=rules.depletion_probability,
        depletion_from=depletion_from,
        reference=Reference(rules.ssb0),
        samples=rules.ssb0_samples,
    )


def _require_size(document: Document, case: Assessment) -> None:
    tables = len(case.periods[0]) * len(case.fleets) * case.weight.size
    limits.require_at_most(tables, _TABLE_VALUES, f"selectivity values in {document.path}")
    if case.rules.reference is Reference.MEDIAN:
        each = case.cohorts
        if case.mortality.varies_by_year:
            each = max(each, case.spawning[1] - case.spawning[0] + 1) * case.weight.shape[1]
        limits.require_at_most(
            case.rules.samples, _TABLE_VALUES // each, f"ssb0_samples in {document.path}"
        )
