"""A rebuilding analysis as tables, in the cases' own units."""

from typing import Any

import numpy as np
import pandas as pd

from forecaster.simulation.risk.rebuilding import RebuildingResult


def rebuilding_times(found: RebuildingResult) -> dict[str, Any]:
    """Return Tmin, the generation time and each Tmax. A time not reached is None."""
    soonest, latest = found.tmin_range
    tmax = {
        each.method: {
            "years": each.years,
            "year": found.year_after(each.years),
            "applies": each.applies,
        }
        for each in found.tmax
    }
    return {
        "start_year": found.start_year,
        "tmin": found.tmin,
        "tmin_year": found.year_after(found.tmin),
        "tmin_low": soonest,
        "tmin_high": latest,
        "tmin_all_fleets_closed": found.tmin_all_closed,
        "generation_time": found.generation_time,
        "generation_time_past_oldest_age": found.full_generation_time,
        "tmax": tmax,
    }


def plan_table(found: RebuildingResult) -> pd.DataFrame:
    """Return the harvest rate for each candidate year, asked against achieved."""
    ensemble, rows = found.ensemble, []
    limit = float(ensemble.average([member.limit for member in ensemble.members]))
    for candidate in found.candidates:
        solution, fresh = candidate.solution, found.summaries[candidate.scenario].pooled
        index, start = np.array([candidate.year, found.start_year]) - ensemble.years[0]
        methods = (t for t in found.tmax if found.year_after(t.years) == candidate.year)
        rows.append(
            {
                "year": candidate.year,
                "outcome": solution.outcome,
                "harvest_rate": solution.fraction * limit,
                "harvest_rate_se": solution.error * limit,
                "fraction": solution.fraction,
                "p_asked": found.probability,
                "p_achieved": solution.probability,
                "p_fresh": fresh["p_rebuilt"][index],
                "p_fresh_se": fresh["p_rebuilt_se"][index],
                "first_catch_q50": fresh["catch_q50"][start],
                "tmax": " ".join(each.method for each in methods if each.applies) or "no",
            }
        )
    return pd.DataFrame(rows, columns=None if rows else ["year", "outcome", "harvest_rate"])
