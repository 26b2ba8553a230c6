"""Times `--near` and `--relax` on a roster, as whole commands, and holds the changes against CP-SAT's proved fewest.

    python -m benchmarks.replanning FOLDER --cases 5

FOLDER has a roster's `model.swm` and tables, as `benchmarks.made_up.rosters` writes them. In each case, three of one
person's working days become leave. For `--relax`, the cover becomes a hard rule, with `--extra` more people in every
shift.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import swarmlang


def command(model: Path, *arguments: object) -> tuple[dict[str, Any], float]:
    began = time.perf_counter()
    line = [sys.executable, "-m", "swarmlang", "solve", str(model), "--json", *map(str, arguments)]
    printed = subprocess.run(line, capture_output=True, text=True, check=False).stdout
    return json.loads(printed), time.perf_counter() - began


def fewest(model: Path, leave: list[str], shifts: dict[str, dict[str, str]], nurse: str) -> int | None:
    """From the model's rules and an objective that is written out here. Rules tie no nurse to another."""
    changes = " + ".join(f'(shift["{nurse}", {day}] != "{shift}")' for day, shift in shifts[nurse].items())
    rules = model.read_text().split("\nminimize")[0].replace(' from "', f' from "{model.parent.as_posix()}/')
    pins = [f'shift["{n}", {d}] == "{s}"' for n, line in shifts.items() if n != nurse for d, s in line.items()]
    text = "\n".join([rules, *(f"require {rule}" for rule in (*leave, *pins)), f"minimize {changes}"])
    result = swarmlang.parse(text).solve("cpsat", time_limit=60)
    return int(result.objective or 0) if result.status == "optimal" else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", type=int, default=5)
    parser.add_argument("--extra", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=9, help="for the first plan and for --relax")
    given = parser.parse_args()
    model = given.folder.absolute() / "model.swm"
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        shifts = command(model, "--output", plan, "--time-limit", given.time_limit)[0]["solution"]["shift"]
        for case in range(given.cases):
            draw = random.Random(case)
            nurse = draw.choice(list(shifts))
            days = draw.sample([day for day, shift in shifts[nurse].items() if shift != "off"], 3)
            leave = [f'shift["{nurse}", {day}] == "off"' for day in days]
            result, seconds = command(model, "--near", plan, *(f"--require={rule}" for rule in leave))
            found = f"{result['status']}, {len(result['changes'] or ())} changes"
            print(f"near: {found}, against {fewest(model, leave, shifts, nurse)}, in {seconds:.1f} s", flush=True)
    cover = f'cover: staffed[d, s] >= need[d, s] + {given.extra} for d in Day for s in Shift if s != "off"'
    for rules in (["cover"], []):
        result, seconds = command(model, "--require", cover, "--time-limit", given.time_limit, "--relax", *rules)
        breaches = [broken["by"] for broken in (result["closest"] or {}).get("violations", ())]
        found = f"{result['status']}, {len(breaches)} broken by {sum(breaches)}"
        print(f"relax {' '.join(rules)}: {found}, in {seconds:.1f} s")


if __name__ == "__main__":
    main()
