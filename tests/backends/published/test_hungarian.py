import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import swarmlang
from benchmarks.papers.alkallak import EXAMPLE, MODEL
from swarmlang.backends.published.hungarian import lines
from swarmlang.problem.cores import LinearAssignment
from tests.support.shared import shared


def random_table(seed):
    """Square or wide, with many ties or few, costs of either sign, and perhaps most pairs forbidden."""
    rng = np.random.default_rng(seed)
    rows, spread = rng.integers(1, 14), rng.choice([2, 4, 30, 10**12])
    shape = rows, rows + rng.choice([0, 0, 1, 5])
    allowed = rng.random(shape) < rng.choice([1, 0.6, 0.25])
    allowed[range(rows), rng.integers(0, shape[1], rows)] = True
    cost = rng.integers(-spread, spread, shape) + rng.integers(0, spread, shape[1]) * (seed % 2)
    return LinearAssignment(cost, allowed, offset=3)


def test_it_agrees_with_scipy(solve_core):
    """The method is exact. The sample must include tables where the paper's rules alone leave the answer unfinished."""
    paths = infeasible = 0
    for seed in range(1000):
        core = random_table(seed)
        found = solve_core("aco-hungarian", core)
        try:
            rows, columns = linear_sum_assignment(np.where(core.allowed, core.cost, np.inf))
        except ValueError:
            assert found.infeasible
            assert found.best is None
            infeasible += 1
            continue
        job = found.best.values
        assert len(set(job)) == len(job)
        assert core.allowed[rows, job].all()
        assert found.best.cost == found.bound == 3 + core.cost[rows, job].sum() == 3 + core.cost[rows, columns].sum()
        paths += found.statistics["augmenting_paths"]
    assert paths > 10
    assert infeasible > 10


def test_the_lines_cover_every_zero_and_the_count_of_zeros_is_kept():
    """The pheromone depends on that count, which is updated without writing the table out."""
    for seed in range(150):
        table = lines.make_table(random_table(seed))
        lines.reduce_columns(table)
        while True:
            assert lines.draw_lines(table)
            zeros = lines.zero_cells(table)
            assert (lines.entries(table)[table.allowed] >= 0).all()
            assert (table.zeros == zeros.sum(axis=0)).all()
            assert not zeros[table.marked_rows[: table.now.marked]][:, ~table.marked].any()
            if table.now.marked == 0 or lines.adjust(table) == lines.FAR:
                break


def test_the_worked_example_is_reproduced_step_by_step(capsys):
    result = swarmlang.parse(MODEL, {"cost": EXAMPLE}).solve("aco-hungarian", settings={"trace": True})
    assert (result.status, result.objective) == ("optimal", 11)
    assert result.statistics["pheromone"] == [1, 5, 3, 9.5, 19]
    assert list(result.solution["job"].values()) == [2, 3, 1, 5, 4]
    out, trace = capsys.readouterr()
    assert not out
    assert "Cover lines: 4 of the 5 needed (rows 1; columns 3, 4, 5)" in trace
    assert "  2  4  0  0  4  1" in trace
    assert "0.449" in trace


def test_the_trace_speaks_in_the_users_labels_and_units(capsys):
    cost = {("Ana", "Day"): 1.5, ("Ana", "Night"): 0.25, ("Bo", "Day"): -2, ("Bo", "Night"): 0}
    model = swarmlang.parse(MODEL, {"cost": cost})
    assert model.solve("aco-hungarian").objective == -1.75
    assert not capsys.readouterr().err
    model.solve("aco-hungarian", settings={"trace": True})
    rows = [line.split() for line in capsys.readouterr().err.splitlines()]
    assert ["Day", "Night"] in rows
    assert ["Ana", "1.25", "0"] in rows


def test_a_label_in_the_trace_cannot_command_the_terminal(capsys):
    cost = {("\x1b[2JAna", "Day\rShift"): 1, ("\x1b[2JAna", "Night"): 2}
    swarmlang.parse(MODEL, {"cost": cost}).solve("aco-hungarian", settings={"trace": True})
    trace = capsys.readouterr().err
    assert "\x1b" not in trace and "\r" not in trace
    assert "\\x1b[2JAna" in trace


def test_costs_that_could_overflow_are_refused():
    model = swarmlang.parse(MODEL, {"cost": [[0, 2**61 + 1], [2**60 + 2, 0]]})
    with pytest.raises(swarmlang.Error, match="too far apart"):
        model.solve("aco-hungarian")


@pytest.mark.parametrize(("name", "optimum"), [("assign100", 305), ("assign800", 1552)])
def test_published_optima(name, optimum):
    result = swarmlang.parse(MODEL, shared(f"instances/lap/{name}.txt"), "orlib-assign").solve("aco-hungarian")
    assert (result.status, result.objective) == ("optimal", optimum)
