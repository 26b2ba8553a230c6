"""Where a minimum-cost flow is solved.

OR-Tools' solver holds the GIL and cannot be interrupted, so while it ran, nothing could keep the clock or take Ctrl-C.
A large network therefore goes to a child process, which is killed if the run stops.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from swarmlang.base.arrays import Ints
from swarmlang.runtime.run import Run

from ..common import or_tools

SMALL = 100_000  # choices; the hardest flows and assignments of this size take a few tenths of a second

Answer = tuple[bool, Ints | None]


@contextmanager
def flow_solver(arcs: int, run: Run) -> Iterator[Callable[..., Answer]]:
    """`min_cost.solve`, for one call. A child starts at once, so that it loads while the network is being built."""
    if arcs <= SMALL or not (child := _start_child()):
        yield _solve_here
        return
    with child:
        try:
            yield partial(_solve_in, child, run)
        finally:
            child.kill()


def _solve_here(*network: Ints) -> Answer:
    with or_tools.importing():
        from .min_cost import solve

    return solve(*network)


def _solve_in(child: subprocess.Popen[bytes], run: Run, *network: Ints) -> Answer:
    with run.on_stop(child.kill):
        answer, _ = child.communicate(pickle.dumps(network))
    return pickle.loads(answer) if child.returncode == 0 and answer else (False, None)


def _start_child() -> subprocess.Popen[bytes] | None:
    """None where Python is embedded in another program, which would be started instead, or may start no process."""
    if Path(sys.executable or "").name.lower().startswith("python"):
        with suppress(OSError):
            return subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("min_cost.py")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            )
    return None
