"""``forecaster optimise``."""

from typing import Any

import click

from forecaster.commands.options import (
    by_name,
    case_argument,
    choice_options,
    out_option,
    report_option,
)
from forecaster.commands.study import run_study

_NAMED: dict[str, Any] = {"multiple": True, "callback": by_name, "metavar": "NAME=NUMBER"}


@click.command("optimise")
@case_argument
@out_option
@click.option("--price", "prices", help="Value of a unit of weight landed.", **_NAMED)
@click.option("--floor", "floors", help="Least landings, or with % least share.", **_NAMED)
@click.option("--ceiling", "ceilings", help="Most landings, or with % most share.", **_NAMED)
@click.option(
    "--max-discards", metavar="WEIGHT", help="Most dead discards of all fleets, by weight."
)
@choice_options("method")
@report_option
def command(**options: Any) -> None:
    """Find the shares with the most yield or value.

    NAME is a sector or a fleet; repeat a flag for each. Weights are at the benchmark, in the
    case's own unit unless one follows, as in 1.2mlb. --shares sets the shares that the gain
    is measured from.
    """
    run_study("optimise", **options)
