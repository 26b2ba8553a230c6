"""Makes up a roster of any size, for `models/roster.swm`, around a plan that is known to keep every rule.

    python -m benchmarks.made_up.rosters FOLDER --people 150 --days 364 --shifts 30
    swarmlang solve FOLDER/model.swm --time-limit 60

The plan is drawn first. Each person's limits are then set close around it, the cover is what it staffs, give or take
`--noise`, and requests are drawn at random. The plan is saved as `plan.json`, which `swarmlang check` can score.
"""

import argparse
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from swarmlang.base.arrays import Bools, Ints

MODEL = Path(__file__).parents[1] / "models" / "roster.swm"
CONTRACTS = [(5, 2, 2), (5, 2, 2), (5, 2, 2), (6, 2, 3), (5, 1, 2), (4, 2, 2)]  # longest run, shortest run and rest
MINUTES = [480, 480, 480, 480, 600, 720]
LEAST_REST = 14 * 60  # minutes between two shifts


def write(folder: Path, people: int, days: int, shifts: int, noise: float = 0.3, seed: int = 0) -> None:
    """Shift 0 is "off". Day 0 is a Monday."""
    random = np.random.default_rng(seed)
    names = np.array(["off", *(f"s{k}" for k in range(1, shifts + 1))])
    staff = np.array([f"p{k}" for k in range(1, people + 1)])
    start = np.append(0, np.sort(random.integers(6, 23, shifts)) * 60)
    minutes = np.append(0, random.choice(MINUTES, shifts))
    banned = 24 * 60 + start - (start + minutes)[:, None] < LEAST_REST
    banned[0] = banned[:, 0] = banned[np.diag_indices(shifts + 1)] = False
    can_work = random.random((people, shifts + 1)) < 0.7
    can_work[np.arange(people), random.integers(1, shifts + 1, people)] = True
    can_work[:, 0] = False
    contracts = np.array(CONTRACTS)[random.integers(len(CONTRACTS), size=people)]
    plan = np.array([_line(random, days, *each, banned) for each in zip(contracts, can_work, strict=True)])

    held = plan[:, :, None] == np.arange(shifts + 1)
    worked = minutes[plan].sum(axis=1)
    weekends = (plan[:, : days // 7 * 7].reshape(people, -1, 7)[:, :, 5:] > 0).any(axis=2).sum(axis=1)
    most = np.where(random.random(can_work.shape) < 0.3, held.sum(axis=1) + random.integers(0, 3, can_work.shape), days)
    need = np.maximum(held.sum(axis=0) + np.rint(random.normal(0, noise, (days, shifts + 1))).astype(int), 0)
    first, following = np.nonzero(banned)
    person, shift = np.nonzero(can_work)
    resting, day_off = np.nonzero((plan == 0) & (random.random(plan.shape) < 0.2))
    day, covered = np.nonzero(np.ones((days, shifts)))
    tables = {
        "horizon": {"days": [days]},
        "shifts": {"shift": names, "minutes": minutes},
        "banned": {"first": names[first], "next": names[following]},
        "staff": {
            "nurse": staff,
            "max_minutes": worked + random.integers(0, 480, people),
            "min_minutes": worked - random.integers(240, 960, people),
            **dict(zip(("max_run", "min_run", "min_rest"), contracts.T, strict=True)),
            "max_weekends": weekends,
        },
        "max_shifts": {"nurse": staff[person], "shift": names[shift], "max_shifts": most[person, shift]},
        "days_off": {"nurse": staff[resting], "day": day_off},
        "cover": {"day": day, "shift": names[covered + 1], "need": need[day, covered + 1], "under": 100, "over": 1},
    }
    for name, share in (("on_requests", 0.18), ("off_requests", 0.08)):
        person, day = np.nonzero(random.random(plan.shape) < share)
        shift = (can_work[person] * random.random((len(person), shifts + 1))).argmax(axis=1)
        weight = random.integers(1, 4, len(person))
        tables[name] = {"nurse": staff[person], "day": day, "shift": names[shift], "weight": weight}
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    solution = {name: dict(enumerate(names[line].tolist())) for name, line in zip(staff.tolist(), plan, strict=True)}
    (folder / "plan.json").write_text(json.dumps({"solution": {"shift": solution}}))
    shutil.copyfile(MODEL, folder / "model.swm")


def _line(random: np.random.Generator, days: int, contract: Ints, can_work: Bools, banned: Bools) -> list[int]:
    """Runs and rests by turns. Long runs and free weekends are favoured, which makes the limits tight."""
    longest, shortest, rest = contract
    choices = np.array([(run, off) for run in range(shortest, longest + 1) for off in range(rest, rest + 3)])
    line = [0] * random.integers(3)
    while len(line) < days:
        weekend_days = np.cumsum((len(line) + np.arange(longest)) % 7 >= 5)[choices[:, 0] - 1]
        appeal = choices @ [0.8, -1.0] - 2.0 * (weekend_days > 0) + random.gumbel(size=len(choices))
        run, off = choices[appeal.argmax()]
        shift = 0
        for _ in range(run):
            if not shift or random.random() < 0.3:
                shift = random.choice(np.flatnonzero(can_work & ~banned[shift]))
            line.append(shift)
        line += [0] * off
    return line[:days]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    for name, default in (("people", 150), ("days", 364), ("shifts", 30), ("noise", 0.3), ("seed", 0)):
        parser.add_argument(f"--{name}", type=type(default), default=default)
    write(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
