"""ABC buffers from an accepted probability of overfishing (P*) and the OFL's uncertainty.

Wetzel and Hamel, "Applying a probability harvest control rule to account for increased
uncertainty in setting precautionary harvest limits from past stock assessments".
"""

import math
from collections.abc import Iterable
from statistics import NormalDist

from forecaster.errors import InputError

LARGEST_SIGMA = 2.0
"""Growth stops here, at the Pacific Council's sigma for a stock with no assessment model."""


def check_p_star(p_star: float) -> None:
    """Refuse a P* that would put the ABC above the OFL."""
    if not 0 < p_star <= 0.5:
        raise InputError(f"P* must be above 0 and at most 0.5, as in 0.45; it is {p_star:g}.")


def p_star_buffers(
    p_star: float, sigma: float, growth: float, years: Iterable[int], base_year: int | None = None
) -> dict[int, float]:
    """Return each year's ABC over OFL, exp(z(P*) * sigma), as ``ControlRule.buffers``.

    Args:
        sigma: the standard deviation of the log of the OFL.
        growth: the part of ``sigma`` that is added for each year after ``base_year``.
        base_year: by default the first of ``years``. The Pacific Council's is the year after
            the assessment, with a growth of 0.075.
    """
    check_p_star(p_star)
    if not 0 <= sigma <= 10:
        raise InputError(f"Sigma must be from 0 to 10, as in 0.5; it is {sigma:g}.")
    if not 0 <= growth <= 1:
        raise InputError(f"Sigma's growth must be from 0 to 1, as in 0.075; it is {growth:g}.")
    z, buffers = NormalDist().inv_cdf(p_star), {}
    for year in map(int, years):
        base_year = year if base_year is None else base_year
        grown = sigma * (1 + growth * max(year - base_year, 0))
        buffers[year] = math.exp(z * min(grown, max(sigma, LARGEST_SIGMA)))
    return buffers
