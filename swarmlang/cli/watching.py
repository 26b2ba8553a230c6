"""What the command line does around a solve: it shows progress, and keeps the output files fresh."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from swarmlang.cli.streams import remark
from swarmlang.errors import UsageError
from swarmlang.output.files import found_nothing, save
from swarmlang.output.wording import number
from swarmlang.result import Result
from swarmlang.solving.driver import Progress

_REFRESH_SECONDS = 2.0


class Watcher:
    def __init__(self, outputs: tuple[Path, ...], show: Callable[[str], None]) -> None:
        self._outputs, self._show = outputs, show
        self._saved: object = None
        self._next_save = time.monotonic() + _REFRESH_SECONDS
        self._announced = False

    def __call__(self, progress: Progress) -> None:
        if progress.jit and not self._announced:
            self._announced = True
            remark("compiling search kernels; this happens once, and is outside the time limit")
        figures = f"{progress.seconds:.1f} s   best {number(progress.objective)}   bound {number(progress.bound)}"
        figures += f"   now on objective {progress.level}" if progress.level > 1 else ""
        self._show(f"{progress.seconds:.1f} s   {progress.task}" if progress.task else figures)
        if (
            self._outputs
            and progress.improvements
            and _state(progress) != self._saved
            and time.monotonic() >= self._next_save
        ):
            self._save(progress)

    def _save(self, progress: Progress) -> None:
        started, result = time.monotonic(), progress.result()
        for output in () if found_nothing(result) else self._outputs:
            with suppress(UsageError):  # perhaps open in a spreadsheet for now; the last write will say if it fails
                save(result, output)
        # Writing a large result must not take more than a small share of the run.
        self._next_save = time.monotonic() + max(_REFRESH_SECONDS, 10 * (time.monotonic() - started))
        self._saved = _state(progress)


def _state(progress: Progress) -> object:
    return progress.objective, progress.level, progress.improvements, progress.task


def save_all(result: Result, outputs: tuple[Path, ...]) -> bool:
    """Whether no write failed. One that does costs none of the others."""
    saved = True
    for output in outputs:
        try:
            result.save(output)
        except UsageError as error:
            remark(str(error))
            saved = False
    return saved
