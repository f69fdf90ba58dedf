"""The keys of a case file that hold the analyst's choices."""

from typing import Annotated, Literal

from forecaster.formats.case.document import TomlTable
from forecaster.formats.case.kinds import Amount, Fraction, Positive, WithUnit, Word, Year


class ForecastSection(TomlTable):
    """The same choices as the flags of ``forecaster run``."""

    rules: Annotated[str | None, Word] = None
    target: str | None = None
    catches: str | list[dict[str, float | str]] | None = None
    shares: str | None = None
    shares_within: dict[str, str] | None = None
    discard_mortality: dict[str, float | str] | None = None
    abc_fraction: float | None = None
    p_star: float | None = None
    sigma: float | None = None
    sigma_growth: float | None = None
    sigma_year: Year | None = None
    buffer_on: Annotated[Literal["f", "catch"] | None, Word] = None
    constant_catch: list[Amount | WithUnit] | None = None
    catch_until: Year | None = None
    rebuild_year: Year | None = None
    years: int | None = None
    method: Annotated[str | None, Word] = None
    harvest_rate: str | None = None
    recruitment: str | None = None
    yield_basis: Annotated[Literal["retained", "dead"] | None, Word] = None
    msst: float | str | None = None
    rebuild_target: float | str | None = None
    replace_recruits_from: Year | None = None
    benchmark_years: Annotated[Literal["forecast", "assessment"] | None, Word] = None
    benchmark_recruitment: Annotated[Literal["curve", "forecast"] | None, Word] = None
    max_f: float | None = None
    recent_f: Positive | None = None
    lower_spr: Positive | None = None
    btrigger: Positive | WithUnit | None = None
    blim: Positive | WithUnit | None = None
    bpa: Positive | WithUnit | None = None
    f_lower: Positive | None = None
    f_upper: Positive | None = None
    f_pa: Positive | None = None
    last_advice: Positive | WithUnit | None = None
    last_tac: Positive | WithUnit | None = None
    assessment_uncertainty: Annotated[
        Literal["auto", "mcmc", "covariance", "sd", "none"] | None, Word
    ] = None


class ControlRuleSection(TomlTable):
    """How the ABC follows from the OFL."""

    buffer: Fraction | dict[Year, Fraction] = 1.0
    buffer_on: Annotated[Literal["f", "catch"], Word] = "f"
    ramp: Annotated[Literal["none", "f", "catch"], Word] = "none"
    top: Positive = 0.4
    bottom: Amount = 0.1
    closure: Amount = 0.0
    anchor: Annotated[Literal["unfished", "benchmark", "msy"], Word] = "unfished"
