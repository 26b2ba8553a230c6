"""The example backend of the docs, installed as a separate package and used through the command line."""

import itertools
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from swarmlang import plugin

DOCS = Path(__file__).parents[1] / "docs"
COST = np.random.default_rng(0).integers(1, 100, (4, 6))
MODEL = f"""
dim Worker, Job
param cost[Worker, Job] = {COST.tolist()}
var job: injection Worker -> Job
maximize sum(cost[w, job[w]] for w in Worker)
"""


@pytest.fixture(scope="module")
def swarmlang(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    source = shutil.copytree(DOCS / "example-backend", folder / "source")  # building litters its folder
    offline = ["--no-index", "--no-build-isolation", "--no-deps", "--no-cache-dir", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "--target", folder / "site", source], check=True)
    (folder / "free.swm").write_text(MODEL)
    (folder / "pinned.swm").write_text(f"{MODEL}require job[1] == 2")

    def command(line):
        environment = os.environ | {"PYTHONPATH": str(folder / "site")}
        arguments = [sys.executable, "-m", "swarmlang", *line.split()]
        return subprocess.run(arguments, cwd=folder, env=environment, capture_output=True, text=True)

    return command


def test_it_solves_with_its_own_setting(swarmlang):
    done = swarmlang("solve free.swm --backend climb --set patience=50 --iterations 2000 --threads 2 --json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    optimum = max(COST[range(4), jobs].sum() for jobs in itertools.permutations(range(6), 4))
    assert (result["backend"], result["objective"], result["iterations"]) == ("climb", optimum, 2000)


def test_it_is_listed_with_the_others(swarmlang):
    listed = {backend["name"]: backend for backend in json.loads(swarmlang("backends --json").stdout)["backends"]}
    assert "auto" in listed and listed["climb"]["settings"]["patience"]["default"] == 200


def test_its_refusal_reaches_the_user(swarmlang):
    done = swarmlang("solve pinned.swm --backend climb")
    assert done.returncode == 2 and "climb cannot take this model: it takes no rules" in done.stderr


def test_the_example_and_the_manual_keep_to_the_stable_names():
    """Authors copy the example, so any other import in it would become a promise."""
    example = (DOCS / "example-backend" / "swarmlang_climb.py").read_text()
    assert re.findall(r"^\s*(?:from|import) (swarmlang\S*)", example, re.MULTILINE) == ["swarmlang.plugin"]
    manual = (DOCS / "backends.md").read_text()
    assert [name for name in plugin.__all__ if not re.search(rf"`{name}\b", manual)] == []
