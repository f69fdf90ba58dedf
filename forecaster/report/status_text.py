"""The stock's status in sentences, with each ratio traced to its parts."""

from collections.abc import Iterator, Sequence

from forecaster.advice.forecast import Forecast
from forecaster.case.target import SsbLevel
from forecaster.case.words import year_ranges
from forecaster.report.layout.page import Alert
from forecaster.report.layout.shown import figure
from forecaster.strategy.status import FishingRatio


def rule_alerts(cautions: Sequence[str]) -> list[Alert]:
    """Return the box that heads a page when the advice departs from the assessment's own."""
    return [Alert("Check the rule set", cautions, "caution")] if cautions else []


def ssb_verdict(forecast: Forecast) -> str:
    """Return whether the stock is overfished, in the council's words."""
    status, terms = forecast.status, forecast.case.settings.rules.terms
    if forecast.case.settings.rules.name == "ices":
        if status.overfished and status.msst < status.rebuilt_ssb:
            return f"below {terms.overfished_level}"
        side = "below" if status.ssb < status.rebuilt_ssb else "above"
        return f"{side} {terms.rebuilt_level}"
    return "overfished" if status.overfished else "not overfished"


def fishing_verdict(forecast: Forecast) -> str:
    """Return whether there is overfishing, in the council's words."""
    rules, over = forecast.case.settings.rules, forecast.status.overfishing
    if rules.name == "ices":
        return f"{'above' if over else 'below'} {rules.terms.limit_f}"
    return "overfishing" if over else "no overfishing"


def has_status(forecast: Forecast) -> bool:
    """Return whether the benchmark was met. One that was missed is nothing to judge a stock by."""
    kinds = (forecast.benchmark.target.kind, "depletion", "fraction_taken")
    missed = any(c.scenario == "benchmark" and c.target in kinds for c in forecast.missed)
    return not missed and forecast.status.msst > 0


def ssb_sentences(forecast: Forecast) -> Iterator[str]:
    """Yield SSB against the overfished level, and what that level is."""
    status, case = forecast.status, forecast.case
    level, terms = case.settings.msst, case.settings.rules.terms
    name = terms.overfished_level
    if case.settings.rules.name == "ices" and "blim" not in case.settings.given:
        name = terms.rebuilt_level
    meaning = "1 - M times the benchmark SSB" if level == "1-m" else str(level)
    given = isinstance(level, SsbLevel) and level.fraction == 1 and isinstance(level.of, float)
    yield (
        f"SSB in {status.year} is {figure(status.ssb)}, which is "
        f"{status.ssb / case.stock.unfished_ssb:.1%} of unfished SSB and "
        f"{ratio(status.ssb / status.msst)} times the {name} of {figure(status.msst)}"
        + ("." if given else f" ({meaning}).")
    )
    if status.overfished and status.ssb >= status.msst:
        yield "It is overfished because scenario 6 is still below B35% ten years on."
    if status.approaching is not None:
        verb = "is" if status.approaching else "is not"
        yield f"By scenario 7, the stock {verb} approaching an overfished condition."


def fishing_sentences(forecast: Forecast) -> Iterator[str]:
    """Yield recent fishing against its limit, then the assessment's own ratio and what differs."""
    status = forecast.status
    ours, theirs, bridge = status.fishing, status.assessed, status.bridge
    if ours is None:
        return
    limit = forecast.case.settings.rules.terms.limit_f
    mean = " (geometric mean)" if ours.years[0] < ours.years[1] else ""
    yield (
        f"Fishing in {year_ranges(range(ours.years[0], ours.years[1] + 1))}{mean} is "
        f"{ratio(ours.ratio)} times the {limit}: {_parts(ours)}."
    )
    if theirs is None:
        return
    if _alike(ours, theirs):
        yield "The assessment's own figures give the same ratio."
        return
    yield f"The assessment's own ratio is {ratio(theirs.ratio)}: {_parts(theirs)}."
    if bridge is not None and not _alike(bridge, theirs):
        yield (
            f"The benchmark differs: this one has {figure(bridge.limit)} in the assessment's "
            f"measure, which makes the ratio {ratio(bridge.ratio)}."
        )
    if bridge is not None and not _alike(bridge, ours):
        change = f"from {ratio(bridge.ratio)} to {ratio(ours.ratio)}"
        yield f"The measure differs, which takes the ratio {change}."


def ratio(value: float) -> str:
    """Return a ratio with enough decimals to show which side of 1 it is on."""
    decimals = next((k for k in range(2, 7) if round(value, k) != 1), 2)
    return f"{value:,.{decimals}f}" if value >= 0.01 else f"{value:.2g}"


def _parts(found: FishingRatio) -> str:
    return f"{figure(found.recent)} against {figure(found.limit)}, as {found.measure}"


def _alike(one: FishingRatio, other: FishingRatio) -> bool:
    return abs(one.ratio - other.ratio) <= 2e-3 * other.ratio
