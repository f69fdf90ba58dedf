"""Apply the analyst's choices to a case. Flags, case files and the API all come through here.

The rule set goes first and sets the defaults. Each other choice then overrides its own part.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from forecaster import limits
from forecaster.case.case import Case, Caution
from forecaster.case.choices import (
    NO_SHARES,
    OF_P_STAR,
    Choices,
    flag,
    parse_measure,
    parse_shares,
)
from forecaster.case.interim import with_interim_catches
from forecaster.case.ramp import Ramp
from forecaster.case.rescaled_shares import rescaled_shares
from forecaster.case.target import SsbLevel, Target
from forecaster.case.typed_options import typed_options
from forecaster.errors import InputError, MissingChoiceError
from forecaster.strategy.buffers import chosen_rule
from forecaster.strategy.named_choices import (
    merge_by_name,
    with_discards_chosen,
    with_shares_within,
)
from forecaster.strategy.recruitment_choice import (
    with_forecast_recruitment_in_benchmark,
    with_recruitment,
)
from forecaster.strategy.rules import COUNCILS, council_for
from forecaster.strategy.typed_amounts import in_own_units

_AS_THEY_ARE = ("method", "yield_basis", "benchmark_years", "benchmark_recruitment", "years")


def choose(case: Case, **choices: Unpack[Choices]) -> Case:
    """Return the case with these choices made, on top of any that were made before.

    ``catches`` must already be read into ``InterimCatch`` rows: see ``formats.choices``.
    """
    given = typed_options(choices, Choices.__annotations__)
    if not np.size(given.get("constant_catch", 0)):  # A repeatable flag that is not given.
        del given["constant_catch"]
    # A flag wins over the case file's way of setting the buffer, and leaves its other choices.
    rivals = {"abc_fraction"} if given.keys() & set(OF_P_STAR) else set()
    rivals |= set(OF_P_STAR) if "abc_fraction" in given else set()
    earlier: dict[str, Any] = {k: v for k, v in case.choices.items() if k not in rivals}
    given |= merge_by_name(earlier, given)
    base = case.origin.case if case.origin else case
    if "rules" in given and "target" in earlier and "target" not in given:
        council = council_for(base, {"rules": given["rules"]})
        if council.has_own_target and council.rules.name != case.settings.rules.name:
            target = earlier.pop("target")
            base = base.with_notes(f"The case's target, {target}, gives way to the council's own.")
    own_year = earlier.get("rebuild_year", base.settings.rebuild_year)
    beyond = base.stock.first_year + given.get("years", math.inf)
    if "rebuild_year" not in given and own_year is not None and own_year >= beyond:
        note = Caution(f"Rebuilding by {own_year} is left out: the forecast ends before it.")
        base = base.with_settings(rebuild_year=None).with_notes(note)
        earlier.pop("rebuild_year", None)
    return _made_from(base, cast(Choices, earlier | given))


def choose_in_file(case: Case, choices: Choices) -> Case:
    """Return the case with a case file's choices made.

    If they are incomplete, such as a P* with no sigma, they are kept until flags supply the rest.
    """
    try:
        return choose(case, **choices)
    except MissingChoiceError:
        pending = replace(case)
        given = cast(Choices, typed_options(choices, Choices.__annotations__))
        pending.remember(case, given)
        return pending


def unchoose(case: Case, names: Iterable[str]) -> Case:
    """Return the case as it would be if these choices had not been made."""
    base = case.origin.case if case.origin else case
    if "rebuild_year" in names:
        base = base.with_settings(rebuild_year=None)
    return choose_in_file(
        base, cast(Choices, {k: v for k, v in case.choices.items() if k not in names})
    )


def with_shares(case: Case, shares: Iterable[float]) -> Case:
    """Return the case with the top-level sectors at these shares in every year."""
    return replace(
        case, fishery=replace(case.fishery, shares={case.stock.first_year: tuple(shares)})
    )


def _made_from(base: Case, choices: Choices) -> Case:
    case, plain = in_own_units(base, choices)
    case, filled = _with_shares_chosen(case, choices), plain
    if case.fishery.sectors or not base.fishery.sectors:  # `--shares none` leaves none to split.
        case = with_shares_within(case, choices.get("shares_within") or {})
    if "rules" in choices or not base.settings.rules.name:
        council = council_for(case, plain)
        case, defaults = council.defaults(case.with_settings(rules=council.rules), plain)
        filled = defaults | plain
    case = _with_settings_chosen(case, filled)
    case = _with_stock_chosen(case, filled)
    case = with_discards_chosen(case, filled.get("discard_mortality") or {})
    if rows := filled.get("catches"):
        case = replace(case, fishery=with_interim_catches(case.stock, case.fishery, rows))
    case = case.with_notes(*rescaled_shares(case.fishery))
    case.remember(base, choices)
    return case


def _with_shares_chosen(case: Case, choices: Choices) -> Case:
    if (shares := choices.get("shares")) is None:
        return case
    text = shares if isinstance(shares, str) else ":".join(map(str, np.ravel(shares)))
    if text.strip().lower() == NO_SHARES:
        if case.fishery.sectors:
            case.fishery.require_effort("--shares none")
        return replace(case, fishery=replace(case.fishery, sectors=(), shares={}))
    return with_shares(case, parse_shares(text))


def _with_settings_chosen(case: Case, choices: Choices) -> Case:
    changes: dict[str, Any] = {k: v for k, v in choices.items() if k in _AS_THEY_ARE}
    figures = _council_figures(case, choices)
    rule = chosen_rule(case, choices)
    if (level := choices.get("btrigger")) is not None:
        exact: dict[str, Any] = {"closure": 0.0, "sharpness": math.inf}
        rule = replace(rule, ramp=Ramp.F, top=1.0, bottom=0.0, anchor=float(level), **exact)
    if (level := choices.get("blim")) is not None:
        changes["msst"] = SsbLevel(1.0, float(level))
    if (msst := choices.get("msst")) is not None:
        one_less_m = str(msst).lower().replace(" ", "") == "1-m"
        changes["msst"] = "1-m" if one_less_m else SsbLevel.parse(msst, "--msst", ", or 1-m")
    if (rebuilt := choices.get("rebuild_target")) is not None:
        changes["rebuilt"] = SsbLevel.parse(rebuilt, "--rebuild-target")
    if (target := choices.get("target")) is not None:
        changes["target"] = Target.parse(target)
    if (year := choices.get("catch_until")) is not None:
        changes["catch_until"] = year
    if (year := choices.get("rebuild_year")) is not None:
        changes["rebuild_year"] = year
    if (measure := choices.get("harvest_rate")) is not None:
        changes["measure"] = parse_measure(
            measure, case.reference.measure if case.reference else None
        )
    if (catches := choices.get("constant_catch")) is not None:
        changes["constant_catches"] = tuple(map(float, np.ravel(catches)))
    case = case.with_settings(
        control_rule=rule, given={**case.settings.given, **figures}, **changes
    )
    if case.settings.method == "multipliers" and case.settings.rules.holds_f:
        raise InputError(
            "--method multipliers is the allocation paper's search, which holds a harvest rate. "
            f"Use it with --rules gulf, or use the exact method with {case.settings.rules.name}."
        )
    return case


def _council_figures(case: Case, choices: Choices) -> dict[str, float]:
    """Return the figures that only some councils use, refusing those that would be ignored."""
    owners = {name: council.rules.name for council in COUNCILS.values() for name in council.figures}
    figures = {name: cast(float, value) for name, value in choices.items() if name in owners}
    for name, value in figures.items():
        if not 0 < value < math.inf:
            raise InputError(f"{flag(name)} must be a number above 0; it is {value:g}.")
        if owners[name] != case.settings.rules.name and name not in ("btrigger", "blim"):
            raise InputError(
                f"{flag(name)} is used only by the {owners[name]} rules. Add --rules "
                f"{owners[name]}, or leave it out."
            )
    return figures


def _with_stock_chosen(case: Case, choices: Choices) -> Case:
    if (max_f := choices.get("max_f")) is not None:
        if not 0 < max_f <= limits.LARGEST_F:
            raise InputError(
                f"The largest F, {max_f:g}, must be above 0 and at most {limits.LARGEST_F}."
            )
        case = replace(case, stock=replace(case.stock, max_f=float(max_f)))
    first_replaced = choices.get("replace_recruits_from")
    if "recruitment" in choices or first_replaced is not None:
        case = with_recruitment(case, choices.get("recruitment") or "curve", first_replaced)
    if case.settings.benchmark_recruitment == "forecast":
        case = with_forecast_recruitment_in_benchmark(case)
    return case
