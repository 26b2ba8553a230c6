"""Times a command in a process of its own, as a user would run it."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Finished(NamedTuple):
    seconds: float
    megabytes: float
    status: int
    out: str
    err: str


def python(*arguments: object, memory_cap: int | None = None, **environment: str) -> Finished:
    def cap() -> None:
        if memory_cap:
            resource.setrlimit(resource.RLIMIT_AS, (memory_cap, memory_cap))

    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=out, stderr=err, env=os.environ | environment, preexec_fn=cap)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        return Finished(seconds, usage.ru_maxrss / 1024, process.returncode, out.read(), err.read())
