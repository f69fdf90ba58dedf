"""Find and decode input files as people really save them."""

import codecs
import contextlib
import gzip
import hashlib
import io
import zlib
from dataclasses import dataclass
from pathlib import Path

from forecaster import limits
from forecaster.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class TextFile:
    """A decoded file. Its lines end in a line feed alone.

    Attributes:
        legacy: it has bytes that are not Unicode, and were read as Windows Latin-1.
    """

    path: Path
    text: str
    sha256: str
    legacy: bool = False


def find_file(folder: Path, name: str) -> Path | None:
    """Return the file of that name in any letter case, or None."""
    wanted = folder / name
    try:
        if wanted.is_file():
            return wanted
        fold = wanted.name.casefold()
        matches = sorted(p for p in wanted.parent.iterdir() if p.name.casefold() == fold)
    except (OSError, ValueError):
        return None
    if len(matches) > 1:
        names = " and ".join(match.name for match in matches)
        raise InputError(f"{wanted.parent} holds both {names}. Keep only one of them.")
    return matches[0] if matches and matches[0].is_file() else None


def find_case_file(path: Path) -> Path | None:
    """Return ``path`` if it is a TOML file, or the case.toml in it, or None."""
    if path.suffix.lower() == ".toml" and path.is_file():
        return path
    return find_file(path, "case.toml")


def require_size(path: Path, limit: int) -> None:
    """Refuse a file of more than ``limit`` bytes."""
    with contextlib.suppress(OSError):
        if (size := path.stat().st_size) > limit:
            raise InputError(
                f"{path} has {size:,} bytes, and the limit is {limit:,}. "
                "Check that it is the right file."
            )


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file of at most ``limit`` bytes."""
    require_size(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_text(path: Path, limit: int = limits.INPUT_BYTES) -> TextFile:
    """Read a file of at most ``limit`` bytes in UTF-8, UTF-16, UTF-32 or Windows Latin-1."""
    data = read_bytes(path, limit)
    text, legacy = _decode(_unpacked(path, data, limit))
    text = text.rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file, or is damaged. Save it again as plain text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return TextFile(path, text, hashlib.sha256(data).hexdigest(), legacy)


def _unpacked(path: Path, data: bytes, limit: int) -> bytes:
    """Return a gzip file's content, or any other file as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is cut off or damaged. Copy it again.") from None
    if len(content) > limit:
        raise InputError(
            f"{path} unpacks to more than the limit of {limit:,} bytes. Check that it is the "
            "right file."
        )
    return content


def _decode(data: bytes) -> tuple[str, bool]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace").lstrip("\ufeff"), False
    head = data[:200]
    for half, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if half and half.count(0) > 0.8 * len(half):
            return data.decode(encoding, errors="replace"), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        return data.decode("utf-8", errors="forecaster-latin"), True


def _as_latin(error: UnicodeError) -> tuple[str, int]:
    """Read a byte that is not UTF-8 as Windows Latin-1, so that mixed files read too."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode("cp1252", "replace"), error.start + 1


codecs.register_error("forecaster-latin", _as_latin)
