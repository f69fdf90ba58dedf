"""A harvest policy: the harvest rate or catch that the free fleets aim at in each year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.case.case import Case
from forecaster.engine.records import PolicyArrays, RampLevels
from forecaster.recruitment.curves import hold_last
from forecaster.stock.stock import Basis

ByYear = float | Sequence[float] | Floats
"""One value for all years, or a value for each year. The last one also serves any later years."""

SS3_CAP_SHARPNESS = 1000.0


@dataclass(frozen=True, eq=False)
class Policy:
    """How the fleets whose catch is not fixed are to fish.

    Attributes:
        rate: the harvest rate, before the ramp.
        catch: a total catch to take instead, in the years where it is not NaN.
        catch_fraction: a buffer on catch. Only this fraction of the rate's catch is taken.
        basis: what those catches count, or None for the basis of the shares. They are totals of
            every fleet in the yield.
        quotas: what happens when a sector cannot take its share of ``catch``. If true, the others
            still take theirs, and fixed inputs are additional. If false, they are all cut back so
            that the shares hold.
        ramp: lowers the rate when SSB is low.
        ceiling: the highest rate allowed, after the ramp.
        escapement: an SSB that must remain in the next year. The ceiling is lowered to leave it.
        follows_limit: whether the rate is a part of the OFL's, so that it moves with the limit of
            a stochastic run that has its own.
        sets_acl: whether this is the policy that is actually fished. Under the rule sets that hold
            F, only that policy is cut by caps and by the sectors' ACL fractions.
        fleet_catch: [year, season, fleet] catches that replace the policy's, wherever not NaN.
        limit: a second policy, usually the OFL's. Its catch from this policy's stock is worked out
            for each year, but is not taken.
    """

    rate: ByYear = 0.0
    catch: ByYear = math.nan
    catch_fraction: ByYear = 1.0
    basis: Basis | None = None
    quotas: bool = False
    ramp: RampLevels = RampLevels()
    ceiling: ByYear = math.inf
    escapement: float = 0.0
    follows_limit: bool = False
    sets_acl: bool = False
    fleet_catch: Floats | None = None
    limit: "Policy | None" = None


def policy_arrays(policy: Policy, case: Case, years: Integers, standing: Floats) -> PolicyArrays:
    """Return a policy as arrays by year. ``standing`` is the fixed fleets' part of the rate."""
    rate, catch, fraction, ceiling = (
        hold_last(np.atleast_1d(np.asarray(values, float)), len(years))
        for values in (policy.rate, policy.catch, policy.catch_fraction, policy.ceiling)
    )
    fishery, settings = case.fishery, case.settings
    seasons, fleets = fishery.effort.shape
    trims = policy.sets_acl and settings.rules.holds_f
    # As in SS3, a fleet's own cap comes before its area's.
    caps = sorted(fishery.caps, key=lambda cap: len(cap.fleets)) if trims else []
    cap_fleets, cap_limit = np.zeros((len(caps), fleets)), np.zeros((len(years), len(caps)))
    for index, cap in enumerate(caps):
        cap_fleets[index, list(cap.fleets)] = 1
        cap_limit[:, index] = np.where(years >= cap.first_year, cap.limit, np.inf)
    given, fleet_fraction = policy.fleet_catch, fishery.acl_fractions if trims else np.ones(fleets)
    cuts = caps or (fraction != 1).any() or (fleet_fraction != 1).any()
    return PolicyArrays(
        rate=rate,
        standing_rate=standing,
        ceiling=ceiling,
        catch=catch,
        catch_fraction=fraction,
        counted=np.ones((seasons, fleets)) * case.stock.in_yield,
        basis=int(fishery.basis if policy.basis is None else policy.basis),
        ramp=policy.ramp,
        holds_f=settings.rules.holds_f,
        buffers_inputs=trims and settings.control_rule.buffers_inputs,
        quotas=policy.quotas,
        follows_limit=policy.follows_limit,
        cuts_fleets=bool(settings.rules.holds_f and cuts),
        fleet_fraction=fleet_fraction,
        fleet_catch=np.zeros((0, seasons, fleets))
        if given is None
        else hold_last(given, len(years)),
        cap_fleets=cap_fleets,
        cap_limit=cap_limit,
        cap_sharpness=SS3_CAP_SHARPNESS if case.follows_ss3 else math.inf,
    )
