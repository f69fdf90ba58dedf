"""Yield assessments from Python, which ``forecaster.grym`` offers."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, Unpack, cast

import pandas as pd
from pydantic import ValidationError

from forecaster.case.case import Case
from forecaster.case.choices import Choices, flag
from forecaster.case.names import fold
from forecaster.case.typed_options import typed_options
from forecaster.checks.replay import replay
from forecaster.errors import InputError
from forecaster.formats import load
from forecaster.formats.case.schema import CcamlrSection
from forecaster.formats.choices import apply_choices
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.simulation.yields.results import YieldResult, every_year, find_limit
from forecaster.simulation.yields.runs import YieldRuns, require_levels
from forecaster.strategy.choose import choose

Source = Case | str | PathLike[str]
_OF_THE_STOCK = ("shares", "catches", "recruitment", "replace_recruits_from", "max_f")
"""The choices of ``forecaster run`` that also bear on a yield assessment."""


class YieldChoices(TypedDict, total=False):
    """The flags of ``forecaster yield``, as keywords. None leaves the case's own choice."""

    rules: str | None
    harvest: str | None
    years: int | None
    survey_cv: float | None
    escapement: float | None
    escapement_definition: str | None
    depletion_level: float | None
    depletion_probability: float | None
    shares: str | Sequence[float] | None
    catches: Any
    recruitment: str | None
    max_f: float | None
    sigma_r: float | None
    autocorrelation: float | None


def load_case(path: str | PathLike[str]) -> Case:
    """Read any case: an SS3 folder, a folder with a case.toml, or that file itself."""
    return load.load_case(Path(path))


def assess(
    case: Source,
    runs: int = 10_000,
    seed: int = 1,
    *,
    levels: Sequence[float] | None = None,
    threads: int | None = None,
    progress: bool = False,
    **choices: Unpack[YieldChoices],
) -> YieldResult:
    """Find the highest level of fishing that meets CCAMLR's decision rules.

    ``levels`` are reported beside it, in place of the case's own. A case with nothing random
    is run once. The result depends on the seed, and not on the number of threads.
    """
    loaded = case if isinstance(case, Case) else load_case(case)
    chosen, uncertainty = _under_ccamlr(loaded, choices)
    wanted = set(chosen.ccamlr.levels if levels is None else levels)
    require_levels(wanted)
    sample = YieldRuns(
        chosen, uncertainty, runs, seed, threads=threads, progress=progress, once_if_alike=True
    )
    result, replayed = find_limit(sample, wanted, seed), replay(loaded)
    if replayed is None or replayed.agrees:
        return result
    return replace(result, problems=(replayed.summary, *result.problems))


def simulate(
    case: Source,
    levels: Sequence[float],
    runs: int = 1000,
    seed: int = 1,
    *,
    threads: int | None = None,
    **choices: Unpack[YieldChoices],
) -> pd.DataFrame:
    """Return one row for each level, run and year: the runs that ``assess`` judges.

    With several fleets, each has its own columns, as in ``catch_trawl``.
    """
    require_levels(levels)
    if not len(levels):
        raise InputError("Give at least one level to simulate.")
    chosen = _under_ccamlr(case if isinstance(case, Case) else load_case(case), choices)
    return every_year(YieldRuns(*chosen, runs, seed, threads=threads), levels)


def _under_ccamlr(case: Case, choices: YieldChoices) -> tuple[Case, Uncertainty]:
    """Return the case under CCAMLR's rules, without its choices that belong to other advice."""
    given = typed_options(choices, YieldChoices.__annotations__)
    if fold(name := given.pop("rules", "ccamlr")) != "ccamlr":
        raise InputError(
            f"A yield assessment applies the ccamlr rules, not '{name}'. For those, use "
            "`forecaster run` or `forecaster risk`."
        )
    base, earlier = case.origin.case if case.origin else case, dict(case.choices)
    base = replace(
        _with_rules_chosen(base, given),
        fishery=replace(
            base.fishery, sectors=tuple(replace(s, acl_fraction=1.0) for s in base.fishery.sectors)
        ),
    )
    kept = cast(Choices, {name: earlier[name] for name in _OF_THE_STOCK if name in earlier})
    kept["rules"] = "ccamlr"
    own = cast(Choices, {name: given[name] for name in _OF_THE_STOCK if name in given})
    uncertainty = Uncertainty(given.get("sigma_r"), given.get("autocorrelation"))
    return apply_choices(choose(base, **kept), **own), uncertainty


def _with_rules_chosen(case: Case, given: dict[str, Any]) -> Case:
    rules, changes = (
        case.ccamlr,
        {k: v for k, v in given.items() if k in CcamlrSection.model_fields},
    )
    if "harvest" in changes and fold(changes["harvest"]) != rules.harvest:
        # The case's own levels are in other units.
        rules = replace(rules, levels=(), survey_cv=0.0, survey_coverage=1.0)
    elif "survey_cv" in changes or "harvest" in changes:
        changes = {"harvest": rules.harvest} | changes
        changes = {"survey_cv": rules.survey_cv} | changes if rules.harvest == "gamma" else changes
    try:
        section = CcamlrSection.model_validate(changes)
    except ValidationError as error:
        fault = error.errors()[0]
        place = f"{flag(str(fault['loc'][0]))}: " if fault["loc"] else ""
        message = fault["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{place}{message.replace('the key ', '')}.") from None
    return replace(case, ccamlr=replace(rules, **section.model_dump(exclude_none=True)))
