"""Take away the fixed catches that would keep a catch stream or a plan from being applied.

The low and high states of a decision table are usually saved with the base model's catches fixed
in every year of forecast.ss. Those catches are one stream among others, and not interim catches.
"""

from collections.abc import Mapping
from dataclasses import replace

from forecaster.case.case import Case, ReplacedCatches
from forecaster.case.fixed_inputs import FixedInputs, directed
from forecaster.case.words import year_ranges
from forecaster.errors import InputError
from forecaster.stock.fishery import Fixed
from forecaster.strategy.choose import choose_in_file


def with_open_years(cases: Mapping[str, Case], first_year: int | None) -> dict[str, Case]:
    """Return the cases without the catches that they fix from ``first_year`` on.

    With no year, only the years that some cases fix and others leave open are opened. Bycatch and
    other standing inputs stay, and so do the catches of ``--catches``.
    """
    fixed = {name: _fixed_years(_as_read(case)) for name, case in cases.items()}
    years = set.union(*fixed.values())
    if first_year is None:
        years -= set.intersection(*fixed.values())
        why = "as another case leaves those years open. To choose, use --replace-catches-from"
    else:
        start = min(case.stock.first_year for case in cases.values())
        if not years or not start <= first_year <= max(years):
            found = f"catches are fixed in {year_ranges(years)}" if years else "no catch is fixed"
            raise InputError(
                f"--replace-catches-from is {first_year}, but in the case's own files {found}. "
                + ("Choose one of those years." if years else "Leave it out.")
            )
        years, why = {year for year in years if year >= first_year}, "as was asked"
    return {name: _opened(case, years & fixed[name], why) for name, case in cases.items()}


def _as_read(case: Case) -> Case:
    return case.origin.case if case.origin else case


def _replaceable(case: Case) -> list[Fixed]:
    """Return the dated inputs of the fleets that land fish and are free in the benchmark."""
    standing = {item.fleet for item in FixedInputs(case.stock, case.fishery).in_year(None)}
    lands = directed(case.stock, None)
    dated = (item for item in case.fishery.fixed if item.year is not None)
    return [item for item in dated if lands[:, item.fleet].any() and item.fleet not in standing]


def _fixed_years(case: Case) -> set[int]:
    years = {item.year for item in _replaceable(case) if item.year is not None}
    return years | {total.year for total in case.fishery.totals}


def _opened(case: Case, years: set[int], why: str) -> Case:
    if not years:
        return case
    base = _as_read(case)
    dropped = {item for item in _replaceable(base) if item.year in years}
    fishery = replace(
        base.fishery,
        fixed=tuple(item for item in base.fishery.fixed if item not in dropped),
        totals=tuple(total for total in base.fishery.totals if total.year not in years),
    )
    note = ReplacedCatches(f"The fixed catches of {year_ranges(years)} are not used, {why}.")
    opened = replace(base, fishery=fishery).with_notes(note)
    return choose_in_file(opened, case.choices) if case.origin else opened
