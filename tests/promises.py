"""What the product offers, as lines of text. ``python -m tests.promises`` adds new ones to the
pinned list; nothing is ever taken from it."""

import inspect
import tempfile
from pathlib import Path

import click
import pandas as pd
from click.testing import CliRunner

import forecaster
from forecaster import grym
from forecaster.api.ensembles import Options
from forecaster.commands.main import main
from tests.conftest import ROOT
from tests.formats.ss3.illustrative import write_assessment

PINNED = ROOT / "tests/data/promises.txt"


def python_names():
    yield from (f"keyword {name}" for name in Options.__annotations__)
    for module in (forecaster, grym):
        for name in module.__all__:
            item, title = getattr(module, name), f"{module.__name__}.{name}"
            yield title
            if inspect.isfunction(item):
                for place, (word, given) in enumerate(inspect.signature(item).parameters.items()):
                    position = f" at {place}" if given.kind == given.POSITIONAL_OR_KEYWORD else ""
                    yield f"{title}({word}{position})"
            elif inspect.isclass(item):
                ours = [base for base in item.__mro__ if base.__module__.startswith("forecaster")]
                members = {word for base in ours for word in vars(base)}
                members |= {word for base in ours for word in inspect.get_annotations(base)}
                yield from (f"{title}.{word}" for word in members if not word.startswith("_"))


def flags():
    context = click.Context(main)
    for name in main.list_commands(context):
        for parameter in main.get_command(context, name).params:
            yield from (f"forecaster {name} {flag}" for flag in parameter.opts)


def outputs(folder):
    case, few = ROOT / "cases/amberjack", ("--years", 12, "--runs", 20)
    write_assessment(folder / "ss3")
    commands = {
        "run": (case, "--years", 12),
        "check": (folder / "ss3",),
        "sweep": (case, "--years", 12, "--shares", "30:70"),
        "compare": (case, "--years", 12),
        "optimise": (case, "--years", 12),
        "risk": (case, ROOT / "cases/../cases/amberjack", *few, "--save-runs"),
        "rebuild": (case, *few),
        "yield": (ROOT / "cases/two-fleets", "--runs", 20),
    }
    for name, arguments in commands.items():
        words = [name, *arguments, "--out", folder / name, "--no-report"]
        CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        for file, content in forecaster.read_results(folder / name).items():
            keys = content.columns if isinstance(content, pd.DataFrame) else content
            yield from (f"{name} writes {file}: {key}" for key in keys)


def offered(folder):
    return {*python_names(), *flags(), *outputs(folder)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        lines = offered(Path(scratch)) | set(PINNED.read_text().splitlines())
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)))
