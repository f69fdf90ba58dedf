"""What an analyst may choose on top of a case, and how the typed values are read."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from forecaster.errors import InputError, suggestion
from forecaster.stock.measure import Intensity, Measure

MEASURES = {
    "biomass": Intensity.BIOMASS,
    "numbers": Intensity.NUMBERS,
    "summed-f": Intensity.SUMMED_F,
    "mean-f": Intensity.MEAN_F,
    "unweighted-mean-f": Intensity.UNWEIGHTED_MEAN_F,
}
NO_SHARES = "none"
OF_P_STAR = ("p_star", "sigma", "sigma_growth", "sigma_year")
OF_THE_ABC = ("abc_fraction", *OF_P_STAR, "buffer_on")
_RANGE = re.compile(r"\s*(\d{1,4})\s*[-:]\s*(\d{1,4})\+?\s*")
Amount = float | str
"""A catch or an SSB: a number in the case's own unit, or text with a unit, as in ``11.2mlb``."""


class Choices(TypedDict, total=False):
    """The flags of ``forecaster run``, as keywords. None leaves the case's own choice."""

    rules: str | None
    target: str | None
    shares: str | Sequence[float] | None
    shares_within: Mapping[str, str | Sequence[float]] | None
    catches: Any
    discard_mortality: Mapping[str, float | str] | None
    abc_fraction: float | None
    p_star: float | None
    sigma: float | None
    sigma_growth: float | None
    sigma_year: int | None
    buffer_on: Literal["f", "catch"] | None
    constant_catch: Sequence[Amount] | Amount | None
    catch_until: int | None
    rebuild_year: int | None
    rebuild_target: str | float | None
    years: int | None
    method: str | None
    harvest_rate: str | None
    recruitment: str | None
    replace_recruits_from: int | None
    benchmark_years: Literal["forecast", "assessment"] | None
    benchmark_recruitment: Literal["curve", "forecast"] | None
    yield_basis: Literal["retained", "dead"] | None
    msst: str | float | None
    max_f: float | None
    units: str | None
    whole_per_gutted: float | None
    recent_f: float | None
    lower_spr: float | None
    btrigger: Amount | None
    blim: Amount | None
    bpa: Amount | None
    f_lower: float | None
    f_upper: float | None
    f_pa: float | None
    last_advice: Amount | None
    last_tac: Amount | None
    assessment_uncertainty: str | None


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


def parse_measure(text: str, assessments_own: Measure | None) -> Measure:
    """Read a measure of the harvest rate. ``starter`` is the assessment's own."""
    name, _, ages = text.strip().lower().partition(":")
    if name == "starter":
        if assessments_own is None:
            raise InputError("The case has no starter.ss that names a measure of F. Name one.")
        return assessments_own
    if name not in MEASURES:
        raise InputError(
            f"Unknown harvest rate '{text}'. {suggestion(name, [*MEASURES, 'starter'])}"
        )
    if MEASURES[name] >= Intensity.MEAN_F:
        return Measure(MEASURES[name], parse_range(ages, f"The harvest rate {name}:AGES"))
    if ages:
        raise InputError(f"The harvest rate {name} takes no ages. Write just '{name}'.")
    return Measure(MEASURES[name])


def format_measure(measure: Measure) -> str:
    """Return a measure in the form that ``parse_measure`` reads."""
    name = next(name for name, kind in MEASURES.items() if kind == measure.kind)
    return name + (":{}-{}".format(*measure.ages) if measure.ages else "")


def flag(name: str) -> str:
    """Return the flag of a choice, for messages."""
    return "--" + name.replace("_", "-")
