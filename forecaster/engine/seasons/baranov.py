"""The Baranov catch equation, in which fishing and natural deaths go on together all season."""

from forecaster.elementary import exp
from forecaster.jit import inline


@inline
def baranov(z: float, duration: float) -> tuple[float, float, float, float]:
    """Return one season's survival and exposure, each followed by its derivative by F.

    With total mortality ``z`` per year, survival is exp(-z duration). Exposure, the catch per fish
    and per unit of F, is (1 - survival) / z.
    """
    deaths = z * duration
    survival = exp(-deaths)
    if deaths < 1e-3:
        # With so few deaths the closed form is mostly rounding error, so use its Taylor series.
        exposure = duration * (1 - deaths * (1 / 2 - deaths * (1 / 6 - deaths / 24)))
        slope = -duration * duration * (1 / 2 - deaths * (1 / 3 - deaths / 8))
    else:
        lifetime = 1 / z
        exposure = (1 - survival) * lifetime
        slope = (duration * survival - exposure) * lifetime
    return survival, -duration * survival, exposure, slope
