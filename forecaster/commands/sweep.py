"""``forecaster sweep``."""

from collections.abc import Sequence
from typing import Any

import click

from forecaster.commands.options import (
    by_name,
    case_argument,
    choice_options,
    out_option,
    report_option,
    title_option,
)
from forecaster.commands.study import run_study


def _lists_by_name(
    context: click.Context, option: click.Parameter, texts: Sequence[str]
) -> dict[str, list[str]] | None:
    """Return every value that is given for each name, from flags written NAME=VALUE."""
    found: dict[str, list[str]] = {}
    for text in texts:
        for name, value in (by_name(context, option, [text]) or {}).items():
            found.setdefault(name, []).append(value)
    return found or None


@click.command("sweep")
@case_argument
@out_option
@click.option("--shares", multiple=True, help="As in 30:70, or 0:100..100:0/5.")
@click.option("--target", multiple=True, help="As in msy, or spr:0.2..0.4/0.05.")
@click.option("--abc-fraction", multiple=True, help="As in 0.75, or 0.6..0.9/0.1.")
@click.option(
    "--shares-within",
    multiple=True,
    callback=_lists_by_name,
    metavar="SECTOR=SHARES",
    help="The shares of the sectors within a sector, as in Recreational=50:50..90:10/10.",
)
@choice_options("shares", "target", "abc_fraction", "shares_within")
@title_option
@report_option
def command(**options: Any) -> None:
    """Compare shares, targets and ABC fractions.

    Repeat any of the first four flags, or give it a list with commas or a range FIRST..LAST/STEP.
    Every combination is solved. With nothing to vary, the first sector's share goes from 0 to 100.
    """
    run_study("sweep", **options)
