"""Catch limits and constant catches as tables, in the case's own units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import LIMITS, catch_limits
from forecaster.advice.constant_catch import ConstantCatch
from forecaster.advice.forecast import Forecast
from forecaster.checks.audit import MET, MISSED
from forecaster.report.tables import BASES

CONSTANT_COLUMNS = [
    "scenario",
    "year",
    "basis",
    "catch",
    "taken",
    "ofl",
    "over_ofl",
    "ssb",
    "status",
]


def limit_table(forecast: Forecast) -> pd.DataFrame:
    """Return the OFL, ABC, ACL and ACT by basis, year and sector. The last sector is the total."""
    ofl, abc = forecast.projections["ofl"], forecast.projections["abc"]
    found = catch_limits(forecast.case, ofl.catch, abc.catch)
    values = {name: getattr(found, name) for name in LIMITS}
    values["ofl_after_abc"] = catch_limits(forecast.case, abc.limit_catch, abc.catch).ofl
    basis, year, account = np.indices((len(BASES), *found.ofl.shape[:2])).reshape(3, -1)
    keys = {
        "basis": np.array(BASES)[basis],
        "year": ofl.years[year],
        "sector": [found.accounts[index].name for index in account],
        "within": [found.accounts[index].within for index in account],
        "fixed": np.array([not problem.shares for problem in ofl.problems])[year],
    }
    return pd.DataFrame(keys | {name: got[year, account, basis] for name, got in values.items()})


def constant_catch_table(options: Sequence[ConstantCatch]) -> pd.DataFrame:
    """Return each constant catch in each of its years, beside the OFL that it leaves."""
    rows = []
    for option in options:
        found, over = option.projection, option.years_over_ofl
        missed = {check.year for check in option.checks if check.status == MISSED}
        ssb = found.ssb[option.years - found.years[0]]
        for year, taken, ofl, size in zip(
            option.years.tolist(), option.taken, option.ofl, ssb, strict=True
        ):
            keys = option.scenario, year, BASES[found.aims.basis]
            status = MISSED if year in missed else MET
            rows.append((*keys, option.catch, taken, ofl, year in over, size, status))
    return pd.DataFrame(rows, columns=CONSTANT_COLUMNS)
