"""Mean generation time: the mean age of the unfished stock's spawning output."""

import numpy as np

from forecaster.engine.engine import Engine


def generation_time(engine: Engine, *, past_oldest_age: bool = False) -> float:
    """Return the generation time in years, under the benchmark's biology.

    The plus group counts at its lowest age, as in Stock Synthesis. With ``past_oldest_age``
    it counts at its mean age, which is s / (1 - s) years more when a fraction s survives.
    """
    stock, model = engine.stock, engine.model
    ages = np.broadcast_to(np.array(stock.ages, float), stock.numbers.shape).copy()
    if past_oldest_age and stock.plus_group:
        deaths = (model.durations @ model.mortality[engine.period(None)]).reshape(ages.shape)
        ages[..., -1] += 1 / np.expm1(np.maximum(deaths[..., -1], 1e-9))
    no_fishing = np.zeros((1, len(stock.durations), len(stock.fleets)))
    by_age = model._replace(fecundity=model.fecundity * ages.ravel())
    weighted = engine.per_recruit(no_fishing, model=by_age).ssb
    return float(weighted[0] / engine.per_recruit(no_fishing).ssb[0])
