"""Work out, for each year of a forecast, what is fixed and what the solver must find."""

from dataclasses import replace

import numpy as np

from forecaster import limits
from forecaster.arrays import Flags, Floats
from forecaster.case.case import Case
from forecaster.case.fixed_inputs import FixedInputs, directed
from forecaster.engine.engine import Engine
from forecaster.stock.fishery import Fixed, FixedTotal
from forecaster.stock.measure import Intensity
from forecaster.stock.stock import Basis
from forecaster.strategy.allocation import YearProblem, pose_year
from forecaster.strategy.problem_arrays import problem_arrays

LONGEST_INTERIM = 5
"""If some fleets' catches are fixed for more years than this, advice starts without waiting."""


class PosedYears:
    """A case's years, each posed as a ``YearProblem``. Years that are alike share one.

    Attributes:
        problems: each year's unknowns, with all its fixed inputs.
        open_problems: the same without the interim catches, for a year's OFL and ABC.
        arrays: ``problems`` as the compiled engine reads them. ``open_arrays`` is the same for
            ``open_problems``.
        advised: [year] whether any catch is left to the policy.
        interim: [year] whether the catch of any fleet that lands fish is fixed in advance.
        standing_rate: [year] where F is held, the part of it that belongs to fixed fleets.
    """

    def __init__(self, case: Case, count: int, engine: Engine) -> None:
        self.case = case
        self.engine = engine
        self.years = np.arange(count) + case.stock.first_year
        self.inputs = FixedInputs(case.stock, case.fishery)
        self._has_effort = bool(case.fishery.effort.any())
        self._posed: dict[object, YearProblem] = {}
        fishery = case.fishery
        unknowns = len(fishery.leaves) + len(fishery.caps) + self.inputs.most_catches
        limits.require_at_most(
            count * fishery.effort.size * max(unknowns, len(Basis)),
            limits.RESULT_VALUES,
            "years times seasons, fleets and the sectors and catches to solve",
        )
        pairs = [self._year(year) for year in self.years.tolist()]
        self.problems, self.open_problems = [p for p, _ in pairs], [p for _, p in pairs]
        self.advised: Flags = np.array([problem.advised for problem in self.problems])
        periods = np.array([self.engine.period(year) for year in self.years.tolist()])
        self.arrays = self.open_arrays = problem_arrays(self.problems, periods, len(fishery.caps))
        if self.arrays.interim.any():
            self.open_arrays = problem_arrays(self.open_problems, periods, len(fishery.caps))
        self.interim = self.arrays.interim.copy()
        for index in np.flatnonzero(self.interim).tolist():
            self.interim[index] = self._fixes_landings(index)
        self.standing_rate = self.standing_part(self.open_arrays.fixed_f)

    def standing_part(self, fixed_f: Floats) -> Floats:
        """Return the part of a held F that is in some fixed Fs [..., season, fleet], or else 0."""
        settings = self.case.settings
        if settings.rules.holds_f and settings.measure.kind == Intensity.SUMMED_F:
            return np.asarray(self.case.stock.summed_f(fixed_f))
        return np.zeros(fixed_f.shape[:-2])

    def problem(self, year: int | None) -> YearProblem:
        """Return a year's unknowns, or the benchmark's if ``year`` is None."""
        if year is None:
            return self._pose(None, self.inputs.in_year(None), (), False)
        return self._year(year)[0]

    @property
    def first_advice(self) -> int:
        """The index of the first year of advice, which follows the interim years."""
        start = int(np.argmax(self.advised))
        whole = np.flatnonzero(~self.interim[start : start + LONGEST_INTERIM + 1])
        return start + int(whole[0]) if len(whole) else start

    def _fixes_landings(self, index: int) -> bool:
        """Say whether a year's interim inputs fix any landings, and not only bycatch."""
        problem, lands = self.problems[index], directed(self.case.stock, int(self.years[index]))
        own = set(problem.fixed) - set(self.open_problems[index].fixed)
        return bool(problem.totals) or any(lands[:, item.fleet].any() for item in own)

    def _year(self, year: int) -> tuple[YearProblem, YearProblem]:
        """Return a year's problem, and the same without its interim catches."""
        fixed, holds_f = self.inputs.in_year(year), self.case.settings.rules.holds_f
        totals = tuple(total for total in self.case.fishery.totals if total.year == year)
        # With no effort to scale, as in a replay, there is no OFL to find.
        lasting = self.inputs.lasting(fixed, holds_f) if self._has_effort else fixed
        if not totals and lasting is fixed:
            return (self._pose(year, fixed, (), False),) * 2
        return self._pose(year, fixed, totals, True), self._pose(year, lasting, (), False)

    def _pose(
        self,
        year: int | None,
        fixed: tuple[Fixed, ...],
        totals: tuple[FixedTotal, ...],
        interim: bool,
    ) -> YearProblem:
        """Return the problem with these inputs, reusing an earlier year's if it is the same."""
        stock, fishery = self.case.stock, self.case.fishery
        # The key leaves out each input's year, so that years with equal inputs share a problem.
        inputs = tuple(
            (i.fleet, i.value, i.basis, i.season, i.adjustable, i.adjustable and not i.year)
            for i in fixed
        )
        key = (stock.rates_in(year), fishery.shares_in(year), inputs, totals, interim)
        if key not in self._posed:
            posed = pose_year(stock, fishery, year, fixed, totals)
            self._posed[key] = replace(posed, interim=True) if interim else posed
        return self._posed[key]
