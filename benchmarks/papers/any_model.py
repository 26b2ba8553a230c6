"""`aco-ac` on any model, which no paper has"""

from pathlib import Path
from statistics import mean, stdev

from scipy.stats import mannwhitneyu

import swarmlang
from benchmarks.instances import model_text
from benchmarks.papers.bench import Bench, objectives
from benchmarks.tables import print_table
from swarmlang import Result
from swarmlang.model import Model

QUEENS = """
dim Row = 1..50
var column: permutation Row -> Row
require alldifferent(column[r] + r for r in Row)
require alldifferent(column[r] - r for r in Row)
"""
LIMITED_OPTIMA = {60: 439, 55: 487, 50: 599}  # of scp41 with at most so many columns, as `mip` proves
SEEDS, ITERATIONS = 10, 20


def field_model(field: Path, name: str) -> Model:
    """`name` is a family and an instance, such as exam/hec92. The model's files are the instance's."""
    family, instance = name.split("/")
    text = (field / family / "model.swm").read_text("utf-8")
    return swarmlang.parse(text.replace('from "', f'from "{(field / family / "instances" / instance).as_posix()}/'))


def limited_cover(folder: Path, columns: int) -> Model:
    rule = f"require count(chosen) <= {columns}"
    return swarmlang.parse(model_text("scp") + rule, folder / "scp/scp41.txt", "orlib-scp")


def _field(bench: Bench, *names: str) -> list[tuple[str, Model]]:
    return [(name, field_model(bench.field, name)) for name in names] if bench.field else []


def regenerate(bench: Bench) -> None:
    cases = [
        ("50 queens", swarmlang.parse(QUEENS)),
        *_field(bench, "roster/instance1", "timetable/comp01", "exam/hec92"),
    ]
    cases += [
        (f"scp41 in {most} columns ({best})", limited_cover(bench.folder, most))
        for most, best in LIMITED_OPTIMA.items()
    ]
    print_table(
        f"{bench.runs} runs of {bench.seconds:g} s on one thread",
        ["model (optimum)", "runs with a plan", "longest wait for one", "mean", "worst"],
        ([name, *_timed(bench.repeat(model, "aco-ac", time_limit=bench.seconds))] for name, model in cases),
    )


def _timed(results: list[Result]) -> list[object]:
    waits, costs = [result.history[0][0] for result in results if result.history], objectives(results)
    figures = [f"{mean(costs):.0f}", max(costs)] if costs else ["-", "-"]
    return [len(waits), f"{max(waits):.2f} s" if waits else "-", *figures]


def ablate(bench: Bench) -> None:
    cases = [
        ("gap/c05100", bench.load(model_text("gap"), "gap/c05100", "orlib-gap")),
        ("qap/nug20", bench.load(model_text("qap"), "qap/nug20.dat", "qaplib")),
        ("scp41 in 60 columns", limited_cover(bench.folder, 60)),
        *_field(bench, "roster/instance1", "exam/hec92", "knapsack/cb10.250-00"),
    ]
    print_table(
        f"Mean (and standard deviation) of {SEEDS} runs of {ITERATIONS} iterations, and a two-sided Mann-Whitney test",
        ["model", "with pheromone", "`alpha=0`", "p"],
        ([name, *_with_and_without(model)] for name, model in cases),
    )


def _with_and_without(model: Model) -> list[str]:
    samples = [
        objectives(
            model.solve("aco-ac", iterations=ITERATIONS, seed=seed, threads=1, settings={"alpha": alpha})
            for seed in range(SEEDS)
        )
        for alpha in (1, 0)
    ]
    return [*(f"{mean(costs):.0f} ({stdev(costs):.0f})" for costs in samples), f"{mannwhitneyu(*samples).pvalue:.2g}"]
