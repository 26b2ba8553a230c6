"""Shows each step's table in the user's labels and units."""

from collections.abc import Callable

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints
from swarmlang.output.escaping import printable
from swarmlang.problem.problem import Problem

from .lines import NONE, Table, entries

SHOWN = 40  # rows and columns; a larger table is cut to this corner


class Trace:
    """It does nothing where `say` is None."""

    def __init__(self, problem: Problem, table: Table, say: Callable[[str], None] | None) -> None:
        self._table, self._say = table, say
        self._decision = problem.decisions[0]
        self._unit = problem.objective.unit

    def note(self, text: str) -> None:
        if self._say:
            self._say(text)

    def costs(self) -> None:
        title = "Costs" if self._unit > 0 else "Costs (the values to maximise, negated)"
        self._show(title, self._table.cost, self._table.allowed, self._amount)

    def entries(self, title: str) -> None:
        if self._say:
            self._show(title, entries(self._table), self._table.allowed, self._amount)

    def adjustment(self, step: int) -> None:
        if self._say:
            self.entries(f"After adjusting by the least uncovered entry, {self._amount(step)}")

    def fractions(self, title: str, values: Floats, shown: Bools) -> None:
        self._show(title, values, shown, "{:.3f}".format)

    def lines(self) -> None:
        if not self._say:
            return
        table = self._table
        rows = np.setdiff1d(np.arange(len(table.cost)), table.marked_rows[: table.now.marked])
        columns = np.flatnonzero(table.marked)
        crossed = {"rows": map(self._row, rows.tolist()), "columns": map(self._column, columns.tolist())}
        listed = "; ".join(f"{kind} {names}" for kind, labels in crossed.items() if (names := ", ".join(labels)))
        self._say(f"Cover lines: {(table.column_of != NONE).sum()} of the {len(table.cost)} needed ({listed})")

    def assignment(self, job: Ints, paths: int) -> None:
        title = f"Assignment (augmenting paths needed to finish it: {paths})" if paths else "Assignment"
        self._show(title, self._table.cost, job[:SHOWN, None] == np.arange(self._table.cost.shape[1]), self._amount)

    def _show(self, title: str, values: Array, shown: Bools, spell: Callable[..., str]) -> None:
        if not self._say:
            return
        rows, columns = (range(min(size, SHOWN)) for size in values.shape)
        grid = [["", *map(self._column, columns)]]
        grid += [[self._row(r), *(spell(values[r, c]) if shown[r, c] else "." for c in columns)] for r in rows]
        widths = [max(map(len, cells)) for cells in zip(*grid, strict=True)]
        cut = f" (the first {len(rows)} rows and {len(columns)} columns)" if max(values.shape) > SHOWN else ""
        body = ("  ".join(map(str.rjust, cells, widths)) for cells in grid)
        self._say("\n  ".join([f"{title}{cut}:", *body]))

    def _amount(self, cost: int) -> str:
        amount = int(cost) * abs(self._unit)
        return str(amount) if amount.denominator == 1 else f"{float(amount):.12g}"

    def _row(self, row: int) -> str:
        return " ".join(map(printable, self._decision.items.labels(row)))

    def _column(self, column: int) -> str:
        return printable(self._decision.target.labels[column])
