"""Load a case, forecast it, and get tables back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

# numba is imported first, while the call stack is shallow. Deep in a chain of imports, its start-up
# can straddle the end of a block of Python's stack. Each call then maps a new block, which was
# measured to add a fifth of a second to a command.
import forecaster.jit  # noqa: F401
from forecaster.advice.cautions import cautions, leading_cautions
from forecaster.advice.constant_catch import with_given_catches
from forecaster.advice.forecast import Forecast, solve_case
from forecaster.case.case import Case
from forecaster.case.choices import Choices
from forecaster.checks.replay import Replay, replay
from forecaster.formats.choices import apply_choices
from forecaster.formats.load import load_case
from forecaster.report import tables, terminal
from forecaster.report.advice.summary import summary
from forecaster.report.advice.tables import advice_table, council_files, limit_table
from forecaster.report.layout.page import Page
from forecaster.report.layout.presented import Presented
from forecaster.report.output import Content, check_destination, run_record, write_results
from forecaster.report.shown_checks import in_table_units
from forecaster.report.units import table_units
from forecaster.strategy.named_choices import BY_NAME


def load(path: str | PathLike[str], *, title: str | None = None) -> Case:
    """Read an SS3 folder, or a folder with a case.toml. Raises ``InputError`` on bad input.

    ``title`` heads the case's reports, in place of its own name or its folder's.
    """
    case = load_case(Path(path))
    return case.with_name(" ".join(str(title).split())) if title else case


def forecast(case: Case | str | PathLike[str], **choices: Unpack[Choices]) -> "Advice":
    """Solve a case, or the case at a path. The choices are the flags of ``forecaster run``."""
    loaded = case if isinstance(case, Case) else load(case)
    return Advice(_solve(loaded, choices), replay(loaded), choices)


def _solve(case: Case, choices: Choices) -> Forecast:
    chosen = apply_choices(case, **choices)
    table_units(chosen.units)  # refuses an unknown conversion before the work
    return with_given_catches(solve_case(chosen))


def protected_folders(case: Case) -> list[Path]:
    """Return the folders that a case's results must stay out of."""
    return [] if case.assessment is None else [case.assessment]


def load_for_results(path: Path, out: Path | None, title: str | None = None) -> Case:
    """Read a case, and refuse a bad results folder before any work is done."""
    case = load(path, title=title)
    if out is not None:
        check_destination(out, protected_folders(case))
    return case


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Presented):
    """A forecast's results, in the case's own units. Check ``ok`` before using them."""

    _forecast: Forecast
    _replay: Replay | None
    _choices: Mapping[str, Any] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        """Whether every target was met, and the assessment's own forecast was reproduced."""
        return not self._forecast.missed and (self._replay is None or self._replay.agrees)

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions, then the assumptions behind the numbers."""
        found = self._forecast
        sentences = (*leading_cautions(found), *cautions(found), *found.notes)
        return tuple(map(str, dict.fromkeys(sentences)))

    @cached_property
    def benchmarks(self) -> dict[str, Any]:
        """The content of benchmarks.json."""
        return tables.benchmark_values(self._forecast)

    @cached_property
    def advice(self) -> pd.DataFrame:
        """The content of advice.csv: the rule set's OFL, ABC and ACL by year."""
        return advice_table(self._forecast)

    @cached_property
    def options(self) -> pd.DataFrame:
        """The content of options.csv (ICES) or scenarios.csv (North Pacific); otherwise empty."""
        return next(iter(council_files(self._forecast).values()), pd.DataFrame())

    @cached_property
    def annual(self) -> pd.DataFrame:
        """The content of annual.csv."""
        return tables.annual_table(self._forecast.projector, self._forecast.projections)

    @cached_property
    def fleets(self) -> pd.DataFrame:
        """The content of fleets.csv."""
        return tables.fleet_table(self._forecast.case, self._forecast.projections)

    @cached_property
    def sectors(self) -> pd.DataFrame:
        """The content of sectors.csv."""
        return tables.sector_table(self._forecast.case, self._forecast.projections)

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The content of limits.csv: OFL, ABC, ACL and ACT by year and sector."""
        return limit_table(self._forecast)

    @cached_property
    def targets(self) -> pd.DataFrame:
        """The content of targets.csv: every target, asked against achieved."""
        return tables.target_table(self._forecast.checks)

    @cached_property
    def trade_off(self) -> pd.DataFrame:
        """Each sector's catch at the benchmark, as the first sector's share goes from 0 to 1."""
        from forecaster.report.advice.outline import trade_off_table

        return trade_off_table(self._forecast)

    @cached_property
    def outline(self) -> dict[str, Any]:
        """The report's alerts, opening sentences, units and settings, as plain values."""
        from forecaster.report.advice.outline import outline

        return outline(self._forecast, self._replay)

    def revise(self, **choices: Unpack[Choices]) -> "Advice":
        """Forecast again with these choices on top of the earlier ones. The case is not reread."""
        revised = _solve(self._forecast.case, choices)
        made: Mapping[str, Any] = revised.case.choices
        given = {k: v for k, v in (*self._choices.items(), *choices.items()) if v is not None}
        # A new kind of buffer drops the old one, and values by name add to those before them.
        record = {k: made[k] if k in BY_NAME else v for k, v in given.items() if k in made}
        return Advice(revised, self._replay, record)

    def case_file(self) -> str:
        """Return the text of a case.toml that gives this forecast with no flags."""
        from forecaster.formats.case.writer import case_text

        return case_text(self._forecast.case)

    def save(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        """Write the files of ``forecaster run``. ``report=False`` leaves out the report."""
        case = self._forecast.case
        checked = None if self._replay is None else self._replay.summary
        record = run_record(
            "run", self._choices, case.inputs, ok=self.ok, replay=checked, notes=self.notes
        )
        write_results(Path(folder), self._files(report=report), record, protected_folders(case))

    def _files(self, *, report: bool) -> dict[str, Content]:
        from forecaster.report.advice.files import advice_files

        return {
            "annual.csv": self.annual,
            "fleets.csv": self.fleets,
            "sectors.csv": self.sectors,
            "targets.csv": self.targets,
            "benchmarks.json": self.benchmarks,
            **advice_files(self._forecast, self._replay, report),
        }

    def _page(self) -> Page:
        from forecaster.report.advice.management import Management
        from forecaster.report.advice.page import advice_page

        return advice_page(Management(self._forecast), self._replay)

    def __repr__(self) -> str:
        """Give the summary that the command prints."""
        missed = in_table_units(self._forecast.missed, self._forecast.case)
        verdict = terminal.describe_misses(missed) or ["Every target is met."]
        return "\n".join(
            [*summary(self._forecast), *terminal.describe_replay(self._replay), *verdict]
        )
