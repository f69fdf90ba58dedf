"""Read the CSV tables of a native stock: past catches, recruits, surveys and assessed years."""

from difflib import get_close_matches

import numpy as np

from forecaster import limits
from forecaster.arrays import Flags, Floats, Integers
from forecaster.case.case import Caution
from forecaster.case.names import fold
from forecaster.engine.grid.cohorts import survey_recruits
from forecaster.errors import InputError, suggestion
from forecaster.formats.case.document import Document
from forecaster.formats.case.native.keys import RecruitmentSection
from forecaster.formats.table import InputTable
from forecaster.recruitment.curves import Curve
from forecaster.recruitment.proportional.sets import RecruitmentSets, sets_from_moments
from forecaster.recruitment.random import KnownRecruits
from forecaster.stock.history import History

_SURVEY_ROWS = 10_000
_ASSESSED = ("ssb", "recruits", "summary_biomass", "retained_weight", "dead_weight")


def read_past_catches(document: Document, file: str | None, fleets: list[str]) -> dict[int, Floats]:
    """Return the retained weight [fleet] of each year that the table lists."""
    if file is None:
        return {}
    table = document.table("start.catches", file, "year")
    names = ["catch"] if len(fleets) == 1 and "catch" in table else fleets
    years = _years(table, once=True).tolist()
    catches = np.column_stack([_amounts(table, name) for name in names])
    _refuse_other_numbers(table, names, "no fleet's catch. Add the fleet, or remove the column")
    return dict(zip(years, catches, strict=True))


def read_known(
    document: Document, section: RecruitmentSection, mortality: Floats, first_age: int
) -> KnownRecruits:
    """Return past recruitment, from estimates or from surveys. ``mortality`` is [point, age]."""
    if section.surveys is not None:
        table = document.table("recruitment.surveys", section.surveys, "year")
        return _from_surveys(table, mortality, first_age)
    if section.known is None:
        return KnownRecruits()
    table = document.table("recruitment.known", section.known, "year")
    years = _years(table, once=True)
    cv = _amounts(table, "cv", most=20) if "cv" in table else np.zeros(len(years))
    _refuse_other_numbers(table, ["recruits", "cv"], "not 'recruits' or 'cv'. Rename or remove it")
    order = np.argsort(years)
    return KnownRecruits(years[order], _amounts(table, "recruits")[order], cv[order])


def read_sets(document: Document, section: RecruitmentSection) -> RecruitmentSets:
    """Return the parameter sets of proportional recruitment that Grym stored."""
    table = document.table("recruitment.sets", section.sets or "", "mnQ")
    moments = _amounts(table, "M", most=20), _amounts(table, "mnQ"), _amounts(table, "vrQ")
    try:
        return sets_from_moments(
            section.distribution, *moments, section.zero_probability, section.autocorrelation
        )
    except InputError as error:
        raise document.error("recruitment.sets", str(error)) from None


def read_history(
    document: Document, file: str | None, first_year: int, section: RecruitmentSection, curve: Curve
) -> History | None:
    """Return the assessed years, with the spread of recruitment that the case gives."""
    if file is None:
        if section.model != "lognormal" or (
            section.sigma_r is None and not section.autocorrelation
        ):
            return None
        years, columns = np.array([first_year - 1.0]), dict.fromkeys(_ASSESSED, np.array([np.nan]))
    else:
        years, columns = _assessed_years(document, file, first_year)
    with np.errstate(all="ignore"):
        expected = np.array([curve.recruits(ssb) for ssb in columns["ssb"]])
        deviations = np.log(columns["recruits"] / expected)
    deviations[~np.isfinite(deviations)] = np.nan
    return History(
        years.astype(np.int64),
        deviations=deviations,
        sigma_r=section.sigma_r,
        autocorrelation=section.autocorrelation,
        **columns,
    )


def _assessed_years(
    document: Document, file: str, first_year: int
) -> tuple[Floats, dict[str, Floats]]:
    key = "stock.history"
    table = document.table(key, file, "year")
    for title in filter(None, table.header):
        # Every column is optional, so a misspelt one would otherwise be passed over.
        if fold(title) not in _ASSESSED and get_close_matches(fold(title), _ASSESSED, cutoff=0.7):
            raise document.error(key, f"unknown column '{title}'. {suggestion(title, _ASSESSED)}")
    document.notes += [
        Caution(
            f"The column '{title}' of {table.source.path.name} is not used. The columns of a "
            f"history are year, {', '.join(_ASSESSED)}."
        )
        for title in table.unused(["year", *_ASSESSED])
    ]
    order = np.argsort(years := table.column("year"))
    if not np.array_equal(years[order], np.arange(first_year - len(years), first_year)):
        raise document.error(key, f"it needs one row a year, up to {first_year - 1}.")
    columns = {
        name: table.column(name, gaps=True)[order] if name in table else years * np.nan
        for name in _ASSESSED
    }
    if any((values < 0).any() for values in columns.values()):
        raise document.error(key, "a value is negative. Correct it.")
    return years[order], columns


def _from_surveys(table: InputTable, mortality: Floats, first_age: int) -> KnownRecruits:
    limits.require_at_most(len(table.rows), _SURVEY_ROWS, f"rows in {table.source.path}")
    by_density = "density" in table and "numbers" not in table
    if "area" in table and not by_density:
        raise InputError(
            f"{table.source.path} has an 'area', which scales 'density'. Give 'density' and "
            "'area', or 'numbers' alone."
        )
    counts = _amounts(table, "density" if by_density else "numbers")
    errors = _amounts(table, "se")
    _require(table, "se", (errors > 1e-12 * counts) | (counts == 0), "a standard error above 0")
    scale = _amounts(table, "area") if by_density else np.ones(len(counts))
    if by_density and ("observed_total" in table or "expected_total" in table):
        # The specification's equation 6.
        expected = _amounts(table, "expected_total")
        _require(table, "expected_total", expected > 1e-30, "a density above 0")
        scale = scale * _amounts(table, "observed_total") / expected
    ages = _amounts(table, "age", most=limits.AGES)
    _require(table, "age", ages % 1 == 0, "a whole number")
    when = _years(table, once=False), _amounts(table, "time", most=1), ages
    # Log recruits are linear in M, so two multiples of M give them for any run's.
    (years, without_deaths), (_, at_small_m) = (
        survey_recruits(*when, scale * counts, scale * errors, m * mortality, first_age)
        for m in (0.0, 0.01)
    )
    deaths = np.log(at_small_m / without_deaths) / 0.01
    return KnownRecruits(years, without_deaths, np.zeros(len(years)), deaths)


def _years(table: InputTable, once: bool) -> Integers:
    years = _amounts(table, "year", most=9999)
    _require(table, "year", years % 1 == 0, "a whole year")
    first = np.zeros(len(years), bool)
    first[np.unique(years, return_index=True)[1]] = True
    _require(table, "year", first | (not once), "each year once")
    return years.astype(np.int64)


def _amounts(table: InputTable, name: str, most: float = 1e30) -> Floats:
    values = table.column(name)
    _require(table, name, (values >= 0) & (values <= most), f"a number from 0 to {most:g}")
    return values


def _require(table: InputTable, name: str, sound: Flags, wanted: str) -> None:
    if not sound.all():
        line = table.rows[int(np.argmin(sound))][0]
        raise InputError(f"{table.source.path}, line {line}, column '{name}': give {wanted}.")


def _refuse_other_numbers(table: InputTable, names: list[str], words: str) -> None:
    """Refuse a column of numbers that would be left out without a word."""
    for title in table.unused(["year", *names]):
        raise InputError(f"{table.source.path} has a column '{title}' that is {words}.")
