"""The biomass that a survey measures, of which gamma takes a fraction."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.engine.records import Futures, Trace
from forecaster.recruitment.curves import Curve, Form
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector


def surveyed_biomass(trace: Trace) -> Floats:
    """Return the mean biomass over a fine grid's survey window, or else the summary biomass."""
    return trace.monitored[..., 1] if trace.monitored.shape[-1] else trace.summary_biomass


def unfished_biomass_per_ssb(
    projector: Projector, futures: Futures, mean_m: Floats, monitored: int
) -> Floats:
    """Return each run's surveyed biomass over its SSB, in an unfished stock at equilibrium.

    Args:
        futures: the runs, which bring their own maturity.
        mean_m: [run] a multiplier on the stock's natural mortality.
        monitored: how many quantities a fine grid monitors, or 0 for a year of seasons.
    """
    case, runs, forcing = projector.case, len(mean_m), futures.forcing
    steady = projector.engine.per_recruit(np.zeros((runs, *case.fishery.effort.shape)), m=mean_m)
    if not monitored:
        return steady.summary_biomass / steady.ssb
    ones = np.ones_like(forcing.recruit_multiplier)
    one_recruit = futures._replace(
        numbers=steady.numbers,
        earlier_recruits=np.ones_like(futures.earlier_recruits),
        forcing=forcing._replace(
            curves=ones[..., None] * Curve(Form.CONSTANT, 1.0).row,
            recruit_multiplier=ones,
            mortality_multiplier=ones * mean_m[:, None],
        ),
    )
    closed = projector.arrays.closed_from(0)
    year = projector.project(
        Policy(catch=0.0), years=1, futures=one_recruit, arrays=closed, monitored=monitored
    )
    return np.asarray(surveyed_biomass(year.trace)[:, 0] / year.ssb[:, 0])
