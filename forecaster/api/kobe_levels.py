"""From what is typed after ``--kobe`` to the catches of the matrix."""

import math
from collections.abc import Sequence

import numpy as np

from forecaster import limits
from forecaster.case.amounts import AmountReader
from forecaster.errors import InputError
from forecaster.report.units import catch_unit
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.kobe import MOST_LEVELS, USUAL_YEARS

Levels = str | float | Sequence[str | float]
"""``auto``, catches with colons between them, a range ``FIRST..LAST/STEP``, or a list."""

AUTO = "auto"
AUTO_STEPS = 8
ABOVE_OFL = 1.25
"""The automatic catches reach at least this multiple of the greatest OFL."""


def kobe_levels(given: Levels, ensemble: Ensemble, reader: AmountReader) -> list[float]:
    """Return the catches in rising order, in the case's own unit."""

    def catch(text: str | float) -> float:
        what = "Each catch of --kobe (auto, 500:1000 or 0..3000/500)"
        return reader.catch(text, ensemble.case.fishery.basis, what, "--kobe")

    if not isinstance(given, str):
        catches = [catch(each) for each in np.ravel(np.array(given, object))]
    elif given.strip().lower() == AUTO:
        catches = _round_catches(ensemble)
    elif ".." in given:
        first, _, rest = given.partition("..")
        last, _, step = rest.partition("/")
        _require_alike(given, [first, last, step])
        catches = _steps(given, catch(first), catch(last), catch(step) if step else None)
    else:
        catches = [catch(each) for each in given.split(":")]
    if not catches:
        raise InputError("--kobe has no catches. Give some, or auto.")
    limits.require_at_most(len(catches), MOST_LEVELS, "catches in the Kobe matrix")
    return sorted(set(catches))


def _require_alike(text: str, parts: Sequence[str]) -> None:
    if len({part.strip()[-1].isalpha() for part in parts if part.strip(" 0.")}) > 1:
        raise InputError(f"In --kobe {text}, only some numbers have a unit. Write it after each.")


def _steps(text: str, first: float, last: float, step: float | None) -> list[float]:
    count = AUTO_STEPS if step is None else (last - first) / step if step else 0
    if not (last > first and count >= 1 - 1e-9):
        raise InputError(f"The range '{text}' must rise by at least a step, as in 0..3000/500.")
    limits.require_at_most(round(min(count, 1e9)) + 1, MOST_LEVELS, "catches in the Kobe matrix")
    if abs(count - round(count)) > 1e-6:
        raise InputError(f"The steps of '{text}' do not reach its end. Choose a step that does.")
    return [float(each) for each in np.linspace(first, last, round(count) + 1)]


def _round_catches(ensemble: Ensemble) -> list[float]:
    """Return catches from 0 to above the OFL that are round in the unit of the tables."""
    pairs = zip(ensemble.members, ensemble.forecasts, strict=True)
    ofl = ensemble.average([member.total(found.streams.ofl) for member, found in pairs])
    factor = catch_unit(ensemble.case).factor
    top = ABOVE_OFL * factor * float(ofl[ensemble.first_free :][:USUAL_YEARS].max())
    if not top > 0:
        raise InputError(
            "The OFL is 0, so --kobe auto has no scale. Give catches, as in 0..300/50."
        )
    power = 10.0 ** math.floor(math.log10(top / AUTO_STEPS))
    step = next(
        size * power for size in (1, 2, 2.5, 5, 10) if top / (size * power) <= AUTO_STEPS + 2
    )
    return [k * step / factor for k in range(math.ceil(top / step) + 1)]
