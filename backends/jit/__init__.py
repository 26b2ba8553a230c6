"""How every kernel is compiled: cached on disk, without the GIL, and off the solve's clock.

A Python function comes in, and a compiled one goes out. Read the decorators below first. The other files here are all
that reaches into numba's internals.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from swarmlang.errors import UsageError
from swarmlang.runtime.clock import compilation

from .caching import KernelCache, config
from .linking import LinkOnly
from .reference import by_reference

__all__ = ["by_reference", "flat_kernel", "helper", "inlined", "kernel", "signed", "unsigned"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index skips the check for negative ones, which would stop a loop from vectorising.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _cached(function)


def flat_kernel(function: Function) -> Function:
    """A kernel that cannot allocate. Its helpers are inlined and count no references, so they may take big tuples."""
    return _cached(function, _nrt=False, forceinline=True)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.extending.register_jitable(pipeline_class=LinkOnly, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper that is pasted into its callers. In a flat kernel, only such a one can return an array."""
    return cast(Function, _dispatcher(function, inline="always"))


def _cached(function: Function, **options: Any) -> Function:
    compiled = _dispatcher(function, nogil=True, **_OPTIONS, **options)
    with suppress(OSError):  # an installation without its source compiles afresh in each process
        compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    if config.DISABLE_JIT:  # kernels use vector types and wrapping arithmetic, which plain Python cannot run
        raise UsageError(
            "the searches cannot run while NUMBA_DISABLE_JIT is set, as they must be compiled",
            help="unset NUMBA_DISABLE_JIT, or choose the backend cpsat or mip, which do not use numba",
        )
    return numba.njit(function, **options)


compilation.listen()

# numba would load the rest of itself at the first call of a kernel, which could use up a bound's short share of time.
with global_compiler_lock:
    cpu_target.target_context.refresh()
