"""Yield and SSB per recruit at equilibrium, with the sectors keeping their shares of the catch."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecaster.case.case import Case
from forecaster.case.target import Target
from forecaster.engine.newton import Status
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.strategy.benchmarks import equilibria_of, find_benchmark, yield_of
from forecaster.strategy.projector import Projector

_POINTS = 101


@dataclass(frozen=True, eq=False)
class PerRecruitCurve:
    """The curve against the sum of the free fleets' Fs, and its reference points.

    Attributes:
        table: ``f``, ``yield_per_recruit``, ``ssb_per_recruit`` and ``spr``.
        f01: where the slope of yield is a tenth of its slope at the origin.
        fmax: the top of the curve. Either is None if it lies past the largest F.
    """

    natural_mortality: float
    table: pd.DataFrame
    f01: float | None
    fmax: float | None


def typical_mortality(case: Case) -> float:
    """Return the M that reports give for the stock. A run's M is this times its multiplier."""
    if case.variation is not None:
        return case.variation.mortality.mean
    return float(np.median(case.stock.rates_in(None).natural_mortality))


def per_recruit(case: Case, m: float = 1.0) -> PerRecruitCurve:
    """Return the curve under the last year's rates, with natural mortality times ``m``.

    Fixed Fs that stand in the benchmark are part of it. Fixed catches are not, because they have
    no meaning per recruit.
    """
    stock, rates, fishery = case.stock, case.stock.rates_in(None), case.fishery
    standing = Projector(case, 1).inputs.in_year(None)
    fixed = (replace(item, year=None, value=item.value * (item.basis is None)) for item in standing)
    steady = replace(
        case,
        stock=replace(stock, rates=(rates,)).with_mortality(m),
        recruitment=Recruitment(Curve(Form.CONSTANT, 1.0, stock.unfished_ssb)),
        fishery=replace(fishery, fixed=tuple(fixed), totals=()),
    )
    projector = Projector(steady.with_settings(benchmark_years="forecast"), 1)
    given = float(stock.summed_f(projector.problem(None).fixed_f))

    def reference_point(kind: str) -> float | None:
        found = find_benchmark(projector, Target(kind))
        return None if found.at_bound else float(stock.summed_f(found.equilibrium.f)) - given

    f01, fmax = map(reference_point, ("f0.1", "fmax"))
    return PerRecruitCurve(m * typical_mortality(case), _table(projector, given), f01, fmax)


def _table(projector: Projector, fixed_f: float) -> pd.DataFrame:
    """Return the curve from no fishing up to the greatest F at which the shares can be kept."""
    case, engine, equilibria = projector.case, projector.engine, equilibria_of(projector)
    f_by_sum = {0.0: equilibria.problem.fixed_f}
    # Squares put most of the points at low F, where the curve bends.
    for total in case.stock.max_f * np.linspace(0, 1, _POINTS)[1:] ** 2:
        f, status = equilibria.f_with_sum(fixed_f + total)
        if status != Status.MET:
            break
        f_by_sum[total] = f
    every_f = np.array(list(f_by_sum.values()))
    found = engine.per_recruit(every_f)
    columns = {
        "f": np.array(list(f_by_sum)),
        "yield_per_recruit": np.array([yield_of(case, catch) for catch in found.catch.sum(axis=1)]),
        "ssb_per_recruit": found.ssb,
        "spr": engine.spr(every_f),
    }
    possible = ~found.overdrawn | (columns["f"] == 0)
    return pd.DataFrame({name: values[possible] for name, values in columns.items()})
