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
    """Return the one figure for the stock's M that a run's multiplier is reported on."""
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
        stock=replace(
            stock, rates=(replace(rates, natural_mortality=rates.natural_mortality * m),)
        ),
        recruitment=Recruitment(Curve(Form.CONSTANT, 1.0, stock.unfished_ssb)),
        fishery=replace(fishery, fixed=tuple(fixed), totals=()),
    )
    projector = Projector(steady.with_settings(benchmark_years="forecast"), 1)
    equilibria, rows = equilibria_of(projector), []
    given = float(stock.summed_f(equilibria.problem.fixed_f))
    # Squares put most of the points at low F, where the curve bends.
    for f in stock.max_f * np.linspace(0, 1, _POINTS) ** 2:
        found = equilibria.at_summed_f(given + f) if f else equilibria.at_fraction(1.0)
        if found.status == Status.MET or not f:
            ssb = float(projector.engine.per_recruit(found.f[None]).ssb[0])
            rows.append((f, yield_of(case, found.catch_per_recruit.sum(axis=0)), ssb, found.spr))

    def reference_point(kind: str) -> float | None:
        found = find_benchmark(projector, Target(kind))
        return None if found.at_bound else float(stock.summed_f(found.equilibrium.f)) - given

    table = pd.DataFrame(rows, columns=["f", "yield_per_recruit", "ssb_per_recruit", "spr"])
    return PerRecruitCurve(
        m * typical_mortality(case), table, *map(reference_point, ("f0.1", "fmax"))
    )
