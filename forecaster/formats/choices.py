"""Make the analyst's choices on a case, first reading any file that they name."""

from os import PathLike
from typing import Unpack

from forecaster.case.case import Case
from forecaster.case.choices import Choices
from forecaster.strategy.choose import choose


def apply_choices(case: Case, **choices: Unpack[Choices]) -> Case:
    """Return the case with the choices made. ``catches`` is a table's path, or the table."""
    if (given := choices.get("catches")) is None:
        return choose(case, **choices)
    from forecaster.formats.catches import read_catches

    choices["catches"], digest, cautions = read_catches(given)
    if digest:
        name = str(given) if isinstance(given, str | PathLike) else "catches"
        case = case.with_input(name, digest, *cautions)
    return choose(case, **choices)
