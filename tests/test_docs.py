"""The models and commands in the docs work as written.

A page is followed in order, in a folder of its own. A block whose lead-in ends with a file name is saved as that file.
Any other model is added to the last one saved, and solved. A `text` block after a command has lines of its output.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import swarmlang

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "examples/README.md"]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def is_runnable(command):
    """Others install packages, start a cluster, or stand for a family of commands."""
    return command.startswith("swarmlang ") and not re.search(r"--cluster|[A-Z]{4}", command)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_works_as_written(page, swarmlang_command):
    shutil.copytree(ROOT / "examples", "examples")
    model, printed, blocks = "", None, BLOCK.findall(page.read_text())
    for (name, kind, text), (_, following, promised) in zip(blocks, [*blocks[1:], ("", "", "")], strict=False):
        if name:
            Path(name).write_text(text)
            model = text if kind == "swm" else model
        elif kind == "swm":
            whole = text if "\nvar " in text and text.startswith("dim ") else model + text
            assert swarmlang.parse(whole).solve(time_limit=60).status == "optimal", text
        elif kind == "python" and text.startswith("import"):
            exec(text, {})
        elif kind == "sh":
            for command in filter(is_runnable, text.splitlines()):
                status, printed, complaint = swarmlang_command(*shlex.split(command, comments=True)[1:])
                assert status == (following == "text" and promised.startswith(("infeasible", "not possible"))), (
                    complaint
                )
                assert following != "text" or set(promised.splitlines()) <= set(printed.splitlines()), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)#:]+)[)#]", re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text())):
        assert (page.parent / link).exists(), link
