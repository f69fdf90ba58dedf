"""Unpack a zipped model or case into a temporary folder that lasts as long as the program."""

import shutil
import tempfile
import zipfile
import zlib
from functools import cache
from pathlib import Path, PurePosixPath, PureWindowsPath

from forecaster import limits
from forecaster.errors import InputError

_MARKERS = (("case.toml",), ("report.sso", "report.sso.gz"))
"""The files that show which folder of an archive is the case, in order of preference."""
_NEVER_READ = (".exe", ".png", ".pdf", ".html", ".rdata", ".rds", ".tmp", ".hes", ".cov", ".eva")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)


def archive_of(path: Path) -> Path | None:
    """Return the zip file that a path names or leads into, as in ``models.zip/base``."""
    places = (place for place in (path, *path.parents) if place.suffix.lower() == ".zip")
    return next(filter(Path.is_file, places), None)


def unpacked(archive: Path) -> Path:
    """Return a folder with the archive's files. It has the archive's name."""
    state = archive.stat()
    scratch = _unpack(archive, archive.resolve(), state.st_mtime_ns, state.st_size)
    return Path(scratch.name, archive.name)


def case_folder(folder: Path) -> Path:
    """Return the one case or model in an unpacked folder, however deep it was zipped."""
    files = [path for path in folder.rglob("*") if path.is_file()]
    for names in _MARKERS:
        found = {path.parent for path in files if path.name.lower() in names}
        found = {place.parent if place.name == "sso" else place for place in found}
        outermost = sorted(place for place in found if not found & set(place.parents))
        if len(outermost) > 1:
            listed = ", ".join(place.relative_to(folder).as_posix() for place in outermost[:10])
            raise InputError(
                f"{folder} holds {len(outermost)} models: {listed}. Name one after the zip "
                f"file's name, as in {outermost[0]}."
            )
        if outermost:
            return outermost[0]
    return folder


def require_unpacked_size(path: Path, members: list[zipfile.ZipInfo], limit: int) -> None:
    """Refuse an archive from its index. No member is ever read past the size listed there."""
    limits.require_at_most(len(members), limits.ZIPPED_FILES, f"files in {path}")
    if (size := sum(member.file_size for member in members)) > limit:
        raise InputError(
            f"{path} unpacks to {size:,} bytes, and the limit is {limit:,}. Check that it is the "
            "right file, and leave out of it what is not needed."
        )


@cache
def _unpack(archive: Path, *_identity: object) -> "tempfile.TemporaryDirectory[str]":
    """Unpack each version of a file once. The cache keeps the folder until the program ends."""
    scratch = tempfile.TemporaryDirectory(prefix="forecaster-")
    try:
        with zipfile.ZipFile(archive) as zipped:
            members = list(filter(_is_wanted, zipped.infolist()))
            require_unpacked_size(archive, members, limits.REPORT_BYTES)
            (root := Path(scratch.name, archive.name)).mkdir()
            for member in members:
                target = root / _inner_path(archive, member)
                target.parent.mkdir(parents=True, exist_ok=True)
                with zipped.open(member) as source, target.open("xb") as copy:
                    shutil.copyfileobj(source, copy)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{archive} is damaged, has a password, or is packed in an unusual way. Unzip it, and "
            "give the folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot unpack {archive}: {error.strerror}. Unzip it, and give the folder."
        ) from None
    return scratch


def _is_wanted(member: zipfile.ZipInfo) -> bool:
    path = PureWindowsPath(member.filename.lower())
    unused = path.suffix in _NEVER_READ or path.name == "compreport.sso" or "__macosx" in path.parts
    return not (unused or member.filename.endswith(("/", "\\")))


def _inner_path(archive: Path, member: zipfile.ZipInfo) -> PurePosixPath:
    path = PureWindowsPath(member.filename)  # It reads either system's separators.
    if path.anchor or any(part == ".." or ":" in part for part in path.parts):
        raise InputError(
            f"{archive} holds '{member.filename}', which lies outside its own folder. Zip the "
            "model's folder again."
        )
    return PurePosixPath(*path.parts)
