"""The `swarmlang` command. Arguments come in, and an answer and an exit status go out. Read `commands` first."""

import gc
import io
import os
import sys
import threading
from contextlib import suppress

from swarmlang.cli.commands import INTERRUPTED, run
from swarmlang.cli.signals import stop_on_signals


def main() -> None:
    stop_on_signals()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads would spin on the search's cores
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # closed by whoever started the command
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):  # a label that the terminal cannot show must not lose the answer
            stream.reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
    if threading.active_count() == 1:
        gc.freeze()  # or the exit spends half a second collecting what numba and OR-Tools loaded
        sys.exit(status)
    # A solver that did not stop in time is still running, and an ordinary exit would wait for it.
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status)
