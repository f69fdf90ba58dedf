"""``forecaster risk``."""

from pathlib import Path
from typing import Any

import click

from forecaster.commands.options import choice_options, finish, out_option, report_option
from forecaster.commands.risk_options import cases_argument, simulation_options


@click.command("risk")
@cases_argument
@out_option
@simulation_options
@click.option(
    "--scenario",
    "scenarios",
    multiple=True,
    help="Also run abc_catch, ofl_catch or rebuild_catch (those catches, fixed), rate:0.1, "
    "fraction:0.75 (of the OFL's rate) or catch:1500:1600 (by year). Repeatable.",
)
@click.option("--constant-catch", type=float, multiple=True, help="As --scenario catch:NUMBER.")
@click.option(
    "--catch-until", type=int, metavar="YEAR", help="After it, fixed catches yield to the ABC rule."
)
@click.option("--save-runs", is_flag=True, help="Also write every run, to runs.csv.")
@choice_options()
@report_option
def command(cases: tuple[Path, ...], out: Path | None, no_report: bool, **options: Any) -> None:
    """Find the chances of overfishing, of being overfished and of rebuilding.

    Each run keeps the shares in every year. Several cases are pooled as an ensemble, with a
    decision table. --p-star without --sigma takes the ABC from the simulated OFL.
    """
    from forecaster.api.ensembles import load_for
    from forecaster.api.risk import risk

    found = risk(load_for(cases, out), **options)
    if out is not None:
        found.save(out, report=not no_report)
    finish(repr(found), out, found.ok)
