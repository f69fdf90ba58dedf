"""``python -m forecaster ...`` is the ``forecaster`` command."""

from forecaster.commands.main import main

main(prog_name="forecaster")
