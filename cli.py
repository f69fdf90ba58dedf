"""``python cli.py ...`` is the ``forecaster`` command."""

from forecaster.commands.main import launch

if __name__ == "__main__":
    launch()
