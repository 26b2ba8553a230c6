"""Ait Abderrahim and Loukil: particle swarms for Q3AP"""

from pathlib import Path
from statistics import mean

from benchmarks.papers.bench import Bench, objectives
from benchmarks.support.instances import model_text
from benchmarks.support.tables import print_table
from swarmlang import Result
from swarmlang.model import Model

MODEL = model_text("q3ap")
BEST_KNOWN = {"nug8": 134, "nug12": 580}
COLOURS = {"pso": "tab:orange", "pso-ts": "tab:blue"}
ITERATIONS = 1000
# Each variant's backend, iterations and settings. Those of one backend try as many positions.
VARIANTS: dict[str, tuple[str, int, dict[str, int]]] = {
    "`pso`, which has no local search, 1000 iterations": ("pso", 1000, {}),
    "`pso` with no velocity: 80,080 random positions": ("pso", 1, {"particles": 80_080, "v_max": 0}),
    "`pso-ts`, 5 iterations": ("pso-ts", 5, {}),
    "`pso-ts` with no velocity: `v_max=0`": ("pso-ts", 5, {"v_max": 0}),
}


def regenerate(bench: Bench) -> None:
    by_iterations(bench)
    _by_time(bench)


def by_iterations(bench: Bench) -> None:
    def row(name: str, backend: str) -> list[object]:
        best = BEST_KNOWN[name]
        results = bench.repeat(_model(bench, name), backend, iterations=ITERATIONS, target=best)
        costs, needed = objectives(results), [result.iterations + 1 for result in results if result.objective == best]
        return [name, best, f"`{backend}`", min(costs), f"{mean(costs):.0f}", len(needed), max(needed, default="-")]

    print_table(
        f"{bench.runs} runs of {ITERATIONS} iterations, each of which stops if it reaches the best known",
        ["instance", "best known", "backend", "best", "mean", "runs that reach it", "by iteration"],
        (row(name, backend) for name in BEST_KNOWN for backend in COLOURS),
    )


def ablate(bench: Bench) -> None:
    def cell(name: str, backend: str, iterations: int, settings: dict[str, int]) -> str:
        options = {"iterations": iterations, "settings": settings, "target": BEST_KNOWN[name]}
        costs = objectives(bench.repeat(_model(bench, name), backend, **options))
        return f"{mean(costs):.0f} ({costs.count(BEST_KNOWN[name])})"

    print_table(
        f"Ablation: mean cost of {bench.runs} runs (and how many reach the best known)",
        ["variant", *BEST_KNOWN],
        ([title, *(cell(name, *variant) for name in BEST_KNOWN)] for title, variant in VARIANTS.items()),
    )


def _model(bench: Bench, name: str) -> Model:
    return bench.load(MODEL, f"q3ap/{name}.dat", "qaplib")


def _by_time(bench: Bench) -> None:
    runs = {}
    for name, best in BEST_KNOWN.items():
        model = _model(bench, name)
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
