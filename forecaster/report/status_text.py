"""The stock's status in sentences, with each ratio traced to its parts."""

from collections.abc import Iterator, Sequence

from forecaster.advice.forecast import Forecast
from forecaster.case.rule_set import Terms
from forecaster.case.words import named_years
from forecaster.report.advice import words
from forecaster.report.layout.page import Alert
from forecaster.report.layout.shown import figure
from forecaster.strategy.status import FishingRatio

NO_STATUS = "The stock's status is not given, because the benchmark was not met."


def rule_alerts(cautions: Sequence[str]) -> list[Alert]:
    """Return the box that heads a page with cautions, such as that the rule set may be wrong."""
    return [Alert("Read this first", cautions, "caution")] if cautions else []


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
    """Yield whether the stock is overfished, and the figures that this rests on."""
    status, case = forecast.status, forecast.case
    if not has_status(forecast):
        yield NO_STATUS
        return
    name, meaning = words.overfished_level_name(case), words.overfished_level_meaning(case)
    yield f"The stock is {ssb_verdict(forecast)}."
    yield (
        f"Its spawning stock biomass (SSB) in {named_years(status.year)} is "
        f"{words.ssb_amount(case, status.ssb)}, which is "
        f"{status.ssb / case.stock.unfished_ssb:.1%} of the unfished SSB and "
        f"{ratio(status.ssb / status.msst)} times {words.with_article(words.in_full(name))}."
    )
    level = _is(name, words.ssb_amount(case, status.msst))
    yield level + ("." if meaning.startswith("an SSB of") else f", or {meaning}.")
    terms = case.settings.rules.terms
    if terms.rebuilt_level not in (name, Terms.rebuilt_level):
        yield _is(terms.rebuilt_level, words.ssb_amount(case, status.rebuilt_ssb)) + "."
    if status.overfished and status.ssb >= status.msst:
        yield "The stock is overfished because scenario 6 is still below B35% ten years on."
    if status.approaching is not None:
        verb = "is" if status.approaching else "is not"
        yield f"By scenario 7, the stock {verb} approaching an overfished condition."


def fishing_sentences(forecast: Forecast) -> Iterator[str]:
    """Yield whether there is overfishing, and the figures that this rests on."""
    rules, ours = forecast.case.settings.rules, forecast.status.fishing
    if ours is None or not has_status(forecast):
        return
    if rules.name == "ices":
        yield f"Fishing pressure is {fishing_verdict(forecast)}."
    else:
        yield f"Overfishing is {'' if forecast.status.overfishing else 'not '}occurring."
    first, last = ours.years
    when = f"in {named_years(*range(first, last + 1))}" + " (geometric mean)" * (first < last)
    yield (
        f"Fishing {when} was {ratio(ours.ratio)} times {words.with_article(rules.terms.limit_f)}: "
        f"{_parts(ours)}."
    )


def comparison(forecast: Forecast) -> Iterator[str]:
    """Yield the assessment's own ratio of fishing to its limit, and why this one differs."""
    status = forecast.status
    ours, theirs, bridge = status.fishing, status.assessed, status.bridge
    if ours is None or theirs is None or not has_status(forecast):
        return
    if _alike(ours, theirs):
        yield "The assessment's own report gives the same ratio of fishing to its limit."
        return
    yield (
        f"The assessment's own report puts fishing at {ratio(theirs.ratio)} times its limit: "
        f"{_parts(theirs)}."
    )
    if bridge is not None and not _alike(bridge, theirs):
        yield (
            f"This forecast has another benchmark, with a limit of {figure(bridge.limit)} in that "
            f"measure, which makes the ratio {ratio(bridge.ratio)}."
        )
    if bridge is not None and not _alike(bridge, ours):
        change = f"from {ratio(bridge.ratio)} to {ratio(ours.ratio)}"
        yield f"Measuring fishing as {ours.measure} takes the ratio {change}."


def ratio(value: float) -> str:
    """Return a ratio with enough decimals to show which side of 1 it is on."""
    decimals = next((k for k in range(2, 7) if round(value, k) != 1), 2)
    return f"{value:,.{decimals}f}" if value >= 0.01 else f"{value:.2g}"


def _is(term: str, value: str) -> str:
    name = words.with_article(term)
    return f"{name[0].upper()}{name[1:]} is {value}"


def _parts(found: FishingRatio) -> str:
    return f"{figure(found.recent)} against {figure(found.limit)}, measured as {found.measure}"


def _alike(one: FishingRatio, other: FishingRatio) -> bool:
    close = abs(one.ratio - other.ratio) <= 2e-3 * other.ratio
    return close or ratio(one.ratio) == ratio(other.ratio)
