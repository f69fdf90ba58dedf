"""Read a yield case's catches and recruitment."""

import numpy as np

from forecaster import limits
from forecaster.arrays import Flags, Floats, Integers
from forecaster.case.names import fold
from forecaster.engine.grid_start import annual_mortality
from forecaster.engine.grid_surveys import survey_recruits
from forecaster.errors import InputError
from forecaster.formats.case.document import Document
from forecaster.formats.case.gym_schema import RecruitmentSection, YieldFile
from forecaster.formats.table import InputTable
from forecaster.recruitment.proportional.model import ProportionalModel
from forecaster.recruitment.proportional.sets import Distribution, sets_from_moments
from forecaster.recruitment.random import Bootstrap, KnownRecruits, Lognormal, Proportional

_SURVEY_ROWS = 10_000


def read_catches(document: Document, file: YieldFile) -> list[dict[int, float]]:
    """Return each fleet's catches by year."""
    if file.history is None:
        return [{} for _ in file.fleets]
    table = document.table("history.catches", file.history.catches, "year")
    names = [fleet.name for fleet in file.fleets]
    if len(names) == 1 and "catch" in table:
        names = ["catch"]
    years = _years(table, once=True).tolist()
    catches = [dict(zip(years, _amounts(table, name).tolist(), strict=True)) for name in names]
    _refuse_other_numbers(table, names, "no fleet's catch. Add the fleet, or remove the column")
    return catches


def read_known(document: Document, file: YieldFile, pattern: Floats) -> KnownRecruits:
    """Return past recruitment, from a series of estimates or from surveys."""
    section = file.recruitment
    if section.known is not None and section.surveys is not None:
        raise document.error("recruitment", "give 'known' or 'surveys', not both.")
    if section.surveys is not None:
        table = document.table("recruitment.surveys", section.surveys, "year")
        return _from_surveys(table, pattern, file.stock.ages[0])
    if section.known is None:
        return KnownRecruits()
    table = document.table("recruitment.known", section.known, "year")
    years = _years(table, once=True)
    cv = _amounts(table, "cv", most=20) if "cv" in table else np.zeros(len(years))
    _refuse_other_numbers(table, ["recruits", "cv"], "not 'recruits' or 'cv'. Rename or remove it")
    order = np.argsort(years)
    return KnownRecruits(years[order], _amounts(table, "recruits")[order], cv[order])


def recruitment_model(
    document: Document, file: YieldFile, known: KnownRecruits, pattern: Floats, plus_years: int
) -> Lognormal | Bootstrap | Proportional:
    """Return how the recruits that are not known are drawn."""
    section = file.recruitment
    if (section.model == "proportional") == (file.mortality.m is not None):
        raise document.error(
            "mortality",
            "give 'm', unless recruitment is proportional, which fits M and so takes none.",
        )
    if section.model == "proportional":
        return _proportional(document, file, pattern, plus_years)
    if section.model != "bootstrap":
        mean = 0.0 if section.model == "none" else section.mean
        return Lognormal(mean, section.cv, section.estimates)
    if not len(known.years):
        raise document.error("recruitment", "a bootstrap draws from 'known' or 'surveys'. Add one.")
    if section.use_cv and not known.cv.any():
        raise document.error("recruitment.use_cv", "it needs a 'known' table with a column 'cv'.")
    return Bootstrap(section.use_cv)


def _proportional(
    document: Document, file: YieldFile, pattern: Floats, plus_years: int
) -> Proportional:
    section = file.recruitment
    surveyed = section.proportion
    if (surveyed is None) == (section.sets is None):
        raise document.error("recruitment", "give either 'proportion' or 'sets'.")
    in_weight = file.projection.harvest == "catch" or file.history or file.start.biomass
    if (in_weight or file.start.numbers) and "mean" not in section.model_fields_set:
        raise document.error(
            "recruitment",
            "proportions do not say how large the stock is, which catches and a starting stock "
            "need. Give the 'mean' number of recruits.",
        )
    if surveyed is None:
        return _stored_sets(document, section)
    first, last = file.stock.ages
    oldest = last if plus_years else last - 1
    if not first <= surveyed.age <= oldest:
        raise document.error("recruitment.proportion.age", f"give an age from {first} to {oldest}.")
    if file.stock.plus_group and file.stock.plus_tail:
        raise document.error(
            "stock.plus_tail",
            "proportional recruitment fits M to a finite number of cohorts. Set plus_tail = false, "
            "with an oldest_age that few animals reach.",
        )
    try:
        model = ProportionalModel(
            surveyed.mean,
            surveyed.sd,
            surveyed.surveys,
            annual_mortality(pattern).tolist(),
            surveyed.age - first,
            Distribution(section.distribution),
            section.zero_probability,
            section.autocorrelation,
            plus_years,
        )
    except InputError as error:
        raise document.error("recruitment", str(error)) from None
    return Proportional(model, section.mean, surveyed.fit)


def _stored_sets(document: Document, section: RecruitmentSection) -> Proportional:
    table = document.table("recruitment.sets", section.sets or "", "mnQ")
    moments = _amounts(table, "M", most=20), _amounts(table, "mnQ"), _amounts(table, "vrQ")
    try:
        sets = sets_from_moments(
            section.distribution, *moments, section.zero_probability, section.autocorrelation
        )
    except InputError as error:
        raise document.error("recruitment.sets", str(error)) from None
    return Proportional(sets, section.mean)


def _from_surveys(table: InputTable, pattern: Floats, first_age: int) -> KnownRecruits:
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
    # Log recruits are linear in M, so two values of M give them for every run's.
    (years, without_deaths), (_, at_small_m) = (
        survey_recruits(*when, scale * counts, scale * errors, m * pattern, first_age)
        for m in (0.0, 0.01)
    )
    exposure = np.log(at_small_m / without_deaths) / 0.01
    return KnownRecruits(years, without_deaths, np.zeros(len(years)), exposure)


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
    for title in table.header:
        if fold(title) not in ("", "year", *map(fold, names)) and _holds_numbers(table, title):
            raise InputError(f"{table.source.path} has a column '{title}' that is {words}.")


def _holds_numbers(table: InputTable, name: str) -> bool:
    try:
        return bool(np.isfinite(table.column(name, gaps=True)).any())
    except InputError:
        return False
