"""The harvest rate of a year that has been run, in each of its measures, with derivatives."""

import math

from forecaster.arrays import Floats
from forecaster.engine.model import Model, Work
from forecaster.engine.within_year import tally_catch
from forecaster.engine.year import dot
from forecaster.jit import inner
from forecaster.stock.measure import Intensity
from forecaster.stock.stock import Basis, WithinYear


@inner
def harvest_rate(
    model: Model, period: int, rows: int, work: Work, everyone: Floats, out: Floats
) -> None:
    """Write the harvest rate and its derivatives. ``everyone`` is [season, fleet] of ones."""
    ages, cells = model.ages, work.opening.shape[1]
    if model.measure <= Intensity.NUMBERS.value:
        by_weight = model.measure == Intensity.BIOMASS.value
        basis = Basis.DEAD_WEIGHT.value if by_weight else Basis.DEAD_NUMBER.value
        tally_catch(model, period, rows, work, everyone, basis, out)
        present = 0.0
        for row in range(rows):
            total = 0.0
            if by_weight:
                total = dot(model.summary_weight[period], work.opening[row])
            else:
                for youngest in range(0, cells, ages):
                    for cell in range(youngest + model.summary_age, youngest + ages):
                        total += work.opening[row, cell]
            if row == 0:
                present = max(total, 1e-300)
                out[0] /= present
            else:
                out[row] = (out[row] - out[0] * total) / present
        return

    for row in range(rows):
        out[row] = 0.0
    if model.measure == Intensity.SUMMED_F.value:
        for row in range(rows):
            for season in range(everyone.shape[0]):
                # Pope's F is already a fraction for the whole season.
                length = 1.0 if model.rule == WithinYear.POPE.value else model.durations[season]
                out[row] += length * dot(everyone[season], work.f[row, season])
        return

    # Mean F is Z less M: the log of unfished over fished survivors, pooled or age by age.
    count = model.measure_last_age - model.measure_first_age + 1
    pools = 1 if model.measure == Intensity.MEAN_F.value else count
    for pool in range(pools):
        first = model.measure_first_age + pool
        all_unfished = all_fished = 1e-300
        for row in range(rows):
            unfished = fished = 0.0
            for youngest in range(first, cells, ages):
                for cell in range(youngest, youngest + count // pools):
                    deaths = 0.0
                    for season in range(len(model.durations)):
                        deaths += model.durations[season] * model.mortality[period, season, cell]
                    deaths = deaths * work.mortality_multiplier[0] + work.extra_mortality[cell]
                    unfished += work.opening[row, cell] * math.exp(-deaths)
                    fished += work.numbers[row, cell]
            if row == 0:
                all_unfished += unfished
                all_fished += fished
                out[0] += math.log(all_unfished / all_fished) / pools
            else:
                out[row] += (unfished / all_unfished - fished / all_fished) / pools
