"""The shares that are worth almost as much as the best.

Yield often changes little with the shares, and then the very best shares are an accident of small
differences. The range of shares within 1% of the best shows how much room a council really has.
"""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.studies.optimiser import Optimum
from forecaster.studies.share_search import ShareSearch, Trial

WITHIN = 0.01
"""The part of the best yield or value that may be given up."""
FLAT = 0.1
"""The optimum is flat when some sector's share can move over this much of the whole catch."""


@dataclass(frozen=True, eq=False)
class NearBest:
    """The shares that keep every limit and are within ``WITHIN`` of the best.

    Attributes:
        lowest: [sector] its least share among them; ``highest`` likewise.
        has_gaps: whether some shares inside all the ranges were seen not to be among them.
        includes_own: whether the case's own shares are among them.
    """

    lowest: Floats
    highest: Floats
    has_gaps: bool
    includes_own: bool

    @property
    def is_flat(self) -> bool:
        """Whether very different shares are worth almost the same."""
        return bool((self.highest - self.lowest).max() >= FLAT)


def near_best(optimum: Optimum) -> NearBest:
    """Return the range of each top-level sector's share. The optimum must keep every limit."""
    search = _EdgeSearch(optimum.search, (1 - WITHIN) * optimum.best.worth)
    lowest, highest = optimum.best.shares, optimum.best.shares
    sectors = len(lowest)
    for k in range(sectors if sectors > 2 else 1):
        lowest[k], highest[k] = search.farthest(k, -1), search.farthest(k, 1)
    if sectors == 2:
        lowest[1], highest[1] = 1 - highest[0], 1 - lowest[0]
    inside = (t for t in search.lattice if ((lowest < t.shares) & (t.shares < highest)).all())
    own = search.trial(np.array(search.case.fishery.shares_in(None)))
    return NearBest(lowest, highest, not all(trial.allowed for trial in inside), own.allowed)


class _EdgeSearch(ShareSearch):
    """Pushes one sector's share as far as it can go, with a least worth as one more limit."""

    precision = 1e-4

    def __init__(self, search: ShareSearch, least_worth: float) -> None:
        self._least_worth, self._sector, self._direction = least_worth, 0, 1
        super().__init__(search.case, search.objective, search.engine, search.solved)
        solved = (self.trial(np.array(shares)) for shares in list(self.solved))
        self._near_best = [trial.shares for trial in solved if trial.allowed]

    def trial(self, weights: Floats) -> Trial:
        found = super().trial(weights)
        shortfall = 1 - found.worth / self._least_worth if self._least_worth else -1.0
        share = self._direction * found.shares[self._sector]
        return Trial(found.allocation, share, np.append(found.excess, shortfall))

    def farthest(self, sector: int, direction: int) -> float:
        """Return a sector's greatest share, or with a direction of -1 its least."""
        self._sector, self._direction, self.tops = sector, direction, []
        shares = max(self._near_best, key=lambda shares: direction * shares[sector])
        if 0 < shares[sector] < 1 or (shares[sector] == 0) == (direction > 0):
            shares = self.climb(self.trial(shares)).shares
            self._near_best.append(shares)
        return float(shares[sector])
