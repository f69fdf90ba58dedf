"""Stochastic forecasts and rebuilding analyses, as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from forecaster.api.closed_loop import chosen_loop, loop_options
from forecaster.api.ensembles import Batch, Cases, Options, load_cases, open_batch
from forecaster.api.kobe_levels import Levels, kobe_levels
from forecaster.api.rebuilding import RebuildingAnalysis
from forecaster.case.amounts import AmountReader
from forecaster.case.case import Case
from forecaster.case.choices import OF_THE_ABC
from forecaster.case.p_star import check_p_star
from forecaster.errors import InputError
from forecaster.report.layout.markup import report_files
from forecaster.report.layout.page import Page
from forecaster.report.layout.presented import Presented
from forecaster.report.output import Content
from forecaster.report.risk import tables as risk_tables
from forecaster.report.risk import text as risk_text
from forecaster.report.risk.closed_loop import closed_loop_table
from forecaster.report.risk.decision import outcome_table
from forecaster.report.risk.kobe import kobe_table
from forecaster.report.risk.page import WORKBOOK, risk_page, risk_workbook
from forecaster.report.risk.summary import risk_summary
from forecaster.simulation.rebuilding.analysis import RebuildingQuestion, analyse_rebuilding
from forecaster.simulation.rebuilding.times import WITH_BYCATCH
from forecaster.simulation.risk.analysis import RiskAnalysis, analyse_risk
from forecaster.simulation.risk.open_years import with_open_years
from forecaster.simulation.risk.scenario_names import parse_scenario
from forecaster.strategy.choose import unchoose


def risk(  # type: ignore[misc]  # catch_until is also a choice, but is pinned as a parameter.
    cases: Cases | Mapping[str, Case],
    *,
    scenarios: str | Sequence[str] = (),
    catch_until: int | None = None,
    replace_catches_from: int | None = None,
    kobe: Levels | None = None,
    save_runs: bool = False,
    closed_loop: bool = False,
    estimate_sigma: float | None = None,
    estimate_autocorrelation: float | None = None,
    assessment_interval: int | None = None,
    assessment_lag: int | None = None,
    **options: Unpack[Options],
) -> "Risk":
    """Run a case, or several pooled, many times. Options are the flags of ``forecaster risk``."""
    extra = [scenarios] if isinstance(scenarios, str) else list(scenarios)
    recorded = {**options, "scenarios": extra or None, "catch_until": catch_until}
    of_loop = loop_options(
        estimate_sigma, estimate_autocorrelation, assessment_interval, assessment_lag
    )
    recorded |= of_loop | {"closed_loop": closed_loop or None}
    recorded |= {"kobe": kobe, "replace_catches_from": replace_catches_from}
    loaded = with_open_years(_named(cases), replace_catches_from)
    has_sigma = any("sigma" in case.choices for case in loaded.values())
    p_star = None if has_sigma or options.get("sigma") is not None else options.pop("p_star", None)
    if p_star is not None:
        _check_simulated(p_star, options)
    with open_batch(loaded, options, recorded, for_p_star=p_star is not None) as batch:
        loop = chosen_loop(batch.ensemble, of_loop) if closed_loop or of_loop else None
        reader = AmountReader(replace(batch.ensemble.case.units, unlabelled=frozenset()))
        for text in extra:
            parse_scenario(text, batch.ensemble.names, batch.ensemble.case, reader)
        catches = [] if kobe is None else kobe_levels(kobe, batch.ensemble, reader)
        constant = (c for m in batch.ensemble.members for c in m.case.settings.constant_catches)
        extra = [*extra, *(f"catch:{catch:.12g}" for catch in dict.fromkeys(constant))]
        if extra and catch_until is None:
            catch_until = batch.ensemble.case.settings.catch_until
        found = analyse_risk(
            batch.ensemble,
            extra,
            catch_until=catch_until,
            p_star=p_star,
            loop=loop,
            kobe_catches=catches,
            keep_runs=save_runs,
        )
    return Risk(batch, replace(found, cautions=[*reader.cautions, *found.cautions]))


def rebuild(
    cases: Cases | Mapping[str, Case],
    *,
    probability: float = 0.5,
    start_year: int | None = None,
    rebuild_years: Sequence[int] = (),
    generation_time: float | None = None,
    tmin: str = WITH_BYCATCH,
    replace_catches_from: int | None = None,
    **options: Unpack[Options],
) -> RebuildingAnalysis:
    """Find Tmin, Tmax and the plans that rebuild. Options are ``forecaster rebuild``'s flags."""
    for name in (*OF_THE_ABC, "constant_catch", "catch_until"):
        if options.get(name) is not None:
            raise InputError(f"A rebuilding analysis has no ABC or catch stream. Leave out {name}.")
    loaded = with_open_years(_named(cases), replace_catches_from)
    years = [*rebuild_years, *filter(None, [options.pop("rebuild_year", None)])]
    own = [case.settings.rebuild_year for case in loaded.values()]
    plain = {name: unchoose(case, ["rebuild_year"]) for name, case in loaded.items()}
    recorded = {
        "probability": probability,
        "start_year": start_year,
        "rebuild_years": years,
        "generation_time": generation_time,
        "tmin": tmin,
        "replace_catches_from": replace_catches_from,
    }
    with open_batch(plain, options, recorded) as batch:
        ensemble = batch.ensemble
        start = int(ensemble.years[ensemble.first_free] if start_year is None else start_year)
        span = range(start, ensemble.years[-1] + 1)
        years = years or [year for year in dict.fromkeys(own) if year is not None and year in span]
        question = RebuildingQuestion(probability, start, [*map(int, years)], generation_time, tmin)
        found = analyse_rebuilding(ensemble, question)
    return RebuildingAnalysis(batch, found)


def _named(cases: Cases | Mapping[str, Case]) -> Mapping[str, Case]:
    if isinstance(cases, Mapping):
        return dict(zip(cases, load_cases(list(cases.values())).values(), strict=True))
    return load_cases(cases)


def _check_simulated(p_star: float, options: Mapping[str, Any]) -> None:
    check_p_star(p_star)
    for name in OF_THE_ABC:
        if options.get(name) not in (None, "catch"):
            raise InputError(
                "--p-star without --sigma takes the ABC from the simulated OFL, as a buffer on "
                f"catch. Add --sigma, or leave out --{name.replace('_', '-')}."
            )


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Presented):
    """A stochastic forecast's results, in the cases' own units. Check ``ok`` before using them."""

    _batch: Batch
    _found: RiskAnalysis

    @property
    def ok(self) -> bool:
        """Whether, with no uncertainty, every target is met and every assessment reproduced."""
        return not self._faults

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions behind the numbers."""
        found = self._found
        return (*found.cautions, *risk_text.abc_notes(found), *risk_text.all_notes(found.ensemble))

    @cached_property
    def annual(self) -> pd.DataFrame:
        """The content of risk.csv: quantiles and probabilities by scenario and year."""
        return risk_tables.risk_table(self._batch.ensemble, self._found.summaries)

    @cached_property
    def sectors(self) -> pd.DataFrame:
        """The content of risk_sectors.csv."""
        return risk_tables.sector_table(self._batch.ensemble, self._found.summaries)

    @cached_property
    def abc(self) -> pd.DataFrame:
        """The content of risk_abc.csv: the total OFL and ABC, and the simulated OFL."""
        return risk_tables.abc_table(self._found)

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The content of risk_limits.csv: OFL, ABC, ACL and ACT by sector."""
        return risk_tables.limit_table(self._found)

    @cached_property
    def states(self) -> pd.DataFrame:
        """The content of states.csv: each case's weight, runs and benchmark."""
        return risk_tables.state_table(self._batch.ensemble)

    @cached_property
    def decision(self) -> pd.DataFrame:
        """The content of decision.csv. Empty for a single case."""
        return risk_tables.decision_table(self._found)

    @cached_property
    def decision_table(self) -> pd.DataFrame:
        """The content of decision_table.csv: the same with nothing random, for 2 to 6 cases."""
        return outcome_table(self._found)

    @cached_property
    def kobe(self) -> pd.DataFrame:
        """The content of kobe.csv: probabilities by constant catch and year, if asked for."""
        return kobe_table(self._found)

    @cached_property
    def closed_loop(self) -> pd.DataFrame:
        """The content of closed_loop.csv: catch and risk by sector. Empty without a closed loop."""
        return closed_loop_table(self._found)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The content of runs.csv. Empty without ``save_runs``."""
        return risk_tables.run_table(self._found)

    @cached_property
    def _faults(self) -> list[str]:
        return self._batch.faults(self._found.missed, self._found.summaries)

    def save(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        """Write the files of ``forecaster risk``. ``report=False`` leaves out report.html."""
        tables = {
            "risk.csv": self.annual,
            "risk_sectors.csv": self.sectors,
            "risk_abc.csv": self.abc,
            "risk_limits.csv": self.limits,
            "states.csv": self.states,
            "decision.csv": self.decision,
            "decision_table.csv": self.decision_table,
            "kobe.csv": self.kobe,
            "closed_loop.csv": self.closed_loop,
            "runs.csv": self.runs,
        }
        files: dict[str, Content] = {name: t for name, t in tables.items() if not t.empty}
        files[WORKBOOK] = risk_workbook(self._found, self._faults)
        if report:
            files |= report_files(self._page())
        self._batch.save("risk", Path(folder), files, self._faults, self.notes)

    def _page(self) -> Page:
        return risk_page(self._found, self._faults, self._batch.inputs, self._batch.replayed)

    def __repr__(self) -> str:
        """Give the summary that the command prints."""
        return "\n".join([*risk_summary(self._found), *self._faults])
