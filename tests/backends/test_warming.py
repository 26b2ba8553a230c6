"""After `swarmlang warm` nothing is compiled. The kernels go to the usual cache, so the suite compiles each once."""

import json
import subprocess
import sys
from pathlib import Path

import pytest


def printed(*arguments):
    done = subprocess.run([sys.executable, "-m", *arguments], cwd=Path(__file__).parents[2], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def warmed():
    return printed("swarmlang", "warm", "--json")


@pytest.fixture(scope="module")
def probe(warmed):
    return printed("tests.backends.warm_probe")


def test_warm_says_what_it_keeps_and_where(warmed):
    assert warmed["format"] == 1 and warmed["compiled"] + warmed["reused"] > 40
    assert all(any(Path(folder).iterdir()) for folder in warmed["folders"])


def test_another_process_finds_every_kernel_in_the_cache(probe):
    assert probe["compiling"] == 0


def test_warm_reaches_every_kernel(probe):
    assert probe["unreached"] == [], "call these from the `warm_up` module of their folder"


def test_no_model_needs_other_argument_types(probe):
    assert probe["unwarmed"] == [], "fix each argument's type where it is made, or add the variant to `warm_up`"
