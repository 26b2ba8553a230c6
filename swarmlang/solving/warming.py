"""`swarmlang warm`: fills the cache now, so that no later run waits for a kernel."""

import time
from typing import Any

from swarmlang.base import cache
from swarmlang.base.warning_log import warn
from swarmlang.errors import Error, InternalError, Source, UsageError
from swarmlang.runtime import registry
from swarmlang.syntax import parser

_ADVICE = "run this as the owner of the installation, or set NUMBA_CACHE_DIR to a folder with room, now and later"


def warm() -> dict[str, Any]:
    """The command's JSON fields."""
    started, log = time.perf_counter(), cache.log
    parser.parse(Source("<warm>", "dim Item"))
    _require_saved()  # now, rather than after minutes of compiling
    for name, backend in registry.backends().items():
        try:
            backend.compile_kernels()
        except (Error, MemoryError):
            raise
        except Exception as error:
            raise InternalError(f"{name} failed to compile its kernels: {error!r}", help="please report it") from error
    _require_saved()
    folders = sorted({path.parent for path in log.read | log.written})
    if any(folder.is_relative_to(private) for folder in folders for private in cache.user_folders()):
        message = f"the kernels are in {cache.user_folders()[0]}, where other users will not find them; to share them, "
        warn(message + _ADVICE, stacklevel=2)
    return {
        "compiled": len(log.written),
        "reused": len(log.read - log.written),
        "folders": list(map(str, folders)),
        "seconds": time.perf_counter() - started,
    }


def _require_saved() -> None:
    for path, error in cache.log.failed.items():
        raise UsageError(f"cannot keep kernels in {path.parent}: {error.strerror}", help=_ADVICE)
