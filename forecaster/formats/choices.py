"""Make the analyst's choices on a case, first reading any file that they name."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Unpack

from forecaster.case.case import Case
from forecaster.case.choices import Choices
from forecaster.errors import InputError
from forecaster.strategy.choose import choose


def apply_choices(case: Case, **choices: Unpack[Choices]) -> Case:
    """Return the case with the choices made. ``catches`` is a table's path, or its rows."""
    if (given := choices.get("catches")) is None:
        return choose(case, **choices)
    from forecaster.formats.catches import catches_from_rows, read_catches

    if isinstance(given, list) and all(isinstance(row, Mapping) for row in given):
        choices["catches"] = catches_from_rows(given, "catches")
        return choose(case, **choices)
    if not isinstance(given, str | PathLike):
        raise InputError(f"catches must be the path of a table of catches; it is {given!r}.")
    choices["catches"], digest = read_catches(Path(given))
    return choose(case.with_input(str(given), digest), **choices)
