"""``python -m forecaster ...`` is the ``forecaster`` command."""

from forecaster.commands.main import launch

launch()
