"""Crawford and Castro: covering and partitioning"""

from functools import cache
from itertools import chain
from statistics import mean

from benchmarks.papers.bench import Bench, objectives
from benchmarks.support.instances import model_text
from benchmarks.support.tables import print_table
from swarmlang.model import Model

ITERATIONS = 160
BACKENDS = ["as", "acs", "as-fc", "acs-fc", "aco-ac"]
# The optimum, and the published costs of AS, ACS, AS + FC and ACS + FC.
TABLE_1 = {
    "sppnw39": (10080, 11670, 10758, 11322, 10545),
    "sppnw34": (10488, 13341, 11289, 10713, 10797),
    "sppnw26": (6796, 6976, 6956, 6880, 6880),
    "sppnw23": (12534, 14304, 14604, 13932, 12880),
    "scp41": (429, 473, 463, 458, 683),
    "scp42": (512, 594, 590, 574, 740),
    "scp48": (492, 524, 522, 537, 731),
    "scp51": (253, 289, 280, 289, 464),
    "scp61": (138, 157, 154, 155, 276),
    "scp62": (146, 169, 163, 170, 280),
    "scp63": (145, 161, 157, 161, 209),
}
PARTITIONS = [name for name in TABLE_1 if name.startswith("spp")]
COVERS = ["scp41", "scp61"]
ABLATED = [("as", PARTITIONS), ("as-fc", PARTITIONS), ("acs", PARTITIONS), ("as", COVERS), ("acs", COVERS)]
VARIANTS: dict[str, dict[str, float]] = {
    "as published": {},
    "no pheromone: `alpha=0`": {"alpha": 0},
    "no heuristic: `beta=0`": {"beta": 0},
    "`pheromone=0.001`": {"pheromone": 0.001},
    "`pheromone=100`": {"pheromone": 100},
}


def regenerate(bench: Bench) -> None:
    beside = [title for backend in BACKENDS[:-1] for title in ("paper", f"`{backend}`")]
    print_table(
        f"Table 1: best cost (and mean) of {bench.runs} runs of {ITERATIONS} iterations",
        ["instance", "optimum", *beside, "`aco-ac`", "`acs`, other `update`"],
        (_row(bench, name) for name in TABLE_1),
    )
    print_table(
        "Share of the ants that finish with a partition",
        ["instance", *(f"`{backend}`" for backend in BACKENDS)],
        ([name, *(f"{_runs(bench, name, backend)[1]:.1%}" for backend in BACKENDS)] for name in PARTITIONS),
    )


def ablate(bench: Bench) -> None:
    def ours(backend: str, names: list[str], settings: dict[str, float]) -> str:
        runs = {n: bench.repeat(_model(bench, n), backend, iterations=ITERATIONS, settings=settings) for n in names}
        return _excess([(name, cost) for name in names for cost in objectives(runs[name])])

    published = (_excess([(n, TABLE_1[n][1 + BACKENDS.index(backend)]) for n in names]) for backend, names in ABLATED)
    rows = ([name, *(ours(*column, settings) for column in ABLATED)] for name, settings in VARIANTS.items())
    print_table(
        f"Ablation: mean percent above the optimum in {bench.runs} runs of {ITERATIONS} iterations",
        ["variant", *(f"`{backend}`, {'covers' if names is COVERS else 'partitions'}" for backend, names in ABLATED)],
        chain([["the paper", *published]], rows),
    )


def _excess(costs: list[tuple[str, float]]) -> str:
    return f"{mean(100 * (cost / TABLE_1[name][0] - 1) for name, cost in costs):.1f}"


@cache
def _model(bench: Bench, name: str) -> Model:
    family = name[:3]
    return bench.load(model_text(family), f"{family}/{name}.txt", f"orlib-{family}")


def _row(bench: Bench, name: str) -> list[object]:
    optimum, *published = TABLE_1[name]
    *ours, aco_ac = (_runs(bench, name, backend)[0] for backend in BACKENDS)
    other_update = _runs(bench, name, "acs", "frequency" if name in PARTITIONS else "best")[0]
    return [name, optimum, *chain(*zip(published, ours, strict=True)), aco_ac, other_update]


@cache
def _runs(bench: Bench, name: str, backend: str, update: str | None = None) -> tuple[str, float]:
    """The costs, as a cell, and the share of feasible ants."""
    model = _model(bench, name)
    results = bench.repeat(model, backend, iterations=ITERATIONS, settings={"update": update} if update else {})
    costs = objectives(results)
    cell = f"{min(costs)} ({mean(costs):.0f})" if costs else "none"
    failures = f", {len(results) - len(costs)} found none" if 0 < len(costs) < len(results) else ""
    return cell + failures, mean(result.statistics["feasible_share"] for result in results)
