"""The words of a forecast's documents: the council's terms, the sectors' titles and the units."""

from forecaster.advice.catch_limits import Account
from forecaster.advice.cautions.wording import in_sentence
from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.report.layout.shown import figure, in_words
from forecaster.report.units import Unit, catch_unit
from forecaster.stock.measure import Intensity

_MULTIPLES = {1e12: "trillion", 1e9: "billion"}
_IN_FULL = {
    "OFL": "overfishing limit",
    "ABC": "acceptable biological catch",
    "ACL": "annual catch limit",
    "MFMT": "maximum fishing mortality threshold",
    "MSST": "minimum stock size threshold",
}
GIVEN_CATCH = "catch_"
"""How the scenario of a constant catch that the analyst gave begins."""


def in_full(term: str) -> str:
    """Return a term as it is first used in a text, such as ``overfishing limit (OFL)``."""
    return f"{_IN_FULL[term]} ({term})" if term in _IN_FULL else term


def with_article(term: str) -> str:
    """Return ``the MSST``, but a symbol such as ``Blim`` or ``FMSY`` alone."""
    return term if term in ("Blim", "MSY Btrigger", "FMSY", "F OFL", "B35%") else f"the {term}"


def listed(items: list[str]) -> str:
    """Return items as ``a, b and c``."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def rate_name(case: Case) -> str:
    """Return ``F`` where fishing is measured as one, and otherwise ``harvest rate``."""
    return "harvest rate" if case.settings.measure.kind <= Intensity.NUMBERS else "F"


def limit_rate_name(case: Case) -> str:
    """Return the limit on fishing by its definition, such as ``F at SPR 30%``."""
    target = case.settings.target
    if target is None or target.kind == "f":
        return f"the given {rate_name(case)}"
    return target.words if target.kind in ("fmax", "f0.1") else f"F at {target.words}"


def benchmark_rate_term(case: Case) -> str:
    """Return the council's name for the benchmark's rate, which a ramp may put above its limit."""
    rules = case.settings.rules
    return limit_rate_name(case) if rules.ramp_lowers == "ofl" else rules.terms.limit_f


def benchmark_name(case: Case) -> str:
    """Return what follows "at" in ``SSB at SPR 30%`` or ``landings at FMSY``."""
    target, rules = case.settings.target, case.settings.rules
    if target is None or target.kind in ("depletion", "ssb"):
        return "the benchmark"
    return with_article(rules.terms.limit_f) if target.kind == "f" else target.words


def overfished_level_name(case: Case) -> str:
    """Return the council's name for the SSB that status is judged by."""
    rules = case.settings.rules
    without_blim = rules.name == "ices" and "blim" not in case.settings.given
    return rules.terms.rebuilt_level if without_blim else rules.terms.overfished_level


def overfished_level_meaning(case: Case) -> str:
    """Return how that SSB is defined, such as ``50% of the benchmark SSB``."""
    level = case.settings.msst
    return "1 - M (at least half) times the benchmark SSB" if level == "1-m" else str(level)


def fished_limit(case: Case) -> str:
    """Return the limit that the whole control rule sets, as the council's sentences name it."""
    rules = case.settings.rules
    return in_sentence(rules.terms.acl if rules.ramp_lowers == "acl" else rules.terms.abc)


def scenario_name(case: Case, scenario: str) -> str:
    """Return a scenario in the council's words, with any catch in the unit of the tables."""
    if scenario.startswith(GIVEN_CATCH):
        unit = catch_unit(case)
        return f"Constant {amount(float(scenario.removeprefix(GIVEN_CATCH)), unit)}"
    names = {"ofl": case.settings.rules.terms.ofl, "abc": in_words(fished_limit(case))}
    return (names | {"rebuild": "Rebuilding"}).get(scenario, in_words(scenario))


def amount(value: float, unit: Unit) -> str:
    """Return a catch in the case's own unit as text in the unit of the tables."""
    return f"{figure(value * unit.factor)} {unit.label}".rstrip()


def ssb_unit(case: Case) -> Unit:
    """Return the unit of SSB in tables. A count of eggs is shown in billions or trillions."""
    if (size := _multiple(case)) > 1:
        return Unit(f"{case.units.ssb}, {_MULTIPLES[size]}s", 1 / size)
    return Unit(case.units.ssb)


def ssb_amount(case: Case, ssb: float) -> str:
    """Return an SSB as a sentence gives it, with its unit where that is a weight."""
    if (size := _multiple(case)) > 1:
        return f"{figure(ssb / size)} {_MULTIPLES[size]}"
    is_weight = case.units.ssb.split()[:1] == [case.units.weight]
    return figure(ssb) + (f" {case.units.weight}" if is_weight else "")


def _multiple(case: Case) -> float:
    return next((size for size in _MULTIPLES if case.stock.unfished_ssb >= 10 * size), 1.0)


def account_titles(case: Case, accounts: tuple[Account, ...]) -> list[str]:
    """Return what to call each account in a document."""
    titles = sector_titles(case)
    return [titles.get(account.name, account.name) for account in accounts]


def account_depths(accounts: tuple[Account, ...]) -> list[int]:
    """Return how many sectors each account lies within. A parent comes before its parts."""
    depths: dict[str, int] = {"": -1}
    for account in accounts:
        depths[account.name] = depths[account.within] + 1
    return [depths[account.name] for account in accounts]
