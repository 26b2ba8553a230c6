"""Guards against the libraries with which OR-Tools cannot share a process."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from swarmlang.errors import UsageError
from swarmlang.runtime.background import delaying_exit


@contextmanager
def importing() -> Iterator[None]:
    """Goes around each import that loads OR-Tools' native code."""
    try:
        with delaying_exit():
            yield
    except ImportError as error:
        # Both ship a library called libhighs, and the one that is loaded first serves for both.
        if "highspy" in sys.modules and not isinstance(error, ModuleNotFoundError):
            raise UsageError(
                "OR-Tools cannot be loaded, as this program has imported a highspy whose HiGHS clashes with its own",
                help='run pip install "highspy>=1.16", or solve in a process that does not import highspy',
            ) from error
        raise


def safe_workers(wanted: int) -> int:
    """On macOS, CP-SAT 9.15 is reported to hang with several workers once pyarrow is loaded, as pandas does.

    See https://github.com/google/or-tools/issues/5119.
    """
    return 1 if sys.platform == "darwin" and "pyarrow" in sys.modules else wanted
