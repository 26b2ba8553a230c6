"""Ait Abderrahim and Loukil: particle swarms for Q3AP"""

from pathlib import Path
from statistics import mean

from benchmarks.instances import model_text
from benchmarks.papers.bench import Bench, objectives
from benchmarks.tables import print_table
from swarmlang import Result

MODEL = model_text("q3ap")
BEST_KNOWN = {"nug8": 134, "nug12": 580}
COLOURS = {"pso": "tab:orange", "pso-ts": "tab:blue"}


def regenerate(bench: Bench) -> None:
    runs = {}
    for name, best in BEST_KNOWN.items():
        model = bench.load(MODEL, f"q3ap/{name}.dat", "qaplib")
        for backend in COLOURS:
            model.solve(backend, iterations=1, threads=1, settings={"particles": 1})  # loads the kernels, untimed
            runs[name, backend] = bench.repeat(model, backend, time_limit=bench.seconds, target=best)
    print_table(
        f"{bench.runs} runs of {bench.seconds:g} s on one thread (the paper has only plots)",
        ["instance", "best known", "backend", "best", "mean", "runs that reach it", "mean seconds to it", "longest"],
        (_row(name, backend, results) for (name, backend), results in runs.items()),
    )
    try:
        print(f"\nFigures 1 and 2: {_plot(runs, bench)}")
    except ImportError:
        print('\nFigures 1 and 2 need matplotlib: pip install ".[benchmark]"')


def _row(name: str, backend: str, results: list[Result]) -> list[object]:
    costs, best = objectives(results), BEST_KNOWN[name]
    seconds = [result.history[-1][0] for result in results if result.history and result.history[-1][1] <= best]
    times = [f"{mean(seconds):.2f}", f"{max(seconds):.2f}"] if seconds else ["-", "-"]
    return [name, best, f"`{backend}`", min(costs), f"{mean(costs):.0f}", len(seconds), *times]


def _plot(runs: dict[tuple[str, str], list[Result]], bench: Bench) -> Path:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3), layout="constrained")
    for place, (name, best) in enumerate(BEST_KNOWN.items(), 1):
        axes = figure.add_subplot(1, len(BEST_KNOWN), place, title=name, xlabel="seconds", ylabel="cost", xscale="log")
        axes.axhline(best, color="grey", linestyle=":", label="best known")
        for backend, colour in COLOURS.items():
            for result in runs[name, backend]:
                seconds, costs = zip(*result.history, strict=True)
                label = None if result.seed else backend
                axes.step([*seconds, bench.seconds], [*costs, costs[-1]], colour, where="post", lw=1, label=label)
    axes.legend()
    bench.plots.mkdir(parents=True, exist_ok=True)
    path = bench.plots / "swarm-convergence.png"
    figure.savefig(path, dpi=90)
    return path
