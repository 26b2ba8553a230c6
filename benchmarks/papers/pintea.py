"""Pintea, Chira and Dumitrescu: linear ordering"""

from collections.abc import Iterator
from functools import cache
from statistics import mean

from benchmarks.papers.bench import Bench, objectives
from benchmarks.support.instances import model_text
from benchmarks.support.tables import print_table
from swarmlang.model import Model

MODEL = model_text("lop")
ITERATIONS = 200
# The optimum, and the published deviations of ACS-IM and SB-SAM in percent.
TABLE_1 = {
    "r100a2": (197652, 0.23, 0.27),
    "r100b2": (197423, 0.46, 0.31),
    "r100c2": (193952, 0.32, 0.32),
    "r100d2": (196397, 0.47, 0.40),
    "r100e2": (200178, 0.24, 0.40),
    "r150a0": (550666, 0.16, 0.26),
    "r150a1": (504308, 0.17, 0.23),
    "r150b0": (554338, 0.22, 0.18),
    "r150b1": (500841, 0.33, 0.16),
    "r150c0": (551451, 0.12, 0.15),
    "r150c1": (500757, 0.25, 0.25),
    "r150d0": (552772, 0.14, 0.24),
    "r150d1": (501372, 0.39, 0.32),
    "r150e0": (554400, 0.35, 0.29),
    "r150e1": (501422, 0.23, 0.26),
    "r200a0": (989422, 0.12, 0.11),
    "r200a1": (889222, 0.11, 0.15),
    "r200b0": (984081, 0.13, 0.12),
    "r200b1": (893867, 0.13, 0.01),
    "r200c0": (990568, 0.12, 0.12),
    "r200c1": (882945, 0.15, 0.01),
    "r200d0": (989123, 0.13, 0.15),
    "r200d1": (888563, 0.15, 0.14),
    "r200e0": (980354, 0.15, 0.07),
    "r200e1": (883948, 0.18, 0.10),
    "r250a0": (1545431, 0.22, 0.21),
    "r250b0": (1538410, 0.18, 0.17),
    "r250c0": (1534036, 0.24, 0.21),
    "r250d0": (1540117, 0.17, 0.31),
    "r250e0": (1531709, 0.22, 0.43),
}
TABLE_2 = {
    "100": (0.344, 0.340),
    "150": (0.236, 0.234),
    "200": (0.137, 0.098),
    "250": (0.206, 0.266),
    "all": (0.231, 0.235),
}
COLUMNS = ["paper's ACS-IM", "`acs-im`", "paper's SB-SAM", "`sb-sam`"]
# The paper quotes these two genetic algorithms from Snasel, Kromer and Platos, over all sizes only.
GENETIC = {"paper's MOGA": 0.618, "paper's HLCGA": 1.606}
ABLATED = ["r100a2", "r150a0", "r150a1"]  # the first of each of the smaller kinds
VARIANTS: dict[str, tuple[str, dict[str, object]]] = {
    "`acs-im` as published": ("acs-im", {}),
    "`sb-sam` as published": ("sb-sam", {}),
    "no pheromone: `alpha=0`": ("acs-im", {"alpha": 0}),
    "random restarts: `alpha=0`, `beta=0`, `q0=0`": ("acs-im", {"alpha": 0, "beta": 0, "q0": 0}),
    "no local search: `insert_passes=0`": ("acs-im", {"insert_passes": 0}),
    "one pass of local search: `insert_passes=1`": ("acs-im", {"insert_passes": 1}),
    "one pass, with `alpha=0`": ("acs-im", {"insert_passes": 1, "alpha": 0}),
    "the ants alone: `insert_passes=0`, `greedy_start=false`": ("acs-im", {"insert_passes": 0, "greedy_start": False}),
    "the ants alone, with `alpha=0`": ("acs-im", {"insert_passes": 0, "greedy_start": False, "alpha": 0}),
}


def regenerate(bench: Bench) -> None:
    print_table(
        f"Table 1: deviation from the optimum in percent, mean of {bench.runs} runs of {ITERATIONS} iterations",
        ["instance", "optimum", *COLUMNS],
        ([name, optimum, *_cells(bench, [name], published)] for name, (optimum, *published) in TABLE_1.items()),
    )
    sizes = {size: [name for name in TABLE_1 if size in (name[1:4], "all")] for size in TABLE_2}
    print_table(
        "Table 2: the mean over the instances of each size",
        ["size", *COLUMNS, *GENETIC, "the greedy start alone"],
        (
            [
                size,
                *_cells(bench, names, list(TABLE_2[size])),
                *(deviation if size == "all" else "-" for deviation in GENETIC.values()),
                f"{mean(_greedy_start(bench, name) for name in names):.3f}",
            ]
            for size, names in sizes.items()
        ),
    )


def ablate(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        for title, (backend, settings) in VARIANTS.items():
            runs = [deviation for name in ABLATED for deviation in _deviations(bench, name, backend, settings)]
            yield [title, f"{mean(runs):.4f}", f"{runs.count(0)} of {len(runs)}"]
        yield ["the greedy start alone", f"{mean(_greedy_start(bench, name) for name in ABLATED):.4f}", "-"]
        yield ["paper's ACS-IM", f"{mean(TABLE_1[name][1] for name in ABLATED):.2f}", "-"]

    print_table(
        f"Ablation: {bench.runs} runs of {ITERATIONS} iterations on each of {', '.join(ABLATED)}",
        ["variant", "mean deviation in percent", "optimal runs"],
        rows(),
    )


def _cells(bench: Bench, names: list[str], published: list[float]) -> list[str]:
    cells = []
    for backend, theirs in zip(("acs-im", "sb-sam"), published, strict=True):
        cells += [f"{theirs:.3f}", f"{mean(_deviation(bench, name, backend) for name in names):.4f}"]
    return cells


@cache
def _deviation(bench: Bench, name: str, backend: str) -> float:
    return mean(_deviations(bench, name, backend, {}))


def _deviations(bench: Bench, name: str, backend: str, settings: dict[str, object]) -> list[float]:
    optimum = TABLE_1[name][0]
    # A run that has reached the optimum would end there anyway, so it may stop.
    results = bench.repeat(_model(bench, name), backend, iterations=ITERATIONS, target=optimum, settings=settings)
    return [100 * (1 - objective / optimum) for objective in objectives(results)]


@cache
def _greedy_start(bench: Bench, name: str) -> float:
    """One ant with no local search is the least that can follow the start, and is far from beating it."""
    result = _model(bench, name).solve("acs-im", iterations=1, threads=1, settings={"ants": 1, "insert_passes": 0})
    return 100 * (1 - objectives([result])[0] / TABLE_1[name][0])


@cache
def _model(bench: Bench, name: str) -> Model:
    return bench.load(MODEL, f"lop/{name}", "lolib")
