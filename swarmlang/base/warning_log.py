"""Warnings go two ways: to Python's `warnings`, and to a log that the result keeps whatever Python's filters are."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from swarmlang.errors import DataWarning

_log: ContextVar[dict[str, None]] = ContextVar("warnings")


def warn(message: str, stacklevel: int = 1) -> None:
    """Say what is probably a mistake, once. The message starts with the place, and ends with the fix."""
    log = _log.get({})
    if message not in log:
        log[message] = None
        warnings.warn(DataWarning(message), stacklevel=stacklevel + 1)  # noqa: TID251


def logged() -> list[str]:
    return list(_log.get({}))


@contextmanager
def logging_warnings(earlier: Iterable[str] = ()) -> Iterator[None]:
    """Within this, `logged` gives the `earlier` warnings and then those of this thread."""
    token = _log.set(dict.fromkeys(earlier))
    try:
        yield
    finally:
        _log.reset(token)
