"""Compile the numerical kernels with numba, and keep the machine code between runs.

numba's own cache does not notice a change in a function that a kernel calls from another file,
which would leave stale arithmetic after an upgrade. So each module's machine code is filed under
a hash of its source and of every module of the package that it imports.

This is the only module that imports numba. tests/test_jit.py fails if a new release of numba
changes anything that is relied on here.
"""

import contextlib
import hashlib
import logging
import os
import re
import shutil
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import errors, event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from (forecaster[\w.]*) import", re.MULTILINE)
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # The one private option, which has no public equivalent: it turns off reference counting.
    # Counting references to the arrays that threads share makes them wait on each other.
    "_nrt": False,
    # Lets sums over ages use vector instructions. NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract"},
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate, so pass it its work arrays."""
    if numba.config.DISABLE_JIT:
        return function
    root = _cache_root()
    folder = root and root / _fingerprint(function.__module__)
    compiled = _compile_on_first_call(function, folder)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except (errors.NumbaError, MemoryError):
            raise
        except Exception:
            # Kernels raise nothing themselves, so the cache is damaged or could not be written.
            if folder is None:
                raise
            shutil.rmtree(folder, ignore_errors=True)
        with contextlib.suppress(OSError):
            return compiled(*arguments)
        # The disk is full. numba keeps the code that it could not save, so this call finds it.
        return compiled(*arguments)

    # When another kernel calls this one, numba compiles the plain function into the caller.
    numba.extending.overload(call, jit_options=_OPTIONS, strict=False)(lambda *_: function)
    return cast(Function, call)


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs uncompiled."""
    return cast(Function, numba.extending.register_jitable(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """The same as ``inner``, but copied into each caller: faster to run, slower to compile."""
    compile_with = numba.extending.register_jitable(forceinline=True, **_OPTIONS)
    return cast(Function, compile_with(function))


def merged(function: Function) -> Function:
    """Merge a function into the one kernel that calls it, before either is compiled.

    numba optimises a function again for every function above it, so named steps above a large
    function would multiply the time that the first run takes.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _compile_on_first_call(function: Function, folder: Path | None) -> Callable[..., Any]:
    """Return numba's dispatcher for a function, with its machine code kept in ``folder``."""
    default, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = default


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
    path = Path(__file__).parent.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = (_fingerprint(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + "".join(imported).encode()).hexdigest()[:16]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Tells the user, once, why the first run is slow."""

    said = False

    def on_start(self, happening: Any) -> None:
        module = happening.data["dispatcher"].py_func.__module__
        if not self.said and module.startswith("forecaster."):
            self.said = True
            logging.getLogger("forecaster").info("Compiling the engine; later runs skip this.")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
