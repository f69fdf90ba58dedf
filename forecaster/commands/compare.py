"""``forecaster compare``."""

from typing import Any

import click

from forecaster.commands.options import (
    COUNCIL_FIGURES,
    case_argument,
    choice_options,
    out_option,
    report_option,
    title_option,
)
from forecaster.commands.study import run_study

_ABC = ("abc_fraction", "p_star", "sigma", "sigma_growth", "sigma_year", "buffer_on")


@click.command("compare")
@case_argument
@out_option
@choice_options(
    *_ABC, "rebuild_year", "method", "msst", "rules", "rebuild_target", *COUNCIL_FIGURES
)
@title_option
@report_option
def command(**options: Any) -> None:
    """Compare the OFL with older methods', and find the global MSY.

    Shows which targets constant relative effort and SS3's sequential allocation miss. Their
    misses do not change the exit status.
    """
    run_study("compare", **options)
