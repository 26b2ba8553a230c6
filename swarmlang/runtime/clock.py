"""A stopwatch that stands still while a backend's kernels compile, since that is done once and is outside the limit.

numba announces every compilation in the process. One is a backend's if the function is in a package that provides a
backend, or if the thread is working for one. The user's own functions, on other threads, are none of our business.
"""

import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from swarmlang.runtime.entry_points import packages


class _Compilation:
    """The time that this process has spent compiling kernels."""

    def __init__(self) -> None:
        self._lock = threading.Condition()
        self._depth = 0
        self._since = 0.0
        self._finished = 0.0
        self._listening = False
        self._thread = threading.local()

    @contextmanager
    def for_backend(self) -> Iterator[None]:
        """Whatever this thread compiles meanwhile is a backend's kernel."""
        before, self._thread.for_backend = getattr(self._thread, "for_backend", False), True
        try:
            yield
        finally:
            self._thread.for_backend = before

    def listen(self) -> None:
        """Start to follow numba's compilations, if some other code has imported it: that takes too long to do here."""
        events = sys.modules.get("numba.core.event")
        with self._lock:
            if not self._listening and hasattr(events, "register"):  # another thread may be halfway through the import
                self._listening = True
                _follow(events, self._is_backends)

    def _is_backends(self, function: Callable[..., Any]) -> bool:
        return getattr(self._thread, "for_backend", False) or str(function.__module__).split(".")[0] in packages()

    def begin(self) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def end(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._finished += time.perf_counter() - self._since
                self._lock.notify_all()

    def wait(self) -> None:
        """Until no kernel is being compiled. The compiler needs the GIL, so other Python work would slow it."""
        with self._lock:
            self._lock.wait_for(lambda: not self._depth)

    @property
    def seconds(self) -> float:
        self.listen()  # a plug-in may import numba at any time, and a running solve reads its clock all the time
        with self._lock:
            return self._finished + (time.perf_counter() - self._since if self._depth else 0.0)


compilation = _Compilation()


def _follow(events: Any, is_backends: Callable[[Callable[..., Any]], bool]) -> None:
    class Pause(events.Listener):
        """Stops the clocks, and the garbage collector, whose passes over numba's many objects would find little."""

        def __init__(self) -> None:
            self._open: list[ExitStack] = []  # compilations nest, on one thread at a time

        def on_start(self, event: Any) -> None:
            self._open.append(undo := ExitStack())
            if is_backends(event.data["dispatcher"].py_func):
                compilation.begin()
                undo.callback(compilation.end)
                if gc.isenabled():
                    gc.disable()
                    undo.callback(gc.enable)

        def on_end(self, event: Any) -> None:
            if self._open:  # else it began before anyone listened
                self._open.pop().close()

    events.register("numba:compile", Pause())


class Clock:
    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._compiled_before = compilation.seconds

    @property
    def jit(self) -> float:
        return compilation.seconds - self._compiled_before

    @property
    def elapsed(self) -> float:
        return max(0.0, time.perf_counter() - self._started - self.jit)
