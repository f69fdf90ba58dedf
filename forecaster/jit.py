"""Compile the numerical kernels with numba, and keep the machine code between runs.

numba's own cache does not notice a change in a function that a kernel calls from another file,
which would leave stale arithmetic after an upgrade. So each module's machine code is filed under a
hash of its source and of the package's modules that it imports. Every copy of the same source, such
as a checkout and the wheel built from it, therefore shares one compilation.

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
from functools import cache, update_wrapper, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding, ir
from numba.core import caching, cgutils, errors, event
from numba.core.typing.templates import AttributeTemplate
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
Record = TypeVar("Record")

_IMPORT = re.compile(rb"^from (forecaster[\w.]*) import (\w*)", re.MULTILINE)
_NEVER_IN_KERNELS = {"forecaster.errors", "forecaster.limits"}
"""Kernels refuse no input, so a change to these modules need not compile them again."""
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
_INLINE = {"forceinline": True}
_SHORT_LOOPS = {"force-vector-interleave": (1, 0), "unroll-max-count": (1, 2**32 - 1)}
"""Two of LLVM's options, each with the kernels' value and then its usual one.

LLVM unrolls a loop as if it ran thousands of times, but the kernels' loops run over some tens of
ages. Without unrolling, they run a tenth faster and compile in three quarters of the time.
"""


def kernel(function: Function) -> Function:
    """Compile a function that only Python calls. It cannot allocate, so pass it work arrays."""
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

    return cast(Function, call)


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs uncompiled."""
    return cast(Function, _Inner(function))


def inline(function: Function) -> Function:
    """The same as ``inner``, for a short loop that is worth copying into each of its callers."""
    return cast(Function, _Inner(function, forceinline=True))


class _Inner:
    """A function that is plain to Python, and that numba sees as its compiled twin."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self.function = function
        self.compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


numba.extending.typeof_impl.register(_Inner)(lambda inner, _: numba.typeof(inner.compiled))


def either(field: str, without: Function, otherwise: Function) -> Function:
    """Return a function that calls ``without`` or ``otherwise``, as its first argument requires.

    It calls ``without`` where that argument's ``field`` is None. The choice is made when the
    calling kernel is compiled, so only one of the two is compiled. Pass the argument
    ``by_reference``.
    """

    def call(first: Any, *others: Any) -> Any:
        return (without if getattr(first, field) is None else otherwise)(first, *others)

    def choose(first: Any, *_: Any) -> Function:
        return without if first.field(field) == numba.types.none else otherwise

    numba.extending.overload(call, jit_options=_OPTIONS | _INLINE, strict=False)(choose)
    return cast(Function, call)


def merged(function: Function) -> Function:
    """Paste a function into the one kernel that calls it, before either is compiled.

    numba optimises a function again inside each of its callers, and their callers. Without this,
    splitting a kernel into named steps would multiply the time that it takes to compile.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def by_reference(record: Record) -> Record:
    """In a kernel, return a named tuple as a reference, which is read in just the same way.

    numba copies a tuple field by field into every function that it is passed to. For the engine's
    records of many arrays, that took most of the time to compile and much of the time to run.
    Call this only on a kernel's own arguments, outside any loop.
    """
    return record


def by_loop_reference(record: Record) -> Record:
    """The same as ``by_reference``, for a named tuple that is made afresh in each pass of a loop.

    The reference lasts only until the next pass, which writes its own tuple in the same place.
    """
    return record


class _RecordAddress(numba.types.Type):  # type: ignore[misc]
    """numba's type for the address of a named tuple. A tuple within it is a reference too."""

    def __init__(self, record: Any, constant: bool) -> None:
        self.record, self.constant = record, constant
        super().__init__(f"Reference({record}, {constant})")

    def field(self, name: str) -> Any:
        kind = self.record[self.record.fields.index(name)]
        is_record = isinstance(kind, numba.types.BaseNamedTuple)
        return _RecordAddress(kind, self.constant) if is_record else kind


@numba.extending.register_model(_RecordAddress)
class _RecordAddressModel(numba.extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _RecordAddress) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@numba.extending.infer_getattr
class _RecordAddressFields(AttributeTemplate):  # type: ignore[misc]
    key = _RecordAddress

    def generic_resolve(self, kind: _RecordAddress, name: str) -> Any:
        return kind.field(name)


@numba.extending.lower_getattr_generic(_RecordAddress)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: _RecordAddress, address: Any, name: str) -> Any:
    index = kind.record.fields.index(name)
    field = cgutils.gep_inbounds(builder, address, 0, index)
    if isinstance(kind.record[index], numba.types.BaseNamedTuple):
        return field
    value = builder.load(field)
    if kind.constant:
        # A loop need not read an array's address again after each store.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


numba.extending.type_callable(by_reference)(lambda _: lambda record: _RecordAddress(record, True))
numba.extending.type_callable(by_loop_reference)(
    lambda _: lambda record: _RecordAddress(record, False)
)


@numba.extending.lower_builtin(by_loop_reference, numba.types.BaseNamedTuple)  # type: ignore[untyped-decorator]
@numba.extending.lower_builtin(by_reference, numba.types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _store_record(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = cgutils.alloca_once_value(builder, arguments[0])
    # An empty instruction that hands the address on keeps every read after the store above.
    unchanged = ir.FunctionType(address.type, [address.type])
    return builder.asm(unchanged, "", "=r,0,~{memory}", [address], side_effect=True)


def _compile_on_first_call(function: Function, folder: Path | None) -> Callable[..., Any]:
    """Return numba's dispatcher for a function, with its machine code kept in ``folder``."""
    config = numba.config
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}._CacheLocator"
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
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
    path = Path(__file__).parent.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    # The first name that is imported may itself be a module.
    names = (name for pair in _IMPORT.findall(source) for name in (pair[0], b".".join(pair)))
    imported = (_fingerprint(n) for n in map(bytes.decode, names) if n not in _NEVER_IN_KERNELS)
    return hashlib.sha256(source + "".join(imported).encode()).hexdigest()[:16]


class _WhileCompiling(event.Listener):  # type: ignore[misc]
    """Sets ``_SHORT_LOOPS`` while a kernel compiles, and says once why the first run is slow."""

    said = False
    depth = 0
    """How many functions are being compiled, from a kernel down to the innermost that it calls."""

    def on_start(self, happening: Any) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if self.depth:
            self.depth += 1
        elif module.startswith("forecaster."):
            self.depth = 1
            for name, (ours, _) in _SHORT_LOOPS.items():
                binding.set_option("", f"-{name}={ours}")
            if not self.said:
                self.said = True
                logging.getLogger("forecaster").info("Compiling the engine; later runs skip this.")

    def on_end(self, happening: Any) -> None:
        if self.depth == 1:
            for name, (_, usual) in _SHORT_LOOPS.items():
                binding.set_option("", f"-{name}={usual}")
        self.depth = max(self.depth - 1, 0)


event.register("numba:compile", _WhileCompiling())
