"""``forecaster rebuild``."""

from pathlib import Path
from typing import Any

import click

from forecaster.commands.options import NUMBER, choice_options, finish, out_option, report_option
from forecaster.commands.risk_options import cases_argument, simulation_options


@click.command("rebuild")
@cases_argument
@out_option
@click.option(
    "--probability", type=NUMBER, default=0.5, show_default=True, help="Of rebuilding in time."
)
@click.option(
    "--start-year",
    type=int,
    metavar="YEAR",
    help="The plan's first year.  [default: the first whose catch is not fixed]",
)
@click.option(
    "--rebuild-year",
    "rebuild_years",
    type=int,
    multiple=True,
    metavar="YEAR",
    help="Also find the plans that rebuild by it. Repeatable.",
)
@click.option("--generation-time", type=NUMBER, help="In years.  [default: from the biology]")
@click.option(
    "--tmin",
    type=click.Choice(["with-bycatch", "all-closed"]),
    default="with-bycatch",
    show_default=True,
    help="Whether bycatch and other fixed catches go on in the Tmin that the plans follow.",
)
@simulation_options
@choice_options(
    "abc_fraction", "p_star", "sigma", "sigma_growth", "sigma_year", "buffer_on", "rebuild_year"
)
@report_option
def command(cases: tuple[Path, ...], out: Path | None, no_report: bool, **options: Any) -> None:
    """Find Tmin, Tmax, and the constant harvest rate, SPR and catch that rebuild in time.

    Several cases are pooled as an ensemble.
    """
    from forecaster.api.ensembles import load_for
    from forecaster.api.risk import rebuild

    found = rebuild(load_for(cases, out), **options)
    finish(repr(found), out, found.ok, lambda folder: found.save(folder, report=not no_report))
