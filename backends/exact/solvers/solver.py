"""What CP-SAT and SCIP have in common: one request, one outcome."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from swarmlang.base.arrays import Ints
from swarmlang.runtime.run import Run

from ..formulation.program import Program

FLOAT_BASE = 2**12  # digits small enough for solvers that work in doubles, to a tolerance


class Arcs(NamedTuple):
    """The first `free` arcs are taken where the column of their number is 1, and the others always."""

    tails: Ints
    heads: Ints
    free: int


@dataclass(frozen=True)
class Request:
    """Costs and bounds leave out the program's offset."""

    program: Program
    decisions: Ints  # the columns that settle all others
    hint: Ints | None  # their values in a known solution
    cutoff: int | None  # the cost of a known solution; dearer ones may be ignored
    circuit: Arcs | None  # they must make one; a solver that ignores this is sent a cut for each subtour
    iterations: int | None
    on_solution: Callable[[Ints], None]
    on_bound: Callable[[int], None]


class Outcome(NamedTuple):
    finished: bool  # the search is complete; with no `optimum`, nothing is within the cutoff
    optimum: Ints | None
    iterations: int


class Solver(NamedTuple):
    solve: Callable[[Request, Run], Outcome]
    base: int  # it takes rows as they are while they can move by at most the square of this
    precision: int  # the largest cost that it is given
    exact: bool  # it reasons in integers, and so can take larger rows in digits of `base`
    has_neighbourhoods: bool  # it improves its own solutions by searching near them
