import json
from typing import NamedTuple

import pytest

from swarmlang.cli.commands import run


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def swarmlang_command(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, after writing the given files there."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, files=()):
        for name, content in dict(files).items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call
