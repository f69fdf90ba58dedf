"""Pope's approximation, in which the whole catch is taken at once in the middle of the season."""

import math

from forecaster.jit import inner


@inner
def pope(m: float, taken: float, duration: float) -> tuple[float, float, float, float]:
    """Return one season's survival and exposure, each followed by its derivative by F.

    Half of the natural mortality ``m`` comes first, then the fleets take the fraction ``taken``,
    and then comes the other half. If they ask for more than all the fish, they share what there is.
    """
    half = math.exp(-m * duration / 2)
    if taken > 1:
        return 0.0, 0.0, half / taken, -half / (taken * taken)
    return half * half * (1 - taken), -half * half, half, 0.0
