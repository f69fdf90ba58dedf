"""What the assessment estimated before the forecast."""

from dataclasses import dataclass

from forecaster.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class History:
    """Assessed years, oldest first. Every array is [year]; NaN marks an unknown value.

    Attributes:
        deviations: log recruitment deviations from the stock-recruit curve.
        dead_weight: of all fleets.
        sigma_r: the standard deviation that the assessment assumed for the deviations.
        autocorrelation: theirs, at a lag of one year.
        spr: the spawning potential ratio of each year's fishing, where the assessment gives it.
        numbers: [year, age] at the start of each year, where the assessment gives them.
        ssb_sd, recruits_sd: the standard deviations of those estimates, where it gives them.
    """

    years: Integers
    ssb: Floats
    recruits: Floats
    deviations: Floats
    summary_biomass: Floats
    retained_weight: Floats
    dead_weight: Floats
    sigma_r: float | None = None
    autocorrelation: float = 0.0
    spr: Floats | None = None
    numbers: Floats | None = None
    ssb_sd: Floats | None = None
    recruits_sd: Floats | None = None
