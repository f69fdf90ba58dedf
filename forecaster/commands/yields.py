"""``forecaster yield``."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from forecaster import limits
from forecaster.commands.options import (
    NUMBER,
    at_most,
    case_argument,
    choice_options,
    finish,
    out_option,
    report_option,
)


@click.command("yield")
@case_argument
@out_option
@click.option(
    "--runs",
    type=click.IntRange(min=1),
    default=10_000,
    show_default=True,
    callback=at_most(limits.RUNS, "runs"),
)
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
@click.option(
    "--level",
    "levels",
    metavar="LEVEL",
    multiple=True,
    help="A gamma, catch or F to report, in place of the case's. A catch may have a unit, as in "
    "1.2mlb. May be repeated.",
)
@click.option("--threads", type=click.IntRange(min=1), help="[default: every core]")
@click.option("--rules", metavar="ccamlr", help="The rule set, which is always CCAMLR's.")
@click.option(
    "--harvest",
    type=click.Choice(["gamma", "catch", "f"], case_sensitive=False),
    help="What a level is.  [default: the case's, or catch]",
)
@click.option("--years", type=int, help="Years to project after any fixed years.  [default: 35]")
@click.option("--survey-cv", type=NUMBER, help="For gamma: the CV of the estimate of B0.")
@click.option("--escapement", type=NUMBER, help="The least final SSB over SSB0.  [default: 0.5]")
@click.option(
    "--escapement-definition",
    metavar="NAME",
    help="median_status, relative_to_no_fishing or ratio_of_medians.  [default: median_status]",
)
@click.option(
    "--depletion-level", type=NUMBER, help="SSB over SSB0; 0 for no rule.  [default: 0.2]"
)
@click.option("--depletion-probability", type=NUMBER, help="The most allowed.  [default: 0.1]")
@choice_options(only=("shares", "shares_within", "catches", "discard_mortality", "recruitment"))
@choice_options(only=("max_f", "units", "whole_per_gutted"))
@click.option("--sigma-r", type=NUMBER, help="SD of log recruitment.  [default: the case's]")
@click.option("--autocorrelation", type=NUMBER, help="Of log recruitment.  [default: the case's]")
@report_option
def command(
    case: Path,
    out: Path | None,
    runs: int,
    seed: int,
    levels: tuple[str, ...],
    threads: int | None,
    no_report: bool,
    **choices: Any,
) -> None:
    """Find the gamma, catch or F that meets CCAMLR's decision rules.

    A default in brackets applies where the case file's [ccamlr] table does not say.
    """
    from forecaster.api.advice import load_for_results
    from forecaster.api.yields import assess

    loaded = load_for_results(case, out)
    result = assess(
        loaded, runs, seed, levels=levels or None, threads=threads, progress=True, **choices
    )
    finish(repr(result), out, result.ok, partial(result.save, report=not no_report))
