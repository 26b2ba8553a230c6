"""How every kernel is compiled: cached on disk, without the GIL, and off the solve's clock."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from swarmlang.solving.clock import compilation

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls.

    The cache notices edits only to the kernel's own file: after editing a helper in another, run `make clean`.
    """
    return _cached(function)


def flat_kernel(function: Function) -> Function:
    """A kernel that cannot allocate. Its helpers are inlined and count no references, so they may take big tuples."""
    return _cached(function, _nrt=False, forceinline=True)


def _cached(function: Function, **options: bool) -> Function:
    compile_with = functools.partial(
        numba.njit, function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    try:
        return cast(Function, compile_with(cache=True))
    except RuntimeError:  # no folder is writable, so each process compiles afresh
        return cast(Function, compile_with())


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It gets no Python wrapper, which makes it quicker to compile."""
    return cast(Function, numba.extending.register_jitable(error_model="numpy")(function))


class _PauseClocks(event.Listener):
    def on_start(self, _: event.Event) -> None:
        compilation.begin()

    def on_end(self, _: event.Event) -> None:
        compilation.end()


event.register("numba:compile", _PauseClocks())
