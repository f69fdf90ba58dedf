"""The Kobe II strategy matrix: for each constant catch, each year's chance of the green quadrant.

The stock is in the green quadrant of a Kobe plot when it is not being overfished and its SSB is at
or above the target. Each run is judged against its own reference points.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecaster.errors import InputError
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.summary import Columns, columns_of
from forecaster.strategy.policy import Policy

MOST_LEVELS = 50
USUAL_YEARS = 10


@dataclass(frozen=True, eq=False)
class KobeMatrix:
    """Probabilities by catch and year.

    Attributes:
        years: from the first that is open to advice.
        by_catch: for each constant catch, ``p_no_overfishing``, ``p_above_target``, ``p_green``
            and ``p_catch_short``, each [year].
    """

    years: list[int]
    by_catch: dict[float, Columns]


def kobe_matrix(ensemble: Ensemble, catches: Sequence[float], last_year: int | None) -> KobeMatrix:
    """Take each catch in every open year up to ``last_year``.

    By default that is the tenth open year, or the rebuilding year if it is later.
    """
    if not ensemble.free.any():
        raise InputError(
            f"Every catch up to {ensemble.years[-1]} is fixed, so the Kobe matrix has no year. Add "
            "--years, or --replace-catches-from YEAR."
        )
    first, rebuild_year = ensemble.first_free, ensemble.case.settings.rebuild_year
    last_year = last_year or max(ensemble.years[first] + USUAL_YEARS - 1, rebuild_year or 0)
    stop = int(np.count_nonzero(ensemble.years <= last_year))
    by_catch: dict[float, Columns] = {}
    for catch in catches:
        policies = [Policy(catch=np.where(m.free, catch, np.nan)) for m in ensemble.members]
        runs = ensemble.simulate(ensemble.jobs(policies, stop), f"Kobe matrix, {catch:g}")
        within, above = ~runs.flag("overfishing"), runs.flag("rebuilt")
        events = {"no_overfishing": within, "above_target": above, "green": within & above}
        by_catch[catch] = {}
        for name, flags in (events | {"catch_short": runs.flag("catch_short")}).items():
            by_catch[catch] |= columns_of(f"p_{name}", ensemble.sample.mean(flags[first:]))
    return KobeMatrix(ensemble.years[first:stop].tolist(), by_catch)
