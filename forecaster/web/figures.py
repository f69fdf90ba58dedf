"""The explorer's charts: the catch, the allocation trade-off, the dead discards and SSB."""

import math
from collections.abc import Mapping

from forecaster.web.numbers import with_unit
from forecaster.web.plots import LivePlot, PlotLine
from forecaster.web.scenario import REBUILDING, ExploredScenario

COLOURS = 7
PAST_YEARS = 15


def figures(scenario: ExploredScenario, pins: Mapping[str, ExploredScenario]) -> list[LivePlot]:
    """Return the charts that apply to a case."""
    found = _catch(scenario), _trade_off(scenario), _discards(scenario), _ssb(scenario, pins)
    return [plot for plot in found if plot is not None]


def colour(scenario: ExploredScenario, name: str) -> str:
    """Return the class that colours a sector throughout the page."""
    names = list(scenario.sectors)
    return f"colour-{names.index(name) % COLOURS}" if name in names else "other"


def _leaves(scenario: ExploredScenario) -> list[str]:
    parents = {sector["within"] for sector in scenario.sectors.values()}
    return [name for name in scenario.sectors if name not in parents]


def _shading(scenario: ExploredScenario) -> str:
    return " The shaded years come before the advice." * (scenario.year > scenario.years[0])


def _catch(scenario: ExploredScenario) -> LivePlot:
    unit, acl = scenario.unit(), scenario.outline["terms"]["acl"]
    if leaves := _leaves(scenario):
        title, caption = "Each sector's catch", f"Solid lines are the {acl} of each sector."
        lines = [
            PlotLine(scenario.title(n), scenario.catch[n], colour(scenario, n)) for n in leaves
        ]
        if scenario.rebuilding:
            caption += " Dashed lines are its catch under the rebuilding plan."
            lines += [
                PlotLine("", scenario.rebuilding[n], f"{colour(scenario, n)} dashed")
                for n in leaves
            ]
    else:
        title, caption = "Catch", ""
        lines = [
            PlotLine(name, total, f"colour-{k}" + " dashed" * (name == REBUILDING))
            for k, (name, total) in enumerate(scenario.totals.items())
        ]
    subtitle = with_unit(unit["counts"].capitalize(), unit["label"])
    return LivePlot(
        title, subtitle, lines, caption + _shading(scenario), shaded_until=scenario.year
    )


def _trade_off(scenario: ExploredScenario) -> LivePlot | None:
    table = scenario.advice.trade_off
    if table["chosen"].all():
        return None
    unit = scenario.unit("retained_weight")

    def line(label: str, name: str, column: str, factor: float, style: str) -> PlotLine:
        rows = table[table["sector"] == name]
        points = list(zip(100 * rows["first_share"], factor * rows[column], strict=True))
        return PlotLine(label, dict(sorted(points)), style, dot=points[0])

    tops = [name for name, sector in scenario.sectors.items() if not sector["within"]]
    landed, total = ("retained_weight", unit["factor"]), table["sector"].iloc[-1]
    lines = [line(scenario.title(name), name, *landed, colour(scenario, name)) for name in tops]
    lines.append(line("All landings", total, *landed, "total"))
    if scenario.has_discards:
        whole = scenario.unit("dead_weight")
        label = "Dead discards" + f" ({whole['label']})" * (whole["label"] != unit["label"])
        lines.append(line(label, total, "dead_discard_weight", whole["factor"], "other dashed"))
    subtitle = (
        with_unit("Long-term landings", unit["label"])
        + f", by the share of {scenario.title(tops[0])}"
    )
    caption = "The target is met at each share. Dots mark the present one."
    caption += " The other sectors split the rest as they do now." * (len(tops) > 2)
    return LivePlot("The trade-off", subtitle, lines, caption, x_unit="%")


def _discards(scenario: ExploredScenario) -> LivePlot | None:
    if not scenario.has_discards:
        return None
    loose = [name for name in scenario.discards if name not in scenario.sectors]
    lines = [
        PlotLine(scenario.title(name), scenario.discards[name], colour(scenario, name))
        for name in ([*_leaves(scenario), *loose] if scenario.sectors else [])
    ]
    lines.append(PlotLine("All fleets", scenario.all_discards, "total"))
    subtitle = with_unit("Released fish that die", scenario.unit("dead_weight")["label"])
    caption = f"When the {scenario.outline['terms']['fished']} is taken every year."
    return LivePlot("Dead discards", subtitle, lines, caption, shaded_until=scenario.year)


def _ssb(scenario: ExploredScenario, pins: Mapping[str, ExploredScenario]) -> LivePlot:
    outline, unit = scenario.outline, scenario.unit("ssb")
    recent = list(outline["past_ssb"].items())[-PAST_YEARS:]
    past = {year: ssb * unit["factor"] for year, ssb in recent if math.isfinite(ssb)}
    past[scenario.years[0]] = scenario.ssb[scenario.years[0]]
    lines = [PlotLine("Assessed", past, "other")] if len(past) > 1 else []
    for number, (name, pin) in enumerate(pins.items()):
        lines.append(PlotLine(name, pin.ssb, f"colour-{(number + 2) % COLOURS} dotted"))
    lines.append(PlotLine(f"Taking the {outline['terms']['fished']}", scenario.ssb, "total"))
    if scenario.rebuilding_ssb:
        lines.append(PlotLine("Rebuilding plan", scenario.rebuilding_ssb, "total dashed"))
    levels = {
        name[0].upper() + name[1:]: ssb * unit["factor"]
        for name, ssb in outline["ssb_levels"].items()
    }
    caption = "Dotted lines are the pinned scenarios." if pins else ""
    subtitle = with_unit("SSB", unit["label"])
    return LivePlot("Spawning stock", subtitle, lines, caption, levels, shaded_until=scenario.year)
