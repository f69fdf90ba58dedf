"""The advice in plain sentences. The terminal, the report and the workbook share them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.ramp import Ramp
from forecaster.case.sector_titles import sector_titles
from forecaster.case.target import describe_ssb
from forecaster.case.words import BASIS_WORDS, named_years
from forecaster.checks.audit import EXACT
from forecaster.report.advice import words
from forecaster.report.advice.council_tables import advice_basis
from forecaster.report.advice.years import advice_years, headline_years
from forecaster.report.layout.shown import figure
from forecaster.report.status_text import has_status
from forecaster.report.terminal import describe_rule
from forecaster.report.units import table_units
from forecaster.stock.fishery import Sector


def advice_paragraphs(forecast: Forecast) -> list[str]:
    """Return the limits, and then how they were set and shared, with any rebuilding."""
    parts = (_limits(forecast), (*_rule(forecast), *_shares(forecast), *_rebuilding(forecast)))
    return list(filter(None, map(" ".join, parts)))


def headline_limits(forecast: Forecast) -> dict[str, Floats]:
    """Return the total [year] of each limit that the council headlines, under its own name."""
    case, streams = forecast.case, forecast.streams
    rules, terms = case.settings.rules, case.settings.rules.terms
    limits = {terms.ofl: streams.ofl, terms.abc: streams.abc}
    if rules.name == "ices":
        del limits[terms.ofl]
    elif rules.ramp_lowers == "acl":
        limits[terms.acl] = streams.path.catch
    basis = advice_basis(case)
    return {name: catch[..., basis] @ case.stock.in_yield for name, catch in limits.items()}


def _limits(forecast: Forecast) -> Iterator[str]:
    case, years = forecast.case, forecast.projector.years
    basis, indices = advice_basis(case), headline_years(forecast)
    unit, limits = table_units(case.units).of(basis), headline_limits(forecast)
    if not indices:
        yield "The catch is fixed in every year, so there is no advice. Add --years to go further."
    for index in indices:
        found = {name: words.amount(total[index], unit) for name, total in limits.items()}
        year = named_years(years[index])
        if case.settings.rules.name == "ices":
            yield (
                f"When the MSY approach is applied, catches in {year} should be no more "
                f"than {found.popitem()[1]}."
            )
        elif index == indices[0]:
            parts = [f"the {words.in_full(name)} is {value}" for name, value in found.items()]
            yield f"For {year}, {words.listed(parts)}, as {BASIS_WORDS[basis]}."
        else:
            yield f"For {year}, they are {words.listed(list(found.values()))}."
    if indices and indices[0]:
        yield f"This assumes the interim catches of {named_years(*years[: indices[0]])}."
    elif indices[1:] and forecast.streams.interim[0]:
        earlier, later = map(named_years, years[:2])
        yield f"The limits for {later} assume the interim catch of {earlier}."
    if indices and forecast.streams.interim[indices[0]] and forecast.streams.advised[indices[0]]:
        yield (
            f"Part of the catch of {named_years(years[indices[0]])} is fixed, and these limits are "
            "those that would apply had it not been."
        )


def _rule(forecast: Forecast) -> Iterator[str]:
    case, streams = forecast.case, forecast.streams
    rules, rate = case.settings.rules, words.rate_name(case)
    rule, abc = case.settings.control_rule, forecast.projections["abc"]
    years = abc.years[forecast.projector.first_advice :][:10].tolist()
    rule = replace(rule, buffers={year: rule.buffer_in(year) for year in years})
    never_reached = abc.ssb.min() > 1.5 * max(abc.policy.ramp.top, abc.policy.ramp.closure)
    if never_reached and not rules.ramp_is_fixed:
        rule = replace(rule, ramp=Ramp.NONE)
    measured = f"{figure(forecast.benchmark.rate)}, measured as {case.settings.measure}"
    if rules.name == "ices":
        yield f"{rules.terms.limit_f} is {measured}."
        yield f"The advice is {describe_rule(rule, rate, rules.terms.limit_f)}."
        return
    limit = words.with_article(words.in_full(rules.terms.limit_f))
    value = f"{'an' if rate == 'F' else 'a'} {rate} of {measured}"
    if not has_status(forecast):
        yield f"The benchmark was not met, so the OFL rests on the nearest that was found: {value}."
    elif forecast.benchmark.target.kind == "f":
        yield f"The OFL is the catch at {limit}, which is given as {value}."
    else:
        yield f"The OFL is the catch at {limit}, which is {words.limit_rate_name(case)}: {value}."
    if rules.ramp_lowers == "ofl" and rule.ramp != Ramp.NONE:
        yield f"That {rate} is reduced when SSB is below {describe_ssb(rule.top, rule.anchor)}."
    if np.allclose(streams.abc, streams.ofl, rtol=EXACT, atol=0):
        yield "The ABC equals the OFL, because no buffer for scientific uncertainty is set."
    else:
        start = f"In {named_years(*years)}, the" if len(set(rule.buffers.values())) > 1 else "The"
        of_abc = replace(rule, ramp=Ramp.NONE) if rules.ramp_lowers == "acl" else rule
        yield f"{start} ABC is {describe_rule(of_abc, rate)}."
    if rules.ramp_lowers == "acl" and rule.ramp != Ramp.NONE:
        level = describe_ssb(rule.top, rule.anchor).removeprefix("an SSB of ")
        yield f"The ACL is reduced from the ABC when SSB is below {level}."


def _shares(forecast: Forecast) -> Iterator[str]:
    case, fishery = forecast.case, forecast.case.fishery
    if len(fishery.leaves) < 2:
        return
    titles = sector_titles(case)
    year = int(forecast.projector.years[forecast.projector.first_advice])

    def split(sectors: tuple[Sector, ...], weights: list[float]) -> str:
        pairs = zip(sectors, 100 * np.divide(weights, sum(weights) or 1.0), strict=True)
        return words.listed([f"{share:.4g}% to {titles[one.name]}" for one, share in pairs])

    shares = fishery.shares_in(year)
    changes = [start for start in sorted(fishery.shares) if fishery.shares_in(start) != shares]
    yield (
        f"The allocation of {BASIS_WORDS[fishery.basis]} is {split(fishery.sectors, list(shares))}"
        + next(
            (f", until it changes in {named_years(start)}." for start in changes if start > year),
            ".",
        )
    )
    for sector in (part for top in fishery.sectors for part in top.walk() if part.parts):
        within = split(sector.parts, [part.share for part in sector.parts])
        yield f"Within {titles[sector.name]}, it is {within}."


def _rebuilding(forecast: Forecast) -> Iterator[str]:
    case, plan = forecast.case, forecast.rebuilding
    if plan is None or forecast.benchmark.equilibrium.ssb <= 0:
        return
    goal, rate = f"{case.settings.rebuilt} by {named_years(plan.year)}", words.rate_name(case)
    if plan.outcome == "rebuilt":
        yield (
            f"The greatest constant {rate} that rebuilds the stock to {goal} (Frebuild) is "
            f"{figure(plan.harvest_rate)}."
        )
        basis, found = advice_basis(case), forecast.projections["rebuild"]
        for index in advice_years(forecast, 1):
            if found.years[index] <= plan.year:
                catch = float(found.catch[index, :, basis] @ case.stock.in_yield)
                total = words.amount(catch, table_units(case.units).of(basis))
                yield f"It allows {total} in {named_years(found.years[index])}."
    elif plan.outcome == "not_needed":
        limit = words.with_article(case.settings.rules.terms.limit_f)
        yield f"No cut is needed for rebuilding: fished at {limit}, the stock reaches {goal}."
    else:
        yield f"The stock cannot be rebuilt to {goal}, even with no fishing."
        if plan.earliest_year is not None:
            yield f"The earliest year in which it can be is {plan.earliest_year}."


def long_term_sentence(forecast: Forecast) -> str:
    """Return the stock and its catch at the benchmark's equilibrium."""
    case, found = forecast.case, forecast.benchmark.equilibrium
    units = table_units(case.units)
    term = words.benchmark_rate_term(case)
    term = term if term.startswith(("F at", "the ")) else words.with_article(term)
    where = f"Fished at {term} for the long term"
    where = where if has_status(forecast) else "At the nearest equilibrium to the benchmark"
    text = (
        f"{where}, the stock has an SPR of {found.spr:.1%} and an SSB of "
        f"{words.ssb_amount(case, found.ssb)} ({found.depletion:.1%} of unfished), and yields "
        f"{words.amount(found.retained_weight, units.landings)} of landings a year"
    )
    discards = found.dead_weight - found.retained_weight
    if discards > 1e-6 * found.dead_weight:
        text += f", with {words.amount(discards, units.whole)} of dead discards"
    return f"{text}."
