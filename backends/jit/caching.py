"""Keeps kernels in `swarmlang.base.cache`, in place of numba's own cache.

That one ignores a folder that it cannot write, fails on a damaged file or a full disk, can leave old code under a new
index, and watches only the kernel's own file and not those of its helpers.
"""

import hashlib
import pickle
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any, cast

import llvmlite
import numba
from numba.core import caching, serialize
from numba.core.compiler import CompileResult

from swarmlang.base.cache import Entry

config: Any = numba.config  # its settings are made as it loads, so a type checker cannot see them

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


class KernelCache(caching.NullCache):
    """An entry for each list of argument types and each kind of processor."""

    def __init__(self, kernel: Any) -> None:
        self._function, self._options = kernel.py_func, sorted(kernel.targetoptions.items())
        self._module = Path(self._function.__code__.co_filename).absolute()
        # Read now, since by the first call the files may no longer be the ones that were imported.
        self._sources = fingerprint(self._module)

    def load_overload(self, arguments: Any, context: Any) -> Any:
        context.refresh()
        if (content := self._entry(arguments, context.codegen()).read()) is None:
            return None
        try:
            return CompileResult._rebuild(context, *pickle.loads(content))
        except Exception:  # it names a class that has since moved, say
            return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            self._entry(arguments, compiled.codegen).write(serialize.dumps(compiled._reduce()))

    def _entry(self, arguments: Any, codegen: Any) -> Entry:
        function = self._function
        captured = [serialize.dumps(cell.cell_contents) for cell in function.__closure__ or ()]
        build = codegen.magic_tuple(), sys.implementation.cache_tag, self._options, config.OPT, config.BOUNDSCHECK
        variant = function.__module__, function.__qualname__, captured, list(map(_described, arguments)), build
        name = f"{self._module.stem}.{function.__name__}-{hashlib.sha256(repr(variant).encode()).hexdigest()[:16]}.nbc"
        sources = f"{numba.__version__} {llvmlite.__version__} {self._sources}"
        return Entry(self._module.parent, name, sources, config.CACHE_DIR)


def _described(kind: Any) -> Any:
    """A type's name leaves out a named tuple's fields, whose order is built into the code."""
    if isinstance(kind, numba.types.BaseTuple):
        return kind.name, getattr(kind, "fields", ()), list(map(_described, cast(Any, kind)))
    return kind.name


def fingerprint(module: Path) -> str:
    """Of a module's source, and that of all it reaches by relative imports."""
    reached, digest = [module], hashlib.sha256()
    for file in reached:
        digest.update(source := file.read_bytes())
        reached += [path for path in _imports(file, source) if path not in reached]
    return digest.hexdigest()


@cache
def _imports(module: Path, source: bytes) -> list[Path]:
    found = []
    for dots, dotted, names in _RELATIVE_IMPORT.findall(source.decode()):
        origin = module.parents[len(dots) - 1].joinpath(*dotted.split("."))
        if origin.is_dir():
            found += [origin / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names))]
        else:
            found.append(origin.with_suffix(".py"))
    return [path for path in found if path.is_file()]
