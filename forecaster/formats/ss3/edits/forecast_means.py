"""What the forecast averages over past years: selectivity, M, recruit distribution and movement.

The report prints each forecast year's rates as SS3 was run. A mean that forecast.ss now asks for
is taken from the assessed years. A mean that it no longer asks for is refused, because the report
does not hold the rates that the parameters would have given.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Caution
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.edits.rerun import cannot_show, must_rerun, span
from forecaster.formats.ss3.edits.yearly import Yearly, yearly_parameters, yearly_selectivity
from forecaster.formats.ss3.forecast_file import (
    DISTRIBUTION,
    GROWTH,
    MORTALITY,
    MOVEMENT,
    SELECTIVITY,
    WEIGHT_AT_LENGTH,
    Years,
)
from forecaster.formats.ss3.population import Population
from forecaster.formats.ss3.rounding import alike, ratio
from forecaster.formats.ss3.selectivity import GROWTH_LABELS, NotInReportError
from forecaster.stock.stock import Rates, Stock

_FIRST_WITH_MEANS = (3, 30, 22)
"""The version that brought the list of year ranges, and with it the means of biology."""
_SELECTIVITY_LABELS = ("size", "sz", "agesel", "age_", "retain", "discmort")
_NOT_IN_FORECAST = ("lnq_", "q_", "agekey", "catch_mult")
_SAME_CHANGE = 1e-4


def with_asked_means(population: Population, stock: Stock, notes: list[str]) -> Stock:
    """Return the stock with the forecast rates that a rerun of SS3 would have."""
    assessment = population.assessment
    stock = _with_selectivity(population, stock, notes)
    if assessment.report.version >= _FIRST_WITH_MEANS and assessment.forecast.kind >= 0:
        stock = _with_distribution(population, stock, notes)
        stock = _with_mortality(population, stock, notes)
    notes += _cautions(assessment)
    return stock


def _with_selectivity(population: Population, stock: Stock, notes: list[str]) -> Stock:
    assessment = population.assessment
    layout, run = assessment.layout, assessment.selectivity_years
    asked = assessment.forecast.ranges.get(SELECTIVITY)
    averaged = _averaged_selectivity(assessment)
    if run is None or (assessment.forecast.kind <= 0 and asked == run):
        return stock
    if asked is None:
        varies = assessment.varies(*_SELECTIVITY_LABELS) or _has_2d_deviations(assessment)
        if averaged and varies and layout.forecast_years:
            yearly = yearly_selectivity(assessment)
            if yearly.is_mean(yearly.forecast, run):
                raise must_rerun(
                    assessment,
                    "The forecast selectivity option asks for each year's parameters, but "
                    f"Report.sso was run with the mean of {span(run)}. The report does not show "
                    "the selectivity that the parameters give in the forecast.",
                )
        return stock
    if asked == run and averaged:
        return stock
    yearly = yearly_selectivity(assessment)
    if yearly.assessed.size and yearly.is_mean(yearly.forecast, asked):
        return stock
    if not (yearly.assessed.size or assessment.report.start("LEN_SELEX") is None):
        return stock  # Selectivity never changes, so every mean is the same.
    change = (
        f"forecast.ss averages selectivity over {span(asked)}, but Report.sso was run with "
        f"{span(run) if averaged else 'the parameters of each forecast year'}."
    )
    if assessment.report.is_324 and assessment.varies("recrdist"):
        why = "SS3 3.24 averages the distribution of recruits over the same years."
        raise must_rerun(assessment, f"{change} {why}")
    try:
        rates = population.rates_by_year(layout.replayed_years, range(asked[0], asked[1] + 1))
    except NotInReportError as lacking:
        raise must_rerun(assessment, f"{change} The report does not show {lacking}.") from None
    notes.append(
        Caution(
            f"{change} The forecast takes the new mean from the report's yearly selectivity and "
            "discards at age. The replay does not test it."
        )
    )
    return replace(stock, rates=rates)


def _averaged_selectivity(assessment: Assessment) -> bool:
    """Return whether the report's forecast has a mean selectivity, and not its parameters'."""
    text, before = assessment.report.text, assessment.report.start("selparm(Size)_")
    found = re.search(r"forecast_selectivity_(averaged|from)", text[(before or 200) - 200 : before])
    if found is None or before is None or not assessment.layout.forecast_years:
        return True
    # From 3.30.22 on, SS3 prints the line for the option that it did not use.
    return (found[1] == "averaged") != (assessment.report.version >= _FIRST_WITH_MEANS)


def _has_2d_deviations(assessment: Assessment) -> bool:
    return any("_ardev_" in label for label in assessment.parameters)


def _with_mortality(population: Population, stock: Stock, notes: list[str]) -> Stock:
    assessment = population.assessment
    asked = assessment.forecast.ranges.get(MORTALITY)
    has_predators = any(label.startswith("m2_pred") for label in assessment.parameters)
    if has_predators:
        if asked:
            notes.append(cannot_show("a mean natural mortality apart from that of predators"))
        return stock
    # M can also change with growth, which a mean of M then evens out.
    if not assessment.varies("natm", *(GROWTH_LABELS if asked else ())):
        return stock
    printed = stock.rates[0].natural_mortality
    follows = None if asked else _m_follows(population, printed)
    if follows:
        return stock
    yearly = _yearly(assessment, population.biology.of_every_year().mortality)
    if asked is None:
        held = [rates.natural_mortality for rates in stock.distinct_rates]
        notes += _unasked_mean(assessment, "natural mortality", yearly, held, follows)
        return stock
    mean = yearly.mean(asked).reshape(printed.shape)
    if all(alike(rates.natural_mortality, mean) for rates in stock.distinct_rates):
        return stock
    notes.append(_followed("natural mortality", asked))

    def with_mean(rates: Rates) -> Rates:
        gain = population.biology.settlement_gain(mean - rates.natural_mortality)
        return replace(rates, natural_mortality=mean, settlement=rates.settlement * gain)

    return stock.with_each_rates(with_mean)


def _m_follows(population: Population, following: Floats) -> bool | None:
    """Say whether the forecast's M is what its parameters give, or None if they are not printed."""
    parameters = yearly_parameters(population.assessment, "natm")
    if not parameters.assessed.size:
        return None
    last = population.biology.mortality(population.layout.end_year)
    before, after = parameters.assessed[-1], parameters.forecast
    if alike(before, after) or alike(last, following):
        return alike(before, after) and alike(last, following)
    expected = float(last.flat[0] * after[0])
    return abs(float(following.flat[0] * before[0]) - expected) <= _SAME_CHANGE * abs(expected)


def _with_distribution(population: Population, stock: Stock, notes: list[str]) -> Stock:
    assessment = population.assessment
    asked, printed = assessment.forecast.ranges.get(DISTRIBUTION), stock.rates[0].settlement
    if not assessment.varies("recrdist"):
        return stock
    follows = None if asked else follows_parameters(population)
    if follows:
        return stock
    yearly = _yearly(assessment, population.biology.of_every_year().settlement)
    if asked is None:
        held = [rates.settlement for rates in stock.distinct_rates]
        notes += _unasked_mean(assessment, "the distribution of recruits", yearly, held, follows)
        return stock
    mean = yearly.mean(asked).reshape(printed.shape)
    if all(alike(rates.settlement, mean) for rates in stock.distinct_rates):
        return stock
    notes.append(_followed("the distribution of recruits", asked))
    return stock.with_each_rates(lambda rates: replace(rates, settlement=mean))


def follows_parameters(population: Population) -> bool | None:
    """Say whether the forecast splits the recruits as the recruitment parameters do.

    Each share is in proportion to the exponential of a parameter, so the logarithms of the shares
    move apart by as much as the parameters do. None means that the report does not print them.
    """
    assessment, settlement = population.assessment, population.biology.settlement
    layout, parameters = assessment.layout, yearly_parameters(assessment, "recrdist")
    if not layout.forecast_years:
        return True
    if not parameters.assessed.size:
        return None
    last, following = settlement(layout.end_year), settlement(layout.end_year + 1)
    moved = np.ptp(np.log(ratio(following, last)[(last > 0) & (following > 0)]))
    steps = parameters.forecast - parameters.assessed[-1]
    spreads = (np.ptp(steps), np.ptp(steps[steps != 0]) if steps.any() else 0.0)
    return any(abs(moved - spread) <= _SAME_CHANGE for spread in spreads)


def _yearly(assessment: Assessment, table_of: Callable[[int], Floats]) -> Yearly:
    each = np.array([table_of(year).ravel() for year in assessment.layout.assessed_years])
    return Yearly(assessment.layout.start_year, each, each[-1], each[-1])


def _unasked_mean(
    assessment: Assessment, subject: str, yearly: Yearly, held: list[Floats], follows: bool | None
) -> list[str]:
    """Refuse forecast rates that are a mean of past years, and are not what their parameters give.

    Where the parameters are not printed, the match may be chance, so a caution is returned.
    """
    steady = assessment.layout.forecast_years and all(alike(table, held[0]) for table in held)
    run = yearly.years_of(held[0].ravel()) if steady else None
    if run is None or (follows is None and run[0] == run[1]):
        return []
    if follows is None:
        return [cannot_show(f"whether SS3 was run with a year range for the mean of {subject}")]
    raise must_rerun(
        assessment,
        f"The year ranges in forecast.ss ask for no mean of {subject}, but Report.sso was run with "
        f"its mean over {span(run)}. The report does not show the forecast without it.",
    )


def _followed(subject: str, years: Years) -> Caution:
    return Caution(
        f"forecast.ss averages {subject} over {span(years)}, but Report.sso was run without that "
        "mean. The forecast takes it from the report's assessed years. The replay does not test it."
    )


def _cautions(assessment: Assessment) -> list[str]:
    forecast, layout = assessment.forecast, assessment.layout
    cautions: list[str] = []
    if MOVEMENT in forecast.ranges and assessment.varies("moveparm"):
        cautions.append(
            Caution(
                f"forecast.ss averages movement over {span(forecast.ranges[MOVEMENT])}, but "
                f"Report.sso shows the movement of {layout.end_year} only, which this forecast "
                "keeps. If SS3 was run with that mean, the replay shows how much it matters."
            )
        )
    if {GROWTH, WEIGHT_AT_LENGTH} & forecast.ranges.keys() and assessment.varies(*GROWTH_LABELS):
        # SS3 has no mean for these, but asking for one stops them changing in the forecast.
        cautions.append(cannot_show("whether SS3 was run with a year range for growth or weight"))
    changes = assessment.empirical_weights or any(
        not label.startswith(_NOT_IN_FORECAST) for label in assessment.varying
    )
    if forecast.kind > 0 and forecast.years > len(layout.forecast_years) and changes:
        cautions.append(
            Caution(
                f"The number of forecast years in forecast.ss reaches "
                f"{layout.end_year + forecast.years}, but Report.sso stops in {layout.last_year}. "
                "The model has inputs that vary in time, and the report does not show them for "
                f"later years, so those of {layout.last_year} are kept. If any of them changes "
                "after that year, rerun SS3."
            )
        )
    return cautions
