"""The report of ``forecaster rebuild``."""

from collections.abc import Iterator, Mapping, Sequence

from forecaster.case.words import BASIS_WORDS
from forecaster.report.layout.page import Block, Bullets, KeyFigure, Page, Section
from forecaster.report.layout.shown import Column, Table
from forecaster.report.rebuilding import charts, tables, text
from forecaster.report.risk.page import (
    Replayed,
    Shown,
    alerts,
    assumptions_section,
    catch_unit,
    check_sections,
    in_unit,
    status,
)
from forecaster.report.risk.text import title
from forecaster.simulation.risk.rebuilding import RebuildingResult


def rebuilding_page(
    found: RebuildingResult, faults: Sequence[str], inputs: Mapping[str, str], replayed: Replayed
) -> Page:
    """Return the rebuilding times, the plans and their paths."""
    ensemble, summaries = found.ensemble, found.summaries
    missed = {name: f.missed for name, f in zip(ensemble.names, ensemble.forecasts, strict=True)}
    sections = [
        Section("Time to rebuild", [*status(ensemble), *_times(found)]),
        Section("Harvest rates that rebuild", list(_plans(found))),
        *check_sections(ensemble, summaries, missed, replayed),
        Section("Stock and catch", charts.rebuilding_paths(found)),
        assumptions_section(ensemble, inputs),
    ]
    subtitle = f"Rebuilding analysis: {ensemble.runs:,} runs"
    return Page(title(ensemble), subtitle, sections, alerts(ensemble, faults))


def _times(found: RebuildingResult) -> Iterator[Block]:
    def time(years: float | None) -> str:
        return text.time_in_words(found, years)

    yield KeyFigure("Tmin", time(found.tmin), f"from {found.start_year}, with no fishing")
    yield KeyFigure("Generation time", f"{found.generation_time:.3g} years")
    for each in found.tmax:
        if each.applies:
            yield KeyFigure("Tmax", time(each.years), text.METHOD_WORDS[each.method])
    soonest, latest = found.tmin_range
    spread = f" Within two Monte Carlo errors, Tmin is from {time(soonest)} to {time(latest)}."
    yield (
        "Under National Standard 1, Tmax is 10 years when Tmin is 10 or less; otherwise a council "
        "chooses one of three methods." + (spread if soonest != latest else "")
    )
    if notes := list(text.rebuilding_notes(found)):
        yield Bullets(notes)


def _plans(found: RebuildingResult) -> Iterator[Block]:
    if not found.candidates:
        return
    unit = catch_unit(found.ensemble)
    frame = in_unit(tables.plan_table(found), ["first_catch_q50"], unit)
    flagged = (frame["outcome"] == "impossible").tolist()
    frame["outcome"] = frame["outcome"].str.replace("_", " ")
    frame["tmax"] = frame["tmax"] != "no"
    words = BASIS_WORDS[found.ensemble.case.fishery.basis]
    shown: Shown = {
        "year": "Rebuild by",
        "tmax": "Is a Tmax",
        "outcome": "",
        "harvest_rate": Column("Rate", group="Harvest rate"),
        "harvest_rate_se": Column("Error", group="Harvest rate", decimals=4),
        "fraction": Column("Of the OFL's", group="Harvest rate", kind="percent"),
        "first_catch_q50": Column(f"Median {words}, {found.start_year}", unit.label),
        "p_achieved": Column("Searched runs", group="Probability", kind="percent"),
        "p_fresh": Column("Fresh runs", group="Probability", kind="percent"),
        "p_fresh_se": Column("Error", group="Probability", kind="percent"),
    }
    note = "Errors are Monte Carlo standard errors. Fresh runs use the next seed. "
    note += text.fresh_margin(found)
    yield Table(f"With a probability of {found.probability:.1%}", frame, shown, note, flagged)
