"""The installed backends, as the entry-point group `swarmlang.backends` names them."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

GENERAL = ("auto", "search", "cpsat", "mip")


@cache
def installed() -> dict[str, EntryPoint]:
    found = {point.name: point for point in entry_points(group="swarmlang.backends")}
    return {name: found[name] for name in (*GENERAL, *sorted(found)) if name in found}


def packages() -> set[str]:
    """The top-level packages that provide backends."""
    return {point.module.split(".")[0] for point in installed().values()}
