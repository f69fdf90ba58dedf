"""posteriors.sso and derived_posteriors.sso: SS3's MCMC draws, one row each.

SS3 also writes these files in an ordinary fit, with rows whose Iter is 0. Those are not draws.
It may add such rows, under a header of their own, to a file that already holds a chain.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.formats.ss3.report import to_number
from forecaster.formats.text import TextFile


class Chain(NamedTuple):
    """Some columns of a file of draws, by label in lower case, and each draw's Iter."""

    iterations: list[int]
    columns: dict[str, Floats]


def read_chain(file: TextFile, labels: Collection[str]) -> Chain:
    """Return the columns that the file has of these labels. A file with no draws gives none."""
    header: list[str] = []
    places: dict[str, int] = {}
    iterations: list[int] = []
    rows: list[list[float]] = []
    for number, line in enumerate(file.text.split("\n"), 1):
        words = line.split()
        if not words or words[0] == "0":
            continue
        if words[0] == "Iter":
            header = [word.lower() for word in words]
            continue
        own = places if rows else {name: k for k, name in enumerate(header) if name in labels}
        is_whole = words[0].isdecimal() and len(words) >= len(header) > 0
        if not is_whole or any(header[k : k + 1] != [name] for name, k in own.items()):
            raise InputError(
                f"{file.path}, line {number}: the row does not match the header, so the file is "
                "cut off or damaged. Delete that row, or write the file anew with `ss3 -mceval`."
            )
        places = own
        iterations.append(int(words[0]))
        rows.append([to_number(words[k]) for k in places.values()])
    columns = np.array(rows).reshape(len(rows), len(places)).T
    return Chain(iterations, dict(zip(places, columns, strict=True)))
