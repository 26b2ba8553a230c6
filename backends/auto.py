"""`auto`: the search, with bounds and proofs beside it."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

from swarmlang.problem import cores
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend, NoSettings
from swarmlang.runtime.budget import DEFAULT_SECONDS
from swarmlang.runtime.run import Run

from . import flow, lines, placing
from .bounds import quick, strong
from .exact.services import relaxation
from .exact.services.probation import Probation
from .exact.services.prove import SIZE_PER_SECOND, prove, try_to_prove
from .families import specialist
from .search import strongest
from .structures.sequences import find_sequence

BOUND_SHARE = 0.1
PROOF_SHARE = 0.5
PATIENCE = 0.1  # the share of the time for which an exact solver may make no progress
GLANCE_SECONDS = 0.3
LINES_SHARE = 0.3
SMALL_ROSTER = 8_000  # terms
HUGE = 10_000_000  # terms
# For these an exact solver often finds better solutions than any search, so it keeps its threads to the end.
EXACT_LEADS = (cores.SetPartitioning, cores.AxialAssignment)


class Auto(Backend):
    summary = "The best answer and bound within the time limit, from search and OR-Tools. Stops once it has a proof."
    accepts = "every model"

    def refusal(self, problem: Problem) -> None:
        return None

    def solve(self, problem: Problem, settings: NoSettings, run: Run) -> None:
        if problem.is_vast:  # bounds and proofs need a table of its literals
            run.search(strongest(problem))
            return
        if flow.solve(problem, run):
            return
        if run.iterations is not None:
            _by_iterations(problem, run)
            return
        # Most small models end here, before any kernel is loaded or compiled.
        if problem.core is None and problem.size <= SIZE_PER_SECOND * GLANCE_SECONDS:
            quick.bound(problem, run)
        try_to_prove(problem, run, min(GLANCE_SECONDS, run.remaining / 4))
        if not run.stopped and lines.suit(problem):
            _lines_first(problem, run)
        if not run.stopped:
            (_side_by_side if run.threads > 1 else _in_turns)(problem, run)


def _by_iterations(problem: Problem, run: Run) -> None:
    """Only the search finds solutions here, so that the answer does not depend on a clock."""
    run.search(strongest(problem))
    rest = run.part(seconds=DEFAULT_SECONDS)
    rest.iterations = None
    _bound(problem, rest)
    if run.best is None and not rest.stopped:
        prove(problem, rest)


def _lines_first(problem: Problem, run: Run) -> None:
    """A roster's search has its own bound and keeps every thread, unless an exact solver may yet settle the model."""
    make, searching = strongest(problem), run.part()

    def review() -> None:
        is_within_reach = problem.size <= SIZE_PER_SECOND * PATIENCE * run.remaining
        if problem.size <= SMALL_ROSTER or (run.best is None and is_within_reach):
            searching.stop()

    with run.part(seconds=min(LINES_SHARE * run.remaining, 0.1 + problem.size / SMALL_ROSTER)).on_stop(review):
        searching.search(make)


def _side_by_side(problem: Problem, run: Run) -> None:
    """Half of the threads search throughout. The others bound and prove while that pays, and then join them."""
    make = strongest(problem)
    searching, proving = run.part(threads=run.threads - run.threads // 2), run.part(threads=run.threads // 2)

    def assist() -> None:
        # The set-up of a bound would compete with the search's, for the interpreter and for memory.
        is_huge = problem.size > HUGE
        while is_huge and run.findings.iterations == 0 and run.best is None and not proving.stopped:
            time.sleep(0.05)
        _bound(problem, proving)
        has_improved = _prove(problem, proving)
        searching.threads = run.threads - 1
        if not proving.stopped and (run.best is None or (has_improved and specialist(problem, "search") is None)):
            _improve(problem, proving)
        searching.threads = run.threads

    with ThreadPoolExecutor(1) as pool:
        assistant = pool.submit(assist)
        try:
            searching.search(make)
        except BaseException:
            proving.stop()
            raise
        assistant.result()


def _in_turns(problem: Problem, run: Run) -> None:
    make = strongest(problem)
    run.part(seconds=run.remaining / 6).search(make)
    _bound(problem, run)
    _prove(problem, run)
    if run.best is None and not run.stopped:
        _improve(problem, run.part(seconds=run.remaining / 2))
    if not run.stopped:
        run.search(make)


def _bound(problem: Problem, run: Run) -> None:
    if run.stopped:
        return
    if not find_sequence(problem) and (family := specialist(problem, "bound")):
        family.bound(problem, run.part(seconds=BOUND_SHARE * run.remaining))
        return
    quick.bound(problem, run)
    with Probation(run.part(seconds=PROOF_SHARE * run.remaining), PATIENCE * run.remaining).watched() as watched:
        is_bounded = run.stopped or strong.bound(problem, watched)
    if not is_bounded:
        relaxation.bound(problem, run.part(seconds=BOUND_SHARE * run.remaining))


def _prove(problem: Problem, run: Run) -> bool:
    """Returns whether that found a better solution than the search had."""
    part = run if isinstance(problem.core, EXACT_LEADS) else run.part(seconds=PROOF_SHARE * run.remaining)
    if part.stopped:
        return False
    if isinstance(problem.core, cores.QuadraticAssignment):
        from .qap import proof

        if proof.can_prove(problem):
            proof.prove(problem, run)  # at this size the search needs no second thread
            return False
    probation = Probation(part, math.inf if part is run else PATIENCE * run.remaining)
    with probation.watched() as watched:
        try_to_prove(problem, watched, watched.remaining)
    return probation.has_improved


def _improve(problem: Problem, run: Run) -> None:
    from .exact.services.neighbourhoods import improve

    if problem.size > HUGE and placing.handles(problem):  # its first plan is on the way, and this would take gigabytes
        return
    if problem.size <= SIZE_PER_SECOND * PATIENCE * run.remaining or run.best is None:
        with Probation(run, PATIENCE * run.remaining).watched() as watched:
            improve(problem, watched)
