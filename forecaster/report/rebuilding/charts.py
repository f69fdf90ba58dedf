"""The figures of a rebuilding analysis."""

from forecaster.report.layout.charts import Level
from forecaster.report.layout.page import Block
from forecaster.report.rebuilding import text
from forecaster.report.risk.charts import chance, first_years, paths
from forecaster.simulation.rebuilding.analysis import RebuildingResult


def rebuilding_figures(found: RebuildingResult) -> list[Block]:
    """Return the probability of being rebuilt, SSB and catch, under the first main year's plans.

    They end in that year. With no plan that can be met, they show the whole of a closure.
    """
    plans = [p for year in found.main_years[:1] for p in text.main_plans(found, year)]
    plans = [plan for plan in plans if plan.is_possible]
    summaries = {text.closure_words(found): found.summaries["no_fishing"]}
    summaries |= {text.strategy_words(plan): plan.fresh for plan in plans}
    years = found.index(plans[0].year) + 1 if plans else len(found.ensemble.years)
    cut = first_years(summaries, years)
    chart = chance(found.ensemble, cut, "rebuilt", Level("Asked", found.question.probability))
    return [chart, *paths(found.ensemble, cut)]
