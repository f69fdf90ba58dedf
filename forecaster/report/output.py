"""Write a run's files into a folder, all or nothing, with a record of how they were made.

The record, run.json, lists the files that a run wrote. The next run removes those and no
others. It is the first file to go and the last to arrive, so a folder with one is whole.
The folder is locked meanwhile, so two runs take turns and never mix their files.
"""

import contextlib
import hashlib
import json
import os
import re
import shutil
import signal
import stat
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from forecaster.errors import InputError
from forecaster.report.folder_lock import locked
from forecaster.version import __version__

RECORD = "run.json"
FORMAT = 1
FIGURES_FOLDER = "figures"
"""The only folder inside a results folder."""
NEW, OLD = ".forecaster-new", ".forecaster-previous"
ARRIVING = f"{RECORD}.arriving"
FORMULA_START = r"[=+\-@\t\r']"

Content = bytes | str | pd.DataFrame | Mapping[str, Any]
"""A table is written as CSV, and a mapping as JSON."""


def run_record(
    command: str, options: Mapping[str, Any], inputs: Mapping[str, str], **more: Any
) -> dict[str, Any]:
    """Return the record of a run: the release, the options given, and each input's SHA-256."""
    given = {name: value for name, value in options.items() if not _is_unset(value)}
    if not isinstance(given.get("catches", ""), str | os.PathLike):
        # A table that was given in memory has no file to point to, so it is recorded whole.
        given["catches"] = pd.DataFrame(given["catches"]).to_csv(lineterminator="\n")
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
        with locked(folder):
            _restore(folder)
            earlier = _earlier_files(folder, contents)
            try:
                _stage(folder, contents)
                with _uninterrupted():
                    _swap(folder, earlier, files)
            finally:
                with _uninterrupted():
                    _restore(folder)
    except OSError as error:
        parts = Path(error.filename or folder).parts
        file = Path(*(part for part in parts if part not in (NEW, OLD)))
        raise InputError(
            f"Cannot write {file}: {error.strerror}. Close the file if it is open, free some "
            "space, or choose another folder. Earlier results are unchanged."
        ) from None


@contextlib.contextmanager
def open_results(folder: Path) -> Iterator[dict[str, Any] | None]:
    """Give a folder's record or None, and keep other runs from writing until the block ends.

    A replacement that a kill cut short is first undone.
    """
    with locked(folder):
        if (folder / OLD).is_dir() and not (folder / RECORD).exists():
            with contextlib.suppress(OSError):
                _restore(folder)
        yield _load_record(folder / RECORD)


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


def _listed(folder: Path, record: Mapping[str, Any] | None) -> dict[str, str]:
    """Return a record's files, leaving out any name that would reach outside its folder."""
    prefix = "" if (folder / FIGURES_FOLDER).is_symlink() else f"{FIGURES_FOLDER}/"
    files = record["files"] if record else {}
    return {
        name: digest
        for name, digest in files.items()
        if Path(name).name == name.removeprefix(prefix)
    }


def _earlier_files(folder: Path, coming: Collection[str]) -> list[str]:
    """Return the last run's files to remove, its record first. Refuse to replace others."""
    record = _load_record(folder / RECORD)
    listed = {RECORD: ""} | _listed(folder, record) if record else {}
    for name in coming:
        file = folder / name
        if file.parent != folder and (file.parent.is_symlink() or file.parent.is_file()):
            raise _in_the_way(file.parent)
        if file.is_dir() or (file.exists() and name not in listed):
            raise _in_the_way(file)
    earlier = [
        name
        for name, digest in listed.items()
        if (folder / name).is_file()
        # A file that has been edited since is the user's own work.
        and (name in coming or hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest)
    ]
    for name in earlier:
        if not (folder / name).stat().st_mode & stat.S_IWUSR:
            raise InputError(
                f"{folder / name} is read-only, so it cannot be replaced. Make it writable, or "
                "choose another folder. Earlier results are unchanged."
            )
    return earlier


def _in_the_way(path: Path) -> InputError:
    return InputError(
        f"{path} is in the way, and Forecaster did not write it. Move it, or choose another folder."
    )


def _stage(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write the new files in full, into a hidden folder beside the old ones."""
    for name, data in contents.items():
        (folder / NEW / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / NEW / name).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def _swap(folder: Path, earlier: Iterable[str], coming: Iterable[str]) -> None:
    """Move the earlier files out and the new ones in, the new record last."""
    (folder / OLD).mkdir()
    for name in earlier:
        _move(name, folder, folder / OLD)
    (folder / NEW / RECORD).replace(folder / NEW / ARRIVING)
    for name in coming:
        _move(name, folder / NEW, folder)
    (folder / NEW / ARRIVING).replace(folder / RECORD)


def _move(name: str | Path, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(exist_ok=True)
    (source / name).replace(target / name)


def _restore(folder: Path) -> None:
    """Undo a replacement that stopped midway, and clear away its working folders."""
    old = folder / OLD
    if old.is_dir() and not (folder / RECORD).exists():
        for name in _listed(folder, _load_record(folder / NEW / ARRIVING)):
            if not (folder / NEW / name).exists() and (folder / name).exists():
                _move(name, folder, folder / NEW)
        shutil.rmtree(folder / NEW, ignore_errors=True)
        moved = (path.relative_to(old) for path in old.rglob("*") if not path.is_dir())
        for path in sorted(moved, key=lambda path: path.name == RECORD):
            _move(path, old, folder)
    if any((folder / name / FIGURES_FOLDER).is_dir() for name in (NEW, OLD)):
        with contextlib.suppress(OSError):
            (folder / FIGURES_FOLDER).rmdir()  # This succeeds only if no figure is left in it.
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
