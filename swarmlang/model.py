"""The Python API. The command line is a thin layer over it."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmlang.base.warning_log import logged, logging_warnings, warn
from swarmlang.checker import frontend
from swarmlang.compiler.pipeline import compile_model
from swarmlang.data.cells.table import Place
from swarmlang.data.sources.text import decode, read_bytes
from swarmlang.errors import Source, UsageError
from swarmlang.evaluator import scoring
from swarmlang.output.files import EXPORT_SUFFIXES, as_path, check_writable, write_atomically
from swarmlang.output.plans import read_plan, solution_in
from swarmlang.problem.problem import Problem
from swarmlang.result import Result
from swarmlang.results import labelling
from swarmlang.results.check import Check
from swarmlang.results.outcome import breakdowns, listed
from swarmlang.runtime import registry
from swarmlang.runtime.clock import Clock
from swarmlang.runtime.entry_points import GENERAL
from swarmlang.runtime.islands import ThreadCrew
from swarmlang.solving import levels
from swarmlang.solving.driver import Progress
from swarmlang.solving.options import Options, require
from swarmlang.syntax import parser
from swarmlang.typed.model import Plan

if TYPE_CHECKING:
    from swarmlang.results.verification import Verification

File = str | PathLike[str]
Given = Result | Mapping[str, Any] | File  # a solution: a result, its fields, its `solution`, or a saved one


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
        cluster: Any = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Solve, with the options of `swarmlang solve`. Ctrl-C returns the best so far, marked `interrupted`."""
        options = Options(str(backend), settings or {}, time_limit, iterations, target, seed or 0, threads)
        require("progress", progress, object, "a function", callable)
        clock = Clock()
        with logging_warnings(self._warnings):
            plan = None if start is None else self._start(start)
            with _crew(cluster, options.seconds) as crew:
                result = levels.solve(
                    self._compiled, options, plan, load=self._load, clock=clock, crew=crew, progress=progress
                )
            result = replace(result, **breakdowns(result._model, result._plan, result.objectives))
            return Result(**vars(replace(result, warnings=logged(), _inputs=self._inputs)))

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

    def _plan(self, given: Given) -> Plan:
        unknowns = self._compiled.model.unknowns
        if isinstance(given, str | PathLike):
            return labelling.from_labels(unknowns, read_plan(as_path(given), unknowns), str(given))
        if not isinstance(given, Result | Mapping):
            raise UsageError(f"a solution is a Result, a dict or the name of a file, not {type(given).__name__}")
        document = given.to_dict() if isinstance(given, Result) else given
        return labelling.from_labels(unknowns, solution_in(document, unknowns, Place("solution")), "solution")

    def _start(self, start: Given) -> Plan | None:
        plan = self._plan(start)
        if violations := scoring.score(self._compiled.model, plan).violations:
            message = f"the start breaks {violations[0].name} (line {violations[0].line}), so the search starts afresh"
            warn(message, stacklevel=3)
            return None
        return plan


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
