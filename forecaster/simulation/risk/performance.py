"""How a way of setting quotas does over all the years of advice, sector by sector."""

import numpy as np

from forecaster.advice.catch_limits import accounts_with_total
from forecaster.arrays import Flags, Floats
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import Runs

Performance = dict[str, dict[str, float]]
"""By sector and then the total, each measure and its Monte Carlo error."""


def measure_performance(ensemble: Ensemble, runs: Runs) -> Performance:
    """Return the mean catch, its change from year to year, and the risks to the stock.

    A run's change in catch is the mean absolute change between two years over their mean catch.
    The risks are those of the whole stock, so every sector has the same.
    """
    years = slice(ensemble.first_free, None)

    def over_runs(name: str, by_run: Floats | Flags) -> dict[str, float]:
        found = ensemble.sample.mean(by_run[None])
        return {name: float(found.value[0]), f"{name}_se": float(found.error[0])}

    def of_catch(catch: Floats) -> dict[str, float]:
        changes = np.abs(np.diff(catch, axis=0)).sum(axis=0)
        whole = (catch[1:] + catch[:-1]).sum(axis=0) / 2
        change = np.divide(changes, whole, out=np.zeros(len(whole)), where=whole > 0)
        return over_runs("mean_catch", catch.mean(axis=0)) | over_runs("catch_change", change)

    overfished = runs.flag("overfished")[years]
    risks = over_runs("p_overfishing", runs.flag("overfishing")[years].mean(axis=0))
    risks |= over_runs("p_overfished", overfished.mean(axis=0))
    risks |= over_runs("p_ever_overfished", overfished.max(axis=0))
    found = {
        sector: of_catch(runs.by_sector(k)[years]) | risks
        for k, (sector, basis) in enumerate(ensemble.sector_columns)
        if basis == ensemble.case.fishery.basis and ensemble.case.fishery.sectors
    }
    total = accounts_with_total(ensemble.case)[-1].name
    return found | {total: of_catch(runs.value("catch")[years]) | risks}
