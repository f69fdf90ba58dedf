"""Lay a case file's sectors, fixed inputs, caps and choices over a case."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from forecaster import limits
from forecaster.case.amounts import AmountReader
from forecaster.case.case import Case
from forecaster.case.ccamlr import UnfishedSsb, YieldSettings
from forecaster.case.choices import Choices
from forecaster.case.control_rule import ControlRule
from forecaster.case.names import fold
from forecaster.case.ramp import Ramp
from forecaster.errors import InputError, suggestion
from forecaster.formats.case.document import Document
from forecaster.formats.case.kinds import FleetName
from forecaster.formats.case.schema import CaseFile, FixedSection, SectorSection
from forecaster.formats.catches import catches_in, read_catches
from forecaster.stock.fishery import Cap, Fixed, Sector
from forecaster.stock.stock import Basis, Stock
from forecaster.strategy.choose import choose_in_file

DEEPEST_SECTOR = 10
_RATIO_KEY = "whole_per_gutted under [units]"


def apply_decisions(case: Case, document: Document, file: CaseFile) -> Case:
    """Return the case with all that the file decides.

    Sectors, caps and the control rule replace the assessment's. Fixed inputs are added to
    the assessment's, and win over them.
    """
    stock, fishery, settings = case.stock, case.fishery, case.settings
    if file.share_basis is not None:
        fishery = replace(fishery, basis=Basis[file.share_basis.upper()])
    sectors, shares = fishery.sectors, fishery.shares
    if file.sectors is not None:
        sectors = _sectors(document, stock, file.sectors)
        shares = _shares(stock, [section for section in file.sectors if section.within is None])
    units = replace(case.units, **(file.units.model_dump(exclude_none=True) if file.units else {}))
    amounts = AmountReader(units, _RATIO_KEY)
    fixed = _with_fixed(document, stock, amounts, fishery.fixed, file.fixed or [])
    caps = fishery.caps if file.caps is None else ()
    for index, cap in enumerate(file.caps or ()):
        key = f"caps[{index + 1}].fleets"
        fleets = tuple(dict.fromkeys(_fleet(document, stock, key, name) for name in cap.fleets))
        place = f"{document.path}, caps[{index + 1}].limit"
        if not (limit := amounts.catch(cap.limit, fishery.basis, place, "[[caps]]")):
            raise InputError(f"{place} must be above 0. To close a fleet, fix its F at 0.")
        caps += (Cap(", ".join(stock.fleets[fleet].name for fleet in fleets), fleets, limit),)
    if file.ccamlr and file.ccamlr.years:
        past = {item.year for item in fishery.fixed} - {None} if file.start else set()
        settings = replace(settings, years=min(len(past) + file.ccamlr.years, limits.YEARS))
    choices = file.forecast.model_dump() if file.forecast else {}
    if (table := choices.get("catches")) is not None:
        choices["catches"], _, cautions = (
            read_catches(table, f"{document.path}, forecast.catches")
            if isinstance(table, list)
            else catches_in(document.table("forecast.catches", table, "year"))
        )
        document.notes += cautions
    try:
        if (rule := file.control_rule) is not None:
            buffers = rule.buffer if isinstance(rule.buffer, dict) else {0: rule.buffer}
            others = rule.model_dump(exclude={"buffer", "ramp"})
            control_rule = ControlRule(buffers, ramp=Ramp[rule.ramp.upper()], **others)
            if rule.ramp == "none" and rule.closure:
                level = rule.closure
                control_rule = replace(control_rule, ramp=Ramp.F, top=level, bottom=level)
            settings = replace(settings, control_rule=control_rule)
        decided = replace(
            case,
            name=file.name or case.name,
            fishery=replace(fishery, sectors=sectors, shares=shares, fixed=fixed, caps=caps),
            settings=settings,
            # Levels have a reader of their own, as other commands need no caution about them.
            ccamlr=_yield_settings(case, file, AmountReader(units, _RATIO_KEY)),
            units=replace(units, unlabelled=frozenset(amounts.unlabelled)),
            notes=(*case.notes, *document.notes),
            inputs={**document.inputs, **case.inputs},
        )
        chosen = choose_in_file(decided, cast(Choices, choices))
    except InputError as error:
        raise document.error("", str(error)) from None
    if rule is not None and choices.get("abc_fraction") is not None:
        # Where the ramp is the council's own, a fraction replaces only the buffer.
        only_ramp = chosen.settings.rules.ramp_is_fixed and "buffer" not in rule.model_fields_set
        if not only_ramp:
            raise document.error("control_rule", "forecast.abc_fraction replaces it. Keep one.")
    return chosen


def _yield_settings(case: Case, file: CaseFile, amounts: AmountReader) -> YieldSettings:
    """Return the rules of a yield assessment, with the SSB0 that suits the stock by default.

    That is CCAMLR's median where the stock starts from random cohorts. It is so too where M varies
    by year, because the SSB at the mean M then lies below what the stock holds on average.
    """
    given = file.ccamlr.model_dump(exclude_none=True) if file.ccamlr else {}
    own = case.variation
    by_median = own is not None and (own.starts_unfished or own.mortality.varies_by_year)
    settings = YieldSettings(ssb0=UnfishedSsb.MEDIAN if by_median else UnfishedSsb.MEAN)
    if file.recruitment and file.recruitment.model == "none":
        settings = YieldSettings(ssb0=UnfishedSsb.FIRST_YEAR)
        if given.get("ssb0", settings.ssb0) != settings.ssb0:
            raise InputError(
                "with no recruits, SSB0 must be the starting SSB. Set ssb0 = 'first_year'."
            )
    harvest, basis = given.get("harvest", settings.harvest), case.fishery.basis
    levels = [amounts.level(x, harvest, basis, "ccamlr.levels") for x in given.pop("levels", ())]
    return replace(settings, **given, levels=tuple(levels))


def _fleet(document: Document, stock: Stock, key: str, name: FleetName) -> int:
    """Return the index of a fleet given by name, or by its place in the list from 1."""
    names = [fleet.name for fleet in stock.fleets]
    if isinstance(name, int):
        if not 1 <= name <= len(names):
            raise document.error(key, f"there is no fleet {name}; count from 1 to {len(names)}.")
        return name - 1
    found = [index for index, known in enumerate(names) if known == name]
    found = found or [index for index, known in enumerate(names) if fold(known) == fold(name)]
    if len(found) > 1:
        raise document.error(key, f"several fleets are named '{name}'. Give the fleet's number.")
    if not found:
        raise document.error(key, f"there is no fleet '{name}'. {suggestion(name, names)}")
    return found[0]


def _sectors(document: Document, stock: Stock, sections: list[SectorSection]) -> tuple[Sector, ...]:
    names = [fold(section.name) for section in sections]
    if len(set(names)) < len(names):
        raise document.error("sectors", "two sectors have one name. Rename one.")

    def build(parent: str | None, depth: int) -> Iterator[Sector]:
        for index, section in enumerate(sections):
            key = f"sectors[{index + 1}]"
            if section.within is not None and fold(section.within) not in names:
                hint = suggestion(section.within, (other.name for other in sections))
                raise document.error(f"{key}.within", f"no sector is '{section.within}'. {hint}")
            if (section.within and fold(section.within)) != parent:
                continue
            limits.require_at_most(depth, DEEPEST_SECTOR, f"levels of sectors in {document.path}")
            parts = tuple(build(names[index], depth + 1))
            if bool(parts) == bool(section.fleets):
                raise document.error(key, "give it either fleets or sectors within it.")
            if parts and not any(part.share for part in parts):
                raise document.error(key, "the sectors within it all have a share of 0.")
            if section.share == {} or (parent and isinstance(section.share, dict)):
                raise document.error(f"{key}.share", "give it one number.")
            yield Sector(
                name=section.name,
                fleets=tuple(_fleet(document, stock, f"{key}.fleets", f) for f in section.fleets),
                parts=parts,
                share=1.0 if isinstance(section.share, dict) else section.share,
                acl_fraction=section.acl_fraction,
                act_fraction=section.act_fraction,
            )

    sectors = tuple(build(None, 1))
    if sum(1 for top in sectors for _ in top.walk()) < len(sections):
        raise document.error("sectors", "some sectors lie within each other. Break the circle.")
    return sectors


def _shares(stock: Stock, sections: list[SectorSection]) -> dict[int, tuple[float, ...]]:
    lists = [
        s.share if isinstance(s.share, dict) else {stock.first_year: s.share} for s in sections
    ]
    return {
        year: tuple(row[max((y for y in row if y <= year), default=min(row))] for row in lists)
        for year in sorted({year for row in lists for year in row})
    }


def _with_fixed(
    document: Document,
    stock: Stock,
    amounts: AmountReader,
    earlier: tuple[Fixed, ...],
    sections: list[FixedSection],
) -> tuple[Fixed, ...]:
    """Return the assessment's fixed inputs that still apply, then the file's."""
    added = [
        item
        for index, section in enumerate(sections)
        for item in _fixed(document, stock, amounts, f"fixed[{index + 1}]", section)
    ]
    given = {(item.year, item.fleet, item.season) for item in added}
    mixed = any(
        season is not None and (year, fleet, None) in given for year, fleet, season in given
    )
    if mixed or len(given) < len(added):
        raise document.error("fixed", "a fleet is fixed twice in one year. Keep one entry.")
    kept = (
        item
        for item in earlier
        if not {(None, item.fleet, None), (None, item.fleet, item.season)} & given
    )
    return (*kept, *added)


def _fixed(
    document: Document, stock: Stock, amounts: AmountReader, key: str, section: FixedSection
) -> Iterator[Fixed]:
    bases = {"f": None} | {basis.name.lower(): basis for basis in Basis}
    given = [name for name in bases if getattr(section, name) is not None]
    if len(given) != 1:
        raise document.error(key, f"give exactly one of: {', '.join(bases)}.")
    seasons = len(stock.durations)
    if (section.season or 0) > seasons:
        raise document.error(f"{key}.season", f"the stock has {seasons} seasons.")
    fleet = _fleet(document, stock, f"{key}.fleet", section.fleet)
    season = None if section.season is None or seasons == 1 else section.season - 1
    years: list[int | None] = [None]
    if section.year is not None:
        first, last = section.year if isinstance(section.year, tuple) else (section.year,) * 2
        if not stock.first_year <= first <= last < stock.first_year + limits.YEARS:
            message = f"give a year of the forecast, which starts in {stock.first_year}, or two."
            raise document.error(f"{key}.year", message)
        years = list(range(first, last + 1))
    value, basis = getattr(section, given[0]), bases[given[0]]
    if basis is not None:
        value = amounts.catch(value, basis, f"{document.path}, {key}.{given[0]}", "[[fixed]]")
    for year in years:
        yield Fixed(year, fleet, value, basis, season, False)
