"""Keeps a cached kernel from outliving a change to its helpers. numba itself watches only the kernel's own file."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def watch_imports(kernel: Any) -> None:
    with suppress(AttributeError, OSError):  # a numba with other internals, or an install without its source
        # The version is compared before the index is unpickled, which fails if it names a class that has since moved.
        kernel._cache._cache_file._version += _fingerprint(Path(kernel.py_func.__code__.co_filename))


@cache
def _fingerprint(module: Path) -> str:
    """Of a module's source, and that of all it reaches by relative imports."""
    reached = [module]
    for source in reached:
        reached += [path for path in _imports(source) if path not in reached]
    return hashlib.sha256(b"".join(path.read_bytes() for path in reached)).hexdigest()


@cache
def _imports(module: Path) -> list[Path]:
    found = []
    for dots, dotted, names in _RELATIVE_IMPORT.findall(module.read_text("utf-8")):
        origin = module.parents[len(dots) - 1].joinpath(*dotted.split("."))
        if origin.is_dir():
            found += [origin / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names))]
        else:
            found.append(origin.with_suffix(".py"))
    return [path for path in found if path.is_file()]
