"""Turn random series of recruits into samples of the unfished SSB, whose median is a run's SSB0."""

import math

from forecaster.arrays import Floats
from forecaster.jit import kernel


@kernel
def fill_ssb(recruits: Floats, by_cohort: Floats, older: Floats, ssb: Floats) -> None:
    """Write ``ssb`` [run, sample], from ``recruits`` [run, cohort, sample].

    Args:
        by_cohort: [run, cohort] the SSB that one recruit gives.
        older: [run] the SSB of all the cohorts before those.
    """
    for run in range(len(ssb)):
        own = ssb[run]
        for sample in range(len(own)):
            own[sample] = older[run]
        for cohort in range(recruits.shape[1]):
            each, series = by_cohort[run, cohort], recruits[run, cohort]
            for sample in range(len(own)):
                own[sample] += each * series[sample]


@kernel
def fill_cv(ssb: Floats, cv: Floats) -> None:
    """Write the CV of each run's samples [run, sample], or 0 where they are all 0."""
    for run in range(len(ssb)):
        own, mean, squares = ssb[run], 0.0, 0.0
        for sample in range(len(own)):
            mean += own[sample]
        mean /= len(own)
        for sample in range(len(own)):
            squares += (own[sample] - mean) ** 2
        cv[run] = math.sqrt(squares / len(own)) / mean if mean > 0 else 0.0
