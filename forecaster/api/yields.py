"""Yield assessments from Python, which ``forecaster.grym`` offers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, Unpack, cast

import pandas as pd
from pydantic import ValidationError

from forecaster.api.advice import protected_folders
from forecaster.case.amounts import AmountReader
from forecaster.case.case import Case, Caution
from forecaster.case.choices import Choices, flag
from forecaster.case.names import fold
from forecaster.case.typed_options import typed_options
from forecaster.checks.replay import replay
from forecaster.errors import InputError
from forecaster.formats import load
from forecaster.formats.case.schema import CcamlrSection
from forecaster.formats.choices import apply_choices
from forecaster.report.layout.markup import report_files
from forecaster.report.layout.page import Page
from forecaster.report.layout.presented import Presented
from forecaster.report.output import run_record, write_results
from forecaster.report.yields import text
from forecaster.report.yields.page import yield_page
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.simulation.yields.results import YieldAnalysis, every_year, find_limit
from forecaster.simulation.yields.runs import YieldRuns, require_levels
from forecaster.strategy.choose import choose

Source = Case | str | PathLike[str]
_OF_THE_STOCK = (
    *("shares", "shares_within", "catches", "discard_mortality", "max_f"),
    *("recruitment", "replace_recruits_from", "benchmark_recruitment", "benchmark_years"),
    *("units", "whole_per_gutted"),
)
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
    shares_within: Mapping[str, str | Sequence[float]] | None
    catches: Any
    discard_mortality: Mapping[str, float | str] | None
    recruitment: str | None
    max_f: float | None
    sigma_r: float | None
    autocorrelation: float | None
    units: str | None
    whole_per_gutted: float | None


@dataclass(frozen=True, eq=False, repr=False)
class YieldResult(YieldAnalysis, Presented):
    """A yield assessment's answer, in the case's own units. Check ``ok`` before using it.

    ``YieldAnalysis`` describes the attributes.
    """

    _options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        """Whether the rules set a limit that can be fished, with no other problem."""
        return not self.problems

    def save(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        """Write the files of ``forecaster yield``. ``report=False`` leaves out report.html."""
        files = text.files(self) | (report_files(self._page()) if report else {})
        record = run_record("yield", self._options, self.case.inputs)
        write_results(Path(folder), files, record, protected_folders(self.case))

    def _page(self) -> Page:
        return yield_page(self)

    def __repr__(self) -> str:
        return "\n".join(text.summary(self))


def load_case(path: str | PathLike[str]) -> Case:
    """Read any case: an SS3 folder, a folder with a case.toml, or that file itself."""
    return load.load_case(Path(path))


def assess(
    case: Source,
    runs: int = 10_000,
    seed: int = 1,
    *,
    levels: Sequence[float | str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    **choices: Unpack[YieldChoices],
) -> YieldResult:
    """Find the highest level of fishing that meets CCAMLR's decision rules.

    ``levels`` are reported beside it, in place of the case's own. A catch among them may be text
    with a unit, such as ``"1.2 mlb"``. A case with nothing random is run once. The result depends
    on the seed, and not on the number of threads.
    """
    loaded = case if isinstance(case, Case) else load_case(case)
    chosen, uncertainty = _under_ccamlr(loaded, choices)
    if levels is not None:
        chosen = _with_levels(chosen, levels)
    sample = YieldRuns(
        chosen, uncertainty, runs, seed, threads=threads, progress=progress, once_if_alike=True
    )
    found, replayed = find_limit(sample, set(chosen.ccamlr.levels), seed), replay(loaded)
    if replayed is not None and not replayed.agrees:
        found = replace(found, problems=(replayed.summary, *found.problems))
    asked = None if levels is None else chosen.ccamlr.levels
    options = {"runs": runs, "seed": seed, "levels": asked, **choices}
    return YieldResult(**vars(found), _options=options)


def simulate(
    case: Source,
    levels: Sequence[float | str],
    runs: int = 1000,
    seed: int = 1,
    *,
    threads: int | None = None,
    **choices: Unpack[YieldChoices],
) -> pd.DataFrame:
    """Return one row for each level, run and year: the runs that ``assess`` judges.

    With several fleets, each has its own columns, as in ``catch_trawl``.
    """
    if not len(levels):
        raise InputError("Give at least one level to simulate.")
    loaded = case if isinstance(case, Case) else load_case(case)
    chosen, uncertainty = _under_ccamlr(loaded, choices)
    chosen = _with_levels(chosen, levels)
    sample = YieldRuns(chosen, uncertainty, runs, seed, threads=threads)
    return every_year(sample, chosen.ccamlr.levels)


def _with_levels(case: Case, levels: Sequence[float | str]) -> Case:
    """Return the case with these levels in its own unit, and any caution on how they were read."""
    require_levels([level for level in levels if not isinstance(level, str)])
    reader, rules = AmountReader(replace(case.units, unlabelled=frozenset())), case.ccamlr
    read = [reader.level(level, rules.harvest, case.fishery.basis, "--level") for level in levels]
    require_levels(read)
    return replace(case, ccamlr=replace(rules, levels=tuple(read))).with_notes(*reader.cautions)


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
    chosen = apply_choices(choose(base, **kept), **own)
    return chosen.with_notes(*_notes_on_choices(chosen, case.choices)), uncertainty


def _notes_on_choices(chosen: Case, in_file: Choices) -> Iterator[str]:
    if chosen.variation is not None and "recruitment" in chosen.choices:
        yield f"The runs use {chosen.recruitment.description}."
    if fold(source := in_file.get("assessment_uncertainty") or "none") != "none":
        yield Caution(
            f"The case asks for assessment_uncertainty = '{source}', which only `risk` and "
            "`rebuild` draw. This limit leaves it out."
        )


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
    if fold(changes.get("harvest", "")) == "gamma" and "survey_cv" not in changes:
        raise InputError(
            "--harvest gamma needs the CV of the survey's estimate of B0. Add it, as in "
            "--survey-cv 0.2."
        )
    try:
        section = CcamlrSection.model_validate(changes)
    except ValidationError as error:
        fault = error.errors()[0]
        place = f"{flag(str(fault['loc'][0]))}: " if fault["loc"] else ""
        message = fault["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{place}{message.replace('the key ', '')}.") from None
    return replace(case, ccamlr=replace(rules, **section.model_dump(exclude_none=True)))
