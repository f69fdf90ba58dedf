"""The ``forecaster`` command: its subcommands, and how errors reach the user."""

import gc
import io
import logging
import os
import sys
from importlib import import_module
from typing import Any

import click

from forecaster.errors import InputError
from forecaster.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130

MODULES = {
    "run": "run",
    "check": "check",
    "export": "export",
    "init": "init",
    "sweep": "sweep",
    "compare": "compare",
    "optimise": "optimise",
    "serve": "serve",
    "risk": "risk",
    "rebuild": "rebuild",
    "yield": "yields",
    "example": "example",
}
"""Each subcommand's module in this package, which defines ``command``."""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        cmd_name = cmd_name.replace("optimize", "optimise")
        if cmd_name not in MODULES:
            return None
        command: click.Command = import_module(f"forecaster.commands.{MODULES[cmd_name]}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status = f"Error: {error}", BAD_INPUT
        except MemoryError:
            message, status = "Error: out of memory. Use fewer years or runs.", BAD_INPUT
        except KeyboardInterrupt:
            message, status = "Interrupted. No result was left half written.", INTERRUPTED
        click.echo(message, err=True)
        raise click.exceptions.Exit(status)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="forecaster")
def main() -> None:
    """Catch advice that keeps each sector's share.

    CASE is a Stock Synthesis (SS3) folder, or a folder with a case.toml.

    Exit status: 0 done; 2 bad input; 3 a target was not met, or the replay disagrees.
    """
    logger = logging.getLogger("forecaster")
    logger.handlers[:] = [_Notices()]
    logger.setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A Windows code page may not hold every fleet's name.
        sys.stdout.reconfigure(errors="replace")


def launch() -> None:
    """Run the command as a whole process, tuned for a short life."""
    # Our arrays are too small for BLAS threads, which would only spin against our own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and the first compile make many lasting objects: scan them seldom, and not at exit.
    gc.set_threshold(2_000_000)
    try:
        main(prog_name="forecaster")
    finally:
        gc.freeze()
