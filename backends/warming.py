"""Compiles every kernel, by solving small made-up models.

Each folder with kernels has a module `warm_up`, whose function `warm_up` calls all of them with every type of argument
that they can get. tests/backends/test_warming.py fails where one is left out.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def warm_up_all() -> None:
    for warm_up in warm_ups():
        warm_up()


def warm_ups() -> list[Callable[[], None]]:
    here = Path(__file__).parent
    modules = (".".join(path.relative_to(here).with_suffix("").parts) for path in sorted(here.rglob("warm_up.py")))
    return [import_module(f".{module}", __package__).warm_up for module in modules]
