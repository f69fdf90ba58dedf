"""``python cli.py ...`` is the ``forecaster`` command."""

from forecaster.commands.main import main

if __name__ == "__main__":
    main()
