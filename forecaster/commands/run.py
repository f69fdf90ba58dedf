"""``forecaster run``."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from forecaster.commands.options import (
    case_argument,
    choice_options,
    finish,
    out_option,
    report_option,
    title_option,
)


@click.command("run")
@case_argument
@out_option
@choice_options()
@click.option(
    "--constant-catch",
    metavar="CATCH",
    multiple=True,
    help="Also project this total catch, as in 5080 or 11.2mlb. Repeatable.",
)
@click.option(
    "--catch-until",
    type=int,
    metavar="YEAR",
    help="The constant catch's last year; the ABC applies after it.  [default: the last year]",
)
@title_option
@report_option
def command(
    case: Path, out: Path | None, title: str | None, no_report: bool, **choices: Any
) -> None:
    """Find the benchmark, and the OFL, ABC and rebuilding catches."""
    from forecaster.api.advice import forecast, load_for_results

    loaded = load_for_results(case, out, title)
    advice = forecast(loaded, **choices)
    finish(repr(advice), out, advice.ok, partial(advice.save, report=not no_report))
