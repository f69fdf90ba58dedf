"""A decision table: each catch stream, taken from each state of nature.

As in the councils' own tables, nothing is random, and a state does not recompute the control rule.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Flags, Floats
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.scenario_names import TypedScenario
from forecaster.simulation.risk.scenarios import MOST_STATES, Scenario, base_state

SAME_CATCH = 1e-6


@dataclass(frozen=True, eq=False)
class StreamOutcome:
    """One stream's results. Arrays are [state, year].

    Attributes:
        leads: whether it belongs in the table that is shown, and not only in the files.
        catch: the total that was taken.
        missed: whether the stream asked for another.
    """

    typed: TypedScenario
    leads: bool
    catch: Floats
    missed: Flags
    ssb: Floats
    depletion: Floats


def stream_outcomes(ensemble: Ensemble, scenarios: Sequence[Scenario]) -> list[StreamOutcome]:
    """Return each stream's outcome, where the cases are few enough to be states of nature.

    The streams that were asked for lead. If there are none, the base state's ABC does.
    """
    if not 1 < len(ensemble.names) <= MOST_STATES:
        return []
    streams = [scenario for scenario in scenarios if scenario.is_stream]
    leading = [stream.name for stream in streams if stream.is_asked]
    leading = leading or [f"abc_catch@{ensemble.names[base_state(ensemble)]}"]
    return [_outcome(ensemble, stream, stream.name in leading) for stream in streams]


def _outcome(ensemble: Ensemble, stream: Scenario, leads: bool) -> StreamOutcome:
    pairs = list(zip(ensemble.members, stream.policies, strict=True))
    paths = [member.projector.project(policy) for member, policy in pairs]
    catch = np.array([m.total(path.catch) for (m, _), path in zip(pairs, paths, strict=True)])
    asked = np.array([policy.catch for policy in stream.policies])
    ssb = np.array([path.ssb for path in paths])
    unfished = np.array([[member.case.stock.unfished_ssb] for member in ensemble.members])
    missed = np.abs(catch - asked) > SAME_CATCH * asked
    return StreamOutcome(stream.typed, leads, catch, missed, ssb, ssb / unfished)
