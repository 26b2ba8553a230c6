"""Large numbers in small digits, so that solvers with tolerances or 64-bit sums still get them exactly right."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.rows import UNBOUNDED

from .program import Constraints, Program


def in_digits(program: Program, base: int) -> Program:
    """The same program, where no row that can move by more than `base**2` has a coefficient above `base`.

    Rows and columns keep their numbers, and 0/1 columns their meaning.
    """
    while len(columns := _long_columns(program, base)):
        program = _split_columns(program, columns, base)
    while (wide := _wide_rows(program, base)).any():
        program = _split_rows(*_as_upper_limits(program, wide), base)
    return program


def cost_step(program: Program, precision: int) -> int:
    """The unit in which no cost exceeds `precision`: their greatest common divisor, if that is enough."""
    costs = abs(program.cost[program.upper > 0])
    divisor = max(int(np.gcd.reduce(costs)), 1)
    return divisor * max(1, -(-(int(costs.max(initial=0)) // divisor) // precision))


def finer(program: Program, step: int, least: int, known_cost: int) -> Program:
    """The same program with smaller costs, given that `cost // step` sums to at least `least`.

    One new column counts the whole steps beyond `least`, and the others keep only their remainders.
    """
    steps, remainders = np.divmod(program.cost, step)
    offset = program.offset + step * least
    spare = max(0, (known_cost - offset) // step)
    program = replace(program, cost=remainders, offset=offset).with_columns(np.array([step]), np.array([spare]))
    row = csr_array(np.append(steps, -1)[None])
    return program.with_rows(Constraints(row, np.array([-UNBOUNDED]), np.array([least])))


def _long_columns(program: Program, base: int) -> Ints:
    matters = abs(program.cost) * program.upper.astype(float) > base**2
    matters[program.rows.matrix[program.reach > base**2].indices] = True
    return np.flatnonzero(matters & (program.upper >= base))


def _split_columns(program: Program, columns: Ints, base: int) -> Program:
    """`x = low + base * high`. The digits may pass the old upper bound, which was never more than a hint."""
    upper = program.upper.copy()
    upper[columns] = base - 1
    high = program.cost[columns] * base, program.upper[columns] // base, program.rows.matrix[:, columns] * base
    return replace(program, upper=upper).with_columns(*high)


def _wide_rows(program: Program, base: int) -> Bools:
    matrix = program.rows.matrix
    return (program.reach > base**2) & (by_row(np.maximum, abs(matrix.data), matrix.indptr) > base)


def _as_upper_limits(program: Program, wide: Bools) -> tuple[Program, Ints]:
    """Restate the wide rows with upper limits only, and say which rows they now are."""
    rows = program.rows
    both, flipped = wide & rows.has_lower & rows.has_upper, wide & ~rows.has_upper
    matrix = diags_array(np.where(flipped, -1, 1), dtype=np.int64) @ rows.matrix
    kept = Constraints(matrix, np.where(wide, -UNBOUNDED, rows.lower), np.where(flipped, -rows.lower, rows.upper))
    added = Constraints(-rows.matrix[both], np.full(both.sum(), -UNBOUNDED), -rows.lower[both])
    return replace(program, rows=kept).with_rows(added), np.flatnonzero(np.append(wide, both[both]))


def _split_rows(program: Program, wide: Ints, base: int) -> Program:
    """Long addition: `low digits <= base * carry + limit % base` and `high digits + carry <= limit // base`."""
    matrix, upper = program.rows.matrix.copy(), program.rows.upper.copy()
    low = matrix[wide]
    low.data = np.fmod(low.data, base)
    low.eliminate_zeros()
    entries = np.repeat(np.isin(np.arange(program.height), wide), np.diff(matrix.indptr))
    matrix.data[entries] = np.sign(matrix.data[entries]) * (abs(matrix.data[entries]) // base)
    matrix.eliminate_zeros()

    high_limit, low_limit = np.divmod(upper[wide], base)
    # A carry's column counts from the least that the carry can be.
    least, most = (-((low_limit - part @ program.upper) // base) for part in (low.minimum(0), low.maximum(0)))
    upper[wide] = high_limit - least
    count = len(wide)
    carries = csr_array((np.ones(count, np.int64), (wide, np.arange(count))), shape=(program.height, count))
    program = replace(program, rows=Constraints(matrix, program.rows.lower, upper))
    program = program.with_columns(np.zeros(count, np.int64), most - least, carries)
    low = hstack([low, -base * eye_array(count, dtype=np.int64)], format="csr")
    return program.with_rows(Constraints(low, np.full(count, -UNBOUNDED), low_limit + base * least))
