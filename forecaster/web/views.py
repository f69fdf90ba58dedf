"""Fill the explorer's templates. Jinja escapes every value, so names and messages stay text."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from forecaster import InputError
from forecaster.web.controls.control import Control
from forecaster.web.figures import colour, figures
from forecaster.web.numbers import change_text, column_text, number_text, with_unit
from forecaster.web.plots import tick_text
from forecaster.web.scenario import REBUILDING, ByYear, ExploredScenario, Headline

_TEMPLATES = Environment(
    loader=PackageLoader("forecaster.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters.update(number=number_text, change=change_text, tick=tick_text)
_TEMPLATES.globals.update(zip=zip)


class _ColumnGroup(NamedTuple):
    title: str
    columns: list[tuple[str, list[str]]]


def page(start: ExploredScenario, controls: Sequence[Control]) -> str:
    """Return the page: the form, and the places that the results fill."""
    colours = {f"share_{k}": colour(start, name) for k, name in enumerate(start.sectors)}
    try:
        start.advice.case_file()
        no_file = ""
    except InputError as error:
        no_file = str(error)
    outline = start.outline
    return _fill("page.html", outline=outline, controls=controls, colours=colours, no_file=no_file)


def refusal(message: str) -> str:
    """Return what stands in place of the numbers when the controls ask for something impossible."""
    return _fill("refusal.html", message=message)


def headline(scenario: ExploredScenario, start: ExploredScenario) -> str:
    """Return any missed targets, and the leading numbers with their change from the case's own."""
    colours = [colour(scenario, name) for name in scenario.sectors]
    before = {(item.label, item.year): item.value for item in start.headlines()}
    return _fill("headline.html", scenario=scenario, colours=colours, before=before)


def results(
    scenario: ExploredScenario, start: ExploredScenario, pins: Mapping[str, ExploredScenario]
) -> str:
    """Return the charts, the advice in sentences, and the table by year."""
    plots, tops = figures(scenario, pins), _tops(start)
    for plot in plots:
        plot.least_top = tops.get(plot.title, 0.0)
    groups = [group for group in _by_year(scenario) if group.columns]
    return _fill("results.html", scenario=scenario, plots=plots, groups=groups)


def comparison(
    scenario: ExploredScenario | None,
    pins: Mapping[str, ExploredScenario],
    controls: Sequence[Control],
) -> str:
    """Return the pinned scenarios side by side, and the present one after them."""
    shown = [*pins.values(), *([scenario] if scenario and pins else [])]
    blocks = {
        "First year of advice": _side_by_side([list(one.headlines()) for one in shown]),
        "Long term, at the target": _side_by_side([list(one.long_term()) for one in shown]),
    }
    return _fill("comparison.html", pins=pins, shown=shown, controls=controls, blocks=blocks)


@lru_cache(maxsize=1)
def _tops(start: ExploredScenario) -> dict[str, float]:
    """Return the highest value in each chart of the case's own forecast."""
    return {plot.title: plot.highest for plot in figures(start, {})}


def _fill(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def _by_year(scenario: ExploredScenario) -> Iterator[_ColumnGroup]:
    def group(title: str, unit: str, series: Sequence[tuple[str, ByYear]]) -> _ColumnGroup:
        # All the catches have the same decimals, so that they can be compared across the table.
        largest = 0.0 if unit else max(max(total.values()) for total in scenario.totals.values())
        columns = [
            (name, column_text([column.get(year, math.nan) for year in scenario.years], largest))
            for name, column in series
        ]
        return _ColumnGroup(with_unit(title, scenario.unit(unit)["label"]), columns)

    def sectors(catch: Mapping[str, ByYear]) -> list[tuple[str, ByYear]]:
        return [(scenario.title(name), catch[name]) for name in scenario.sectors]

    totals = [(name, total) for name, total in scenario.totals.items() if name != REBUILDING]
    yield group("All fleets", "", totals)
    yield group(f"Sector {scenario.outline['terms']['acl']}", "", sectors(scenario.catch))
    if scenario.rebuilding:
        plan = [("Total", scenario.totals[REBUILDING]), *sectors(scenario.rebuilding)]
        yield group("Rebuilding catch", "", plan)
    if scenario.has_discards:
        yield group("Dead discards", "dead_weight", [("Total", scenario.all_discards)])
    yield group("Stock", "ssb", [("SSB", scenario.ssb)])


def _side_by_side(columns: list[list[Headline]]) -> dict[str, list[Headline | None]]:
    """Return a row for each number that any scenario has."""
    by_label = [{with_unit(item.label, item.unit): item for item in column} for column in columns]
    labels = dict.fromkeys(label for column in by_label for label in column)
    return {label: [column.get(label) for column in by_label] for label in labels}
