"""Models just under the language's limits: whether each gets a plan, how late it ends, and in how much memory.

python -m benchmarks.made_up.limits [NAME ...] [--seconds 20]
"""

import argparse
import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.support.processes import python
from benchmarks.support.tables import print_table
from swarmlang.base import limits

UNDER = 0.99
SIDE, RULE_SIDE, SEARCH_SIDE = (
    math.isqrt(int(UNDER * limit)) for limit in (limits.EXPANSION, limits.CONDITIONS, limits.SEARCH_TERMS / 2)
)
STATEMENTS = "\n".join(f"require p[{k % 300 + 1}] + p[{7 * k % 293 + 1}] != {30 + k % 11}" for k in range(40_000))
MODELS = {
    "pairs": f"""dim I = 1..{SIDE}
        dim J = 1..4
        var p: I -> J
        minimize sum(((i * k) % 7 + 1) * (p[i] == p[k]) for i in I for k in I)""",
    "assignment": f"""dim I = 1..{SIDE}
        var p: injection I -> I
        minimize sum((i * p[i]) % 101 for i in I)""",
    "rules": f"""dim I = 1..{RULE_SIDE}
        dim J = 1..30
        var p: I -> J
        require p[i] + p[k] != (i * k) % 9 + 2 for i in I for k in I
        minimize sum(p[i] for i in I)""",
    "values": f"""dim I = 1..{SEARCH_SIDE}
        var p: I -> I
        require p[i] != p[i + 1] for i in I if i < {SEARCH_SIDE}
        minimize sum((i * p[i]) % 101 for i in I)""",
    "loads": f"""dim I = 1..{int(UNDER * limits.SEARCH_TERMS) // 3800}
        dim J = 1..200
        dim R = 1..9
        var p: I -> J
        minimize sum(max(sum(i * r % 11 + 1 for i in I if p[i] == j) - 300, 0) for j in J for r in R)""",
    "text": """dim I = 1..300
        dim J = 1..20
        var p: I -> J
        minimize sum((i * p[i]) % 7 for i in I)
        """
    + STATEMENTS[: STATEMENTS.rindex("\n", 0, int(UNDER * limits.MODEL_CHARACTERS))],
}


def _rows(names: list[str], seconds: float) -> Iterator[list[object]]:
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            (path := Path(scratch, "model.swm")).write_text(MODELS[name])
            done = python("-m", "swarmlang", "solve", path, "--json", "--time-limit", seconds)
        result = json.loads(done.out) if done.out else {}
        status = result.get("status") or done.err.strip()[:80]
        compiling = result.get("seconds", {}).get("load", 0)
        yield [name, status, f"{compiling:.1f}", f"{done.seconds:.1f}", f"{done.megabytes:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help=", ".join(MODELS))
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    header = ["model", "status", "seconds to compile", "seconds in all", "MB"]
    print_table(f"With a limit of {options.seconds:g} s", header, _rows(options.names or list(MODELS), options.seconds))


if __name__ == "__main__":
    main()
