"""Compile the numerical kernels with numba, and keep the machine code between runs.

Python calls a ``kernel``, and a kernel calls ``inner`` and ``inline`` functions.

This is the only package that imports numba. tests/test_jit.py fails if a new release of numba
changes anything that is relied on here.
"""

from forecaster.jit.callees import either, inline, inner
from forecaster.jit.kernels import kernel
from forecaster.jit.references import by_reference

__all__ = ["by_reference", "either", "inline", "inner", "kernel"]
