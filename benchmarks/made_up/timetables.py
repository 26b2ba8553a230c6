"""Makes up a course timetable of any size, for `models/timetable.swm`, around a plan that keeps every rule.

    python -m benchmarks.made_up.timetables FOLDER --lectures 4000
    swarmlang solve FOLDER/model.swm --time-limit 60

The plan is drawn first. Teachers and curricula then get courses that it keeps apart, and courses are made unavailable
in periods that it does not use for them. The plan is saved as `plan.json`, which `swarmlang check` can score.
"""

import argparse
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from swarmlang.base.arrays import Bools

MODEL = Path(__file__).parents[1] / "models" / "timetable.swm"
OCCUPANCY, UNAVAILABLE = 0.85, 0.2  # the shares of the seats in use, and of a course's other periods that are closed


def write(folder: Path, lectures: int, days: int = 5, periods_per_day: int = 6, seed: int = 0) -> None:
    random, periods = np.random.default_rng(seed), days * periods_per_day
    rooms = math.ceil(lectures / periods / OCCUPANCY)
    course = np.repeat(np.arange(lectures), random.integers(2, 6, lectures))[:lectures]
    courses = course[-1] + 1
    # Each round deals the periods out once, so that they fill evenly; a course that spans two rounds may be redealt.
    period = np.zeros(lectures, int)
    for first in range(0, lectures, periods):
        own, dealt = course[max(first - 5, 0) : first + periods], min(periods, lectures - first)
        while True:
            period[first : first + dealt] = random.permutation(periods)[:dealt]
            if len(set(zip(own, period[max(first - 5, 0) : first + dealt], strict=True))) == len(own):
                break
    room = random.permutation(rooms)[np.arange(lectures) // periods]
    held = np.zeros((courses, periods), bool)
    held[course, period] = True
    capacity = random.choice([30, 50, 80, 120, 200], rooms)
    students = np.zeros(courses, int)
    students[course] = capacity[room] * random.uniform(0.5, 1, lectures)
    teacher, unstaffed = np.zeros(courses, int), np.arange(courses)
    while len(unstaffed):
        taught = unstaffed[_apart(random, held[unstaffed], 2)]
        teacher[taught], unstaffed = len(unstaffed), np.setdiff1d(unstaffed, taught)
    members = [(q, c) for q in range(courses // 2) for c in _apart(random, held, int(random.integers(3, 7)))]
    closed = np.argwhere(~held & (random.random(held.shape) < UNAVAILABLE))
    min_days = held.reshape(courses, days, -1).any(axis=2).sum(axis=1)
    tables = {
        "week": {"days": [days], "periods_per_day": [periods_per_day]},
        "courses": {"course": range(courses), "teacher": teacher, "students": students, "min_days": min_days},
        "lectures": {"lecture": range(lectures), "course": course},
        "rooms": {"room": range(rooms), "capacity": capacity},
        "curricula": dict(zip(("curriculum", "course"), np.transpose(members), strict=True)),
        "unavailable": dict(zip(("course", "period"), closed.T, strict=True)),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    solution = {"period": dict(enumerate(period.tolist())), "room": dict(enumerate(room.tolist()))}
    (folder / "plan.json").write_text(json.dumps({"solution": solution}))
    shutil.copyfile(MODEL, folder / "model.swm")


def _apart(random: np.random.Generator, held: Bools, most: int) -> list[int]:
    """Up to so many of these courses, no two of which meet in the same period."""
    chosen: list[int] = []
    for course in random.permutation(len(held))[: 20 * most]:
        if len(chosen) < most and not (held[chosen] & held[course]).any():
            chosen.append(int(course))
    return chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    for name, default in (("lectures", 4000), ("days", 5), ("periods-per-day", 6), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    write(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
