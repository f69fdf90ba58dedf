"""The advice, the catch limits and the council's options as tables, in the case's own units."""

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import LIMITS, catch_limits, limits_of
from forecaster.advice.forecast import Forecast
from forecaster.report.tables import BASES
from forecaster.stock.stock import Basis


def advice_table(forecast: Forecast) -> pd.DataFrame:
    """Return the rule set's table by year, in dead weight of the fleets that count in the yield."""
    case, streams, path = forecast.case, forecast.streams, forecast.streams.path
    years, rule = path.years.tolist(), case.settings.control_rule
    ofl, abc, acl = (
        case.stock.in_yield @ catch for catch in (streams.ofl, streams.abc, path.catch)
    )
    own_ofl = case.reference.advice.ofl if case.reference else {}
    return pd.DataFrame(
        {
            "year": path.years,
            "fixed": streams.interim | ~streams.advised,
            "ofl": ofl[:, Basis.DEAD_WEIGHT],
            "abc": abc[:, Basis.DEAD_WEIGHT],
            "acl": acl[:, Basis.DEAD_WEIGHT],
            "ssb": path.ssb,
            "depletion": path.ssb / case.stock.unfished_ssb,
            "partly_fixed": streams.interim & streams.advised,
            "buffer": [rule.buffer_in(year) for year in years],
            "ofl_harvest_rate": streams.ofl_rate,
            "abc_harvest_rate": streams.abc_rate,
            "acl_harvest_rate": path.harvest_rate,
            "acl_retained_weight": acl[:, Basis.RETAINED_WEIGHT],
            "summary_biomass": path.trace.summary_biomass,
            "assessment_ofl": [own_ofl.get(year, np.nan) for year in years],
        }
    )


def scenario_table(forecast: Forecast) -> pd.DataFrame:
    """Return the dead catch, SSB and F of each of the council's scenarios, by year."""
    parts = [
        pd.DataFrame(
            {
                "scenario": name,
                "year": found.years,
                "catch": found.catch[..., Basis.DEAD_WEIGHT] @ forecast.case.stock.in_yield,
                "ssb": found.ssb,
                "f": found.harvest_rate,
                "description": label,
            }
        )
        for name, (label, found, _) in forecast.options.items()
    ]
    return pd.concat(parts, ignore_index=True)


def option_table(forecast: Forecast) -> pd.DataFrame:
    """Return each catch option in the advice year, with the SSB that it leaves a year later."""
    index, given, rows = forecast.projector.first_advice, forecast.case.settings.given, []
    for name, (label, found, caveat) in forecast.options.items():
        catch = forecast.case.stock.in_yield @ found.catch[index]
        dead, landed = catch[Basis.DEAD_WEIGHT], catch[Basis.RETAINED_WEIGHT]
        rows.append(
            {
                "option": name,
                "year": found.years[index],
                "catch": dead,
                "landings": landed,
                "discards": max(dead - landed, 0.0),
                "f": found.harvest_rate[index],
                "ssb": found.ssb[index],
                "ssb_next_year": found.ssb[index + 1],
                "ssb_change_percent": 100 * (found.ssb[index + 1] / found.ssb[index] - 1),
                "advice_change_percent": 100 * (dead / given.get("last_advice", np.nan) - 1),
                "tac_change_percent": 100 * (dead / given.get("last_tac", np.nan) - 1),
                "basis": label,
                "caveat": caveat,
            }
        )
    return pd.DataFrame(rows)


def council_files(forecast: Forecast) -> dict[str, pd.DataFrame]:
    """Return the files that only this forecast's rule set has."""
    if not forecast.options:
        return {}
    if forecast.case.settings.rules.name == "ices":
        return {"options.csv": option_table(forecast)}
    return {"scenarios.csv": scenario_table(forecast)}


def limit_table(forecast: Forecast) -> pd.DataFrame:
    """Return the OFL, ABC, ACL and ACT by basis, year and sector. The last sector is the total."""
    ofl, abc = forecast.projections["ofl"], forecast.projections["abc"]
    found = limits_of(forecast.case, forecast.streams)
    values = {name: getattr(found, name) for name in LIMITS}
    values["ofl_after_abc"] = catch_limits(forecast.case, abc.limit_catch, abc.catch).ofl
    basis, year, account = np.indices((len(BASES), *found.ofl.shape[:2])).reshape(3, -1)
    keys = {
        "basis": np.array(BASES)[basis],
        "year": ofl.years[year],
        "sector": [found.accounts[index].name for index in account],
        "within": [found.accounts[index].within for index in account],
        "fixed": ~forecast.streams.advised[year],
    }
    return pd.DataFrame(keys | {name: got[year, account, basis] for name, got in values.items()})
