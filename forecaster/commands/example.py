"""``forecaster example``."""

import shutil
from pathlib import Path

import click

from forecaster.errors import InputError, suggestion


def bundled_cases() -> dict[str, Path]:
    """Return each example's folder: in the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    root = package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
    return {path.parent.name: path.parent for path in sorted(root.glob("*/case.toml"))}


@click.command("example")
@click.argument("name", required=False)
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), required=False)
def command(name: str | None, folder: Path | None) -> None:
    """Copy a bundled case into a new folder, or list them."""
    cases = bundled_cases()
    if name is None:
        click.echo("\n".join(cases))
        return
    if name.lower() not in cases:
        raise InputError(f"There is no example '{name}'. {suggestion(name, cases)}")
    folder = folder or Path(name)
    sources = [path for path in cases[name.lower()].iterdir() if path.is_file()]
    try:
        for source in sources:
            if (folder / source.name).exists():
                raise InputError(f"{folder / source.name} already exists. Name a new folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            Path(shutil.copyfile(source, folder / f".{source.name}.new")).replace(
                folder / source.name
            )
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another.") from None
    click.echo(f"Copied {name} to {folder}.")
