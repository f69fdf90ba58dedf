"""``forecaster rebuild``."""

from pathlib import Path
from typing import Any

import click

from forecaster.commands.options import choice_options, finish, out_option, report_option
from forecaster.commands.risk_options import cases_argument, simulation_options


@click.command("rebuild")
@cases_argument
@out_option
@click.option("--probability", default=0.5, show_default=True, help="Of rebuilding in time.")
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
    help="Also find the harvest rate that rebuilds by it. Repeatable.",
)
@click.option("--generation-time", type=float, help="In years.  [default: from the biology]")
@simulation_options
@choice_options(
    "abc_fraction", "p_star", "sigma", "sigma_growth", "sigma_year", "buffer_on", "rebuild_year"
)
@report_option
def command(cases: tuple[Path, ...], out: Path | None, no_report: bool, **options: Any) -> None:
    """Find Tmin, Tmax, and the harvest rate that rebuilds by each candidate year.

    Several cases are pooled as an ensemble.
    """
    from forecaster.api.ensembles import load_for
    from forecaster.api.risk import rebuild

    found = rebuild(load_for(cases, out), **options)
    if out is not None:
        found.save(out, report=not no_report)
    finish(repr(found), out, found.ok)
