"""The parts of forecast.ss that SS3 3.24 lays out in its own way."""

from dataclasses import replace

from forecaster.formats.ss3.forecast_file import ForecastFile, HarvestRule
from forecaster.formats.ss3.layout import Layout
from forecaster.formats.ss3.stream import Stream


def read_rule(stream: Stream) -> HarvestRule:
    """Read 3.24's rule, which is set against virgin SSB, and has no ramp but methods 1 and 2."""
    method = stream.integer("the control rule method")
    top = stream.number("the control rule's inflection")
    bottom = stream.number("the control rule's cutoff", 0, top)
    buffers = {0: stream.number("the buffer", 0)}
    if method not in (1, 2):
        method, top, bottom = 2, 0.0, 0.0
    return HarvestRule(method, top, bottom, buffers=buffers, anchor=1)


def read_fleet_rows(
    stream: Stream, layout: Layout, read: ForecastFile, listed: bool
) -> ForecastFile:
    """Read from the relative F to the shares, which 3.24 gives as rows, fleet by fleet."""
    fleets = [fleet.number for fleet in layout.fleets]
    effort = {
        (season, fleet): stream.number(f"the relative F of fleet {fleet}", 0, 1e30)
        for season in (layout.seasons if listed else ())
        for fleet in fleets
    }
    fleet_caps = {fleet: stream.number(f"the cap of fleet {fleet}") for fleet in fleets}
    area_caps = {a: stream.number(f"the cap of area {a}") for a in range(1, layout.areas + 1)}
    groups = {f: stream.integer(f"the group of fleet {f}", -1, len(fleets)) for f in fleets}
    shares = tuple(
        stream.number(f"the share of group {group + 1}", 0, 1e30)
        for group in range(max(groups.values()))
    )
    return replace(
        read,
        effort=effort if listed else None,
        fleet_caps=fleet_caps,
        area_caps=area_caps,
        groups={fleet: group for fleet, group in groups.items() if group > 0},
        shares=((layout.end_year + 1, shares),) if shares else (),
    )
