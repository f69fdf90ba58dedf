"""Apply the analyst's choices to a case. Flags, case files and the API all come through here."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack, cast

import numpy as np

from forecaster import limits
from forecaster.case.case import Case, Caution
from forecaster.case.p_star import p_star_buffers
from forecaster.case.settings import ControlRule, Target
from forecaster.case.typed_options import typed_options
from forecaster.errors import InputError, suggestion
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.stock.measure import Intensity, Measure

MEASURES = {
    "biomass": Intensity.BIOMASS,
    "numbers": Intensity.NUMBERS,
    "summed-f": Intensity.SUMMED_F,
    "mean-f": Intensity.MEAN_F,
    "unweighted-mean-f": Intensity.UNWEIGHTED_MEAN_F,
}
OF_THE_ABC = ("abc_fraction", "p_star", "sigma", "sigma_growth", "sigma_year", "buffer_on")
_RANGE = re.compile(r"\s*(\d{1,4})\s*[-:]\s*(\d{1,4})\s*")


class Choices(TypedDict, total=False):
    """What may be chosen on top of a case. None leaves the case's own."""

    target: str | None
    shares: str | Sequence[float] | None
    abc_fraction: float | None
    p_star: float | None
    sigma: float | None
    sigma_growth: float | None
    sigma_year: int | None
    buffer_on: Literal["f", "catch"] | None
    constant_catch: Sequence[float] | None
    rebuild_year: int | None
    years: int | None
    method: str | None
    harvest_rate: str | None
    recruitment: str | None
    yield_basis: Literal["retained", "dead"] | None
    msst: str | float | None
    max_f: float | None
    units: str | None
    whole_per_gutted: float | None


def choose(case: Case, **choices: Unpack[Choices]) -> Case:
    """Return the case with the given choices made."""
    choices = cast(Choices, typed_options(choices, Choices.__annotations__))
    settings = case.settings
    if (target := choices.get("target")) is not None:
        settings = replace(settings, target=Target.parse(target))
    if given := {name: value for name in OF_THE_ABC if (value := choices.get(name)) is not None}:
        # A flag wins over the case file's choice of the same thing, and leaves its others.
        rivals = {"abc_fraction"} if "p_star" in given else set()
        rivals = rivals or (set(OF_THE_ABC) - {"buffer_on"} if "abc_fraction" in given else set())
        given = {k: v for k, v in settings.abc_choices.items() if k not in rivals} | given
        own = settings.own_rule or settings.control_rule
        rule = _control_rule(own, case.stock.first_year, given)
        settings = replace(settings, control_rule=rule, own_rule=own, abc_choices=given)
    if (catches := choices.get("constant_catch")) is not None and np.size(catches):
        settings = replace(settings, constant_catches=_numbers(catches))
    if (year := choices.get("rebuild_year")) is not None:
        settings = replace(settings, rebuild_year=year)
    if (years := choices.get("years")) is not None:
        settings, own_year = replace(settings, years=years), case.settings.rebuild_year
        if year is None and own_year is not None and own_year >= case.stock.first_year + years:
            settings = replace(settings, rebuild_year=None)
            note = Caution(f"Rebuilding by {own_year} is left out: the forecast ends before it.")
            case = replace(case, notes=(*case.notes, note))
    if (method := choices.get("method")) is not None:
        settings = replace(settings, method=method)
    if (measure := choices.get("harvest_rate")) is not None:
        settings = replace(settings, measure=_measure(case, measure))
    if (basis := choices.get("yield_basis")) is not None:
        settings = replace(settings, yield_basis=basis)
    if (msst := choices.get("msst")) is not None:
        settings = replace(settings, msst=_msst(msst))
    units = case.units
    if (unit := choices.get("units")) is not None:
        units = replace(units, table_weight=unit)
    if (ratio := choices.get("whole_per_gutted")) is not None:
        units = replace(units, whole_per_gutted=ratio)
    case = replace(case, settings=settings, units=units)
    if (max_f := choices.get("max_f")) is not None:
        if not 0 < max_f <= limits.LARGEST_F:
            raise InputError(
                f"The largest F, {max_f:g}, must be above 0 and at most {limits.LARGEST_F}."
            )
        case = replace(case, stock=replace(case.stock, max_f=float(max_f)))
    if (shares := choices.get("shares")) is not None:
        row = parse_shares(
            shares if isinstance(shares, str) else ":".join(map(str, np.ravel(shares)))
        )
        case = replace(case, fishery=replace(case.fishery, shares={case.stock.first_year: row}))
    if (recruitment := choices.get("recruitment")) is not None:
        case = replace(case, recruitment=_recruitment(case, recruitment))
    return case


def parse_shares(text: str) -> tuple[float, ...]:
    """Read shares such as ``51:49``."""
    try:
        return tuple(float(part.strip().rstrip("%")) for part in text.split(":"))
    except ValueError:
        raise InputError(f"The shares '{text}' must be numbers and colons, as in 51:49.") from None


def parse_range(text: str, what: str) -> tuple[int, int]:
    """Read a range of years or ages such as ``2005-2014``, both ends included."""
    match = _RANGE.fullmatch(text)
    if not match or int(match[1]) > int(match[2]):
        raise InputError(f"{what} needs a range written FIRST-LAST; it has '{text}'.")
    return int(match[1]), int(match[2])


def _control_rule(rule: ControlRule, first: int, choices: Mapping[str, Any]) -> ControlRule:
    """An ABC fraction replaces the case's whole rule. P* replaces its buffers, not its ramp."""
    fraction, p_star, sigma = (
        choices.get("abc_fraction"),
        choices.get("p_star"),
        choices.get("sigma"),
    )
    growth, base_year = choices.get("sigma_growth"), choices.get("sigma_year")
    if p_star is not None and sigma is not None and fraction is None:
        years = range(first, first + limits.YEARS)
        buffers = p_star_buffers(p_star, sigma, growth or 0.0, years, base_year)
        changes = {y: b for y, b in buffers.items() if b != buffers.get(y - 1)}
        rule = replace(rule, buffers=changes, buffer_on="catch")
    elif any(value is not None for value in (p_star, sigma, growth, base_year)):
        raise InputError(
            "A buffer by P* needs both --p-star and --sigma, and no --abc-fraction. "
            "`forecaster risk --p-star` finds sigma by simulation."
        )
    elif fraction is not None:
        if not 0 < fraction <= 1:
            raise InputError(f"The ABC fraction {fraction:g} must be above 0 and at most 1.")
        rule = ControlRule({first: fraction})
    return replace(rule, buffer_on=choices.get("buffer_on") or rule.buffer_on)


def _numbers(values: Sequence[float]) -> tuple[float, ...]:
    try:
        return tuple(map(float, np.ravel(values)))
    except (TypeError, ValueError):
        raise InputError(f"constant_catch must be numbers; it is {values!r}.") from None


def _measure(case: Case, text: str) -> Measure:
    name, _, ages = text.strip().lower().partition(":")
    if name == "starter":
        measure = case.reference.measure if case.reference else None
        if measure is None:
            raise InputError("The case has no starter.ss that names a measure of F. Name one.")
        return measure
    if name not in MEASURES:
        raise InputError(
            f"Unknown harvest rate '{text}'. {suggestion(name, [*MEASURES, 'starter'])}"
        )
    if MEASURES[name] < Intensity.MEAN_F and not ages:
        return Measure(MEASURES[name])
    if MEASURES[name] < Intensity.MEAN_F:
        raise InputError(f"The harvest rate {name} takes no ages. Write just '{name}'.")
    return Measure(MEASURES[name], parse_range(ages, f"The harvest rate {name}:AGES"))


def _msst(value: str | float) -> float | Literal["1-m"]:
    if str(value).lower().replace(" ", "") == "1-m":
        return "1-m"
    try:
        return float(value)
    except ValueError:
        raise InputError(f"MSST must be a fraction, as in 0.75, or 1-m; it is '{value}'.") from None


def _recruitment(case: Case, text: str) -> Recruitment:
    name, _, value = text.strip().lower().partition(":")
    curve = case.recruitment.curve
    if name == "curve" and not value:
        return Recruitment(curve)
    if name == "unfished" and not value:
        level, description = curve.unfished_recruits, "the unfished recruitment"
    elif name == "mean":
        first, last = parse_range(value, "The recruitment mean:YEARS")
        history = case.history
        if history is None or not history.years[0] <= first <= last <= history.years[-1]:
            known = "no years" if history is None else "{}-{}".format(*history.years[[0, -1]])
            raise InputError(f"Mean recruitment of {first}-{last} is asked; the case has {known}.")
        level = float(np.mean(history.recruits[(history.years >= first) & (history.years <= last)]))
        description = f"the mean recruitment of {first} to {last}"
    elif name == "constant" and re.fullmatch(r"\d+\.?\d*(e[+-]?\d+)?", value):
        level, description = float(value), f"a constant recruitment of {value}"
    else:
        known = "curve, unfished, mean:FIRST-LAST or constant:NUMBER"
        raise InputError(f"Unknown recruitment '{text}'. Choose from: {known}.")
    if not 0 < level < math.inf:
        raise InputError(f"The recruitment '{text}' is {level:g}; it must be above 0.")
    return Recruitment(curve, (Curve(Form.CONSTANT, level),), description=description)
