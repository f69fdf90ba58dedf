"""Kernels, which are the compiled functions that Python calls."""

import contextlib
import shutil
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import errors

from forecaster.jit.cache import cache_folder, cached_in
from forecaster.jit.compiling import OPTIONS, Function, KernelCompiler
from forecaster.jit.references import mark_records


def kernel(function: Function) -> Function:
    """Compile a function that only Python calls. It cannot allocate, so pass it work arrays."""
    if numba.config.DISABLE_JIT:
        return function
    folder = cache_folder(function.__module__)
    compiled = _compile_on_first_call(function, folder)

    @wraps(function)
    def call(*given: Any) -> Any:
        arguments = mark_records(given)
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

    return cast(Function, call)


def _compile_on_first_call(function: Function, folder: Path | None) -> Callable[..., Any]:
    """Return numba's dispatcher for a function, with its machine code kept in ``folder``."""
    with cached_in(folder):
        decorate = numba.njit(cache=folder is not None, pipeline_class=KernelCompiler, **OPTIONS)
        return cast(Function, decorate(function))
