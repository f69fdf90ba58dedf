"""Checks as a reader meets them: in the council's words, and in the unit of the tables."""

from collections.abc import Iterable

from forecaster.case.case import Case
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
    """Return checks with their catches in any unit chosen for tables, which each then names."""
    if (case.units.table_weight, case.units.whole_per_gutted) == (None, None):
        return list(checks)
    bases = {f"fixed_{name}": Basis(index) for index, name in enumerate(BASES)}
    bases |= dict.fromkeys(("catch", "cap"), case.fishery.basis)
    units = {target: table_units(case.units).of(basis) for target, basis in bases.items()}
    return [
        check._replace(
            subject=f"{check.subject} in {unit.label}",
            asked=check.asked * unit.factor,
            achieved=check.achieved * unit.factor,
        )
        if (unit := units.get(check.target))
        else check
        for check in checks
    ]


def check_sentence(check: Check) -> str:
    """Return a missed target as a sentence, with the reason if one is known."""
    quantity = _QUANTITIES.get(check.target, check.target.replace("_", " "))
    option, _, scenario = check.scenario.rpartition(": ")
    where = _SCENARIOS.get(scenario, f"in the scenario {scenario}")
    opening = where if check.year is None else f"in {check.year} {where}"
    return (
        (f"{option}: {opening}" if option else opening[0].upper() + opening[1:])
        + f", the {quantity} of {check.subject} misses its target: asked {check.asked:.6g}, "
        + f"achieved {check.achieved:.6g}"
        + (f" ({check.reason})." if check.reason else ".")
    )
