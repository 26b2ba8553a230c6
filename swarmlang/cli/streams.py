"""The answer goes to standard output; mistakes, warnings and progress go to standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from swarmlang.errors import UsageError
from swarmlang.output.escaping import printable

if TYPE_CHECKING:
    from swarmlang.output.pages import Page


def answer(content: dict[str, Any] | Page) -> None:
    from swarmlang.output.files import as_json
    from swarmlang.output.terminal import show

    try:
        if isinstance(content, dict):
            sys.stdout.write(as_json(content))
        else:
            show(content, sys.stdout)
        sys.stdout.flush()
    except OSError as error:
        _abandon(sys.stdout)
        if not isinstance(error, BrokenPipeError):  # a reader that has seen enough, as `head` does, is no mistake
            raise UsageError(f"cannot write to standard output: {error.strerror}") from None


def remark(message: str) -> None:
    try:
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Gives a function that sets the text beside a spinner. Only a terminal shows it."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console

    with Console(stderr=True, highlight=False).status("starting") as status:
        yield status.update


def _abandon(stream: TextIO) -> None:
    """Or flushing it at exit would fail again, and change the exit status."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
