"""Each year's OFL, ABC and ACL by fleet, as the case's rule set defines them."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Flags, Floats
from forecaster.checks import audit
from forecaster.engine.records import RampLevels, SetBy
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection, Projector


@dataclass(frozen=True, eq=False)
class CatchStreams:
    """The three limits, each [year, fleet, basis].

    A year of interim catches has an OFL and an ABC too: the catches at their harvest rates, had
    nothing been fixed. Its ACL is the catch that is taken.

    Attributes:
        allowed: the ACL before any sector's own buffer.
        ofl_rate: [year] the harvest rate of the OFL; ``abc_rate`` likewise.
        path: the stock when the ACL is taken every year.
        advised: [year] whether any of the catch is left to advice.
        interim: [year] whether the catch of any fleet that lands fish is fixed in advance.
        missed: the targets that the OFL and the ABC did not meet.
    """

    ofl: Floats
    abc: Floats
    allowed: Floats
    ofl_rate: Floats
    abc_rate: Floats
    path: Projection
    advised: Flags
    interim: Flags
    missed: list[audit.Check]


def catch_streams(
    projector: Projector, at_ofl: Projection, fished: Projection, policy: Policy
) -> CatchStreams:
    """Return the limits, from the projection at the OFL and the one under the control rule.

    Args:
        policy: the one that ``fished`` followed.
    """
    case, rules = projector.case, projector.case.settings.rules
    ofl = fished.limit if rules.ofl_after_acl else at_ofl.limit
    assert ofl is not None
    before_cuts = replace(policy, sets_acl=False, ceiling=fished.policy.ceiling)
    if rules.ramp_lowers == "acl":
        before_cuts = replace(before_cuts, ramp=RampLevels())
    abc = projector.beside(fished, before_cuts, same_policy=not rules.holds_f)

    interim, advised = projector.arrays.interim, projector.advised
    # Sector buffers leave a year of fixed catches as it is.
    buffers = np.where(advised[:, None], case.fishery.acl_fractions, 1.0)
    path, allowed = fished, fished.catch
    if rules.holds_f:
        free = (projector.arrays.set_by == SetBy.POLICY).all(axis=1)
        allowed = allowed / np.where(free, buffers, 1.0)[..., None]
    elif (buffers != 1).any():
        catches = fished.trace.catch[..., fished.policy.basis] * buffers[:, None]
        path = projector.project(replace(policy, fleet_catch=catches, limit=None))

    # Under the Gulf's rules, only the interim years are not those of the projections themselves.
    solved, missed = interim | rules.holds_f, []
    for name, limit in (("ofl", ofl), ("abc", abc)) if solved.any() else ():
        checks = audit.audit_projection(case, f"advice_{name}", limit)
        years = set(projector.years[solved].tolist())
        missed += [c for c in checks if c.status == audit.MISSED and c.year in years]
    return CatchStreams(
        ofl.catch,
        abc.catch,
        allowed,
        ofl.harvest_rate,
        abc.harvest_rate,
        path,
        advised,
        projector.interim,
        missed,
    )
