"""The linear form as an MPS or LP file in the user's own units, written so that CBC, GLPK and HiGHS all read it."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.errors import UsageError
from swarmlang.problem.problem import Problem

from ..formulation.builder import LINE_SIZE, SIZE_LIMIT, Unsuitable, check_size
from ..formulation.digits import in_digits
from ..formulation.linearise import linearise
from ..solvers.solver import FLOAT_BASE
from .names import column_names, row_names, unique

EXPORT_LIMIT = 5 * SIZE_LIMIT  # no solver has to hold it here


class _File(NamedTuple):
    """The last column is fixed at 1 and carries the objective's constant, on which readers otherwise disagree."""

    maximize: bool
    columns: list[str]
    costs: list[str]
    uppers: list[int]
    rows: list[str]
    senses: list[str]  # E, L or G
    limits: list[int]
    matrix: csr_array


def export(problem: Problem, format: Literal["mps", "lp"]) -> str:
    try:
        file = _file(problem, may_maximize=format == "lp")
    except Unsuitable as reason:
        raise UsageError(f"this model cannot be exported: {reason}", help="try it on smaller data") from None
    mark = "*" if format == "mps" else "\\"
    note = [f"{mark} The objective here is the square of the model's."] * problem.objective.is_squared
    return "\n".join([*note, *(_mps(file) if format == "mps" else _lp(file))]) + "\n"


def _file(problem: Problem, may_maximize: bool) -> _File:
    encoding = linearise(problem, EXPORT_LIMIT)
    cycles = sum(order.cycle_count for order in encoding.orders)
    check_size(cycles * 2 * (3 + LINE_SIZE), EXPORT_LIMIT)
    program = in_digits(encoding.program.with_rows(*(order.all_cycles() for order in encoding.orders)), FLOAT_BASE)
    rows, names = program.rows, row_names(encoding, cycles, program.height)

    # The LP format has no ranges, so a row with two different limits is written twice.
    equal = rows.lower == rows.upper
    kept, sense = np.nonzero(np.column_stack([equal, rows.has_upper & ~equal, rows.has_lower & ~equal]))
    unit = problem.objective.unit if may_maximize else abs(problem.objective.unit)
    costs = [*program.cost.tolist(), program.offset]
    written = {cost: _number(cost * unit) for cost in set(costs)}
    return _File(
        maximize=problem.objective.unit < 0,
        columns=column_names(problem, encoding, program.width),
        costs=[written[cost] for cost in costs],
        uppers=program.upper.tolist(),
        rows=unique(["objective", *(names[row] for row in kept.tolist())])[1:],
        senses=["ELG"[k] for k in sense.tolist()],
        limits=np.where(sense == 1, rows.upper[kept], rows.lower[kept]).tolist(),
        matrix=rows.matrix[kept],
    )


def _number(value: Fraction) -> str:
    return str(value.numerator) if value.denominator == 1 else repr(float(value))


def _mps(file: _File) -> Iterator[str]:
    # MPS has no agreed way to maximise: CBC ignores an OBJSENSE section, and GLPK refuses it.
    if file.maximize:
        yield "* The model maximises. This file minimises the negative of its objective."
    # Unless it is told that the format is free, CBC takes some short names for fields in fixed columns.
    yield from ("NAME model FREE", "ROWS", " N  objective")
    yield from (f" {sense}  {row}" for sense, row in zip(file.senses, file.rows, strict=True))
    yield from ("COLUMNS", "    MARKER  'MARKER'  'INTORG'")
    by_column = chain(_entries(file.matrix.T.tocsr()), [()])
    for column, cost, entries in zip(file.columns, file.costs, by_column, strict=True):
        yield f"    {column}  objective  {cost}"
        yield from (f"    {column}  {file.rows[row]}  {weight}" for row, weight in entries)
    yield from ("    MARKER  'MARKER'  'INTEND'", "RHS")
    yield from (f"    RHS  {row}  {limit}" for row, limit in zip(file.rows, file.limits, strict=True) if limit)
    yield "BOUNDS"
    yield from (f" UP BOUND  {column}  {upper}" for column, upper in zip(file.columns, file.uppers, strict=False))
    yield from (f" FX BOUND  {file.columns[-1]}  1", "ENDATA")


def _lp(file: _File) -> Iterator[str]:
    yield "Maximize" if file.maximize else "Minimize"
    yield from _wrapped("objective:", *map(_term, file.costs, file.columns))
    yield "Subject To"
    relations = {"E": "=", "L": "<=", "G": ">="}
    for row, sense, limit, entries in zip(file.rows, file.senses, file.limits, _entries(file.matrix), strict=True):
        terms = [_term(str(weight), file.columns[column]) for column, weight in entries]
        yield from _wrapped(f"{row}:", *(terms or [_term("0", file.columns[-1])]), f"{relations[sense]} {limit}")
    if not file.rows:  # GLPK insists on one
        yield f" {file.columns[-1]}.link: {file.columns[-1]} = 1"
    yield "Bounds"
    yield from (f" 0 <= {column} <= {upper}" for column, upper in zip(file.columns, file.uppers, strict=False))
    yield from (f" {file.columns[-1]} = 1", "Generals", *_wrapped(*file.columns), "End")


def _entries(matrix: csr_array) -> Iterator[Iterator[tuple[int, int]]]:
    for start, stop in zip(matrix.indptr[:-1].tolist(), matrix.indptr[1:].tolist(), strict=True):
        yield zip(matrix.indices[start:stop].tolist(), matrix.data[start:stop].tolist(), strict=True)


def _term(weight: str, column: str) -> str:
    return f"- {weight[1:]} {column}" if weight.startswith("-") else f"+ {weight} {column}"


def _wrapped(*words: str) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) > 100:
            yield line
            line = "  "
        line += f" {word}"
    yield line
