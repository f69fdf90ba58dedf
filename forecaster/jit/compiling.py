"""Set how numba compiles the kernels, so that the first run does not wait long.

Left to itself, numba makes finished machine code for every function, and then optimises that
function again inside each of its callers, and their callers. Here a function that a kernel calls is
only translated. The kernel is then optimised once, together with all that it calls, which halves
the time to compile and gives code that is as quick.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import binding
from numba.core import codegen, compiler, event, registry

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # The one private option, which has no public equivalent: it turns off reference counting.
    # Counting references to the arrays that threads share makes them wait on each other.
    "_nrt": False,
    # Lets sums over ages use vector instructions. NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract"},
}
_NEEDLESS_PASSES = {
    "dead_branch_prune",
    "find_literally",
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "literal_unroll",
    "LiteralPropagation",
    "make_function_op_code_to_jit_function",
    "nopython_rewrites",
    "rewrite_semantic_constants",
    "with_lifting",
}
"""numba's passes for what no kernel has: nested functions, ``with`` and arithmetic on arrays."""
_SHORT_LOOPS = {"force-vector-interleave": (1, 0), "unroll-max-count": (1, 2**32 - 1)}
"""Two of LLVM's options, each with the kernels' value and then its usual one.

LLVM unrolls a loop as if it ran thousands of times, but the kernels' loops run over some tens of
ages. Without unrolling, they run a tenth faster and compile in three quarters of the time.
"""


def translate(function: Callable[..., Any], argument_types: Any, inline: bool) -> Any:
    """Translate a function for kernels to call, and return numba's record of the result."""
    target = registry.cpu_target
    options = OPTIONS | {"nopython": True, "no_cpython_wrapper": True, "forceinline": inline}
    flags = target.options.parse_as_flags(compiler.Flags(), options)
    flags.no_compile = True
    typing, context = target.typing_context, target.target_context
    result = compiler.compile_extra(
        typing, context, function, argument_types, None, flags, {}, pipeline_class=KernelCompiler
    )
    context.insert_user_function(result.fndesc, result.fndesc, [result.library])
    return result


class KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """numba's usual compiler, with fewer passes and with its output sent to a ``_Library``."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [p for p in pipeline.passes if p[0].name() not in _NEEDLESS_PASSES]
        return [pipeline]


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One function's LLVM code. Only a kernel's is finalised, and it then takes in its callees'."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.callees: dict[Any, None] = {}
        """The libraries of all that the function calls, directly or not, in order and once each."""

    def add_linking_library(self, library: Any) -> None:
        self.callees[library] = None
        if isinstance(library, _Library):
            self.callees |= library.callees

    def finalize(self) -> None:
        names = []
        for library in self.callees:
            if isinstance(library, _Library):
                functions = list(library.get_defined_functions())
                names += [f.name for f in functions if f.linkage == binding.Linkage.external]
                next(self.get_defined_functions()).module.link_in(functions[0].module, True)
            else:
                super().add_linking_library(library)
        for name in names:
            # Other kernels may hold the same function, and LLVM may drop it once it is inlined.
            self.get_function(name).linkage = "linkonce_odr"
        super().finalize()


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
