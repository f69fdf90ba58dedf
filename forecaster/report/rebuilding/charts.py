"""The figures of a rebuilding analysis."""

from forecaster.report.layout.charts import Level
from forecaster.report.layout.page import Block
from forecaster.report.risk.charts import chance, paths
from forecaster.simulation.risk.rebuilding import RebuildingResult
from forecaster.simulation.risk.summary import Summary

PLANS_DRAWN = 4


def rebuilding_paths(found: RebuildingResult) -> list[Block]:
    """Return the probability of being rebuilt, and the paths, up to the last candidate year."""
    years = min(len(summary.pooled["p_rebuilt"]) for summary in found.summaries.values())
    tmax = {found.year_after(each.years) for each in found.tmax if each.applies}
    plans = [each for each in found.candidates if each.solution.outcome != "impossible"]
    first = sorted(plans, key=lambda each: not (each.asked_for or each.year in tmax))
    names = ["no_fishing", *sorted(each.scenario for each in first[:PLANS_DRAWN])]
    cut = {
        name: Summary(
            {k: v[:years] for k, v in found.summaries[name].pooled.items()}, {}, {}, {}, 0
        )
        for name in names
    }
    chart = chance(found.ensemble, cut, "rebuilt", Level("Asked", found.probability))
    return [chart, *paths(found.ensemble, cut)]
