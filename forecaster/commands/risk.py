"""``forecaster risk``."""

from pathlib import Path
from typing import Any

import click

from forecaster.commands.options import NUMBER, choice_options, finish, out_option, report_option
from forecaster.commands.risk_options import cases_argument, simulation_options


@click.command("risk")
@cases_argument
@out_option
@simulation_options
@click.option(
    "--scenario",
    "scenarios",
    multiple=True,
    help="Also run abc_catch, ofl_catch or rebuild_catch (those catches, fixed), "
    "abc_catch@STATE:0.55 (a part of one case's), rate:0.1, fraction:0.75 (of the OFL's rate) or "
    "catch:1500:1600 (by year). Repeatable.",
)
@click.option("--constant-catch", metavar="CATCH", multiple=True, help="As --scenario catch:CATCH.")
@click.option(
    "--kobe",
    metavar="auto|CATCHES",
    help="Also give the Kobe II matrix of constant catches by years, as in 0..3000/500.",
)
@click.option(
    "--catch-until", type=int, metavar="YEAR", help="After it, fixed catches yield to the ABC rule."
)
@click.option(
    "--closed-loop",
    is_flag=True,
    help="Also set quotas from an imperfect estimate, and catch them from the true stock. Any of "
    "the next four flags turns this on.",
)
@click.option(
    "--estimate-sigma",
    type=NUMBER,
    help="SD of the log of the estimate's error.  [default: --sigma, or the assessment's]",
)
@click.option("--estimate-autocorrelation", type=NUMBER, help="Of that error.  [default: 0]")
@click.option("--assessment-interval", type=int, help="Years between assessments.  [default: 1]")
@click.option(
    "--assessment-lag",
    type=int,
    help="Years from the stock that an assessment sees to its first quota.  [default: 0]",
)
@click.option("--save-runs", is_flag=True, help="Also write every run, to runs.csv.")
@choice_options()
@report_option
def command(cases: tuple[Path, ...], out: Path | None, no_report: bool, **options: Any) -> None:
    """Find the chances of overfishing, of being overfished and of rebuilding.

    Each run keeps the shares in every year. Several cases, or one folder of model runs, are pooled
    as an ensemble. --p-star without --sigma takes the ABC's buffer from the simulated OFL.

    Two to six cases also give a decision table, with each --scenario's catches under each case.
    """
    from forecaster.api.ensembles import load_for
    from forecaster.api.risk import risk

    found = risk(load_for(cases, out), **options)
    finish(repr(found), out, found.ok, lambda folder: found.save(folder, report=not no_report))
