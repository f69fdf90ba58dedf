"""What a sweep, a comparison and an optimisation each hand over to be printed and saved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forecaster.advice.catch_limits import Account, accounts_with_total
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.case import Case, Caution
from forecaster.checks.audit import Check
from forecaster.checks.replay import Replay
from forecaster.report.layout.page import Alert, Page, Section
from forecaster.report.layout.workbook import Sheet, workbook
from forecaster.report.output import Content
from forecaster.report.sections import alerts, closing_sheets, inputs_section, replay_section
from forecaster.report.shown_checks import in_table_units
from forecaster.report.status_text import rule_alerts
from forecaster.report.tables import BASES
from forecaster.stock.stock import Basis

Columns = dict[str, NDArray[Any]]

DISCARDS = "dead_discard_weight"
COMPARED = ("retained_weight", DISCARDS)
"""The quantities whose change from a baseline is given."""


@dataclass(frozen=True, eq=False)
class Findings:
    """One command's results.

    Attributes:
        lines: the summary for the terminal.
        sections: makes the page's own sections, only when a page is wanted.
        settings: names and values for the page's last section.
        missed: the targets that were not met.
        faults: anything else that makes the results unfit to use.
        cautions: on the inputs, and on how the advice differs from SS3's. They come first.
        advice: a forecast whose management tables are saved too.
        sheets: makes the first sheets of the command's own workbook, if it has one.
    """

    case: Case
    subtitle: str
    files: Mapping[str, Content]
    lines: Sequence[str]
    sections: Callable[[], list[Section]]
    settings: Sequence[tuple[str, str]]
    notes: Sequence[str]
    missed: Sequence[Check]
    faults: Sequence[Alert] = ()
    advice: Forecast | None = None
    cautions: Sequence[str] = ()
    sheets: Callable[[], dict[str, Sheet]] | None = None

    def page(self, replay: Replay | None) -> Page:
        """Return the report."""
        closing = inputs_section(self.notes, self.case.inputs, self.settings)
        sections = [*self.sections(), replay_section(replay), closing]
        return Page(self.case.name, self.subtitle, sections, self._alerts(replay))

    def workbook(self, replay: Replay | None) -> bytes | None:
        """Return the command's own workbook, if it has one."""
        if self.sheets is None:
            return None
        closing = closing_sheets(self.case, self.missed, replay, self.settings, self.notes)
        return workbook(self.case.name, self.sheets() | closing, self._alerts(replay))

    def _alerts(self, replay: Replay | None) -> list[Alert]:
        missed = in_table_units(self.missed, self.case)
        return [*rule_alerts(self.cautions), *self.faults, *alerts(missed, replay)]


def input_cautions(forecast: Forecast) -> list[str]:
    """Return the cautions on how a forecast's inputs were taken, such as rescaled shares."""
    return [note for note in forecast.notes if isinstance(note, Caution)]


def catch_columns(catch: Floats) -> dict[str, Floats]:
    """Return each basis and the dead discards as a flat column, from ``catch`` [..., basis]."""
    flat = catch.reshape(-1, len(Basis))
    discards = flat[:, Basis.DEAD_WEIGHT] - flat[:, Basis.RETAINED_WEIGHT]
    return dict(zip(BASES, flat.T, strict=True)) | {DISCARDS: discards.clip(min=0)}


def with_changes(catch: Floats, baseline: Floats) -> dict[str, Floats]:
    """Return the columns of a catch, with the change from a baseline of those that are compared."""
    columns, before = catch_columns(catch), catch_columns(baseline)
    return columns | {f"{name}_change": columns[name] - before[name] for name in COMPARED}


def sector_changes(case: Case, catch: Floats, baseline: Floats) -> Columns:
    """Return a row for each sector and the total, from two catches [fleet, basis]."""
    accounts = accounts_with_total(case)
    members = [account.members for account in accounts]
    return account_columns(accounts) | with_changes(members @ catch, members @ baseline)


def account_columns(accounts: Sequence[Account]) -> Columns:
    """Return the columns that name some accounts."""
    names = np.array([(account.name, account.within) for account in accounts], object)
    return {"sector": names[:, 0], "within": names[:, 1]}


def relative_change(frame: pd.DataFrame, name: str) -> "pd.Series[float]":
    """Return a column's change as a fraction of its baseline, missing where that is 0."""
    change = frame[f"{name}_change"]
    before = frame[name] - change
    return change / before.where(before > 1e-9 * frame["dead_weight"].max())
