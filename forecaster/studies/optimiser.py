"""The top-level shares whose benchmark has the most yield or value, within some limits."""

from dataclasses import dataclass, replace

from forecaster import limits
from forecaster.case.case import Case
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.strategy.choose import choose
from forecaster.strategy.projector import Projector
from forecaster.studies.objective import Constraint, Objective
from forecaster.studies.share_search import ShareSearch, Trial
from forecaster.studies.trade_off import Allocation

MOST_SECTORS = 12


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best shares found, or when none is allowed the nearest.

    Attributes:
        conflict: when none is allowed, limits that cannot hold together, though they could
            without any one of them. Empty if it is the benchmark that no shares can meet.
        search: the search that found it, with all the shares that it has solved.
    """

    best: Trial
    conflict: tuple[Constraint, ...]
    search: ShareSearch


def find_optimum(case: Case, objective: Objective, engine: Engine) -> Optimum:
    """Return the best top-level shares. The parts of a sector keep their split."""
    _require_choice(case, engine)
    solved: dict[tuple[float, ...], Allocation] = {}
    search = ShareSearch(case, objective, engine, solved)
    best = min(map(search.climb, search.starts()), key=lambda trial: trial.rank)
    needed = list(objective.limits)
    for limit in () if best.allowed else objective.limits:
        others = tuple(other for other in needed if other is not limit)
        without = ShareSearch(case, replace(objective, limits=others), engine, solved)
        if not any(without.climb(start, until_allowed=True).allowed for start in without.starts()):
            needed.remove(limit)
    return Optimum(best, () if best.allowed else tuple(needed), search)


def _require_choice(case: Case, engine: Engine) -> None:
    sectors = case.fishery.sectors
    limits.require_at_most(len(sectors), MOST_SECTORS, "top-level sectors to optimise")
    if len(sectors) < 2:
        raise InputError(
            "The case needs two or more sectors for there to be shares to choose. Name them in "
            "a case.toml; `forecaster init` writes one for an SS3 folder."
        )
    equal = Projector(choose(case, shares=[1.0] * len(sectors)), 1, engine)
    live = [unknown.sector for unknown in equal.problem(None).shares]
    for top in sectors:
        if not any(sector in live for sector in top.walk()):
            raise InputError(
                f"{top.name} has no free fleet with recent effort and a catch, so its share "
                "cannot change. Take its fleets out of the sectors."
            )
