"""Exported files, read back and solved by HiGHS, which shares no code with the writer."""

import numpy as np
import pytest
from scipy.optimize._highspy import _core as highs

import swarmlang
from swarmlang.backends.exact.export import export
from tests.backends.exact.cases import PROVED, generated_problems, instance, optimum
from tests.scale import SCALE


@pytest.fixture(params=["mps", "lp"])
def read_back(request, tmp_path):
    def solved(problem):
        path, reader = tmp_path / f"model.{request.param}", highs._Highs()
        path.write_text(export(problem, request.param), encoding="ascii")
        reader.setOptionValue("output_flag", False)
        reader.setOptionValue("mip_rel_gap", 0.0)
        assert reader.readModel(str(path)) != highs.HighsStatus.kError
        reader.run()
        return reader

    return solved


@pytest.mark.parametrize(("arguments", "value"), PROVED)
def test_public_instances_keep_their_optima(read_back, arguments, value):
    assert read_back(instance(*arguments).problem).getObjectiveValue() == pytest.approx(value)


@pytest.mark.parametrize(
    ("size", "rest"),
    [
        (5, "var p: permutation A -> A\nminimize 0.5 + sum(f[i, j] * d[p[i], p[j]] for i in A for j in A)"),
        (5, "var r: ordering A\nmaximize sum(f[a, b] for a in A for b in A if r[a] < r[b]) / 4 - 7"),
        (
            4,
            "var p: permutation A -> A\nvar q: permutation A -> A\n"
            "minimize sum(f[i, k] * d[p[i], p[k]] * d[q[i], q[k]] for i in A for k in A)",
        ),
        (4, "var p: A -> A\nminimize max(sum(sqrt(f[i, m]) for i in A if p[i] == m) for m in A)"),
    ],
    ids=["qap", "ordering", "q3ap", "rounded decimals"],
)
def test_the_other_families_keep_their_units_sense_and_constant(read_back, size, rest):
    f, d = np.random.default_rng(0).integers(1, 9, (2, size, size))
    problem = swarmlang.parse(f"dim A\nparam f[A, A]\nparam d[A, A]\n{rest}", {"f": f, "d": d}).problem
    assert read_back(problem).getObjectiveValue() == pytest.approx(float(optimum(problem) * problem.objective.unit))


def test_generated_models_keep_their_optima(read_back):
    for seed, problem in generated_problems(range(3000, 3000 + 30 * SCALE)):
        reader, expected = read_back(problem), optimum(problem)
        if expected is None:
            assert reader.getModelStatus() == highs.HighsModelStatus.kInfeasible, seed
        else:
            assert reader.getObjectiveValue() == pytest.approx(float(expected * problem.objective.unit), abs=1e-5), seed


def test_names_are_readable_legal_and_unique(read_back):
    long = "x" * 400
    model = swarmlang.parse(f"""
        dim Who = {{"Zoë Ng", "Zoe-Ng", "李", "{long}1", "{long}2"}}
        dim Job = {{"a: b", "+1e5"}}
        var info: Who -> Job
        require bounds: 2 <= count(info[w] == "a: b" for w in Who) <= 3
        require crew: count(info[w] == j for w in Who) >= 1 for j in Job
        maximize count(info[w] == "+1e5" for w in Who)""")
    reader = read_back(model.problem)
    columns, rows = reader.getLp().col_names_, reader.getLp().row_names_
    assert reader.getObjectiveValue() == 3
    assert len(set(columns)) == 11 and max(map(len, columns + rows)) < 255
    assert {"_info(Zoe_Ng,a__b)", "_info(Zoe_Ng,a__b)#2", "_info(u674e,_1e5)"} <= set(columns)
    assert {"_bounds", "_bounds#2", "crew(a__b)"} <= set(rows)


def test_a_huge_model_is_refused():
    text = "dim A\nparam f[A, A]\nvar r: ordering A\nmaximize sum(f[a, b] for a in A for b in A if r[a] < r[b])"
    with pytest.raises(swarmlang.Error, match="too large"):
        export(swarmlang.parse(text, {"f": np.random.default_rng(0).integers(0, 9, (400, 400))}).problem, "lp")
