"""A modelling language for assignment problems.

    model = swarmlang.load("qap.swm", data={"flow": flow, "distance": distance})
    result = model.solve(time_limit=5)

The names in `__all__` are the public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from swarmlang.base.version import version
from swarmlang.errors import DataError, DataWarning, Error, InternalError, ModelError, UsageError

if TYPE_CHECKING:
    from swarmlang.model import Model, load, parse
    from swarmlang.result import Result

__all__ = [
    "DataError",
    "DataWarning",
    "Error",
    "InternalError",
    "Model",
    "ModelError",
    "Result",
    "UsageError",
    "load",
    "parse",
]


def __getattr__(name: str) -> Any:
    # NumPy, SciPy and Lark load on first use, so that `swarmlang --help` is instant.
    if name in __all__:
        return getattr(import_module("swarmlang.model"), name)
    if name == "__version__":
        return version()
    raise AttributeError(f"module 'swarmlang' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
