"""The .par file: fitted values in named blocks, two of which are as long as the forecast."""

import re

import numpy as np

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.formats.ss3.report import FULL_REPORT, Report, to_numbers
from forecaster.formats.text import TextFile

_HEADING = re.compile(r"^# ?([A-Za-z][\w\[\]]*):[ \t]*$", re.MULTILINE)
DEVIATIONS, CATCH_ERRORS = "Fcast_recruitments", "Fcast_impl_error"
_MAIN_DEVIATIONS = ("recdev1", "recdev2")
_NOT_PARAMETERS = ("dummy_parm", "checksum999", CATCH_ERRORS)
_SAME = 1e-4
"""A relative difference that the report's six digits cannot explain."""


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
        values = to_numbers(self._blocks.get(name, ""))
        if not np.isfinite(values).all():
            raise InputError(f"{self.path}: {name} must hold only numbers. Restore the file.")
        return values

    def require_run(self, report: Report) -> None:
        """Refuse a file whose values are not those that the report was computed from."""
        table = report.table("PARAMETERS", "Label", "Value")
        rows = [row[1:3] for row in table.rows if len(row) > 2 and row[0].isdecimal()]
        # Whether the implementation errors are listed differs between versions.
        rows = [row for row in rows if not row[0].lower().startswith("impl_err")]
        printed = to_numbers([value for _, value in rows])
        blocks = [name for name in self._blocks if name not in _NOT_PARAMETERS]
        values = np.concatenate([np.zeros(0), *map(self.values, blocks)])
        if len(values) == len(printed):
            wrong = np.flatnonzero(~np.isclose(values, printed, _SAME, _SAME / 10))
            differences = [
                f"{rows[k][0]} is {values[k]:.6g} there, and {printed[k]:.6g} in the report"
                for k in wrong[np.argsort(-abs(values - printed)[wrong])]
            ]
        else:
            # The two cannot be paired, so each value is looked for anywhere in the report.
            known = np.sort([*printed[np.isfinite(printed)], 0.0])
            above = np.searchsorted(known, values).clip(max=len(known) - 1)
            near = np.isclose(values, [known[above], known[above - 1]], _SAME, _SAME / 10)
            differences = [f"{value:.6g} is not in the report" for value in values[~near.any(0)]]
        if differences:
            raise InputError(
                f"{self.path} is not from the run that wrote Report.sso: {len(differences)} of its "
                f"{len(values)} values differ. For example, {differences[0]}. SS3 would start the "
                "export from another stock than this forecast does. Put back the .par file of that "
                f"run, or write the report anew from this one. {FULL_REPORT}"
            )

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
