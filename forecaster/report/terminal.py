"""A forecast on one screen."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

from forecaster.advice.catch_limits import sector_accounts
from forecaster.advice.cautions import cautions
from forecaster.advice.constant_catch import first_free_index
from forecaster.advice.forecast import Forecast
from forecaster.case.ramp import Ramp
from forecaster.case.settings import ControlRule
from forecaster.checks.audit import Check
from forecaster.checks.replay import Replay
from forecaster.report.layout.shown import decimals_for
from forecaster.report.units import table_units

YEARS_SHOWN = 5
SECTORS_SHOWN = 3
COLUMNS_SHOWN = 9
WIDTH = 80
MISSES_SHOWN = 4


def number(value: float) -> str:
    """Return a value with about five figures."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:,.5g}"


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return rows as lines, with each column aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]


def describe_misses(missed: Sequence[Check]) -> list[str]:
    """Return a line for the first miss of each kind, with a count of the rest."""
    first: dict[tuple[str, str, bool], Check] = {}
    for check in sorted(missed, key=lambda check: check.target == "harvest_rate"):
        first.setdefault((check.target, check.subject, check.year is None), check)
    shown = list(first.values())[:MISSES_SHOWN]
    lines = [f"NOT MET: {check}" for check in shown]
    if len(missed) > len(shown):
        lines.append(f"NOT MET: {len(missed) - len(shown):,} more; targets.csv lists them all.")
    return lines


def describe_replay(replay: Replay | None) -> list[str]:
    """Return the replay's result, with its caveats when it disagrees."""
    if replay is None:
        return []
    return [replay.summary, *(() if replay.agrees else replay.caveats)]


def describe_rule(rule: ControlRule) -> str:
    """Return in words how the ABC follows from the OFL."""
    buffers = sorted(set(rule.buffers.values())) or [1.0]
    size = f"{buffers[0]:.4g}" + (f" to {buffers[-1]:.4g}" if len(buffers) > 1 else "")
    scaled = "harvest rate" if rule.buffer_on == "f" else "catch"
    words = f"the OFL's {scaled}" if buffers == [1] else f"{size} of the OFL's {scaled}"
    if rule.ramp == Ramp.NONE:
        return words
    anchor = {"benchmark": "the benchmark", "msy": "MSY's"}.get(str(rule.anchor), "unfished")
    return f"{words}, and less below {100 * rule.top:.3g}% of {anchor} SSB"


def summary(forecast: Forecast) -> list[str]:
    """Return the benchmark, the stock's status, and the first years' OFL and ABC by sector."""
    case, found = forecast.case, forecast.benchmark.equilibrium
    units = table_units(case.units)
    landings = f"{number(found.retained_weight * units.landings.factor)} {units.landings.label}"
    dead = f"{number(found.dead_weight * units.whole.factor)} {units.whole.label}"
    notes = (
        textwrap.wrap(f"Note: {line}", WIDTH, subsequent_indent="  ") for line in cautions(forecast)
    )
    return [
        f"{case.name} ({case.settings.method} method)",
        f"Benchmark {forecast.benchmark.target}: harvest rate {found.harvest_rate:.5g}, "
        f"SPR {found.spr:.4f}, depletion {found.depletion:.4f}",
        f"  SSB {number(found.ssb)}, landings {landings}, dead catch {dead}",
        f"  Harvest rate: {case.settings.measure}",
        *_status(forecast),
        *_decisions(forecast),
        *_rebuilding(forecast),
        "",
        *_advice(forecast),
        *(line for note in notes for line in note),
    ]


def _decisions(forecast: Forecast) -> Iterator[str]:
    """Yield the shares and the ABC's rule, as they stand in the years of advice."""
    case, abc = forecast.case, forecast.projections["abc"]
    first, rule = first_free_index(abc), case.settings.control_rule
    years, chosen = abc.years[first:].tolist(), case.settings.abc_choices
    if shares := case.fishery.shares_in(years[0]):
        pairs = zip(case.fishery.sectors, shares, strict=True)
        later = "" if shares == case.fishery.shares_in(None) else ", at first"
        yield f"Shares: {', '.join(f'{s.name} {100 * share:.4g}%' for s, share in pairs)}{later}"
    rule = replace(rule, buffers={year: rule.buffer_in(year) for year in years})
    if abc.ssb.min() > 1.5 * max(abc.aims.ramp_top, abc.aims.ramp_closure):
        rule = replace(rule, ramp=Ramp.NONE)
    by_p_star = (
        f" (P* {chosen['p_star']:g}, sigma {chosen['sigma']:g})" if "sigma" in chosen else ""
    )
    yield f"ABC: {describe_rule(rule)}{by_p_star}"


def _status(forecast: Forecast) -> Iterator[str]:
    status, found = forecast.status, forecast.benchmark.equilibrium
    if found.ssb > 0:
        verdict = "overfished" if status.overfished else "not overfished"
        yield (
            f"Status {status.year}: SSB is {status.ssb / found.ssb:.3g} of the benchmark's and "
            f"{status.ssb / status.msst:.3g} of MSST: {verdict}"
        )
    if status.recent_harvest_rate is not None and found.harvest_rate > 0:
        verdict = "overfishing" if status.overfishing else "no overfishing"
        ratio = status.recent_harvest_rate / found.harvest_rate
        doubt = "" if status.own_ratio is None else f" ({status.own_ratio:.3g} in SS3's measure)"
        yield f"  Recent fishing is {ratio:.3g} of the benchmark's: {verdict}{doubt}"


def _rebuilding(forecast: Forecast) -> Iterator[str]:
    if (plan := forecast.rebuilding) is not None:
        words = {
            "rebuilt": f"harvest rate {plan.harvest_rate:.5g}",
            "not_needed": "not needed, as the OFL's harvest rate reaches the benchmark SSB",
            "impossible": "cannot be done, even with no fishing",
        }
        yield f"Rebuild by {plan.year}: {words[plan.outcome]}"


def _advice(forecast: Forecast) -> list[str]:
    case, ofl = forecast.case, forecast.projections["ofl"]
    basis, members = case.fishery.basis, {a.name: a.members for a in sector_accounts(case)}
    unit = table_units(case.units).of(basis)
    names = [sector.name for sector in case.fishery.sectors][:SECTORS_SHOWN]
    first = first_free_index(ofl)
    shown = slice(first, first + YEARS_SHOWN)
    catches = {k: unit.factor * v.catch[shown, :, basis] for k, v in forecast.projections.items()}
    table = []
    for scenario, catch in catches.items():
        if scenario in ("ofl", "abc"):
            table.append((scenario.upper(), catch.sum(axis=1)))
            table += [(name[:12], catch @ members[name]) for name in names]
        elif scenario != "no_fishing" and len(table) < COLUMNS_SHOWN:
            table.append((scenario.capitalize().replace("_", " "), catch.sum(axis=1)))
    decimals = decimals_for(float(catches["ofl"].sum(axis=1).max()))
    rows = [["Year", *(heading for heading, _ in table)]]
    for index, year in enumerate(ofl.years[shown]):
        rows.append([str(year), *(f"{values[index]:,.{decimals}f}" for _, values in table)])
    title = f"{basis.name.capitalize().replace('_', ' ')} ({unit.label})"
    if first:
        title += f", after fixed catches to {ofl.years[first - 1]}"
    if len(case.fishery.sectors) > len(names):
        title += "; sectors.csv has every sector"
    return [title, *columns(rows)]
