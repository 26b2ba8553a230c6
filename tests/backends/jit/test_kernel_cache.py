"""Whatever is wrong with the cache, a kernel is compiled again: never an error, and never old code."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from swarmlang.base import cache
from swarmlang.syntax import parser

KERNEL = """
from swarmlang.backends.jit import kernel

from .steps import step

@kernel
def answer(x):
    return x + step()
"""
STEPS = """
from swarmlang.backends.jit import helper

from .constants import VALUE

@helper
def step():
    return VALUE
"""
COMPILED, LOADED = "compiled", "loaded"


class Family:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        (folder / "kernel.py").write_text(KERNEL)
        (folder / "steps.py").write_text(STEPS)
        self.set(1)

    def set(self, value):
        (self.folder / "constants.py").write_text(f"VALUE = {value}")

    def run(self, argument=0):
        """Its answer and where the code came from, after importing it as a new process would."""
        for name in [name for name in sys.modules if name.split(".")[0] == self.folder.name]:
            del sys.modules[name]
        answer = importlib.import_module(f"{self.folder.name}.kernel").answer
        return answer(argument), LOADED if answer.stats.cache_hits else COMPILED

    def files(self):
        return sorted(self.folder.parent.rglob("*.nb?"))


@pytest.fixture
def family(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(cache, "log", cache.Log())
    return Family(tmp_path / tmp_path.name)


@pytest.fixture
def refuse_writes(monkeypatch):
    """Permissions would not stop root."""

    def refuse(under, code):
        write = Path.write_bytes

        def failing(path, content):
            if not path.is_relative_to(under):
                return write(path, content)
            if code == errno.ENOSPC:
                write(path, content[: len(content) // 2])
            raise OSError(code, os.strerror(code))

        monkeypatch.setattr(Path, "write_bytes", failing)
        monkeypatch.setattr(os, "access", lambda path, mode: not Path(path).is_relative_to(under))

    return refuse


def in_process(family, before=""):
    script = f"from {family.folder.name}.kernel import answer\n{before}\nprint(answer(0), len(answer.stats.cache_hits))"
    return subprocess.Popen([sys.executable, "-B", "-c", script], cwd=family.folder.parent, stdout=subprocess.PIPE)


def test_it_follows_a_change_in_another_file(family):
    """Otherwise an upgrade in place would go on running the old code."""
    assert [family.run(), family.run()] == [(1, COMPILED), (1, LOADED)]
    family.set(2)
    assert [family.run(), family.run()] == [(2, COMPILED), (2, LOADED)]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[: len(whole) // 2], lambda whole: whole[:-900] + bytes(600) + whole[-300:]],
    ids=["empty", "truncated", "zeroed"],
)
def test_a_damaged_file_is_replaced(family, damage):
    family.run()
    for file in family.files():
        file.write_bytes(damage(file.read_bytes()))
        assert [family.run(), family.run()] == [(1, COMPILED), (1, LOADED)]
    assert family.files()


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_failed_write_is_no_error_and_leaves_no_old_code(family):
    """numba's index fits within this limit, and its data does not."""
    family.run()
    before = family.files()
    family.set(2)
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
    assert in_process(family, full_disk).communicate()[0].split() == [b"2", b"0"]
    assert family.files() == before and not list(family.folder.parent.rglob("*.tmp"))
    assert family.run() == (2, COMPILED)


def test_first_runs_at_once_keep_each_others_variants(family):
    ready = "import pathlib, time; pathlib.Path('ready{}').touch()\n"
    ready += "while len(list(pathlib.Path().glob('ready*'))) < 2: time.sleep(0.001)\n"
    runs = [in_process(family, ready.format(k) + f"answer({first})") for k, first in enumerate((0.5, 1j))]
    assert [run.communicate()[0].split()[0] for run in runs] == [b"1", b"1"]
    assert [family.run(x) for x in (0, 0.5, 1j)] == [(1, LOADED), (1.5, LOADED), (1 + 1j, LOADED)]


def test_a_read_only_installation_is_read_and_what_it_lacks_goes_to_the_users_folder(family, refuse_writes):
    family.run()
    refuse_writes(family.folder, errno.EROFS)
    assert [family.run(), family.run(0.5), family.run(0.5)] == [(1, LOADED), (1.5, COMPILED), (1.5, LOADED)]
    assert [file.is_relative_to(family.folder) for file in family.files()] == [False, True]


def test_a_chosen_folder_replaces_the_others_and_may_be_read_only(family, refuse_writes, monkeypatch):
    family.run()
    chosen = family.folder.parent / "chosen"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(chosen))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(chosen))
    assert [family.run(), family.run(0.5)] == [(1, COMPILED), (1.5, COMPILED)]
    refuse_writes(chosen, errno.EROFS)
    assert family.run(0.5) == (1.5, LOADED)


def test_another_processor_gets_its_own_code(family):
    family.run()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NUMBA_CPU_NAME", "generic")
        assert in_process(family).communicate()[0].split() == [b"1", b"0"]
    assert family.run() == (1, LOADED) and len(family.files()) == 2


def test_the_parsers_tables_are_read_where_nothing_can_be_written(refuse_writes, monkeypatch):
    parser._parser.__wrapped__()
    refuse_writes(Path(Path.cwd().anchor), errno.EROFS)
    monkeypatch.setattr(parser.Lark, "__init__", None)
    assert parser._parser.__wrapped__().parse("dim Item").children[0].meta.end_pos == 8


def test_warm_fails_at_once_where_it_can_keep_nothing(family, refuse_writes, monkeypatch, swarmlang_command):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(family.folder / "chosen"))
    monkeypatch.setattr(cache.Entry, "read", lambda entry: None)
    monkeypatch.setattr(parser, "_parser", parser._parser.__wrapped__)
    refuse_writes(Path(family.folder.anchor), errno.ENOSPC)
    status, out, err = swarmlang_command("warm", "--json")
    assert (status, out) == (2, "") and "cannot keep kernels in" in err and os.strerror(errno.ENOSPC) in err
