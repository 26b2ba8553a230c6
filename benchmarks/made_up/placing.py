"""Races made-up mixtures of packing and depots against CP-SAT, which has a direct model and ten times the time.

python -m benchmarks.made_up.placing [NAME ...] [--seconds 10] [--seeds 3] [--peer-seconds 100]
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

import swarmlang
from benchmarks.support.tables import print_table

MODELS = Path(__file__).parents[1] / "models/placing"
Data = dict[str, Any]
Sum, Dot = cp_model.LinearExpr.sum, cp_model.LinearExpr.weighted_sum


def bins_apart(items: int, capacity: int, density: float, seed: int = 0) -> Data:
    """Falkenauer's sizes, and random pairs that must be apart."""
    random = np.random.default_rng(seed)
    size, apart = random.integers(20, 101, items), np.triu(random.random((items, items)) < density, 1)
    return {
        "size": size,
        "capacity": capacity,
        "apart": apart.astype(int),
        "bins": max(_first_fit(size, capacity, apart)) + 3,
    }


def medians_with_capacities(customers: int, p: int, fullness: float, seed: int = 0) -> Data:
    """After Osman and Christofides: points in a square, each of which may be a depot, all of one capacity."""
    random = np.random.default_rng(seed)
    at, demand = random.random((customers, 2)) * 1000, random.integers(1, 21, customers)
    capacity = np.full(customers, int(demand.sum() / p / fullness))
    return {"cost": _distances(at, at), "demand": demand, "capacity": capacity, "p": p}


def depots_with_rents(customers: int, depots: int, plenty: float, seed: int = 0) -> Data:
    """After Cornuéjols, Sridharan and Thizy: all the depots together could serve `plenty` times the demand."""
    random = np.random.default_rng(seed)
    demand, capacity = random.integers(5, 36, customers), random.uniform(10, 160, depots)
    capacity = (capacity * plenty * demand.sum() / capacity.sum()).astype(int)
    rent = (random.uniform(0, 90, depots) + random.uniform(100, 110, depots) * np.sqrt(capacity)).astype(int)
    cost = _distances(random.random((customers, 2)) * 1000, random.random((depots, 2)) * 1000) * demand[:, None] // 100
    return {"cost": cost, "demand": demand, "capacity": capacity, "rent": rent}


def _distances(first: Any, second: Any) -> Any:
    return np.linalg.norm(first[:, None] - second, axis=2).round().astype(int)


def _first_fit(size: Any, capacity: int, apart: Any) -> list[int]:
    held, load = np.full(len(size), -1), np.zeros(len(size) + 1, int)
    for item in np.argsort(-size, kind="stable"):
        fits = load + size[item] <= capacity
        fits[held[apart[item] | apart[:, item]]] = False
        held[item] = fits.argmax()
        load[held[item]] += size[item]
    return held.tolist()


def direct_bins(model: Any, data: Data) -> None:
    """With cliques for the pairs, bins used in order, the bound by total size, and first-fit decreasing as a hint."""
    size, bins, apart = data["size"].tolist(), range(data["bins"]), (data["apart"] + data["apart"].T) > 0
    x, used = [[model.new_bool_var("") for _ in bins] for _ in size], [model.new_bool_var("") for _ in bins]
    for row in x:
        model.add_exactly_one(row)
    for clique in _cliques(apart):
        for b in bins:
            model.add_at_most_one(x[i][b] for i in clique)
    for b in bins:
        model.add(Dot([row[b] for row in x], size) <= data["capacity"] * used[b])
        if b:
            model.add_implication(used[b], used[b - 1])
    model.add(Sum(used) >= -(-sum(size) // data["capacity"]))
    hint = _first_fit(data["size"], data["capacity"], apart)
    for b in bins:
        model.add_hint(used[b], b <= max(hint))
        for row, held in zip(x, hint, strict=True):
            model.add_hint(row[b], held == b)
    model.minimize(Sum(used))


def _cliques(apart: Any) -> Iterator[list[int]]:
    left = apart.copy()
    while left.any():
        clique = [int(left.sum(axis=1).argmax())]
        while (common := apart[clique].all(axis=0)).any():
            clique.append(int(np.where(common, left[clique].sum(axis=0), -1).argmax()))
        left[np.ix_(clique, clique)] = False
        yield clique


def direct_depots(model: Any, data: Data) -> None:
    """The strong formulation, with a row for each customer and depot, and one for the total capacity."""
    cost, demand, capacity = (data[name].tolist() for name in ("cost", "demand", "capacity"))
    opened, x = [model.new_bool_var("") for _ in capacity], [[model.new_bool_var("") for _ in capacity] for _ in demand]
    for row in x:
        model.add_exactly_one(row)
        for serves, is_open in zip(row, opened, strict=True):
            model.add_implication(serves, is_open)
    for d, is_open in enumerate(opened):
        model.add(Dot([row[d] for row in x], demand) <= capacity[d] * is_open)
    model.add(Dot(opened, capacity) >= sum(demand))
    if "p" in data:
        model.add(Sum(opened) == data["p"])
    rents = Dot(opened, data["rent"].tolist()) if "rent" in data else 0
    model.minimize(Sum([Dot(row, costs) for row, costs in zip(x, cost, strict=True)]) + rents)


class Mixture(NamedTuple):
    model: str
    data: Callable[[], Data]
    direct: Callable[[Any, Data], None]


MIXTURES = {
    "apart-120": Mixture("bins_apart", lambda: bins_apart(120, 150, 0.5), direct_bins),
    "apart-250": Mixture("bins_apart", lambda: bins_apart(250, 400, 0.3), direct_bins),
    "capacities-100": Mixture("capacitated_medians", lambda: medians_with_capacities(100, 10, 0.92), direct_depots),
    "capacities-300": Mixture("capacitated_medians", lambda: medians_with_capacities(300, 30, 0.9), direct_depots),
    "rents-80": Mixture("depot_rents", lambda: depots_with_rents(80, 20, 3), direct_depots),
    "rents-300": Mixture("depot_rents", lambda: depots_with_rents(300, 60, 4), direct_depots),
}


def peer(mixture: Mixture, seconds: float) -> str:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    mixture.direct(model, mixture.data())
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "no plan"
    return f"{solver.objective_value:.0f}, bound {solver.best_objective_bound:.0f}, in {solver.wall_time:.0f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(MIXTURES)}")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seconds", type=float, default=100, help="0 leaves CP-SAT out")
    options = parser.parse_args()
    if unknown := set(options.names) - set(MIXTURES):
        parser.error(f"there is no mixture {min(unknown)}")

    def row(name: str) -> list[object]:
        mixture = MIXTURES[name]
        model = swarmlang.parse((MODELS / f"{mixture.model}.swm").read_text("utf-8"), mixture.data())
        found = [model.solve(time_limit=options.seconds, seed=seed).objective for seed in range(options.seeds)]
        mean = "" if not found else "no plan" if None in found else f"{fmean(x or 0 for x in found):.1f}"
        return [name, mean, found, peer(mixture, options.peer_seconds) if options.peer_seconds else ""]

    print_table("Mixtures", ["mixture", "auto", "by seed", "CP-SAT"], map(row, options.names or MIXTURES))


if __name__ == "__main__":
    main()
