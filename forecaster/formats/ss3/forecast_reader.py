"""Read forecast.ss, whose layout depends on the version of SS3 and on its own earlier values."""

from dataclasses import replace
from typing import Any

from forecaster import limits
from forecaster.case.case import Caution
from forecaster.formats.ss3.forecast_file import (
    APICAL_F,
    DEAD,
    RECRUITMENT,
    RELATIVE_F,
    RETAINED,
    SELECTIVITY,
    Benchmarks,
    ForecastFile,
    HarvestRule,
    Input,
    Years,
)
from forecaster.formats.ss3.layout import Layout
from forecaster.formats.ss3.stream import Stream
from forecaster.formats.ss3.version_324 import forecast as forecast_324
from forecaster.formats.text import TextFile

_FIRST_330 = (3, 30)
_MEAN_F = 4
_RANGES_FOLLOW = -12345
_REBUILDER = (
    "forecast.ss asks for the West Coast rebuilder's input file. That changes no forecast in SS3, "
    "and its two years are not used here. For a rebuilding plan, use --rebuild-year."
)


def read_forecast_file(file: TextFile, layout: Layout, version: tuple[int, ...]) -> ForecastFile:
    """Read forecast.ss for a model of this layout, run with this version of SS3."""
    stream = Stream(file)
    first = stream.upcoming
    benchmarks = _benchmarks(stream, layout, version)
    places = {"benchmarks": (first or stream.last, stream.last)}
    kind = stream.choice("the forecast type", range(-1, 6))
    kind = -1 if kind == 0 and version < _FIRST_330 else kind  # 3.24 has no one-year forecast.
    last = (layout.end_year, layout.end_year)
    ranges = {SELECTIVITY: last, RELATIVE_F: last, RECRUITMENT: last}
    if kind <= 0:
        unread = Caution(
            f"forecast.ss has forecast type {stream.last.text}, so, as in SS3, the rest of it is "
            "not read, and it gives no shares, fixed catches or control rule."
        )
        notes: tuple[str, ...] = (unread,) if stream.upcoming else ()
        return ForecastFile(benchmarks, kind, kind + 1, ranges, notes=notes, places=places)

    years = stream.integer("the number of forecast years", 0, limits.YEARS)
    stream.skip("the F multiplier")
    first = stream.upcoming
    ranges = _ranges(stream, layout, ranges, version)
    places["ranges"] = (first or stream.last, stream.last)
    rule = _rule(stream) if version >= _FIRST_330 else forecast_324.read_rule(stream)
    loops = stream.integer("the number of forecast loops")
    with_deviations = stream.integer("the first forecast loop with recruitment deviations")
    first = stream.upcoming
    option, multiplier, notes = _recruitment(stream, version)
    places["recruitment"] = (first or stream.last, stream.last)
    anchor = stream.integer("the control rule's anchor")
    read = ForecastFile(
        benchmarks,
        kind,
        years,
        ranges,
        replace(rule, anchor=anchor if version >= (3, 30, 24) else rule.anchor),
        option,
        multiplier,
        first_cap_year=stream.integer("the first year for caps and allocations"),
        catch_error=stream.number("the implementation error"),
        loops=loops,
        first_loop_with_deviations=with_deviations,
        notes=notes,
        places=places,
    )
    if stream.number("the switch for the rebuilder's output"):
        read = replace(read, notes=(*read.notes, _REBUILDER))
    stream.skip("the rebuilder's two years", 2)
    listed = stream.choice("the choice of relative F", (1, 2)) == 2
    basis = stream.choice("the catch basis for caps and allocations", (2, 3, 5, 6))
    read, count = replace(read, basis=basis), None
    if version >= _FIRST_330:
        read = _fleet_lists(stream, layout, read, listed)
    else:
        read = forecast_324.read_fleet_rows(stream, layout, read, listed and kind != _MEAN_F)
        count = stream.integer("the number of fixed catches", 0, limits.FIXED_INPUTS)
    read = replace(read, inputs=_inputs(stream, layout, count))
    stream.choice("its closing 999", (999,))
    return read if loops > 1 else _with_one_loop(read)


def _with_one_loop(read: ForecastFile) -> ForecastFile:
    """Return the file without what only SS3's second loop applies."""
    caps = [*read.fleet_caps.values(), *read.area_caps.values()]
    if not (read.inputs or read.rule.method or read.rule.closure or any(cap > 0 for cap in caps)):
        return read
    caution = Caution(
        "The number of forecast loops in forecast.ss is 1, with which SS3 computes only the OFL. "
        "So, as in SS3, its fixed catches, control rule and caps are not used. To use them, set it "
        "to 3."
    )
    unused: dict[str, Any] = {
        "rule": HarvestRule(),
        "inputs": (),
        "fleet_caps": {},
        "area_caps": {},
    }
    return replace(read, notes=(*read.notes, caution), **unused)


def _years(stream: Stream, layout: Layout, what: str, open_end: int | None = None) -> Years:
    """Read a range. 0 and below count back from the end year; -999 is the start year."""
    years = []
    for which, extreme in (("first", None), ("last", open_end)):
        year = stream.integer(f"the {which} year for {what}")
        if year == -999:
            year = layout.start_year if extreme is None else extreme
        elif year <= 0:
            year += layout.end_year
        years.append(min(max(year, layout.start_year), layout.end_year))
    return years[0], years[1]


def _benchmarks(stream: Stream, layout: Layout, version: tuple[int, ...]) -> Benchmarks:
    kind = stream.choice("the benchmark switch", range(4))
    msy = stream.choice("the MSY method", range(6))
    economic, units = False, 2
    if msy == 5:
        units = stream.choice("the MSY units", range(1, 5))
        economic = units == 4
        while stream.more_rows("the list of costs and prices", 4):
            stream.skip("a fleet, its cost and its price", 3)
            economic |= stream.number("whether the fleet's F scales in the search") == 0
    spr, depletion = stream.number("the SPR target"), stream.number("the biomass target")
    limit = stream.number("the biomass limit", -1, 1) if kind == 3 else 0.0
    factors = ("biology", "selectivity", "relative F", "recruit distribution", "recruitment")
    years: tuple[Years, ...] = ()
    if version < _FIRST_330:
        years = tuple(_years(stream, layout, f"benchmark {factor}") for factor in factors[:3])
        years += (years[0], layout.span)  # The biology years serve the recruit distribution too.
    elif stream.upcoming and stream.upcoming.on_line == 9:
        # Figure 3 of the allocation paper prints nine years, so which is which is unknown.
        stream.skip("the benchmark years", 9)
    else:
        years = tuple(_years(stream, layout, f"benchmark {factor}") for factor in factors)
    as_forecast = stream.integer("the basis of the benchmark's relative F", 0, 2) != 1
    return Benchmarks(kind, msy, economic, spr, depletion, years, as_forecast, units, limit)


def _ranges(
    stream: Stream, layout: Layout, defaults: dict[int, Years], version: tuple[int, ...]
) -> dict[int, Years]:
    ranges = dict(defaults)
    if stream.upcoming and stream.upcoming.text.partition(".")[0] == str(_RANGES_FOLLOW):
        stream.skip("the start of the year ranges")
        del ranges[SELECTIVITY]
        while stream.more_rows("the list of year ranges", 4):
            factor = stream.integer("the factor of a year range", 1, RECRUITMENT)
            averaged = stream.choice(f"the method of factor {factor}", (0, 1))
            first, last = _years(stream, layout, f"factor {factor}", layout.end_year)
            if averaged or factor > SELECTIVITY:
                ranges[factor] = (first, max(first, last))
        return ranges
    names = {SELECTIVITY: "selectivity", RELATIVE_F: "relative F", RECRUITMENT: "recruitment"}
    if version < _FIRST_330:
        del names[RECRUITMENT]
    for factor, name in names.items():
        ranges[factor] = first, last = _years(stream, layout, f"forecast {name}")
        if first > last:
            raise stream.error(f"the years for {name} run backwards, {first} to {last}.")
    if version >= (3, 30, 4) and stream.integer("the forecast selectivity option") != 0:
        del ranges[SELECTIVITY]
    return ranges


def _recruitment(stream: Stream, version: tuple[int, ...]) -> tuple[int, float, tuple[str, ...]]:
    """Return the recruitment option, its value and any note, by the rules of this version."""
    # Before 3.30.10 both values were spare. 3.30.21 alone has an option 5, which uses the curve.
    highest = 1e9 if version < (3, 30, 10) else 5 if version == (3, 30, 21) else 4
    option = stream.integer("the forecast recruitment option", -1000, highest)
    value = stream.number("the recruitment multiplier")
    if version < (3, 30, 10) and option > 0:
        note = (
            f"SS3 before 3.30.10 has no recruitment options, so option {option} in forecast.ss "
            "is not used. Choose another recruitment with --recruitment."
        )
        return 0, 1.0, (note,)
    if option <= 0 or option == 5:
        return 0, 1.0, ()
    if (option == 3 and version >= (3, 30, 12)) or (option == 4 and version == (3, 30, 21)):
        return option, 1.0, ()
    if value <= 0:
        raise stream.error(f"recruitment option {option} needs a multiplier above 0.")
    return option, value, ()


def _rule(stream: Stream) -> HarvestRule:
    method = stream.choice("the control rule method", range(5))
    top = stream.number("the control rule's inflection")
    bottom = stream.number("the control rule's cutoff")
    if method and 0 <= top < abs(bottom):
        raise stream.error(f"the cutoff, {abs(bottom):g}, must be below the inflection, {top:g}.")
    closure = stream.number("the control rule's protection level") if bottom < 0 else 0.0
    buffers = {0: stream.number("the buffer")}
    if buffers[0] < 0:
        buffers = {}
        while (year := stream.integer("a year in the list of buffers")) >= 0:
            buffers = {start: value for start, value in buffers.items() if start < year}
            buffers[year] = stream.number(f"the buffer for {year}", 0)
            limits.require_at_most(len(buffers), limits.YEARS, f"buffers in {stream.path}")
        stream.skip("the end of the list of buffers")
    return HarvestRule(method, top, abs(bottom), max(closure, 0.0), buffers)


def _fleet_lists(stream: Stream, layout: Layout, read: ForecastFile, listed: bool) -> ForecastFile:
    """Read from the relative F to the shares. ``listed`` says that relative F has a list."""
    effort = {}
    while listed and stream.more_rows("the list of relative F", 3):
        season = stream.integer("the season of a relative F", 1, len(layout.durations))
        fleet = stream.integer("the fleet of a relative F", 1, layout.fleet_count)
        effort[season, fleet] = stream.number(f"the relative F of fleet {fleet}", 0, 1e30)

    fleet_caps, area_caps, groups = {}, {}, {}
    while stream.more_rows("the list of fleet caps", 2):
        fleet = stream.integer("the fleet of a cap", 1, layout.fleet_count)
        fleet_caps[fleet] = stream.number(f"the cap of fleet {fleet}")
    while stream.more_rows("the list of area caps", 2):
        area = stream.integer("the area of a cap", 1, layout.areas)
        area_caps[area] = stream.number(f"the cap of area {area}")
    while stream.more_rows("the list of allocation groups", 2):
        fleet = stream.integer("the fleet of an allocation group", 1, layout.fleet_count)
        groups[fleet] = stream.integer(f"the group of fleet {fleet}", -1, layout.fleet_count)
    typed = {fleet: group for fleet, group in groups.items() if group > 0}
    landing = {fleet.number for fleet in layout.fleets if not fleet.bycatch}
    groups = {fleet: group for fleet, group in typed.items() if fleet in landing}
    notes = tuple(
        f"Fleet {fleet} is a survey or a bycatch fleet, which SS3 does not allow in an allocation "
        f"group. It is left out of group {typed[fleet]}."
        for fleet in sorted(typed.keys() - landing)
    )

    shares = []
    count = max(groups.values(), default=0)
    if stream.upcoming and stream.upcoming.on_line == max(typed.values(), default=0) + 1:
        count = stream.upcoming.on_line - 1  # The rows have a column for such a fleet's group.
    while count and stream.more_rows("the list of shares", count + 1):
        year = stream.integer("the year of a row of shares")
        names = (f"the share of group {group + 1} in {year}" for group in range(count))
        shares.append((year, tuple(stream.number(name, 0, 1e30) for name in names)))
        limits.require_at_most(len(shares), limits.YEARS, f"rows of shares in {stream.path}")
    return replace(
        read,
        effort=effort if listed else None,
        fleet_caps=fleet_caps,
        area_caps=area_caps,
        groups=groups,
        shares=tuple(shares),
        notes=(*read.notes, *notes),
    )


def _inputs(stream: Stream, layout: Layout, count: int | None) -> tuple[Input, ...]:
    """Read the fixed catches and Fs: ``count`` rows, or without it a list that ends in -9999."""
    bases = (DEAD, RETAINED, APICAL_F)
    common = stream.integer("the basis of the fixed catches")
    inputs: list[Input] = []
    width = 5 if common == -1 else 4
    while (
        stream.more_rows("the list of fixed catches", width)
        if count is None
        else len(inputs) < count
    ):
        year = stream.integer("the year of a fixed catch")
        season = stream.integer(f"the season of a fixed catch in {year}", 1, len(layout.durations))
        fleet = stream.integer(f"the fleet of a fixed catch in {year}", 1, layout.fleet_count)
        value = stream.number(f"the catch or F of fleet {fleet} in {year}", -1, 1e30)
        if common != -1 and common not in bases:
            raise stream.error(f"the fixed catches have basis {common}. Use -1, 2, 3 or 99.")
        if -1 < value < 0:
            raise stream.error(f"the catch or F of fleet {fleet} in {year} must be 0 or more.")
        basis = stream.choice("the basis of a fixed catch", bases) if common == -1 else common
        inputs.append(Input(year, season, fleet, value, basis))
    return tuple(inputs)
