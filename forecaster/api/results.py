"""Open saved results."""

import json
import re
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd

from forecaster.errors import InputError
from forecaster.report.output import FORMAT, FORMULA_START, RECORD, open_results

TEXT_COLUMNS = ("scenario", "stream", "state", "fleet", "sector", "within", "subject", "shares")


def read_results(folder: str | PathLike[str]) -> dict[str, Any]:
    """Return each CSV file of a results folder as a table, and each JSON file as a dict.

    The keys are the file names without their endings: ``annual``, ``benchmarks``, ``run``.
    """
    path = Path(folder)
    with open_results(path) as record:
        return _read_files(path, record)


def _read_files(path: Path, record: dict[str, Any] | None) -> dict[str, Any]:
    if record is None:
        raise InputError(f"{path} has no {RECORD}, so it holds no whole results. Run again.")
    if record.get("format") != FORMAT:
        raise InputError(f"{path} was written by a later release. Upgrade Forecaster.")
    results: dict[str, Any] = {"run": record}
    for file in (path / name for name in record["files"]):
        try:
            if file.suffix == ".json":
                results[file.stem] = json.loads(file.read_bytes())
            elif file.suffix == ".csv":
                results[file.stem] = _read_csv(file)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {file}: {error}. Run again.") from None
    return results


def _read_csv(file: Path) -> pd.DataFrame:
    # Before 3.1, pandas' default parser loses a number's last digit.
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if old else {}
    table = pd.read_csv(
        file,
        dtype=dict.fromkeys(TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
        **exact,
    )
    for name in table.select_dtypes(exclude=["number", "bool"]):
        guarded = (
            v for v in table[name].dropna().unique() if re.match(f"'{FORMULA_START}", str(v))
        )
        if originals := {value: value[1:] for value in guarded}:
            table[name] = table[name].replace(originals)
    return cast(pd.DataFrame, table)
