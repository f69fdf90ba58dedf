"""Compile kernels with numba and keep the machine code in the user's cache folder.

numba's own cache misses a change in a kernel that another file calls, which would leave
stale arithmetic after an upgrade. So each module's cache is filed under a hash of its
source and of every package module that it imports.
"""

import contextlib
import hashlib
import logging
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from (forecaster[\w.]*) import", re.MULTILINE)
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Reference counts on shared arrays would make threads wait on each other.
    "_nrt": False,
    # Lets sums over ages use vector instructions; NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract"},
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate: pass it its work arrays."""
    compiled = numba.njit(**_OPTIONS)(function)
    root = _cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        default = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__))
        try:
            compiled.enable_caching()
            # A full disk should cost the next run's compile time, and not this run.
            compiled._cache.save_overload = _unless_disk_fails(compiled._cache.save_overload)
        finally:
            numba.config.CACHE_DIR = default
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, which is quicker to build."""
    return cast(Function, numba.extending.register_jitable(**_OPTIONS)(function))


def _unless_disk_fails(save: Callable[..., None]) -> Callable[..., None]:
    def attempt(*arguments: Any) -> None:
        with contextlib.suppress(OSError):
            save(*arguments)

    return attempt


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
    path = Path(__file__).parent.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = (_fingerprint(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + "".join(imported).encode()).hexdigest()[:16]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs, once, why the first run is slow."""

    said = False

    def on_start(self, happening: Any) -> None:
        module = happening.data["dispatcher"].py_func.__module__
        if not self.said and module.startswith("forecaster."):
            self.said = True
            logging.getLogger("forecaster").info("Compiling the engine; later runs skip this.")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
