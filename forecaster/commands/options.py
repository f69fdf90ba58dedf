"""The arguments and flags that commands share, and how each command ends."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from forecaster import limits
from forecaster.case.typed_options import from_percent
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


class _NumberOrPercent(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return click.FLOAT.convert(from_percent(value), param, ctx)


NUMBER = _NumberOrPercent()
"""The type of a flag that takes a number, which may be written as in 75%."""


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


def by_name(
    _: click.Context, option: click.Parameter, texts: Sequence[str]
) -> dict[str, str] | None:
    """Return the values of a repeatable flag that is written NAME=VALUE, or None without any."""
    found: dict[str, str] = {}
    for text in texts:
        name, _sign, value = (part.strip() for part in text.rpartition("="))
        if not name:
            raise InputError(f"{option.opts[0]} needs {option.metavar}; it has '{text}'.")
        if name in found:
            raise InputError(f"{option.opts[0]} names '{name}' twice. Give it one value.")
        found[name] = value
    return found or None


case_argument = click.argument("case", type=CasePath())
out_option = click.option(
    "--out", metavar="DIR", type=click.Path(path_type=Path), help="Write the results here."
)
title_option = click.option(
    "--title", help="The stock's name, to head the report.  [default: the case's or the folder's]"
)
report_option = click.option("--no-report", is_flag=True, help="Leave out report.html.")

_CHOICES: dict[str, dict[str, Any]] = {
    "rules": {
        "metavar": "NAME",
        "help": "Whose definitions of OFL, ABC, ACL and status: gulf, assessment (SS3's own "
        "forecast), pacific, pacific-flatfish, north-pacific, ices or ccamlr.  [default: gulf "
        "where the catch is split between sectors, otherwise assessment]",
    },
    "target": {
        "help": "The benchmark: spr:0.3, depletion:0.4, msy, fmax, f0.1, a given harvest rate "
        "such as f:0.15, or a given SSB such as ssb:25000."
    },
    "shares": {
        "multiple": True,
        "callback": _once,
        "help": "The sectors' shares, as in 51:49, or none to leave the sectors out.",
    },
    "shares_within": {
        "multiple": True,
        "callback": by_name,
        "metavar": "SECTOR=SHARES",
        "help": "The shares of the sectors within a sector, as in Recreational=60:40.",
    },
    "discard_mortality": {
        "multiple": True,
        "callback": by_name,
        "metavar": "FLEET=FRACTION",
        "help": "The fraction of a fleet's or a sector's discards that die, in the forecast years "
        "and the benchmark. The assessed years stay as they were fitted. Repeatable.",
    },
    "catches": {
        "metavar": "FILE",
        "help": "A CSV file or an Excel sheet of interim catches, by year and by fleet, sector "
        "or total.",
    },
    "abc_fraction": {
        "type": NUMBER,
        "help": "The ABC's harvest rate over the OFL's, in place of the case's own buffer.",
    },
    "p_star": {"type": NUMBER, "help": "Buffer the ABC by this chance of overfishing."},
    "sigma": {"type": NUMBER, "help": "For --p-star: the log OFL's standard deviation."},
    "sigma_growth": {"type": NUMBER, "help": "The part of sigma added each year, as in 0.075."},
    "sigma_year": {"type": int, "metavar": "YEAR", "help": "Sigma grows after this year."},
    "buffer_on": {
        "type": click.Choice(["f", "catch"], case_sensitive=False),
        "help": "What the ABC's buffer scales.  [default: f, or with --p-star catch]",
    },
    "rebuild_year": {"type": int, "metavar": "YEAR", "help": "Rebuild the stock by this year."},
    "rebuild_target": {
        "metavar": "LEVEL",
        "help": "The SSB that counts as rebuilt, written as for --msst.  [default: the rule set's]",
    },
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
        "unweighted-mean-f:AGE-AGE, or starter for SS3's own.  [default: the rule set's]",
    },
    "recruitment": {
        "help": "Future recruitment: curve, unfished, constant:NUMBER, mean:YEAR-YEAR or "
        "geomean:YEAR-YEAR. End a mean with @AGE to take it at that age."
    },
    "replace_recruits_from": {
        "type": int,
        "metavar": "YEAR",
        "help": "Give the assessed year classes from this one on that recruitment too.",
    },
    "benchmark_recruitment": {
        "type": click.Choice(["curve", "forecast"], case_sensitive=False),
        "help": "Whether the benchmark and unfished SSB rest on the stock-recruit curve or on the "
        "forecast's recruitment.  [default: curve; for north-pacific, forecast]",
    },
    "benchmark_years": {
        "type": click.Choice(["forecast", "assessment"], case_sensitive=False),
        "help": "Whether the benchmark has the last forecast year's biology and selectivity, or "
        "those of the benchmark years in forecast.ss.  [default: the rule set's]",
    },
    "yield_basis": {
        "type": click.Choice(["retained", "dead"], case_sensitive=False),
        "help": "The weight that MSY makes greatest.  [default: the rule set's]",
    },
    "msst": {
        "help": "The SSB below which the stock is overfished: a fraction of the benchmark SSB, "
        "1-m, depletion:0.25 or ssb:12000.  [default: the rule set's]"
    },
    "max_f": {"type": NUMBER, "help": "The largest F of a fleet.  [default: 4; for Pope's, 0.95]"},
    "units": {"metavar": "t|lb|mlb", "help": "Weights in the report; mlb is million pounds."},
    "whole_per_gutted": {"type": NUMBER, "help": "Show landings gutted, as in 1.11."},
    "recent_f": {"type": NUMBER, "help": "North Pacific: scenario 3's F.  [default: 5-year mean]"},
    "lower_spr": {"type": NUMBER, "help": "North Pacific: scenario 4's SPR.  [default: 0.6]"},
    "btrigger": {"metavar": "SSB", "help": "F falls in a line below this SSB."},
    "blim": {"metavar": "SSB", "help": "The limit on SSB."},
    "bpa": {"metavar": "SSB", "help": "ICES: add the option that leaves Bpa."},
    "f_lower": {"type": NUMBER, "help": "ICES: add the option at the lower end of FMSY's range."},
    "f_upper": {"type": NUMBER, "help": "ICES: add the option at the upper end of FMSY's range."},
    "f_pa": {"type": NUMBER, "help": "ICES: add the option at Fpa."},
    "last_advice": {"metavar": "CATCH", "help": "ICES: give each option's change from this catch."},
    "last_tac": {"metavar": "CATCH", "help": "ICES: give each option's change from this TAC."},
}


COUNCIL_FIGURES = tuple(_CHOICES)[tuple(_CHOICES).index("recent_f") :]
"""The flags that belong to one council's table."""


def choice_options(*left_out: str, only: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Add the flags of ``forecaster run``, as keywords that ``forecaster.forecast`` takes."""

    def add(command: Command) -> Command:
        for name, settings in reversed(_CHOICES.items()):
            if name not in left_out and name in (only or _CHOICES):
                command = click.option(f"--{name.replace('_', '-')}", **settings)(command)
        return command

    return add


def finish(
    text: str, out: Path | None, ok: bool, save: Callable[[Path], object] | None = None
) -> None:
    """Print a command's summary and where its results are, then exit with 0 or 3.

    Args:
        save: writes the results. It runs after the summary, so no number waits for a figure.
    """
    click.echo(text)
    if out is not None and save is not None:
        save(out)
    click.echo(f"Results: {out}" if out else "Nothing was written; add --out DIR to save it.")
    if not ok:
        click.get_current_context().exit(NOT_MET)
