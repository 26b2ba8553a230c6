"""Pintea, Chira and Dumitrescu: linear ordering"""

from functools import cache
from statistics import mean

from benchmarks.instances import model_text
from benchmarks.papers.bench import Bench, objectives
from benchmarks.tables import print_table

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


def regenerate(bench: Bench) -> None:
    print_table(
        f"Table 1: deviation from the optimum in percent, mean of {bench.runs} runs of {ITERATIONS} iterations",
        ["instance", "optimum", *COLUMNS],
        ([name, optimum, *_cells(bench, [name], published)] for name, (optimum, *published) in TABLE_1.items()),
    )
    sizes = {size: [name for name in TABLE_1 if size in (name[1:4], "all")] for size in TABLE_2}
    print_table(
        "Table 2: the mean over the instances of each size",
        ["size", *COLUMNS],
        ([size, *_cells(bench, names, list(TABLE_2[size]))] for size, names in sizes.items()),
    )


def _cells(bench: Bench, names: list[str], published: list[float]) -> list[str]:
    cells = []
    for backend, theirs in zip(("acs-im", "sb-sam"), published, strict=True):
        cells += [f"{theirs:.3f}", f"{mean(_deviation(bench, name, backend) for name in names):.4f}"]
    return cells


@cache
def _deviation(bench: Bench, name: str, backend: str) -> float:
    optimum = TABLE_1[name][0]
    # A run that has reached the optimum would end there anyway, so it may stop.
    results = bench.repeat(bench.load(MODEL, f"lop/{name}", "lolib"), backend, iterations=ITERATIONS, target=optimum)
    return 100 * (1 - mean(objectives(results)) / optimum)
