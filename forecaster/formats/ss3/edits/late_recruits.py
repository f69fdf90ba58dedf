"""The year classes that follow the main recruitment deviations, but are still assessed.

SS3's forecast recruitment option rules these too, so editing the option changes the stock at the
start of the forecast. While those fish are too young to be caught or to spawn, that only scales
their numbers. Otherwise SS3 would find other Fs for the last assessed years, and the edit is
refused.
"""

from dataclasses import replace

import numpy as np

from forecaster.case.case import Case, Caution
from forecaster.formats.ss3.edits.forecast_means import follows_parameters
from forecaster.formats.ss3.edits.rerun import must_rerun, span
from forecaster.formats.ss3.population import Population
from forecaster.formats.ss3.recruitment import late_year_scales
from forecaster.formats.ss3.rounding import ratio
from forecaster.stock.stock import Basis
from forecaster.strategy.recruitment_choice import with_scaled_year_classes, year_class

_LARGEST_EFFECT = 5e-4
"""Of the edit on the rest of the stock in the last assessed year, as a relative change."""
_FIELD = "The forecast recruitment option, its multiplier or its years have been edited."


def with_late_recruits(case: Case, population: Population) -> Case:
    """Return the case with the last assessed year classes under the option now in forecast.ss."""
    assessment, history = population.assessment, case.history
    forecast, version = assessment.forecast, assessment.report.version
    averages_split = forecast.recruitment == 3 or not follows_parameters(population)
    if (3, 30, 10) <= version < (3, 30, 22) and assessment.varies("recrdist") and averages_split:
        raise must_rerun(
            assessment,
            f"{_FIELD} In this version of SS3, option 3 also averages where the recruits settle.",
        )
    scales = late_year_scales(assessment)
    if not scales or history is None:
        return case
    classes = span((min(scales), max(scales)))
    one_age = len({event.lag - event.age for event in case.stock.settlements}) == 1
    if not one_age or _effect(case, population, scales) > _LARGEST_EFFECT:
        raise must_rerun(
            assessment,
            f"{_FIELD} SS3 applies them to the year classes of {classes} too, as these follow the "
            "main deviations, and those fish were already caught or spawning in the assessed "
            "years. To change the forecast's recruitment alone, leave the file and use "
            "--recruitment.",
        )
    recruits = history.recruits * [scales.get(year, 1.0) for year in history.years.tolist()]
    stock = with_scaled_year_classes(case.stock, scales)
    return replace(case, stock=stock, history=replace(history, recruits=recruits)).with_notes(
        Caution(
            f"As in SS3, the edited recruitment also applies to the year classes of {classes}, "
            "which follow the main deviations. Their deviations, and the assessed years' Fs, "
            "are kept as they were fitted."
        )
    )


def _effect(case: Case, population: Population, scales: dict[int, float]) -> float:
    """Return about how much the end year's survival and SSB would change, as a fraction.

    A fleet whose F is tuned to its catch has that F changed by the part of its catch that the
    scaling adds or removes. A fleet whose F is a fitted parameter keeps it.
    """
    assessment, stock = population.assessment, case.stock
    layout, rates = assessment.layout, stock.rates[0]
    end, youngest = layout.end_year, year_class(stock, 0) - 1
    change = np.zeros(layout.ages)
    for year, scale in scales.items():
        if year <= youngest:
            age = min(youngest - year, layout.ages - 1)
            change[age] = max(change[age], abs(scale - 1))
    numbers = np.array([population.biology.numbers(end, season) for season in layout.seasons])

    def part(by_age: np.ndarray) -> float:
        return float(ratio(np.array((by_age * change).sum()), np.array(by_age.sum())))

    effect = part(numbers * rates.fecundity[:, None])
    for index, fleet in enumerate(layout.fleets):
        fitted = any(
            label.startswith(f"f_fleet_{fleet.number}_yr_{end}_") for label in assessment.parameters
        )
        if not (fitted or fleet.bycatch):
            basis = Basis.RETAINED_NUMBER if fleet.in_numbers else Basis.RETAINED_WEIGHT
            f = assessment.series.f[end - layout.start_year, :, index]
            caught = numbers * rates.catch[:, index, basis] * f[:, None, None, None]
            effect += float(stock.summed_f(f[:, None])) * part(caught)
    return effect
