"""The Python API. The command line is a thin layer over it."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from swarmlang.base.warning_log import logged, logging_warnings, warn
from swarmlang.checker import frontend
from swarmlang.compiler.pipeline import Compiled, compile_model
from swarmlang.data.cells.table import Place
from swarmlang.data.sources.text import decode, read_bytes
from swarmlang.errors import Source, UsageError
from swarmlang.evaluator import scoring
from swarmlang.output.files import EXPORT_SUFFIXES, as_path, check_writable, write_atomically
from swarmlang.output.plans import plan_in_frame, read_plan, solution_in
from swarmlang.planning import answering
from swarmlang.planning.request import Request, rules_to_relax, texts
from swarmlang.planning.session import Session
from swarmlang.problem.problem import Problem
from swarmlang.result import Result
from swarmlang.results import labelling
from swarmlang.results.check import Check
from swarmlang.results.labelling import OldPlan
from swarmlang.results.outcome import breakdowns, listed
from swarmlang.results.why import Why
from swarmlang.runtime import registry
from swarmlang.runtime.clock import Clock
from swarmlang.runtime.entry_points import GENERAL
from swarmlang.runtime.islands import ThreadCrew
from swarmlang.solving.driver import Progress
from swarmlang.solving.options import Options, require
from swarmlang.syntax import parser
from swarmlang.typed.model import Plan

if TYPE_CHECKING:
    import pandas as pd

    from swarmlang.results.verification import Verification

_MANY_CELLS = 4_000_000

File = str | PathLike[str]
# A solution: a result, its fields, its `solution`, its `to_frame()`, or a saved one.
Given: TypeAlias = "Result | Mapping[str, Any] | pd.DataFrame | File"


def load(path: File, data: Any = None, format: str | None = None) -> Model:
    """Compile the model in a file.

    `data` maps parameter names to numbers, arrays, DataFrames, dicts or paths; or is the path of a JSON, npz, workbook
    or benchmark file (name its `format`); or is a list of those.
    """
    if "\n" in str(path):
        raise UsageError("load takes the name of a file", help="use swarmlang.parse for a model's text")
    file = as_path(path)
    with logging_warnings():
        text = decode(read_bytes(file), str(file), fix="save the file as UTF-8")
        return Model(Source(str(file), text), file, data, format)


def parse(text: str, data: Any = None, format: str | None = None) -> Model:
    """Compile a model from its text. Paths in it are relative to the working directory."""
    if not isinstance(text, str):
        raise UsageError(f"a model is text, not {type(text).__name__}", help="use swarmlang.load for a file")
    return Model(Source("<model>", text.removeprefix("\ufeff").replace("\r\n", "\n")), None, data, format)


class Model:
    """A compiled model with its data. Make one with `load` or `parse`."""

    def __init__(self, source: Source, file: Path | None, data: Any, format: str | None) -> None:
        started = time.perf_counter()
        with _without_collecting(), logging_warnings(logged() if file else ()):
            self._program = parser.parse(source)
            typed, files = frontend.bind(self._program, file.parent if file else Path(), data, format)
            if any(parameter.values.size > _MANY_CELLS for parameter in typed.parameters.values()):
                gc.collect()  # a large file's text and cells, which refer to one another, would else stay to the end
            self._compiled = compile_model(typed)
            for hidden in self._compiled.hidden_rules:
                warn(hidden.warning, stacklevel=3)
            self._warnings = logged()
        self._inputs = tuple(path.absolute() for path in (file, *files) if path)
        self._load = time.perf_counter() - started

    def __repr__(self) -> str:
        return f"<swarmlang.Model {self._compiled.model.source.name}: {self.structure}>"

    @property
    def structure(self) -> str:
        return self.problem.structure

    @property
    def problem(self) -> Problem:
        """The normal form, as a backend sees it."""
        return self._compiled.problem

    def solve(
        self,
        backend: str = "auto",
        *,
        time_limit: float | None = None,
        iterations: int | None = None,
        target: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        settings: Mapping[str, Any] | None = None,
        start: Given | None = None,
        require: str | Sequence[str] | None = None,
        solutions: int | None = None,
        differ: int | None = None,
        near: Given | None = None,
        changes: int | None = None,
        relax: bool | str | Sequence[str] | None = None,
        cluster: Any = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Solve, with the options of `swarmlang solve`. Ctrl-C returns the best so far, marked `interrupted`."""
        options = Options(str(backend), settings or {}, time_limit, iterations, target, seed or 0, threads)
        clock = Clock()
        with logging_warnings(self._warnings):
            compiled = self._requiring(texts("require", require))
            old = None if near is None else self._old_plan(near)
            request = Request(solutions, differ, old, changes, rules_to_relax(compiled.model, relax))
            plan = None if start is None else self._plan(start)
            with _crew(cluster, options.seconds) as crew:
                session = Session(options, clock, progress, load=self._load, crew=crew)
                result = answering.solve(compiled, request, plan, session)
            return Result(**vars(replace(result, warnings=logged(), _inputs=self._inputs)))

    def why(
        self,
        solution: Given,
        require: str | Sequence[str],
        *,
        backend: str = "auto",
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        settings: Mapping[str, Any] | None = None,
        cluster: Any = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Why:
        """Why a plan does not meet some conditions: the rules that forbid them, or the best plan that meets them."""
        options = Options(str(backend), settings or {}, time_limit, iterations, None, seed or 0, threads)
        clock = Clock()
        with logging_warnings(self._warnings):
            if not (conditions := texts("require", require)):
                raise UsageError("`why` needs a condition to ask about", help="give one with --require")
            compiled, old = self._requiring(conditions), self._old_plan(solution)
            before = scoring.score(self._compiled.model, old.plan) if old.is_whole else None
            if before and before.violations:
                broken = before.violations[0]
                warn(f"the plan breaks {broken.name} (line {broken.line}), and the answer mends that too", stacklevel=2)
            with _crew(cluster, options.seconds) as crew:
                why = answering.why(
                    compiled, old, before, Session(options, clock, progress, load=self._load, crew=crew)
                )
            result = replace(why._result, warnings=logged(), _inputs=self._inputs)
            return replace(why, warnings=logged(), _result=result)

    def check(self, solution: Given | None = None) -> Check:
        """What the compiler found and, given a solution, its objective and every rule that it breaks."""
        with logging_warnings(self._warnings):
            return replace(self._check(solution), warnings=logged())

    def _check(self, solution: Given | None) -> Check:
        typed, problem = self._compiled.model, self.problem
        size = {
            "dimensions": {name: len(dim) for name, dim in typed.dimensions.items()},
            "choices": problem.slot_count,
            "rows": sum(map(len, problem.rules)),
            "pair_terms": sum(map(len, problem.objective.sums.products)),
        }
        backends = registry.accepting(problem) if self._compiled.needs_backend else list(GENERAL)
        search: Any = registry.backend("search")
        patterns = search.patterns(problem) if self._compiled.needs_backend else []
        check = Check(self.structure, size, backends, patterns=patterns, _model=typed)
        if solution is None:
            if self._compiled.infeasible:
                warn("the rules cannot all hold; `solve` says which of them clash", stacklevel=2)
            return check
        plan = self._plan(solution)
        score = scoring.score(typed, plan)
        return replace(
            check,
            feasible=not score.violations,
            objective=score.objective,
            objectives=list(score.objectives),
            violations=listed(score.violations),
            shown={definition.name: scoring.shown(definition, plan) for definition in typed.shown},
            **breakdowns(typed, plan, score.objectives),
        )

    def verify(
        self,
        backends: Sequence[str] | str | None = None,
        *,
        runs: int = 5,
        tolerance: float | None = None,
        shrink: int | None = None,
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        settings: Mapping[str, Any] | None = None,
        cluster: Any = None,
        progress: Callable[[str], None] | None = None,
    ) -> Verification:
        """Prove the optimum and hold the heuristics against it, with the options of `swarmlang verify`."""
        from swarmlang.verifying.verifier import Verifier

        options = Options("auto", settings or {}, time_limit, iterations, None, seed or 0, threads)
        require("progress", progress, object, "a function", callable)
        listing = backends if isinstance(backends, Iterable) and not isinstance(backends, str) else [backends]
        names = [str(name) for name in listing if name is not None]
        with _crew(cluster, options.seconds) as crew, logging_warnings(self._warnings):
            return Verifier(names, options, runs, tolerance, crew, progress).verify(
                self._program, self._compiled, shrink
            )

    def export(self, path: File) -> None:
        """Write the model as a mixed-integer program, to an `.mps` or `.lp` file."""
        file = as_path(path)
        format = check_writable(file, EXPORT_SUFFIXES, self._inputs).removeprefix(".")
        if any(decision.has_no_values for decision in self.problem.decisions):
            raise UsageError("there is nothing to export: a decision maps to a dimension that has no items")
        if len(goals := self._compiled.model.goals) > 1:
            raise UsageError(
                f"MPS and LP files hold one objective, so they cannot hold the `then` on line {goals[1].span.line}",
                help="export one level at a time, with a `require` that keeps each earlier one at its optimum",
            )
        exporter: Any = registry.backend("mip")
        write_atomically(file, exporter.export(self.problem, format).encode())

    def _requiring(self, conditions: list[str]) -> Compiled:
        if not conditions:
            return self._compiled
        with _without_collecting():
            compiled = compile_model(frontend.with_conditions(self._program, self._compiled.model, conditions))
        for hidden in compiled.hidden_rules:
            warn(hidden.warning, stacklevel=3)
        return compiled

    def _plan(self, given: Given) -> Plan:
        return labelling.from_labels(self._compiled.model.unknowns, *self._labels(given, lenient=False))

    def _old_plan(self, given: Given) -> OldPlan:
        return labelling.old_plan(self._compiled.model.unknowns, *self._labels(given, lenient=True))

    def _labels(self, given: Given, lenient: bool) -> tuple[Mapping[str, Any], str]:
        """A solution, shaped as a result holds it, and what messages call it."""
        typed = self._compiled.model
        if isinstance(given, str | PathLike):
            return read_plan(as_path(given), typed, lenient), str(given)
        if hasattr(given, "to_csv"):  # pandas, without importing it
            return plan_in_frame(given, typed, Place("solution"), lenient), "solution"
        if not isinstance(given, Result | Mapping):
            raise UsageError(
                f"a solution is a Result, a dict, a DataFrame or the name of a file, not {type(given).__name__}"
            )
        document = given.to_dict() if isinstance(given, Result) else given
        return solution_in(document, typed.unknowns, Place("solution")), "solution"


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A long model is many small objects that all stay, so the garbage collector's passes over them find nothing."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


@contextmanager
def _crew(cluster: Any, seconds: float) -> Iterator[Any]:
    if cluster is None:
        yield ThreadCrew
        return
    try:
        from swarmlang.solving.cluster import connected
    except ImportError as error:
        raise UsageError(
            "a cluster needs Dask", help='install swarmlang with its extra: pip install ".[cluster]"'
        ) from error
    with connected(cluster, seconds) as crew:
        yield crew
