"""``forecaster serve``."""

import gc
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from forecaster.commands.options import case_argument, choice_options
from forecaster.errors import InputError


@click.command("serve")
@case_argument
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="The port to listen on; 0 takes any that is free.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. With any but this computer's own, others can see the case.",
)
@choice_options()
def command(case: Path, port: int, host: str, **choices: Any) -> None:
    """Explore shares, targets and buffers in a web browser."""
    if find_spec("shiny") is None:
        raise InputError(
            "The explorer needs Shiny for Python, which is not installed. Install Forecaster with "
            'its web extra: pip install ".[web]" in its folder.'
        )
    from forecaster.web.server import listen, serve

    # The port is taken first, so that a busy one is refused before anything slow is loaded.
    with listen(host, port) as listener:
        from forecaster.api.advice import forecast
        from forecaster.web.app import explorer

        app = explorer(forecast(case, **choices))
        # What is loaded by now lasts, so later collections need not pause a slider to scan it.
        gc.freeze()
        serve(app, listener, click.echo)
