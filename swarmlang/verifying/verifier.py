"""Holds the heuristics against an optimum that OR-Tools has proved."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from operator import mul
from statistics import fmean
from typing import Any

import numpy as np

from swarmlang.compiler.pipeline import Compiled, compile_model
from swarmlang.errors import InternalError, ModelError, UsageError
from swarmlang.evaluator.scoring import Number
from swarmlang.output.wording import in_order, number, percent
from swarmlang.results.outcome import Outcome
from swarmlang.results.verification import Case, Standing, Verification
from swarmlang.runtime import registry
from swarmlang.runtime.budget import DEFAULT_SECONDS
from swarmlang.solving import levels
from swarmlang.solving.options import Options, require
from swarmlang.solving.verdict import ROUNDING_TOLERANCE, gap
from swarmlang.syntax import tree
from swarmlang.verifying.shrinking import Shrunk

_PROVERS = ("mip", "cpsat")
_PROVED = ("optimal", "infeasible")
_NOISE = 1e-12  # by which two ways of adding up the same decimals may differ
_CASES, _DRAWS = 3, 10  # sub-instances are drawn until this many are worth checking, or there were this many


@dataclass(frozen=True)
class Verifier:
    named: Sequence[str]
    options: Options
    runs: int
    tolerance: float | None
    crew: Any
    progress: Callable[[str], None] | None
    cases: list[Case] = field(default_factory=list)  # filled in as it goes, so that Ctrl-C keeps what is done

    def verify(self, program: tree.Program, compiled: Compiled, shrink: int | None) -> Verification:
        require("runs", self.runs or 0, Integral, "a whole number above 0", lambda runs: runs > 0)
        require("the tolerance", self.tolerance, Real, "a percentage from 0", lambda tolerance: tolerance >= 0)
        require("shrink", shrink, Integral, "a whole number above 0", lambda most: most > 0)
        backends = self._heuristics(compiled)
        try:
            if shrink is None or all(len(dim) <= shrink for dim in compiled.model.dimensions.values()):
                self._compare("the model", compiled, backends, self._prove("the model", compiled))
            else:
                rng = np.random.default_rng(self.options.seed)
                while len(self.cases) < _DRAWS and sum(not case.skipped for case in self.cases) < _CASES:
                    self._check_shrunk(Shrunk(program, compiled.model, shrink, rng), backends)
        except KeyboardInterrupt:
            return Verification(self.cases, interrupted=True)
        return Verification(self.cases)

    def _heuristics(self, compiled: Compiled) -> list[str]:
        for name in self.named:
            registry.backend(name)
            if compiled.needs_backend:
                registry.require_acceptance(name, compiled.problem)
        applicable = registry.accepting(compiled.problem) if compiled.needs_backend else ["search"]
        names = list(dict.fromkeys(self.named)) or [name for name in applicable if name not in ("auto", *_PROVERS)]
        known = sorted({key for name in names for key in _setting_names(name)})
        for key in self.options.settings:
            if key.replace("-", "_") not in known:
                help = f"they have: {', '.join(known) or 'none'}"
                raise UsageError(f"no backend here has a setting {key!r}", help=help)
        for name in names:  # a bad value is refused now, not after the proof
            registry.settings_for(name, self._settings(name))
        return names

    def _settings(self, backend: str) -> dict[str, Any]:
        known = _setting_names(backend)
        return {key: value for key, value in self.options.settings.items() if key.replace("-", "_") in known}

    def _check_shrunk(self, data: Shrunk, backends: list[str]) -> None:
        name = ", ".join([f"sub-instance {len(self.cases) + 1}", *data.changes])

        def skip(kind: str, detail: str = "") -> None:
            self.cases.append(
                Case(name, f"shrinking made it {kind}{detail}", proved=kind == "infeasible", skipped=kind)
            )

        try:
            small = compile_model(data.rebound())
        except ModelError as error:
            return skip("invalid", f": {error.message}")
        if not small.infeasible and _is_trivial(small):
            return skip("trivial", ": there is nothing to choose")
        if not any(_takes(backend, small) for backend in backends):
            return skip("invalid", f": {', '.join(backends)} cannot take it")
        if (proof := self._prove(name, small)).status == "infeasible":
            # The last draws are eased, where the earlier ones show that the rules seldom hold at this size.
            if len(self.cases) >= _DRAWS - _CASES and data.loosen(self._conflict(small)):
                return self._check_shrunk(data, backends)
            return skip("infeasible")
        return self._compare(name, small, backends, proof)

    def _conflict(self, compiled: Compiled) -> list[dict[str, Any]]:
        options = Options("cpsat", time_limit=self.options.time_limit or DEFAULT_SECONDS, threads=self.options.threads)
        result = levels.solve(compiled, options) if _takes("cpsat", compiled) else None
        if result and result.interrupted:
            raise KeyboardInterrupt
        return result.conflict if result else []

    def _compare(self, name: str, compiled: Compiled, backends: list[str], proof: Outcome) -> None:
        taking = [backend for backend in backends if _takes(backend, compiled)]
        summary = _in_words(proof) + "".join(f"; {each} cannot take it" for each in backends if each not in taking)
        optimum = proof.objective if proof.levels_proved else None
        case = Case(name, summary, optimum, proof.status in _PROVED, proof.bound)
        self.cases.append(case)
        for backend in taking:
            case.backends.append(self._standing(name, backend, compiled, proof))

    def _prove(self, case: str, compiled: Compiled) -> Outcome:
        """A proof by OR-Tools or, failing that, the result with the tightest bound."""
        problem, attempts = compiled.problem, []
        is_linear = problem.objective.sums.is_linear and all(rows.sums.is_linear for rows in problem.rules)
        seconds = self.options.time_limit or DEFAULT_SECONDS
        for prover in (*(_PROVERS if is_linear else _PROVERS[::-1]), "auto"):
            if _takes(prover, compiled):
                options = Options(prover, time_limit=seconds, threads=self.options.threads)
                attempts.append(self._solve(case, compiled, options))
                if attempts[-1].status in _PROVED:
                    return attempts[-1]
        unit = problem.objective.unit
        return max(attempts, key=lambda r: (r.levels_proved, -math.inf if r.bound is None else r.bound / unit))

    def _solve(self, case: str, compiled: Compiled, options: Options) -> Outcome:
        if self.progress:
            self.progress(f"{case}: {options.backend}, seed {options.seed}")
        result = levels.solve(compiled, options, crew=self.crew, explain=False)
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    def _standing(self, case: str, backend: str, compiled: Compiled, proof: Outcome) -> Standing:
        given, seconds = self.options, self.options.seconds
        options = replace(
            given,
            backend=backend,
            settings=self._settings(backend),
            time_limit=max(seconds / self.runs, min(seconds, 1.0)),
            target=proof.objective if proof.status == "optimal" and len(proof.objectives) == 1 else None,
        )
        results, failures = [], []
        for seed in range(given.seed, given.seed + self.runs):
            try:
                results.append(self._solve(case, compiled, replace(options, seed=seed)))
                failures += [f"seed {seed}: {fault}" for fault in _contradictions(results[-1], proof, compiled)]
            except InternalError as error:
                failures.append(f"seed {seed}: {error.message}")
        found = [result for result in results if result.solution is not None]
        found.sort(key=lambda result: [*map(mul, result.objectives, _signs(compiled))])
        gaps = [_gap(result, proof, compiled) for result in found]
        mean = fmean(gap for gap in gaps if gap is not None) if gaps and None not in gaps else None
        method = registry.backend(backend)
        paper = method.paper if compiled.needs_backend else None
        extended = bool(paper) and method.is_extended_for(compiled.problem)
        # A method that joins unasked, on a model that it was not made for, must be right but need not be good.
        if self.tolerance is not None and proof.status != "infeasible" and (self.named or not extended):
            if len(found) < len(results):
                failures.append(f"{len(results) - len(found)} of {self.runs} runs found no solution")
            elif found and (mean is None or 100 * mean > self.tolerance):
                gap_in_words = "which has no bound" if mean is None else percent(mean)
                failures.append(f"its mean gap, {gap_in_words}, is above {self.tolerance:g}%")
        best, best_gap = (found[0].objective, gaps[0]) if found else (None, None)
        to_best = fmean(result.seconds["to_best"] or 0.0 for result in found) if found else None
        counts = int(self.runs), len(found), gaps.count(0)
        return Standing(backend, *counts, best, best_gap, mean, to_best, failures, paper, extended)


def _takes(backend: str, compiled: Compiled) -> bool:
    return not compiled.needs_backend or registry.refusal_by(backend, compiled.problem) is None


def _in_words(proof: Outcome) -> str:
    if proof.status not in _PROVED and proof.levels_proved:
        optimum = in_order(proof.objectives[: proof.levels_proved])
        return f"optimum {optimum}, proved by {proof.backend}; the later objectives are neither proved nor compared"
    if proof.status not in _PROVED:
        against = "and no bound" if proof.bound is None else f"so gaps are to the bound {number(proof.bound)}"
        return f"no proof within the time limit, {against}"
    if proof.objective is not None:
        return f"optimum {in_order(proof.objectives)}, proved by {proof.backend}"
    return f"{'infeasible' if proof.solution is None else 'feasible'}, proved by {proof.backend}"


def _setting_names(backend: str) -> list[str]:
    return [setting.name for setting in fields(registry.backend(backend).Settings)]


def _is_trivial(compiled: Compiled) -> bool:
    problem = compiled.problem
    has_one_candidate = problem.allowed.sum() == problem.slot_count
    is_constant = all(objective.is_constant for objective in compiled.objectives)
    return has_one_candidate or (is_constant and (bool(compiled.model.goal) or not problem.rules))


def _signs(compiled: Compiled) -> list[int]:
    return [-1 if goal.maximize else 1 for goal in compiled.model.goals]


def _is_better(
    value: Number | None, other: Number | None, compiled: Compiled, level: int = 0, share: float = _NOISE
) -> bool:
    """Whole numbers are compared exactly, and decimals to within this share."""
    if value is None or other is None:
        return False
    noise = 0 if isinstance(value, int) and isinstance(other, int) else share * abs(other)
    return _signs(compiled)[level] * (other - value) > noise


def _first_parting(result: Outcome, proof: Outcome, compiled: Compiled) -> int | None:
    """The first proved level at which a result is not the optimum, which holds only within a tolerance if rounded."""
    for level, pair in enumerate(zip(result.objectives, proof.objectives[: proof.levels_proved], strict=False)):
        share = ROUNDING_TOLERANCE if compiled.objectives[level].error else _NOISE
        if _is_better(*pair, compiled, level, share) or _is_better(*pair[::-1], compiled, level, share):
            return level
    return None


def _gap(result: Outcome, proof: Outcome, compiled: Compiled) -> float | None:
    if proof.levels_proved:
        level = _first_parting(result, proof, compiled)
        return 0.0 if level is None else gap(proof.objectives[level], result.objectives[level])
    share = ROUNDING_TOLERANCE if compiled.problem.objective.error else _NOISE
    is_hit = proof.bound is not None and not _is_better(proof.bound, result.objective, compiled, share=share)
    return 0.0 if is_hit or compiled.model.goal is None else gap(proof.bound, result.objective)


def _contradictions(result: Outcome, proof: Outcome, compiled: Compiled) -> Iterator[str]:
    if result.status == "infeasible" and proof.solution is not None:
        yield "it calls the model infeasible, but there is a solution"
    if result.solution is not None and proof.status == "infeasible":
        yield "it found a solution, but the model was proved infeasible"
    if _is_better(result.objective, proof.bound, compiled):
        limit = "optimum" if proof.status == "optimal" else "bound"
        yield f"its answer {result.objective} is better than the proved {limit} {proof.bound}"
    level = _first_parting(result, proof, compiled)
    if level and _is_better(result.objectives[level], proof.objectives[level], compiled, level):
        yield f"its answer {in_order(result.objectives)} is better than the optimum {in_order(proof.objectives)}"
    if _is_better(proof.objective, result.bound, compiled):
        yield f"its bound {result.bound} rules out a solution worth {proof.objective}"
