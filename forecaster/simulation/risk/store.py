"""Hold one scenario's results by run, in a temporary file once there are many of them.

Exact quantiles need every run's value, but only of one quantity at a time. So the memory that an
analysis takes hardly grows with its runs.
"""

import io
import tempfile
import weakref
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from forecaster.errors import InputError

IN_MEMORY_BYTES = 16_000_000


class RunStore:
    """A table [column, year, run], written in chunks of runs and read one column at a time."""

    def __init__(self, shape: tuple[int, int, int], kind: type) -> None:
        self._shape, self._kind = shape, np.dtype(kind)
        self._year_bytes = shape[1] * self._kind.itemsize
        self._file: IO[bytes] = io.BytesIO()
        if shape[0] * shape[2] * self._year_bytes > IN_MEMORY_BYTES:
            try:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            except OSError as error:
                raise _no_room(error) from None
        weakref.finalize(self, self._file.close)

    def write(self, runs: range, values: NDArray[Any]) -> None:
        """Keep the values [column, year, run] of some runs."""
        try:
            for column, own in enumerate(values):
                self._seek(column, runs.start)
                unwritten = memoryview(own.T.tobytes())
                while unwritten:
                    unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            raise _no_room(error) from None

    def read(self, column: int, runs: range) -> NDArray[Any]:
        """Return one column as [year, run]."""
        found = np.empty((self._shape[1], len(runs)), self._kind)
        step = max(1_000_000 // self._year_bytes, 1)
        self._seek(column, runs.start)
        for first in range(0, len(runs), step):
            part = found[:, first : first + step]
            content = self._file.read(part.shape[1] * self._year_bytes)
            part[:] = np.frombuffer(content, self._kind).reshape(part.shape[::-1]).T
        return found

    def _seek(self, column: int, run: int) -> None:
        self._file.seek((column * self._shape[2] + run) * self._year_bytes)


def _no_room(error: OSError) -> InputError:
    return InputError(
        f"The runs cannot be kept in the temporary folder: {error.strerror or error}. Free some "
        "space, name another folder in the environment variable TMPDIR, or use fewer --runs."
    )
