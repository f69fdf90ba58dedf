"""``forecaster sweep``."""

from typing import Any

import click

from forecaster.commands.options import case_argument, choice_options, out_option, report_option
from forecaster.commands.study import run_study


@click.command("sweep")
@case_argument
@out_option
@click.option("--shares", multiple=True, help="As in 30:70, or 0:100..100:0/5.")
@click.option("--target", multiple=True, help="As in msy, or spr:0.2..0.4/0.05.")
@click.option("--abc-fraction", multiple=True, help="As in 0.75, or 0.6..0.9/0.1.")
@choice_options("shares", "target", "abc_fraction")
@report_option
def command(**options: Any) -> None:
    """Compare shares, targets and ABC fractions.

    Repeat any of the three, or give it a list with commas or a range FIRST..LAST/STEP. Every
    combination is solved. With nothing to vary, the first sector's share goes from 0 to 100.
    """
    run_study("sweep", **options)
