"""Writes files so that a crash or a kill never leaves half of one."""

from __future__ import annotations

import json
import os
import shutil
import uuid
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmlang.base.warning_log import warn
from swarmlang.errors import UsageError

if TYPE_CHECKING:
    from swarmlang.results.outcome import Outcome

RESULT_SUFFIXES = (".json", ".csv", ".xlsx", ".html")
EXPORT_SUFFIXES = (".mps", ".lp")


def as_json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def as_path(path: object) -> Path:
    if not isinstance(path, str | PathLike) or "\0" in str(path):
        raise UsageError(f"{path!r:.80} is not the name of a file", help="give a string or a pathlib.Path")
    return Path(path)


def save(result: Outcome, path: Path) -> None:
    """Write the result, unless that would replace a plan with nothing."""
    from swarmlang.output.plans import holds_no_solution

    suffix = check_writable(path, RESULT_SUFFIXES, result._inputs)
    if found_nothing(result) and path.exists() and not holds_no_solution(path):
        found = "no solution" if result.solution is None else "only an empty plan"
        warn(f"{path} keeps the plan that it had, as this run found {found}", stacklevel=3)
        return
    match suffix:
        case ".json":
            content = as_json(result.to_dict()).encode()
        case ".html":
            from swarmlang.output.report import to_html

            content = to_html(result).encode()
        case _:
            from swarmlang.output.sheets import to_csv, to_xlsx

            content = (to_csv if suffix == ".csv" else to_xlsx)(result._closest or result)
    write_atomically(path, content)


def found_nothing(result: Outcome) -> bool:
    """Whether there is no plan, or only the empty sets and unassigned items that a search starts from."""
    entries = (entry for unknown in result._model.unknowns for entry in result._entries(unknown))
    return result.status != "optimal" and not result.closest and all(entry[-1] is None for entry in entries)


def check_writable(path: Path, suffixes: tuple[str, ...], inputs: Iterable[Path]) -> str:
    """The path's suffix, once it is known that such a file can be written there."""
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise UsageError(f"cannot tell what to write to {path}", help=f"end its name in {' or '.join(suffixes)}")
    try:
        if any(_is_same_file(path, source) for source in inputs):
            raise UsageError(f"{path} is one of the model's inputs", help="write to another file")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise OSError(0, "it is a folder" if path.is_dir() else "it is not a file that may be changed")
        draft = _draft_for(path)
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from None
    return suffix


def _is_same_file(path: Path, other: Path) -> bool:
    return path.exists() and other.exists() and path.samefile(other)


def write_atomically(path: Path, content: bytes) -> None:
    draft = _draft_for(path)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(os.path.realpath(path))
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def _draft_for(path: Path) -> Path:
    """Beside the file that a link leads to, so that renaming it is atomic and leaves the link alone."""
    return Path(os.path.realpath(path)).with_name(f".swarmlang-{uuid.uuid4().hex[:8]}.tmp")


def _cannot_write(path: Path, error: OSError) -> UsageError:
    if isinstance(error, FileNotFoundError) and not path.parent.exists():
        return UsageError(f"cannot write {path}: the folder {path.parent} does not exist", help="create it first")
    return UsageError(
        f"cannot write {path}: {error.strerror}", help="choose another path, or close the file if it is open"
    )
