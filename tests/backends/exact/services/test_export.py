"""Exported files, solved by CBC, GLPK and HiGHS, which share no code with the writer and disagree about the formats."""

import re
import shutil
import subprocess
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize._highspy import _core as highs

import swarmlang
from swarmlang.backends.exact.services.export import export
from tests.backends.exact.cases import PROVED, generated_problems, instance, optimum
from tests.support.scale import SCALE


class Answer(NamedTuple):
    objective: float | None  # None if there is no solution
    names: list[str]  # of the rows and columns, as the solver knows them


def by_highs(path):
    reader = highs._Highs()
    reader.setOptionValue("output_flag", False)
    reader.setOptionValue("mip_rel_gap", 0.0)
    assert reader.readModel(str(path)) != highs.HighsStatus.kError
    reader.run()
    solved = {"kOptimal": True, "kInfeasible": False}[reader.getModelStatus().name]
    return Answer(reader.getObjectiveValue() if solved else None, reader.getLp().row_names_ + reader.getLp().col_names_)


def by_cbc(path):
    answer = path.with_suffix(".txt")
    log = command("coinor-cbc", "cbc", path, "solve", "printingOptions", "all", "solution", answer)
    assert not re.search(r"###|[1-9]\d* errors", log), log
    verdict, *lines = answer.read_text().splitlines()
    answer.unlink()
    assert re.match("Optimal|Infeasible|Integer infeasible", verdict), log
    objective = float(verdict.split()[-1]) if verdict.startswith("Optimal") else None
    return Answer(objective, [line.split()[-3] for line in lines])


def by_glpk(path):
    answer, model = path.with_suffix(".txt"), path.with_suffix(".glp")
    format = "--lp" if path.suffix == ".lp" else "--freemps"
    command("glpk-utils", "glpsol", format, path, "--write", answer, "--wglp", model)
    status, objective = re.search(r"^s mip \d+ \d+ (\w) (.*)", answer.read_text(), re.MULTILINE).groups()
    names = re.findall(r"^n [ij] \d+ (.*)", model.read_text(), re.MULTILINE)
    return Answer({"o": float(objective), "n": None}[status], names)


def command(package, *words):
    if not shutil.which(words[0]):
        pytest.skip(f"needs {words[0]}, which is in Debian's {package}")
    done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture(params=["mps", "lp"])
def format(request):
    return request.param


@pytest.fixture(params=[by_cbc, by_glpk, by_highs])
def read_back(request, format, tmp_path):
    """A solver's answer, with the sign that it has in the model."""

    def solved(problem):
        (path := tmp_path / f"model.{format}").write_text(export(problem, format), encoding="ascii")
        answer = request.param(path)
        is_negated = format == "mps" and problem.objective.unit < 0
        assert ("minimises the negative" in path.read_text()) == is_negated
        return answer._replace(objective=-answer.objective) if is_negated and answer.objective else answer

    return solved


@pytest.mark.parametrize("read_back", [by_highs], indirect=True)
@pytest.mark.parametrize(("arguments", "value"), PROVED)
def test_public_instances_keep_their_optima(read_back, arguments, value):
    assert read_back(instance(*arguments).problem).objective == pytest.approx(value)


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
    assert read_back(problem).objective == pytest.approx(float(optimum(problem) * problem.objective.unit))


def test_generated_models_keep_their_optima(read_back):
    for seed, problem in generated_problems(range(3000, 3000 + 20 * SCALE)):
        expected = None if (cost := optimum(problem)) is None else float(cost * problem.objective.unit)
        assert read_back(problem).objective == pytest.approx(expected, abs=1e-5), seed


def test_a_model_without_rules(read_back):
    assert read_back(swarmlang.parse("dim A = 1..3  var x: subset A  maximize sum(a for a in x)").problem)[0] == 6


def test_names_are_readable_legal_and_unique(read_back):
    long = "x" * 400
    model = swarmlang.parse(f"""
        dim Who = {{"Zoë Ng", "Zoe-Ng", "李", "{long}1", "{long}2"}}
        dim Job = {{"a: b", "+1e5"}}
        var info: Who -> Job
        require bounds: 2 <= count(info[w] == "a: b" for w in Who) <= 3
        require crew: count(info[w] == j for w in Who) >= 1 for j in Job
        require {long}: count(info[w] == "a: b" for w in Who) != 4
        maximize count(info[w] == "+1e5" for w in Who)""")
    objective, names = read_back(model.problem)
    assert objective == 3
    assert len(set(names)) == len(names) and max(map(len, names)) <= 100
    assert {"_info(Zoe_Ng,a__b)", "_info(Zoe_Ng,a__b)#2", "_info(u674e,_1e5)"} <= set(names)
    assert {"_bounds", "_bounds#2", "crew(a__b)"} <= set(names)


def test_a_huge_model_is_refused():
    text = "dim A\nparam f[A, A]\nvar r: ordering A\nmaximize sum(f[a, b] for a in A for b in A if r[a] < r[b])"
    with pytest.raises(swarmlang.Error, match="too large"):
        export(swarmlang.parse(text, {"f": np.random.default_rng(0).integers(0, 9, (400, 400))}).problem, "lp")
