"""The functions that kernels call. Each is plain to Python, and is compiled into its kernels."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any, cast

import numba

from forecaster.jit.compiling import Function, translate


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs uncompiled."""
    return cast(Function, _Callee(function, inline=False))


def inline(function: Function) -> Function:
    """The same as ``inner``, for a function that is worth copying into each of its callers."""
    return cast(Function, _Callee(function, inline=True))


def either(field: str, without: Function, otherwise: Function) -> Function:
    """Return a function that calls ``without`` or ``otherwise``, as its first argument requires.

    It calls ``without`` where that record's ``field`` is None. The choice is made when the calling
    kernel is compiled, so only one of the two is compiled.
    """
    return cast(Function, _Either(field, without, otherwise))


class _Callee:
    """A function, with its translation for each set of argument types that it has been given."""

    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        self.function, self.inline = function, inline
        self.translations: dict[Any, Any] = {}
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def translated(self, argument_types: Any) -> Any:
        if argument_types not in self.translations:
            translation = translate(self.function, argument_types, self.inline)
            self.translations[argument_types] = translation
        return self.translations[argument_types]


class _Either:
    """Two functions, of which a field of the first argument chooses one."""

    def __init__(self, field: str, *choices: Callable[..., Any]) -> None:
        self.field = field
        self.without, self.otherwise = (_Callee(each, inline=True) for each in choices)

    def __call__(self, first: Any, *others: Any) -> Any:
        absent = getattr(first, self.field) is None
        return (self.without if absent else self.otherwise)(first, *others)

    def translated(self, argument_types: Any) -> Any:
        absent = argument_types[0].field(self.field) == numba.types.none
        return (self.without if absent else self.otherwise).translated(argument_types)


class _CalleeType(numba.types.Callable, numba.types.Opaque):  # type: ignore[misc]
    """Tells numba how to call a ``_Callee`` or an ``_Either``."""

    def __init__(self, callee: _Callee | _Either) -> None:
        self.callee = callee
        super().__init__(f"Callee({id(callee)})")

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            raise numba.TypingError("A compiled function takes its arguments by position only.")
        # To numba each constant has a type of its own, which would need its own translation.
        return self.callee.translated(tuple(map(numba.types.unliteral, arguments))).signature

    def get_impl_key(self, signature: Any) -> Any:
        return self.callee.translated(signature.args).fndesc

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True


numba.extending.register_model(_CalleeType)(numba.extending.models.OpaqueModel)
numba.extending.typeof_impl.register(_Callee | _Either, lambda callee, _: _CalleeType(callee))
