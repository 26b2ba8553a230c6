"""`aco-ac` on any model, which no paper has"""

from pathlib import Path
from statistics import mean, stdev
from time import process_time

from scipy.stats import mannwhitneyu

import swarmlang
from benchmarks.papers.bench import Bench, objectives
from benchmarks.support.instances import model_text
from benchmarks.support.tables import print_table
from swarmlang.model import Model

QUEENS = """
dim Row = 1..50
var column: permutation Row -> Row
require alldifferent(column[r] + r for r in Row)
require alldifferent(column[r] - r for r in Row)
"""
LIMITED_OPTIMA = {60: 439, 55: 487, 50: 599}  # of scp41 with at most so many columns, as `mip` proves
ANY_COST, MOST_ITERATIONS = 10**9, 100
SEEDS, ITERATIONS = 10, 20  # of the ablation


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
    plans = [("50 queens", swarmlang.parse(QUEENS))]
    plans += _field(bench, "roster/instance1", "timetable/comp01", "exam/hec92")
    cases = [(name, model, "any plan", ANY_COST) for name, model in plans]
    for most, optimum in LIMITED_OPTIMA.items():
        goal = f"within 10% of {optimum}"
        cases.append((f"scp41 in {most} columns", limited_cover(bench.folder, most), goal, optimum * 11 // 10))
    print_table(
        f"{bench.runs} runs of at most {MOST_ITERATIONS} iterations, each of which stops at the goal",
        ["model", "goal", "runs that reach it", "mean cost", "CPU seconds of the longest"],
        ([name, goal, *_reaching(bench, model, target)] for name, model, goal, target in cases),
    )


def _reaching(bench: Bench, model: Model, target: int) -> list[object]:
    model.solve("aco-ac", iterations=1, threads=1, settings={"ants": 1})  # compiles the model and loads the kernel
    costs, seconds = [], []
    for seed in range(bench.runs):
        start = process_time()
        result = model.solve("aco-ac", iterations=MOST_ITERATIONS, target=target, seed=seed, threads=1)
        seconds.append(process_time() - start)
        costs += [result.objective or 0] if result.solution else []
    return [sum(cost <= target for cost in costs), f"{mean(costs):.0f}" if costs else "-", f"{max(seconds):.2f}"]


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
