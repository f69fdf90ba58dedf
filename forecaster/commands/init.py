"""``forecaster init``."""

import contextlib
import os
from pathlib import Path

import click

from forecaster.errors import InputError


@click.command("init")
@click.argument("ss3_folder", type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    default=".",
    help="Write case.toml here.  [default: the current folder]",
)
@click.option("--rules", metavar="NAME", help="The rule set to write into the file.")
def command(ss3_folder: Path, out: Path, rules: str | None) -> None:
    """Write a case.toml that lists an SS3 model's fleets, to name sectors in."""
    from forecaster.formats.load import load_model
    from forecaster.formats.ss3.case_template import case_template
    from forecaster.formats.text import find_file
    from forecaster.report.output import check_destination
    from forecaster.strategy.rules import council_for

    case = load_model(ss3_folder)
    check_destination(out, [case.assessment or ss3_folder])
    if existing := find_file(out, "case.toml"):
        raise InputError(
            f"{existing} already exists. Move it, or choose another folder with --out."
        )
    council = council_for(case, {} if rules is None else {"rules": rules})
    path = ss3_folder.resolve()
    if not ss3_folder.is_absolute():
        with contextlib.suppress(ValueError):  # Windows has no relative path between two drives.
            path = Path(os.path.relpath(path, out.resolve()))
    text = case_template(case, path.as_posix(), council.rules.name).encode(errors="replace")
    file = out / "case.toml"
    try:
        out.mkdir(parents=True, exist_ok=True)
        with file.open("xb") as stream:
            stream.write(text)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}. Choose another folder.") from None
    click.echo(f"Wrote {file}, with the {council.rules.name} rules.")
    if len(case.stock.fleets) == 1:
        click.echo("The model has one fleet, so its catch cannot be split.")
    else:
        click.echo(f"It lists {len(case.stock.fleets)} fleets, which you can put into sectors.")
    click.echo(f'When it is ready, run: forecaster run "{out}"')
