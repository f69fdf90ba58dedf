"""Sweep the choices, compare methods, and find the best shares."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from tqdm import tqdm

from forecaster.advice.forecast import solve_case
from forecaster.api.advice import load, protected_folders
from forecaster.case.case import Case
from forecaster.case.choices import OF_P_STAR, Choices
from forecaster.checks.replay import Replay, replay
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.formats.choices import apply_choices
from forecaster.report.advice.files import advice_files
from forecaster.report.layout.markup import report_files
from forecaster.report.layout.page import Page
from forecaster.report.layout.presented import Presented
from forecaster.report.output import run_record, write_results
from forecaster.report.shown_checks import in_table_units
from forecaster.report.studies.comparison import comparison_findings
from forecaster.report.studies.findings import Findings
from forecaster.report.studies.global_msy import GlobalMsy
from forecaster.report.studies.optimum import OptimumReport
from forecaster.report.studies.sweep import sweep_findings
from forecaster.report.studies.sweep_tables import tabulate
from forecaster.report.terminal import describe_misses, describe_replay, wrapped
from forecaster.report.units import table_units
from forecaster.strategy.choose import choose, unchoose
from forecaster.studies.comparison import compare_approaches
from forecaster.studies.objective import ByName, pose_objective
from forecaster.studies.optimiser import find_optimum
from forecaster.studies.sweep import Values, plan_sweep, sweep_targets
from forecaster.studies.trade_off import benchmark_with

Source = Case | str | PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Study(Presented):
    """The results of ``sweep``, ``compare`` or ``optimise``. Check ``ok`` before using them."""

    _command: str
    _options: Mapping[str, Any]
    _findings: Findings
    _replay: Replay | None

    @property
    def ok(self) -> bool:
        """Whether every target and constraint was met, and the replay agrees."""
        sound = not (self._findings.missed or self._findings.faults)
        return sound and (self._replay is None or self._replay.agrees)

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions behind the numbers."""
        return tuple(dict.fromkeys((*self._findings.cautions, *self._findings.notes)))

    @property
    def results(self) -> dict[str, Any]:
        """Each file's content, named as in ``read_results``: a table, or for JSON a dict."""
        return {Path(name).stem: content for name, content in self._findings.files.items()}

    def save(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        """Write the command's files. ``report=False`` leaves out the report."""
        case, files = self._findings.case, dict(self._findings.files)
        if self._findings.advice is not None:
            files |= advice_files(self._findings.advice, self._replay, report=False)
        if (book := self._findings.workbook(self._replay)) is not None:
            files[f"{self._command}.xlsx"] = book
        if report:
            files |= report_files(self._page())
        checked = None if self._replay is None else self._replay.summary
        record = run_record(
            self._command, self._options, case.inputs, ok=self.ok, replay=checked, notes=self.notes
        )
        write_results(Path(folder), files, record, protected_folders(case))

    def _page(self) -> Page:
        return self._findings.page(self._replay)

    def __repr__(self) -> str:
        """Give the summary that the command prints."""
        lines = [*wrapped(self._findings.cautions, "CAUTION: "), *self._findings.lines, ""]
        lines += describe_replay(self._replay)
        faults = [f"NOT MET: {f.heading}: {'; '.join(f.lines)}" for f in self._findings.faults]
        faults += describe_misses(in_table_units(self._findings.missed, self._findings.case))
        return "\n".join(lines + (faults or ["Forecaster meets every target."]))


def sweep(
    case: Source,
    *,
    shares: Values = None,
    target: Values = None,
    abc_fraction: Values = None,
    shares_within: Mapping[str, Values] | None = None,
    **choices: Any,
) -> Study:
    """Solve every combination of these choices. Each is a value, a list, or ``FIRST..LAST/STEP``.

    ``shares_within`` gives such shares for the parts of each sector that it names, as in
    ``{"Recreational": "50:50..90:10/10"}``. The other choices are those of ``forecast``.
    """
    if np.size(() if abc_fraction is None else abc_fraction) and any(
        choices.get(name) for name in OF_P_STAR
    ):
        raise InputError("A buffer by P* takes no --abc-fraction. Leave out one of the two.")
    # A rule set may need a target before it can be applied, so the sweep's first stands in.
    first: Choices = {"target": next(iter(sweep_targets(target)), None)}
    loaded, chosen = _prepare(case, {**choices, **first})
    plan = plan_sweep(loaded, chosen, shares, target, abc_fraction, shares_within)
    count = len(plan.points) + 1
    forecasts = tqdm(plan.solve(), total=count, unit="point", delay=2, disable=None, leave=False)
    options: dict[str, Any] = {"shares": shares, "target": target, "abc_fraction": abc_fraction}
    options |= {"shares_within": shares_within}
    found = sweep_findings(tabulate(plan, forecasts))
    return Study("sweep", options | choices, found, replay(loaded))


def compare(case: Source, **choices: Unpack[Choices]) -> Study:
    """Set the OFL beside those of two older methods, and find the global MSY."""
    if choices.get("rules") not in (None, "gulf"):
        raise InputError("The comparison is of the allocation paper's methods. Leave out rules.")
    loaded, chosen = _prepare(case, {**choices, "rules": "gulf"}, exact=True)
    solved = solve_case(unchoose(chosen, ["rebuild_year"]))
    found = comparison_findings(solved, compare_approaches(solved), GlobalMsy(solved.projector))
    return Study("compare", choices, found, replay(loaded))


def optimise(
    case: Source,
    *,
    prices: ByName | None = None,
    floors: ByName | None = None,
    ceilings: ByName | None = None,
    max_discards: float | str | None = None,
    **choices: Unpack[Choices],
) -> Study:
    """Find the shares whose benchmark has the most yield, or with prices the most value.

    The mappings go by a sector's or fleet's name. A floor or ceiling is a weight of landings
    such as ``500`` or ``"1.2mlb"``, or a share such as ``"30%"``.
    """
    loaded, chosen = _prepare(case, choices, exact=True)
    objective = pose_objective(chosen, prices or {}, floors or {}, ceilings or {}, max_discards)
    engine = Engine(chosen.stock, chosen.settings.measure)
    optimum = find_optimum(chosen, objective, engine)
    current, solved = benchmark_with(chosen, engine, chosen.fishery.shares_in(None)), None
    if optimum.best.allowed:
        solved = solve_case(choose(chosen, shares=optimum.best.allocation.shares), engine)
    found = OptimumReport(chosen, objective, optimum, current, solved).findings()
    given = {"prices": prices, "floors": floors, "ceilings": ceilings, "max_discards": max_discards}
    return Study("optimise", {**given, **choices}, found, replay(loaded))


def _prepare(case: Source, choices: Mapping[str, Any], exact: bool = False) -> tuple[Case, Case]:
    """Return the case as loaded and as chosen, after refusing choices that would be ignored."""
    if choices.get("constant_catch") or choices.get("catch_until"):
        raise InputError("Constant catches belong to `forecast`. Leave them out here.")
    if exact and choices.get("method") not in (None, "exact"):
        raise InputError("Comparing and optimising use the exact method. Leave the method out.")
    loaded = case if isinstance(case, Case) else load(case)
    chosen = apply_choices(loaded, **choices)
    table_units(chosen.units)
    if exact and chosen.settings.method != "exact":
        chosen = choose(chosen, method="exact")
    return loaded, chosen
