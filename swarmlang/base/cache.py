"""Keeps what is slow to make, such as kernels and the parser's tables, on disk between runs.

An entry is one file, which is replaced atomically and begins with a digest of its content and of the sources that it
was made from. There is no index to fall out of step. So a file that is stale, damaged or half written is only a miss,
a write that fails costs only time, and any number of processes may fill the cache at once.
"""

import hashlib
import os
import sys
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

_DIGEST_BYTES = hashlib.sha256().digest_size


@dataclass
class Log:
    """What this process has done with the cache, by file."""

    read: set[Path] = field(default_factory=set)
    written: set[Path] = field(default_factory=set)
    failed: dict[Path, OSError] = field(default_factory=dict)  # entries that no folder would take


log = Log()


@dataclass(frozen=True)
class Entry:
    package: Path  # the folder of the source that it is made from
    name: str
    sources: str  # any text that changes whenever the entry must be made again
    chosen: str = ""  # the folder that the user chose for numba's cache, if any

    def read(self) -> bytes | None:
        for path in self._paths():
            with suppress(OSError):
                stored = path.read_bytes()
                digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
                if digest == self._digest(content):
                    log.read.add(path)
                    return content
        return None

    def write(self, content: bytes) -> None:
        failures = {}
        for path in self._paths():
            try:
                _replace(path, self._digest(content) + content)
            except OSError as error:
                failures[path] = error
            else:
                log.written.add(path)
                return
        log.failed.update(list(failures.items())[:1])

    def _digest(self, content: bytes) -> bytes:
        return hashlib.sha256(f"{self.name}\0{self.sources}\0".encode() + content).digest()

    def _paths(self) -> list[Path]:
        """Where it may be, best first. Entries are pickles, so a shared temporary folder is never among the places."""
        own = Path("swarmlang", f"{self.package.name}-{hashlib.sha256(os.fsencode(self.package)).hexdigest()[:16]}")
        folders = [self.package / "__pycache__", *(folder / own for folder in user_folders())]
        if self.chosen:
            chosen = Path(self.chosen).absolute() / own
            folders = [chosen] if _can_write(chosen) else [chosen, *folders]
        return [folder / self.name for folder in folders]


def user_folders() -> list[Path]:
    """The system's place for this user's caches, unless the user has no home."""
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    folder = Path(os.environ.get(variable) or os.path.expanduser(usual))
    return [folder] if folder.is_absolute() else []


def _can_write(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex[:16]}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
