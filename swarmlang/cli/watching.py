"""What the command line does while a solve runs: it shows progress, and keeps the output files fresh."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from swarmlang.errors import UsageError
from swarmlang.output.wording import number
from swarmlang.solving.driver import Progress

_REFRESH_SECONDS = 2.0


class Watcher:
    def __init__(self, outputs: tuple[Path, ...]) -> None:
        self._outputs = outputs
        self._saved: object = None
        self._next_save = time.monotonic() + _REFRESH_SECONDS
        self._announced = False
        self._status: Any = None

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            from rich.console import Console

            self._status = Console(stderr=True, highlight=False).status("starting")
            self._status.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._status:
            self._status.stop()

    def __call__(self, progress: Progress) -> None:
        if progress.jit and not self._announced:
            self._announced = True
            print("compiling search kernels; this happens once, and is outside the time limit", file=sys.stderr)
        if self._status:
            self._status.update(
                f"{progress.seconds:.1f} s   best {number(progress.objective)}   bound {number(progress.bound)}"
            )
        if self._outputs and progress.objective != self._saved and time.monotonic() >= self._next_save:
            self._save(progress)

    def _save(self, progress: Progress) -> None:
        started, result = time.monotonic(), progress.result()
        for output in self._outputs:
            with suppress(UsageError):  # perhaps open in a spreadsheet for now; the last write will say if it fails
                result.save(output)
        # Writing a large result must not take more than a small share of the run.
        self._next_save = time.monotonic() + max(_REFRESH_SECONDS, 10 * (time.monotonic() - started))
        self._saved = progress.objective


@contextmanager
def undisturbed() -> Iterator[None]:
    """Hold off a second Ctrl-C while the answer is written."""
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {stop: signal.signal(stop, signal.SIG_IGN) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
