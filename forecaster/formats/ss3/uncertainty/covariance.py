"""covar.sso: the correlations between SS3's estimates.

Each estimate has a block of lines. The first gives its standard deviation, and the others its
correlation with each earlier estimate. Only the blocks that are wanted are split into lines.
"""

import re
from collections.abc import Sequence

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.assessment_error import Quantity, Reported
from forecaster.errors import InputError
from forecaster.formats.ss3.report import to_number
from forecaster.formats.text import TextFile

_BLOCK = re.compile(r" Std +(\S+) +_ +(\S+)")
_SAME_RUN = 0.02
"""How far a standard deviation may be from the report's, as a fraction of it."""
_CURE = "Fit the model again with the Hessian, or use --assessment-uncertainty sd."


def read_covariance(file: TextFile, wanted: Sequence[Reported]) -> Floats | None:
    """Return the covariance of some estimates, or None if SS3 ran without a Hessian."""
    blocks = list(_BLOCK.finditer(file.text))
    if not blocks:
        return None
    place = {block[1].lower(): index for index, block in enumerate(blocks)}
    # A parameter that was not estimated has no block, and no error.
    listed = [(place[item.label], k) for k, item in enumerate(wanted) if item.label in place]
    sds, correlation = np.zeros(len(wanted)), np.eye(len(wanted))
    for index, k in listed:
        sds[k] = to_number(blocks[index][2])
        end = blocks[index + 1].start() if index + 1 < len(blocks) else None
        lines = file.text[blocks[index].end() : end].split("\n")[1:]
        for earlier, j in listed:
            if earlier < index:
                words = lines[earlier].split() if earlier < len(lines) - 1 else []
                if [word.lower() for word in words[-3:-1]] != [wanted[k].label, wanted[j].label]:
                    raise InputError(f"{file.path} is cut off or damaged. {_CURE}")
                correlation[k, j] = correlation[j, k] = to_number(words[-1])
    _require_same_run(file, wanted, sds)
    if not sds[Quantity.SSB] > 0:
        return None
    # SS3 divides by zero for the correlations of an estimate with no error.
    covariance = np.where(np.outer(sds, sds) == 0, 0.0, correlation * np.outer(sds, sds))
    if not np.isfinite(covariance).all():
        raise InputError(f"{file.path} has a correlation that is not a number. {_CURE}")
    return covariance


def _require_same_run(file: TextFile, wanted: Sequence[Reported], sds: Floats) -> None:
    for item, sd in zip(wanted, sds.tolist(), strict=True):
        if item.cv > 1e-4 and not abs(sd / item.sd - 1) <= _SAME_RUN:
            raise InputError(
                f"{file.path} is cut off, or is not from the run that wrote Report.sso: the "
                f"standard deviation of {item.label} is {sd:g} in it and {item.sd:g} in the "
                f"report. {_CURE}"
            )
