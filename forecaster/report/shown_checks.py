"""Checks as a reader meets them: in the council's words, and in the unit of the tables."""

from collections.abc import Iterable

from forecaster.case.case import Case
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import named_years
from forecaster.checks.audit import Check
from forecaster.report.tables import BASES
from forecaster.report.units import table_units
from forecaster.stock.stock import Basis

_QUANTITIES = {
    "spr": "SPR",
    "ssb": "SSB",
    "f": "F",
    "msy": "yield",
    "fmax": "yield per recruit",
    "fixed_apical_f": "fixed F",
    "cap": "capped catch",
}
_SCENARIOS = {
    "benchmark": "at the benchmark",
    "ofl": "under the OFL",
    "abc": "under the ABC",
    "advice_ofl": "under the OFL",
    "advice_abc": "under the ABC",
    "rebuild": "under the rebuilding plan",
    "no_fishing": "with no fishing",
}


def in_table_units(checks: Iterable[Check], case: Case) -> list[Check]:
    """Return checks under the sectors' titles, with catches in any unit chosen for the tables."""
    titles, units = sector_titles(case), table_units(case.units)
    converts = (case.units.table_weight, case.units.whole_per_gutted) != (None, None)

    def shown(check: Check) -> Check:
        name, bracket, fleets = check.subject.partition(" (")
        subject = titles.get(name, name) + bracket + fleets
        if not converts or (basis := _basis(check, case)) is None:
            return check if subject == check.subject else check._replace(subject=subject)
        unit = units.of(basis)
        asked, achieved = check.asked * unit.factor, check.achieved * unit.factor
        return check._replace(subject=f"{subject} in {unit.label}", asked=asked, achieved=achieved)

    return list(map(shown, checks))


def _basis(check: Check, case: Case) -> Basis | None:
    """Return what a check counts, or None if it is not known to be a catch."""
    if check.target.removeprefix("fixed_") in BASES:
        return Basis(BASES.index(check.target.removeprefix("fixed_")))
    if check.target == "catch" and check.subject == "all fleets":
        # An interim total has a basis of its own, and so may one of a council's options.
        for total in case.fishery.totals:
            if total.year == check.year and total.sector is None and total.basis is not None:
                return total.basis
        if "option_" in check.scenario:
            return None
    return case.fishery.basis if check.target in ("catch", "cap") else None


def check_sentence(check: Check) -> str:
    """Return a missed target as a sentence, with the reason if one is known."""
    quantity = _QUANTITIES.get(check.target, check.target.replace("_", " "))
    option, _, scenario = check.scenario.rpartition(": ")
    where = _SCENARIOS.get(scenario, f"in the scenario {scenario}")
    opening = where if check.year is None else f"in {named_years(check.year)} {where}"
    return (
        (f"{option}: {opening}" if option else opening[0].upper() + opening[1:])
        + f", the {quantity} of {check.subject} misses its target: asked {check.asked:.6g}, "
        + f"achieved {check.achieved:.6g}"
        + (f" ({check.reason})." if check.reason else ".")
    )
