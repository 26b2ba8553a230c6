"""Threads that a solve may leave behind, and what becomes of them when Python exits.

A solve ends on time even if its solver does not, so its thread is a daemon. Python kills such a thread when it next
asks for the GIL, and inside OR-Tools' C++ that aborts the process. So the exit first stops every run, and waits.
"""

import atexit
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from swarmlang.runtime.run import Run

_PATIENCE = 2.0  # for a thread that is safe to kill; a plug-in's may never end

_running: dict[threading.Thread, Run] = {}
_fragile: set[object] = set()


def start(work: Callable[[], object], run: Run) -> None:
    """Do this on a thread of its own. The work should end soon after `run` stops."""

    def tracked() -> None:
        try:
            work()
        finally:
            del _running[thread]

    thread = threading.Thread(target=tracked, daemon=True)
    _running[thread] = run
    thread.start()


@contextmanager
def delaying_exit() -> Iterator[None]:
    """For native code that must not be killed halfway. Python's exit waits for it, however long it takes."""
    _fragile.add(token := object())
    try:
        yield
    finally:
        _fragile.discard(token)


@atexit.register
def _wind_down() -> None:
    running, deadline = _running.copy(), time.monotonic() + _PATIENCE
    for run in running.values():
        run.stop()
    for thread in running:
        while thread.is_alive() and time.monotonic() < deadline:
            thread.join(0.05)
            if _fragile:
                deadline = time.monotonic() + _PATIENCE
