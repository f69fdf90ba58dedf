"""Say when shares do not add up to a whole, because a mistyped share would change the advice."""

import math
from collections.abc import Sequence

from forecaster.case.case import Caution
from forecaster.stock.fishery import Fishery


def rescaled_shares(fishery: Fishery) -> list[Caution]:
    """Return a caution for each set of shares that adds up to neither 1 nor 100."""
    rows = [("The shares", row) for row in fishery.shares.values()]
    rows += [
        (f"Within {sector.name}, the shares", tuple(part.share for part in sector.parts))
        for top in fishery.sectors
        for sector in top.walk()
    ]
    return [
        Caution(
            f"{subject} {_joined(row)} add up to {sum(row):.6g}, so they were rescaled to "
            f"{_joined([round(100 * share / sum(row), 2) for share in row])}."
        )
        for subject, row in dict.fromkeys(rows)
        if len(row) > 1 and sum(row) > 0
        if not any(math.isclose(sum(row), whole, rel_tol=1e-4) for whole in (1, 100))
    ]


def _joined(shares: Sequence[float]) -> str:
    return ":".join(f"{share:.6g}" for share in shares)
