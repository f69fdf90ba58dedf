"""Write a run's files into a folder, all or nothing, with a record of how they were made.

The record, run.json, lists the files that a run wrote. The next run removes those and no
others. It is the first file to go and the last to arrive, so a folder with one is whole.
"""

import contextlib
import hashlib
import json
import os
import re
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster.errors import InputError
from forecaster.version import __version__

RECORD = "run.json"
FORMAT = 1
NEW, OLD = ".forecaster-new", ".forecaster-previous"
FORMULA_START = r"[=+\-@\t\r']"

Content = bytes | str | pd.DataFrame | Mapping[str, Any]
"""A table is written as CSV, and a mapping as JSON."""


def run_record(
    command: str, options: Mapping[str, Any], inputs: Mapping[str, str], **more: Any
) -> dict[str, Any]:
    """Return the record of a run: the release, the options given, and each input's SHA-256."""
    given = {name: value for name, value in options.items() if not _is_unset(value)}
    head = {"format": FORMAT, "forecaster": __version__, "command": command}
    return head | {"options": given, "inputs": dict(inputs), **more}


def check_destination(folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a results folder that is a file, or lies in one of the input folders."""
    try:
        resolved = folder.resolve()
        existing = next(path for path in (resolved, *resolved.parents) if path.exists())
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot use {folder} for results: {error}.") from None
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so results cannot go in {folder}. Name a folder.")
    for source in inputs:
        if resolved.is_relative_to(source.resolve()):
            raise InputError(
                f"{folder} is in the assessment's folder, {source}, which is never written to. "
                "Choose a folder outside it."
            )


def write_results(
    folder: Path,
    files: Mapping[str, Content],
    record: Mapping[str, Any],
    inputs: Iterable[Path] = (),
) -> None:
    """Replace the results in ``folder``, which must be outside the ``inputs`` folders."""
    check_destination(folder, inputs)
    contents = {name: encode(content) for name, content in files.items()}
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in contents.items()}
    contents[RECORD] = encode({**record, "files": hashes})
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _restore(folder)
        earlier = _earlier_files(folder, contents)
        try:
            (folder / NEW).mkdir()
            for name, data in contents.items():
                with (folder / NEW / name).open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
            with _uninterrupted():
                (folder / OLD).mkdir()
                for name in earlier:
                    (folder / name).replace(folder / OLD / name)
                (folder / NEW / RECORD).replace(folder / NEW / f"{RECORD}.arriving")
                for name in files:
                    (folder / NEW / name).replace(folder / name)
                (folder / NEW / f"{RECORD}.arriving").replace(folder / RECORD)
        finally:
            with _uninterrupted():
                _restore(folder)
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror}. Free some space, close "
            "the file or choose another folder. Earlier results are unchanged."
        ) from None


def read_record(folder: Path) -> dict[str, Any] | None:
    """Return a folder's record or None, first undoing a replacement that a kill cut short."""
    if (folder / OLD).is_dir() and not (folder / RECORD).exists():
        with contextlib.suppress(OSError):
            _restore(folder)
    return _load_record(folder / RECORD)


def encode(content: Content) -> bytes:
    """Return a file's bytes. Text that a spreadsheet would run gets a leading apostrophe."""
    if isinstance(content, pd.DataFrame):
        safe = content.rename(columns=_as_text)
        for name in safe.select_dtypes(exclude=["number", "bool"]):
            safe[name] = safe[name].map({v: _as_text(v) for v in safe[name].dropna().unique()})
        content = safe.to_csv(index=False, lineterminator="\n")
    elif isinstance(content, Mapping):
        content = json.dumps(content, indent=1, allow_nan=False, default=_plain) + "\n"
    return content if isinstance(content, bytes) else content.encode(errors="replace")


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, tuple) and not value)


def _plain(value: Any) -> Any:
    """Return a NumPy value as Python's, and anything else as text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and re.match(FORMULA_START, value) else value


def _load_record(path: Path) -> dict[str, Any] | None:
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
        return None
    ours = isinstance(record, dict) and "forecaster" in record
    return record if ours and isinstance(record.get("files"), dict) else None


def _listed(record: Mapping[str, Any] | None) -> dict[str, str]:
    """Return a record's files, leaving out any name that would reach outside its folder."""
    files = record["files"] if record else {}
    return {name: digest for name, digest in files.items() if Path(name).name == name}


def _earlier_files(folder: Path, coming: Iterable[str]) -> list[str]:
    """Return the last run's files to remove, its record first. Refuse to replace others."""
    record = _load_record(folder / RECORD)
    listed = {RECORD: ""} | _listed(record) if record else {}
    for name in coming:
        if (folder / name).is_dir() or ((folder / name).exists() and name not in listed):
            raise InputError(
                f"{folder / name} is in the way, and Forecaster did not write it. "
                "Move it, or choose another folder."
            )
    return [
        name
        for name, digest in listed.items()
        if (folder / name).is_file()
        # A file that has been edited since is the user's own work.
        and (name in coming or hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest)
    ]


def _restore(folder: Path) -> None:
    """Undo a replacement that stopped midway, and clear away its working folders."""
    if (folder / OLD).is_dir() and not (folder / RECORD).exists():
        for name in _listed(_load_record(folder / NEW / f"{RECORD}.arriving")):
            if not (folder / NEW / name).exists() and (folder / name).exists():
                (folder / name).replace(folder / NEW / name)
        shutil.rmtree(folder / NEW, ignore_errors=True)
        for path in sorted((folder / OLD).iterdir(), key=lambda path: path.name == RECORD):
            path.replace(folder / path.name)
    for name in (NEW, OLD):
        shutil.rmtree(folder / name, ignore_errors=True)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in held[:1]:
            signal.raise_signal(received)
