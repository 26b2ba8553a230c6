"""A stopwatch that stands still while numba compiles, since the one-time JIT is outside the time limit."""

import threading
import time


class _Compilation:
    """The time that this process has spent compiling kernels."""

    def __init__(self) -> None:
        self._lock = threading.Condition()
        self._depth = 0
        self._since = 0.0
        self._finished = 0.0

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
        with self._lock:
            return self._finished + (time.perf_counter() - self._since if self._depth else 0.0)


compilation = _Compilation()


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
