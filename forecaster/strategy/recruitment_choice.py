"""Apply the analyst's choice of future recruitment to a case."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.choices import parse_range
from forecaster.engine.engine import Engine
from forecaster.engine.per_recruit import PerRecruit
from forecaster.errors import InputError
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.stock.measure import Measure
from forecaster.stock.stock import Stock

_MEANS = {"mean": "mean", "geomean": "geometric mean", "geometric-mean": "geometric mean"}


def with_recruitment(case: Case, text: str, replace_from: int | None = None) -> Case:
    """Return the case with this recruitment in its forecast.

    Args:
        text: ``curve``, ``unfished``, ``constant:NUMBER``, or ``mean:FIRST-LAST`` or
            ``geomean:FIRST-LAST``. A mean may end in ``@AGE``: it is then of the fish of that
            age in those years, and every year class that is not yet older takes that mean.
        replace_from: the first assessed year class to replace by the chosen recruitment.
    """
    name, _, value = text.strip().lower().partition(":")
    curve = case.recruitment.curve
    if name == "curve" and not value:
        if replace_from is not None:
            raise InputError(
                "--replace-recruits-from needs a constant recruitment to put in their place. "
                "Add one, as in --recruitment geomean:2010-2019."
            )
        return _assuming(case, Recruitment(curve))
    require_recruits(case, f"--recruitment {text}")
    if name == "unfished" and not value:
        level, description = curve.unfished_recruits, "the unfished recruitment"
    elif name in _MEANS:
        level, description, age, values = _mean_level(case, name, value)
        case = case.with_settings(averaged_recruits=tuple(values.tolist()))
        if age and replace_from is None:
            replace_from = year_class(case.stock, age - case.stock.first_age)
    elif name == "constant" and re.fullmatch(r"\d+\.?\d*(e[+-]?\d+)?", value):
        level, description = float(value), f"a constant recruitment of {value}"
    else:
        known = "curve, unfished, mean:FIRST-LAST, geomean:FIRST-LAST or constant:NUMBER"
        raise InputError(f"Unknown recruitment '{text}'. Choose from: {known}.")
    if not 0 < level < math.inf:
        raise InputError(f"The recruitment '{text}' is {level:g}; it must be above 0.")
    if replace_from is not None:
        case = _with_year_classes(case, replace_from, level)
        description += f", from the {replace_from} year class on"
    chosen = Recruitment(curve, (Curve(Form.CONSTANT, level),), description=description)
    return _assuming(case, chosen)


def require_recruits(case: Case, choice: str) -> None:
    """Refuse a choice about the recruits of a stock that is described as having none."""
    if case.variation is not None and not case.variation.mean_recruits:
        raise InputError(
            f'{case.name} has recruitment.model = "none", so {choice} does not apply. Leave it '
            "out, or give the case a model of recruitment."
        )


def _assuming(case: Case, chosen: Recruitment) -> Case:
    """Return the case with this recruitment in each year whose recruits it does not know."""
    if case.variation is not None:
        chosen = case.variation.with_known_years(chosen, case.stock)
    return replace(case, recruitment=chosen)


def with_forecast_recruitment_in_benchmark(case: Case) -> Case:
    """Return the case with the benchmark and unfished SSB resting on the forecast's recruitment."""
    require_recruits(case, "--benchmark-recruitment forecast")
    recruitment = case.recruitment
    yearly = recruitment.yearly_curves or (recruitment.curve,)
    scaled = yearly[-1].unfished_recruits * recruitment.multipliers[-1]
    curve = replace(yearly[-1], unfished_recruits=scaled)
    # Unfished SSB has the benchmark's biology, so that B35% is 35% of it.
    per_recruit = float(_unfished(case.in_benchmark_years()).ssb[0])
    if curve.form == Form.CONSTANT:
        curve = replace(curve, unfished_ssb=scaled * per_recruit)
    unfished_ssb = curve.equilibrium_recruits(per_recruit) * per_recruit
    return replace(
        case,
        stock=replace(case.stock, unfished_ssb=unfished_ssb),
        recruitment=replace(recruitment, curve=curve, yearly_curves=yearly),
    )


def _mean_level(case: Case, name: str, value: str) -> tuple[float, str, int, Floats]:
    """Return a mean as recruits, its description, the age at which it is taken, and its values."""
    span, at, age_text = value.partition("@")
    first, last = parse_range(span, f"The recruitment {name}:YEARS")
    history = case.history
    if history is None or not history.years[0] <= first <= last <= history.years[-1]:
        known = "no years" if history is None else "{}-{}".format(*history.years[[0, -1]])
        raise InputError(f"Mean recruitment of {first}-{last} is asked; the case has {known}.")
    rows = (history.years >= first) & (history.years <= last)
    values, age, description = history.recruits[rows], 0, f"the {_MEANS[name]} recruitment"
    if at and age_text.strip() != "0":
        ages = case.stock.ages[:-1]
        if history.numbers is None or age_text.strip() not in map(str, ages):
            has = "none" if history.numbers is None else f"ages {ages[0]} to {ages[-1]}"
            raise InputError(
                f"Mean recruitment at age '{age_text}' is asked, and the case's past numbers at "
                f"age have {has}. Choose one of those, or leave out the @ and the age."
            )
        age = int(age_text)
        survivors = _unfished(case).numbers[0].reshape(-1, len(case.stock.ages)).sum(axis=0)
        index = age - case.stock.first_age
        values = history.numbers[rows, index] / max(survivors[index], 1e-300)
        description += f" at age {age}"
    with np.errstate(divide="ignore"):
        level = np.mean(values) if name == "mean" else np.exp(np.mean(np.log(values)))
    return float(level), f"{description} of {first} to {last}", age, values


def year_class(stock: Stock, age_index: int) -> int:
    """Return the year in which the fish at an age index of the starting stock were spawned."""
    offsets = {event.lag - event.age for event in stock.settlements}
    if len(offsets) > 1:
        raise InputError(
            "Year classes cannot be replaced in this model, because fish spawned in one year "
            "settle at different ages. Choose the recruitment without replacing any."
        )
    return stock.first_year - age_index - offsets.pop()


def _with_year_classes(case: Case, first: int, level: float) -> Case:
    """Scale the assessed year classes from ``first`` on, as if each had been ``level`` recruits."""
    stock, history = case.stock, case.history
    classes = year_class(stock, 0) - np.arange(len(stock.ages))
    oldest = max(int(classes[-2]), 0 if history is None else int(history.years[0]))
    if history is None or not oldest <= first <= stock.first_year:
        raise InputError(
            f"The year classes from {first} cannot be replaced. The case must have a history of "
            f"recruits, and the year must be from {oldest} to {stock.first_year}."
        )
    assessed = dict(zip(history.years.tolist(), history.recruits.tolist(), strict=True))
    past = range(first, stock.first_year)
    if unknown := [year for year in past if not assessed[year] > 0]:
        raise InputError(f"The history has no recruits for {unknown[0]} to replace. Add them.")
    scales = {year: level / assessed[year] for year in past}
    return replace(case, stock=with_scaled_year_classes(stock, scales))


def with_scaled_year_classes(stock: Stock, scales: Mapping[int, float]) -> Stock:
    """Return the stock with the fish spawned in some years multiplied by those years' factors."""
    classes = year_class(stock, 0) - np.arange(len(stock.ages))
    unsettled = range(stock.first_year - len(stock.earlier_recruits), stock.first_year)
    earlier = zip(unsettled, stock.earlier_recruits, strict=True)
    return replace(
        stock,
        numbers=stock.numbers * [scales.get(year, 1.0) for year in classes.tolist()],
        earlier_recruits=tuple(recruits * scales.get(year, 1.0) for year, recruits in earlier),
    )


def _unfished(case: Case) -> PerRecruit:
    return Engine(case.stock, Measure()).per_recruit(np.zeros((1, *case.fishery.effort.shape)))
