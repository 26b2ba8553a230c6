"""How every kernel is compiled: cached on disk, without the GIL, and off the solve's clock."""

import functools
import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from swarmlang.solving.clock import compilation

from .caching import watch_imports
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
    return cast(Function, numba.njit(function, inline="always"))


def _cached(function: Function, **options: Any) -> Function:
    compile_with = functools.partial(numba.njit, function, nogil=True, **_OPTIONS, **options)
    try:
        compiled = compile_with(cache=True)
    except RuntimeError:  # no folder is writable, so each process compiles afresh
        return cast(Function, compile_with())
    watch_imports(compiled)
    return cast(Function, compiled)


class _WhileCompiling(event.Listener):
    """Stops the clocks, and the garbage collector, whose passes over numba's many objects would find little."""

    def __init__(self) -> None:
        self._was_collecting: list[bool] = []  # compilations nest, on one thread at a time

    def on_start(self, _: event.Event) -> None:
        compilation.begin()
        self._was_collecting.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: event.Event) -> None:
        if self._was_collecting.pop():
            gc.enable()
        compilation.end()


event.register("numba:compile", _WhileCompiling())

# numba would load the rest of itself at the first call of a kernel, which could use up a bound's short share of time.
with global_compiler_lock:
    cpu_target.target_context.refresh()
