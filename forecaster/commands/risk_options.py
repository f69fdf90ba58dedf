"""The arguments and flags that ``risk`` and ``rebuild`` share."""

from typing import Any

import click

from forecaster import limits
from forecaster.commands.options import NUMBER, CasePath, Command, at_most


def _by_sector(
    context: click.Context, flag: click.Parameter, given: tuple[str, ...]
) -> dict[str, float | str] | None:
    """Read ``0.2`` and ``Recreational=0.3``. The name "" stands for every other sector."""
    values: dict[str, float | str] = {}
    for text in given:
        name, _, number = text.rpartition("=")
        if name.strip().casefold() in map(str.casefold, values):
            raise click.BadParameter(f"'{text}' repeats an earlier value. Give each sector one.")
        is_change = flag.name == "implementation_bias" and number.strip().endswith("%")
        try:
            values[name.strip()] = number if is_change else float(number)
        except ValueError:
            raise click.BadParameter(f"write a number or SECTOR=NUMBER, not '{text}'.") from None
    return values or None


_BY_SECTOR = {"multiple": True, "metavar": "[SECTOR=]NUMBER", "callback": _by_sector}
_OFF = {"is_flag": True, "callback": lambda context, flag, given: False if given else None}
_FLAGS: dict[str, dict[str, Any]] = {
    "--runs": {
        "type": int,
        "callback": at_most(limits.RUNS, "runs"),
        "help": "Runs in all, shared among the cases.  [default: 1000]",
    },
    "--seed": {"type": int, "help": "The same seed gives the same results.  [default: 1]"},
    "--weights": {"help": "The cases' weights, as in 1:2:1.  [default: equal]"},
    "--assessment-uncertainty": {
        "metavar": "auto|mcmc|covariance|sd|none",
        "help": "Where the errors of the assessment's estimates come from. With none, the stock "
        "is treated as known.  [default: auto, the best that the folder has]",
    },
    "--mcmc-burn": {"type": int, "help": "MCMC draws to drop from the start.  [default: 0]"},
    "--mcmc-thin": {"type": int, "help": "Keep one MCMC draw in this many.  [default: 1]"},
    "--replace-catches-from": {
        "type": int,
        "metavar": "YEAR",
        "help": "Set aside the catches that the cases' own files fix from this year on.",
    },
    "--sigma-r": {"type": NUMBER, "help": "SD of log recruitment.  [default: the assessment's]"},
    "--autocorrelation": {
        "type": NUMBER,
        "help": "Of log recruitment.  [default: the assessment's]",
    },
    "--no-bias-correction bias_correction": _OFF
    | {"help": "Take the forecast's recruitment as the median, not the mean."},
    "--resample": {
        "metavar": "KIND[:YEARS]",
        "help": "Draw past deviations or recruits instead, as in deviations:1990-2014.",
    },
    "--abundance-cv": {
        "type": NUMBER,
        "help": "CV of the starting stock, in place of the assessment's own errors.",
    },
    "--implementation-cv": _BY_SECTOR | {"help": "CV of a sector's true catch. Repeatable."},
    "--implementation-bias": _BY_SECTOR
    | {"help": "Mean true over planned catch: 1.1 or +10% is 10% over. Repeatable."},
    "--episodic-probability": {"type": NUMBER, "help": "Of an event, such as red tide, each year."},
    "--episodic-mortality": {"type": NUMBER, "help": "The mean M that an event adds."},
    "--episodic-cv": {"type": NUMBER, "help": "CV of that M."},
    "--episodic-ages": {"metavar": "AGE-AGE", "help": "The ages that it kills.  [default: all]"},
    "--no-uncertainty uncertainty": _OFF | {"help": "Make every run the deterministic forecast."},
    "--threads": {"type": int, "help": "[default: every core]"},
    "--scheduler": {"metavar": "ADDRESS", "help": "Run on a dask cluster, as in tcp://host:8786."},
}

cases_argument = click.argument(
    "cases", metavar="CASE...", nargs=-1, required=True, type=CasePath()
)


def simulation_options(command: Command) -> Command:
    """Add the flags for runs and uncertainty, as keywords that ``api.risk`` takes."""
    for names, settings in reversed(_FLAGS.items()):
        command = click.option(*names.split(), **settings)(command)
    return command
