"""Crawford and Castro: covering and partitioning"""

from functools import cache
from itertools import chain
from statistics import mean

from benchmarks.instances import model_text
from benchmarks.papers.bench import Bench, objectives
from benchmarks.tables import print_table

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


def _row(bench: Bench, name: str) -> list[object]:
    optimum, *published = TABLE_1[name]
    *ours, aco_ac = (_runs(bench, name, backend)[0] for backend in BACKENDS)
    other_update = _runs(bench, name, "acs", "frequency" if name in PARTITIONS else "best")[0]
    return [name, optimum, *chain(*zip(published, ours, strict=True)), aco_ac, other_update]


@cache
def _runs(bench: Bench, name: str, backend: str, update: str | None = None) -> tuple[str, float]:
    """The costs, as a cell, and the share of feasible ants."""
    family = name[:3]
    model = bench.load(model_text(family), f"{family}/{name}.txt", f"orlib-{family}")
    results = bench.repeat(model, backend, iterations=ITERATIONS, settings={"update": update} if update else {})
    costs = objectives(results)
    cell = f"{min(costs)} ({mean(costs):.0f})" if costs else "none"
    failures = f", {len(results) - len(costs)} found none" if 0 < len(costs) < len(results) else ""
    return cell + failures, mean(result.statistics["feasible_share"] for result in results)
