"""Find each run's own reference points, from its unfished SSB and its steepness or its M.

Solving every run's benchmark would take far longer than projecting it. The reference points change
smoothly with those values, so they are solved at a few and interpolated for each run.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.ramp import Ramp
from forecaster.case.target import Anchor, SsbLevel, Target
from forecaster.engine.engine import Engine
from forecaster.recruitment.curves import Curve
from forecaster.strategy.benchmarks import find_benchmark
from forecaster.strategy.projector import Projector
from forecaster.strategy.reference_points import anchor_ssb, level_ssb, minimum_stock_size

_SIZE_STEP = 0.15
_LOWEST = 0.05
"""The least that a level can be, over its estimate. At a low steepness a benchmark collapses."""


class RunLevels(NamedTuple):
    """Each run's own reference points, as multiples of the case's. Every array is [run].

    Attributes:
        anchor: the SSB that the control rule's ramp is measured against.
        limit: the OFL's harvest rate, without any part of it that belongs to fixed fleets.
        assessed_limit: the whole rate at the assessment's own benchmark, which its OFL is taken at.
    """

    unfished: Floats
    rebuilt: Floats
    msst: Floats
    anchor: Floats
    limit: Floats
    assessed_limit: Floats

    @classmethod
    def as_estimated(cls, runs: int) -> "RunLevels":
        """Return the levels of runs that all have the case's own."""
        return cls(*np.ones((len(cls._fields), runs)))


Change = Callable[[Projector, float], Projector]
"""Adds an amount to one parameter of a case."""


class LevelCurves:
    """How a case's reference points move with the size of its unfished stock and one parameter.

    Args:
        change: ``with_steepness`` or ``with_mortality``.
        amounts: the changes at which to solve, besides 0. They must cover those of the runs.
    """

    def __init__(self, projector: Projector, change: Change, amounts: Floats) -> None:
        self._powers = np.zeros(len(RunLevels._fields))
        # Most levels are proportional to the size, or fixed. A standing catch bends that a little.
        sizes = np.exp([-_SIZE_STEP, _SIZE_STEP]).tolist()
        low, high = (_solve(_changed(projector, size, 0.0)) for size in sizes)
        sound = (low > 0) & (high > 0)
        self._powers[sound] = (np.log(high[sound] / low[sound]) / (2 * _SIZE_STEP)).round(6)
        self._changes = np.union1d(amounts, 0.0)
        self._ratios = np.ones((len(self._changes), len(self._powers)))
        if len(self._changes) > 1:
            solved = np.array([_solve(change(projector, amount)) for amount in self._changes])
            centre = solved[np.argmin(np.abs(self._changes))]
            np.divide(solved, centre, out=self._ratios, where=centre > 0)

    def at(self, sizes: Floats, changes: Floats) -> RunLevels:
        """Return the levels of runs, from their unfished SSB over the case's and their changes."""
        moved = [np.interp(changes, self._changes, own).clip(_LOWEST) for own in self._ratios.T]
        # A change in M accounts for most of a run's size, and the powers are used for the rest.
        rest = sizes / RunLevels._make(moved).unfished
        return RunLevels._make(rest ** self._powers[:, None] * moved)


def with_steepness(projector: Projector, change: float) -> Projector:
    """Return the projector of the case with an amount added to its steepness."""
    return _changed(projector, 1.0, change)


def with_mortality(projector: Projector, change: float) -> Projector:
    """Return the projector of the case with an amount added to the log of its M."""
    case = projector.case
    stock, curve = case.stock.with_mortality(float(np.exp(change))), case.recruitment.curve
    engine, no_fishing = Engine(stock, case.settings.measure), 0 * case.fishery.effort[None]
    size = engine.per_recruit(no_fishing).ssb[0] / projector.engine.per_recruit(no_fishing).ssb[0]
    curve = replace(curve, unfished_ssb=curve.unfished_ssb * float(size))
    case = replace(
        case,
        stock=replace(stock, unfished_ssb=stock.unfished_ssb * float(size)),
        recruitment=replace(case.recruitment, curve=curve),
    )
    return Projector(case, 1, engine)


def _solve(projector: Projector) -> Floats:
    """Return the values of ``RunLevels`` for a case, in their own units."""
    case, rule = projector.case, projector.case.settings.control_rule
    benchmark = assessed = find_benchmark(projector)
    theirs: Target | None = case.reference.advice.target if case.reference else None
    if theirs is not None and theirs != benchmark.target:
        assessed = find_benchmark(projector, theirs)
    return np.array(
        [
            case.stock.unfished_ssb,
            level_ssb(projector, benchmark, case.settings.rebuilt),
            minimum_stock_size(projector, benchmark),
            1.0 if rule.ramp == Ramp.NONE else anchor_ssb(projector, benchmark, rule.anchor),
            max(benchmark.rate - projector.standing_part(projector.problem(None).fixed_f), 0.0),
            assessed.rate,
        ]
    )


def _changed(projector: Projector, size: float, steepness: float) -> Projector:
    """Return the projector of the case with its unfished stock scaled and its steepness shifted.

    An SSB that the analyst has given, such as Blim, stays as it is.
    """
    case = projector.case
    settings, reference = case.settings, case.reference

    def curve(own: Curve) -> Curve:
        return own.changed(size, steepness)

    def anchor(own: Anchor, is_given: bool) -> Anchor:
        return own * size if isinstance(own, float) and not is_given else own

    def level(own: SsbLevel) -> SsbLevel:
        return replace(own, of=anchor(own.of, is_given=own.fraction == 1))

    if reference is not None and (theirs := reference.benchmarks) is not None:
        base = theirs.target_base and theirs.target_base * size
        theirs = replace(theirs, curve=curve(theirs.curve), target_base=base, solved={})
        reference = replace(reference, benchmarks=theirs)
    rule = settings.control_rule
    changed = replace(
        case,
        stock=replace(case.stock, unfished_ssb=case.stock.unfished_ssb * size),
        recruitment=replace(case.recruitment, curve=curve(case.recruitment.curve)),
        reference=reference,
    ).with_settings(
        control_rule=replace(rule, anchor=anchor(rule.anchor, "btrigger" in settings.given)),
        msst=settings.msst if settings.msst == "1-m" else level(settings.msst),
        rebuilt=level(settings.rebuilt),
    )
    return Projector(changed, 1, projector.engine)
