"""The analyst's choices of what is uncertain in stochastic runs, and by how much."""

from collections.abc import Mapping
from dataclasses import dataclass

from forecaster.errors import InputError
from forecaster.simulation.catch_bias import TypedBias, bias_ratios

BySector = float | Mapping[str, float]
"""One value for every sector, or values by name. The name "" stands for the rest."""


@dataclass(frozen=True)
class Uncertainty:
    """The sources of uncertainty. Only what the case states varies, unless more is asked for.

    Attributes:
        sigma_r: the standard deviation of log recruitment; None for the assessment's.
        autocorrelation: of log recruitment, at a lag of one year; None for the assessment's.
        bias_correction: whether the forecast's recruitment is the mean, not the median.
        resample: ``deviations`` or ``recruits``, with or without ``:FIRST-LAST``.
        abundance_cv: of one lognormal factor on the whole starting stock.
        abundance_is_median: whether that factor's median is 1, as P* assumes, and not its mean.
        implementation_cv: of a sector's true catch, drawn anew each year.
        implementation_bias: a sector's mean true catch over its planned catch, or as ``+10%``.
        episodic_probability: of an event in any one year.
        episodic_mortality: the mean natural mortality that an event adds.
        episodic_cv: of that mortality.
        episodic_ages: ``FIRST-LAST``; None for all ages.
        stock_varies: whether runs draw what the case's own ``Variation`` leaves uncertain.
    """

    sigma_r: float | None = None
    autocorrelation: float | None = None
    bias_correction: bool = True
    resample: str | None = None
    abundance_cv: float = 0.0
    implementation_cv: BySector = 0.0
    implementation_bias: TypedBias = 1.0
    episodic_probability: float = 0.0
    episodic_mortality: float = 0.0
    episodic_cv: float = 0.0
    episodic_ages: str | None = None
    stock_varies: bool = True
    abundance_is_median: bool = False

    def __post_init__(self) -> None:
        """Check each value, and that none would be ignored."""
        _require_within("--sigma-r", self.sigma_r or 0.0, 0, 3)
        _require_within("--autocorrelation", self.autocorrelation or 0.0, -0.999, 0.999)
        _require_within("--abundance-cv", self.abundance_cv, 0, 3)
        _require_within("--implementation-cv", self.implementation_cv, 0, 3)
        bias_ratios(self.implementation_bias)
        _require_within("--episodic-probability", self.episodic_probability, 0, 1)
        _require_within("--episodic-mortality", self.episodic_mortality, 0, 10)
        _require_within("--episodic-cv", self.episodic_cv, 0, 3)
        lognormal = (self.sigma_r, self.autocorrelation, self.bias_correction)
        if self.resample is not None and lognormal != (None, None, True):
            raise InputError(
                "--resample replaces lognormal recruitment, so it does not go with --sigma-r, "
                "--autocorrelation or --no-bias-correction. Choose one kind."
            )
        needed = (self.episodic_probability, self.episodic_mortality)
        if not all(needed) and any((*needed, self.episodic_cv, self.episodic_ages)):
            raise InputError(
                "Episodic mortality needs both --episodic-probability and --episodic-mortality "
                "above 0. Give both, or no --episodic flag."
            )


def _require_within(flag: str, given: BySector, lowest: float, highest: float) -> None:
    for value in given.values() if isinstance(given, Mapping) else [given]:
        if not lowest <= value <= highest:
            raise InputError(f"{flag} must be from {lowest:g} to {highest:g}; it is {value:g}.")
