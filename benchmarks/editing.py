"""Times the language server through a real client: diagnostics after an edit, and hover while large data is read.

python -m benchmarks.editing --edits 10 --size 1000
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

ROTA = Path(__file__).parents[1] / "examples/rota/model.swm"
LARGE = """dim A, B
param cost[A, B] from "cost.csv"
var job: injection A -> B
minimize sum(‸cost[a, job[a]] for a in A)
"""


def timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def report(name: str, seconds: list[float]) -> None:
    print(f"{name}: median {statistics.median(seconds):.3f} s, worst {max(seconds):.3f} s, of {len(seconds)}")


def edit(editor: Any, path: Path, texts: list[str]) -> list[float]:
    """The seconds from each edit to its diagnostics."""
    seconds = []
    for text in texts:
        editor.type(path, text)
        seconds.append(timed(editor.diagnostics))
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--edits", type=int, default=10)
    parser.add_argument("--size", type=int, default=1000, help="rows and columns of the large table")
    arguments = parser.parse_args()
    editor, rota, edits = (
        import_module("tests.support.editor").Editor(),
        ROTA.read_text("utf-8"),
        range(arguments.edits),
    )
    report("rota, opened", edit(editor, ROTA, [rota]))
    report("rota, a rule edited", edit(editor, ROTA, [rota.replace("<= 5", f"<= {6 + n}") for n in edits]))
    report("rota, its data read again", edit(editor, ROTA, [f"# {n}\n{rota}" for n in edits]))
    with tempfile.TemporaryDirectory() as folder:
        costs, path = np.random.default_rng(0).integers(1000, size=(arguments.size,) * 2), Path(folder, "model.swm")
        np.savetxt(path.with_name("cost.csv"), costs, "%d", ",")
        editor.type(path, LARGE)
        hovers = []
        while len(editor.hover()) == 1:  # only the declaration, until the data is read
            hovers.append(timed(editor.hover))
            time.sleep(0.02)
        report("large table, hover while it is read", hovers)
        report("large table, a rule edited", edit(editor, path, [f"{LARGE}require job[1] != {n + 1}" for n in edits]))
    editor.stop()


if __name__ == "__main__":
    main()
