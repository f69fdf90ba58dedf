"""The arguments and flags that commands share, and how each command ends."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from forecaster import limits
from forecaster.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])

NOT_MET = 3


class CasePath(click.Path):
    """A case's path. Converting it refuses an oversized case at once."""

    def __init__(self) -> None:
        super().__init__(path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from forecaster.formats.preflight import preflight

        preflight(Path(value))
        return super().convert(value, param, ctx)


def at_most(limit: int, what: str) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """Return a flag's callback that refuses a count past its limit at once."""

    def check(_context: click.Context, _flag: click.Parameter, count: int | None) -> int | None:
        limits.require_at_most(count or 0, limit, what)
        return count

    return check


def _once(_context: click.Context, _flag: click.Parameter, given: tuple[str, ...]) -> str | None:
    if len(given) > 1:
        raise InputError("--shares is given twice. To compare shares, use `forecaster sweep`.")
    return given[0] if given else None


case_argument = click.argument("case", type=CasePath())
out_option = click.option(
    "--out", metavar="DIR", type=click.Path(path_type=Path), help="Write the results here."
)
report_option = click.option("--no-report", is_flag=True, help="Leave out report.html.")

_CHOICES: dict[str, dict[str, Any]] = {
    "target": {"help": "The benchmark: spr:0.3, depletion:0.4, msy, fmax or f0.1."},
    "shares": {"multiple": True, "callback": _once, "help": "The sectors' shares, as in 51:49."},
    "abc_fraction": {
        "type": float,
        "help": "ABC's harvest rate over the OFL's. Replaces the case's control rule.",
    },
    "p_star": {"type": float, "help": "Buffer the ABC by this chance of overfishing."},
    "sigma": {"type": float, "help": "For --p-star: the log OFL's standard deviation."},
    "sigma_growth": {"type": float, "help": "The part of sigma added each year, as in 0.075."},
    "sigma_year": {"type": int, "metavar": "YEAR", "help": "Sigma grows after this year."},
    "buffer_on": {
        "type": click.Choice(["f", "catch"], case_sensitive=False),
        "help": "What the ABC's buffer scales.  [default: f, or with --p-star catch]",
    },
    "rebuild_year": {"type": int, "metavar": "YEAR", "help": "Reach the benchmark SSB in it."},
    "years": {
        "type": int,
        "callback": at_most(limits.YEARS, "forecast years"),
        "help": "Years to project.  [default: 100]",
    },
    "method": {
        "type": click.Choice(["exact", "multipliers"], case_sensitive=False),
        "help": "multipliers is the allocation paper's search.  [default: exact]",
    },
    "harvest_rate": {
        "metavar": "MEASURE",
        "help": "What is held constant: biomass, numbers, summed-f, mean-f:AGE-AGE, "
        "unweighted-mean-f:AGE-AGE, or starter for SS3's own.  [default: biomass]",
    },
    "recruitment": {"help": "curve, unfished, mean:YEAR-YEAR or constant:NUMBER."},
    "yield_basis": {
        "type": click.Choice(["retained", "dead"], case_sensitive=False),
        "help": "The weight that MSY makes greatest.  [default: retained]",
    },
    "msst": {
        "help": "Overfished below this fraction of the benchmark SSB, or 1-m.  [default: 0.5]"
    },
    "max_f": {"type": float, "help": "The largest F of a fleet.  [default: 4; for Pope's, 0.95]"},
    "units": {"metavar": "t|lb|mlb", "help": "Weights in the report; mlb is million pounds."},
    "whole_per_gutted": {"type": float, "help": "Show landings gutted, as in 1.11."},
}


def choice_options(*left_out: str) -> Callable[[Command], Command]:
    """Add the flags of ``forecaster run``, as keywords that ``strategy.choices.choose`` takes."""

    def add(command: Command) -> Command:
        for name, settings in reversed(_CHOICES.items()):
            if name not in left_out:
                command = click.option(f"--{name.replace('_', '-')}", **settings)(command)
        return command

    return add


def finish(text: str, out: Path | None, ok: bool) -> None:
    """Print a command's summary and where its results are, then exit with 0 or 3."""
    click.echo(text)
    click.echo(f"Results: {out}" if out else "Nothing was written; add --out DIR to save it.")
    if not ok:
        click.get_current_context().exit(NOT_MET)
