"""The shares within 1% of the best, in words and as a table."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.report.layout.shown import Column, Table
from forecaster.studies.near_best import WITHIN, NearBest


def verdict(near: NearBest, goal: str) -> Iterator[str]:
    """Yield what a reader must know before the best shares. ``goal`` is yield or value."""
    if near.is_flat:
        yield f"The optimum is flat: very different shares give almost the same {goal}."
    if near.includes_own:
        yield (
            f"The case's own shares are within {WITHIN:.0%} of the best, so {goal} gives little "
            "reason to change them."
        )


def ranges(near: NearBest, case: Case, goal: str) -> Iterator[str]:
    """Yield each sector's range of shares, and how far a range can be relied on."""
    each = zip(case.fishery.sectors, near.lowest, near.highest, strict=True)
    titles = sector_titles(case)
    listed = "; ".join(
        f"{titles[sector.name]} {low:z.1%} to {high:z.1%}" for sector, low, high in each
    )
    yield f"Shares within {WITHIN:.0%} of the best {goal}: {listed}."
    if len(near.lowest) > 2:
        yield "Each end of a range needs the other sectors' shares to be chosen to suit it."
    elif near.has_gaps:
        yield "Some shares between those ends fall short of that, or break a constraint."


def range_values(near: NearBest, case: Case) -> dict[str, Any]:
    """Return the ranges as keys of optimum.json."""
    each = zip(case.fishery.sectors, near.lowest.tolist(), near.highest.tolist(), strict=True)
    return {
        "near_best_shares": {s.name: {"lowest": low, "highest": high} for s, low, high in each},
        "own_shares_near_best": near.includes_own,
        "flat": near.is_flat,
    }


def range_table(near: NearBest, case: Case, best: Floats, goal: str) -> Table:
    """Return each top-level sector's own share, its best share and its range."""
    frame = pd.DataFrame(
        {
            "sector": [sector_titles(case)[sector.name] for sector in case.fishery.sectors],
            "own": case.fishery.shares_in(None),
            "best": best,
            "lowest": near.lowest,
            "highest": near.highest,
        }
    )
    group = f"Within {WITHIN:.0%} of the best"
    columns: dict[str, Column | str] = {
        "sector": "",
        "own": Column("The case's share", kind="percent"),
        "best": Column(f"For the most {goal}", kind="percent"),
        **{name: Column(group=group, kind="percent") for name in ("lowest", "highest")},
    }
    return Table("Each sector's share", frame, columns)
