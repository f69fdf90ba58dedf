"""A forecast's opening words and its settings as plain values, for a page of one's own."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from forecaster.advice.catch_limits import accounts_with_total
from forecaster.advice.cautions import cautions
from forecaster.advice.forecast import Forecast
from forecaster.case.case import Case
from forecaster.case.names import fold
from forecaster.case.ramp import Ramp
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS
from forecaster.checks.replay import Replay
from forecaster.report.advice import page, sentences, words
from forecaster.report.advice.council_tables import advice_basis
from forecaster.report.advice.years import headline_years
from forecaster.report.status_text import has_status
from forecaster.report.tables import BASES
from forecaster.report.units import table_units
from forecaster.stock.discards import discard_mortality
from forecaster.stock.fishery import Sector
from forecaster.stock.stock import Basis
from forecaster.studies.trade_off import trade_off


def outline(forecast: Forecast, replay: Replay | None) -> dict[str, Any]:
    """Return the content of ``Advice.outline``. docs/api.md lists its keys."""
    case, years = forecast.case, forecast.projector.years
    basis, rules, history = advice_basis(case), case.settings.rules, case.history
    totals = sentences.headline_limits(forecast)
    if (plan := forecast.projections.get("rebuild")) is not None:
        totals["Rebuilding"] = plan.catch[..., basis] @ case.stock.in_yield
    terms = {"acl": rules.terms.acl, "fished": words.fished_limit(case)}
    levels = {words.overfished_level_name(case): forecast.status.msst}
    if forecast.status.rebuilt_ssb != forecast.status.msst:
        levels[rules.terms.rebuilt_level] = forecast.status.rebuilt_ssb
    return {
        "name": case.name,
        "rules": rules.title,
        "terms": terms | {"harvest_rate": words.rate_name(case)},
        "alerts": [asdict(alert) for alert in page.advice_alerts(forecast, replay)],
        "status": [asdict(figure) for figure in page.status_figures(forecast)],
        "paragraphs": [*page.opening_paragraphs(forecast), sentences.long_term_sentence(forecast)],
        "cautions": list(map(str, cautions(forecast))),
        "year": int(years[next(iter(headline_years(forecast)), 0)]),
        "basis": BASES[basis],
        "share_basis": BASES[case.fishery.basis],
        "units": _units(case),
        "totals": {name: values.tolist() for name, values in totals.items()},
        "ssb_levels": levels if has_status(forecast) else {},
        "past_ssb": {}
        if history is None
        else dict(zip(history.years.tolist(), history.ssb.tolist(), strict=True)),
        **_settings(case, int(years[forecast.projector.first_advice])),
    }


def trade_off_table(forecast: Forecast) -> pd.DataFrame:
    """Return each sector's catch at the benchmark, under these shares and then under others."""
    case, accounts = forecast.case, accounts_with_total(forecast.case)
    members = np.array([account.members for account in accounts])
    points = [(case.fishery.shares_in(None), forecast.benchmark)]
    points += [(one.shares, one.benchmark) for one in trade_off(case, forecast.projector.engine)]
    catch = np.concatenate([members @ benchmark.equilibrium.catch for _, benchmark in points])
    discards = catch[:, Basis.DEAD_WEIGHT] - catch[:, Basis.RETAINED_WEIGHT]
    return pd.DataFrame(
        {
            "first_share": np.repeat([(*shares, np.nan)[0] for shares, _ in points], len(accounts)),
            "chosen": np.arange(len(catch)) < len(accounts),
            "sector": [account.name for account in accounts] * len(points),
            "retained_weight": catch[:, Basis.RETAINED_WEIGHT],
            "dead_discard_weight": discards.clip(min=0),
        }
    )


def _units(case: Case) -> dict[str, dict[str, Any]]:
    shown = table_units(case.units)
    units = {BASES[b]: asdict(shown.of(b)) | {"counts": BASIS_WORDS[b]} for b in Basis}
    return units | {"ssb": asdict(words.ssb_unit(case)) | {"counts": "SSB"}}


def _settings(case: Case, year: int) -> dict[str, Any]:
    """Return what an analyst may choose, as it stands in the first year of advice."""
    settings, rule, fishery = case.settings, case.settings.control_rule, case.fishery
    buffers = {rule.buffer_in(later) for later in (year, *rule.buffers) if later >= year}
    has_own_ramp = rule.ramp != Ramp.NONE and not settings.rules.ramp_is_fixed
    p_star, sigma = rule.p_star or (None, None)
    dying = {f.name: discard_mortality(case.stock, k) for k, f in enumerate(case.stock.fleets)}
    return {
        "sectors": list(_sectors(case, fishery.sectors, fishery.shares_in(year), "")),
        "target": str(settings.target),
        "abc_fraction": None if len(buffers) > 1 or has_own_ramp or p_star else buffers.pop(),
        "has_own_ramp": has_own_ramp,
        "buffer_on": rule.buffer_on,
        "p_star": p_star,
        "sigma": sigma,
        "rebuild_year": settings.rebuild_year,
        "recruitment": case.recruitment.description,
        "catches": _catches(case),
        "discard_mortality": {name: value for name, value in dying.items() if value is not None},
    }


def _catches(case: Case) -> list[dict[str, Any]]:
    """Return the table of interim catches, with each name spelt as the case spells it."""
    names = [*sector_titles(case), *(fleet.name for fleet in case.stock.fleets)]
    spelling = {fold(name): name for name in names} | {name: name for name in names}
    return [
        row.as_row() | {"fleet": spelling.get(row.name) or spelling.get(fold(row.name), row.name)}
        for row in case.choices.get("catches") or ()
    ]


def _sectors(
    case: Case, sectors: tuple[Sector, ...], weights: tuple[float, ...], within: str
) -> Iterator[dict[str, Any]]:
    titles = sector_titles(case)
    for sector, weight in zip(sectors, weights, strict=True):
        yield {
            "name": sector.name,
            "title": titles[sector.name],
            "within": within,
            "share": weight / sum(weights),
            "fleets": [case.stock.fleets[fleet].name for fleet in sector.all_fleets],
        }
        yield from _sectors(case, sector.parts, tuple(p.share for p in sector.parts), sector.name)
