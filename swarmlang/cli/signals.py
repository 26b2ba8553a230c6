"""Ctrl-C and SIGTERM stop a run, but must not cost its answer."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_WINDING_DOWN_SECONDS = 3.0


def stop_on_signals() -> None:
    """Each raises KeyboardInterrupt, unless one has just done so: people press twice, and `timeout` signals twice."""
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() > last + _WINDING_DOWN_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    for stop in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(stop) is not signal.SIG_IGN:  # as it is for a shell's background job
            signal.signal(stop, interrupt)


@contextmanager
def undisturbed() -> Iterator[None]:
    """Ignore both while the answer is written."""
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {stop: signal.signal(stop, signal.SIG_IGN) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
