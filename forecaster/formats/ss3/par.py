"""The .par file: fitted values in named blocks, two of which are as long as the forecast."""

import re

import numpy as np

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.formats.ss3.report import to_number
from forecaster.formats.text import TextFile

_HEADING = re.compile(r"^# ?([A-Za-z][\w\[\]]*):[ \t]*$", re.MULTILINE)
DEVIATIONS, CATCH_ERRORS = "Fcast_recruitments", "Fcast_impl_error"
_MAIN_DEVIATIONS = ("recdev1", "recdev2")


class ParFile:
    """A .par file whose blocks can be replaced. The others stay as they were written."""

    def __init__(self, file: TextFile) -> None:
        """Split the file into its blocks."""
        self.path = file.path
        self._title, *parts = _HEADING.split(file.text)
        self._blocks = dict(zip(parts[::2], parts[1::2], strict=True))
        if len(self._blocks) * 2 != len(parts) or self.values("checksum999").tolist() != [999]:
            raise InputError(
                f"{self.path} is cut off, or is not an SS3 3.30 parameter file. Put back the one "
                "that SS3 wrote with this Report.sso."
            )

    def values(self, name: str) -> Floats:
        """Return a block's values; none for a block that is absent."""
        values = np.array([to_number(word) for word in self._blocks.get(name, "").split()])
        if not np.isfinite(values).all():
            raise InputError(f"{self.path}: {name} must hold only numbers. Restore the file.")
        return values

    @property
    def has_deviations(self) -> bool:
        """Whether the model has recruitment deviations."""
        return any(len(self.values(name)) for name in _MAIN_DEVIATIONS)

    def put(self, name: str, values: Floats) -> None:
        """Replace a block. A new one goes after the main recruitment deviations."""
        text = "\n " + " ".join(f"{value:.12g}" for value in values) + "\n"
        blocks = list(self._blocks.items())
        if name not in self._blocks:
            after = max(i for i, (known, _) in enumerate(blocks) if known in _MAIN_DEVIATIONS)
            blocks.insert(after + 1, (name, text))
        self._blocks = dict(blocks) | {name: text}

    def text(self) -> str:
        """Return the file's text."""
        return self._title + "".join(f"# {name}:{text}" for name, text in self._blocks.items())
