"""Check one target in many years at once, which keeps the audit of a long forecast quick."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Flags, Floats
from forecaster.case.case import Case
from forecaster.checks.audit.check import (
    MET,
    MISSED,
    Check,
)
from forecaster.strategy.allocation import YearProblem

_as_check: Callable[[Iterable[object]], Check] = partial(tuple.__new__, Check)
"""``Check._make`` without its Python frame, which matters for thousands of rows."""


class AlikeYears(NamedTuple):
    """Years that have the same targets and fixed inputs, with their results.

    Attributes:
        f: [year, season, fleet]
        catch: [year, season, fleet, basis]
        reasons: [year] the explanation to give for a miss.
        tolerance: the relative difference within which a target is met.
    """

    case: Case
    scenario: str
    years: Sequence[int | None]
    problem: YearProblem
    f: Floats
    catch: Floats
    reasons: Sequence[str]
    tolerance: float
    by_fleet: Flags
    """[year] whether each fleet was asked for a catch of its own, after buffers and caps"""
    acl_fractions: Floats | float = 1.0
    """[year, season, fleet] the sector buffers that were taken off those catches"""

    def compare(
        self, target: str, subject: str, asked: float | Floats, achieved: Floats
    ) -> Iterator[Check]:
        """Return a check for each year in which both values are numbers."""
        asked = np.full(achieved.shape, asked)
        gap = np.abs(achieved - asked)
        status, reasons = [MET] * len(gap), [""] * len(gap)
        for index in np.flatnonzero(gap > self.tolerance * asked).tolist():
            status[index], reasons[index] = MISSED, self.reasons[index]
        names = (repeat(self.scenario), self.years, repeat(target), repeat(subject))
        columns: list[Iterable[object]] = [*names, np.ravel(asked).tolist(), achieved.tolist()]
        rows = zip(*columns, status, reasons, strict=False)
        return map(_as_check, compress(rows, (gap == gap).tolist()))

    def total(self, weights: Floats, basis: int) -> Floats:
        """Return each year's catch, summed with weights [season, fleet]."""
        total: Floats = (self.catch[..., basis] * weights).sum(axis=(1, 2))
        return total
