"""The functions and results that ``import forecaster`` offers."""

# numba is imported first, while the call stack is shallow. Deep in a chain of imports, its start-up
# can straddle the end of a block of Python's stack. Each call then maps a new block, which was
# measured to add a fifth of a second to a command.
import forecaster.jit  # noqa: F401
