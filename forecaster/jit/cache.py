"""Choose where a kernel's machine code is kept between runs.

numba's own cache does not notice a change in a function that a kernel calls from another file,
which would leave stale arithmetic after an upgrade. So each module's machine code is filed under a
hash of its source and of the package's modules that it imports. Every copy of the same source, such
as a checkout and the wheel built from it, therefore shares one compilation.
"""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numba
from numba.core import caching
from platformdirs import user_cache_path

_IMPORT = re.compile(rb"^from (forecaster[\w.]*) import (\w*)", re.MULTILINE)
_NEVER_IN_KERNELS = {"forecaster", "forecaster.errors", "forecaster.limits"}
"""Kernels use nothing that these define, so a change to them need not compile anything again."""


def cache_folder(module: str) -> Path | None:
    """Return the folder for a module's kernels, or None if there is nowhere to write."""
    root = _cache_root()
    return root and root / _fingerprint(module)


@contextmanager
def cached_in(folder: Path | None) -> Iterator[None]:
    """Send the machine code of the functions that are decorated meanwhile to a folder."""
    config = numba.config
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}._CacheLocator"
    try:
        yield
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual


class _CacheLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Ignores where the source is and when it was saved, since the folder's name has its hash."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return f"numba-{numba.__version__}"

    def get_source_stamp(self) -> int:
        return 0


@cache
def _cache_root() -> Path | None:
    """Return a writable cache folder, or None to compile on every run."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("forecaster", False))
    try:
        root.mkdir(parents=True, exist_ok=True)
        # Not tempfile, which on Windows retries for ever in a folder that denies writing.
        (root / "writable").write_bytes(b"")
    except OSError:
        return None
    return root


@cache
def _fingerprint(module: str) -> str:
    """Return a hash of a module's source and of the package modules that it imports."""
    place = Path(__file__).parents[2].joinpath(*module.split("."))
    path = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    # The first name that is imported may itself be a module.
    names = (name for pair in _IMPORT.findall(source) for name in (pair[0], b".".join(pair)))
    imported = (_fingerprint(n) for n in map(bytes.decode, names) if n not in _NEVER_IN_KERNELS)
    return hashlib.sha256(source + "".join(imported).encode()).hexdigest()[:16]
