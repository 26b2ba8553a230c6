"""Chooses the pictures that suit each decision, from its kind and the tables that the model reads."""

from collections.abc import Collection, Iterator

import numpy as np

from swarmlang.base.arrays import Array, Ints, unravel
from swarmlang.base.tables import Dimension, OrNone, Parameter
from swarmlang.output.report import groups
from swarmlang.output.report.bars import Bar, bars
from swarmlang.output.report.heatmap import Axis, Cells, heatmap
from swarmlang.output.report.markup import Html, figure
from swarmlang.output.shares import shares_of
from swarmlang.problem.cores import AxialAssignment, LinearOrdering
from swarmlang.problem.problem import Decision, Kind
from swarmlang.results.labelling import entries
from swarmlang.results.outcome import Outcome
from swarmlang.typed.expressions import Expr, Lookup, Unknown, Use
from swarmlang.typed.model import Plan


class Pictures:
    def __init__(self, result: Outcome, plan: Plan, told: Collection[str] = ()) -> None:
        """The decisions that are `told` have had their groups shown already."""
        self._result, self._plan, self._told = result, plan, told
        self._model, self._problem = result._model, result._compiled.problem
        self._values = result._compiled.slot_map.encode(plan)
        self._priced = _matrices(self._model.goal.body) if self._model.goal else []

    def __iter__(self) -> Iterator[Html]:
        # These are the decisions as they are stored, so a 0/1 spelling gets the pictures of the mapping it stands for.
        for unknown, decision in self._result._compiled.slot_map.stored.items():
            if decision.count and decision.target.labels[0] is not None:
                draw = self._of_set if unknown.target is None else self._of_mapping
                yield from draw(unknown, decision)

    def _of_mapping(self, unknown: Unknown, decision: Decision) -> Iterator[Html]:
        chosen, values = self._values[decision.slots], decision.target
        target = values.items if isinstance(values, OrNone) else values
        has_groups = not (decision.distinct or unknown.kind == "injection") or len(unknown.domain) > 1
        if has_groups and unknown.name not in self._told:
            yield groups.loads(self._model, self._plan, unknown.name, target, entries(unknown, chosen))
        if len(unknown.domain) > 1:
            return
        reordered = list(self._reordered(unknown, decision, chosen)) if target is values else []
        yield from reordered
        costs, allowed = self._costs(decision)[:, : len(target)], self._allowed(decision)[:, : len(target)]
        if costs.any() or (decision.distinct and not reordered):
            cells, assigned = Cells.of(np.where(allowed, costs, np.nan)), np.flatnonzero(chosen < len(target))
            yield self._choices(unknown, cells, unknown.domain[0], target, (assigned, chosen[assigned]))

    def _reordered(self, unknown: Unknown, decision: Decision, chosen: Ints) -> Iterator[Html]:
        """The objective's tables about pairs of items, or of their targets, in the order of the targets."""
        (items,), target, core = unknown.domain, decision.target, self._problem.core
        about_items = {
            table.name: _cells(table)
            for table, by_decision in self._priced
            if table.dims == (items, items) and not (items is target and by_decision)
        }
        if isinstance(core, LinearOrdering) and not about_items:
            about_items["The objective's terms"] = Cells.of(core.cost * float(self._problem.objective.unit))
        axis = Axis(items, np.argsort(chosen, kind="stable"), () if decision.distinct else np.bincount(chosen).tolist())
        caption = {
            Kind.ORDERING: "Above the diagonal, the row comes before the column.",
            Kind.INJECTION: f"Rows and columns follow the {target.name} that each {items.name} was given.",
        }.get(decision.kind, f"Each outlined square holds the pairs that share one {target.name}.")
        for name, cells in about_items.items():
            yield figure(f"{name}, in the order of {unknown.name}", heatmap(cells, axis, axis), caption)
        used = Axis(target, np.sort(chosen))
        for table, _ in self._priced:
            if table.dims == (target, target) and decision.distinct and table.name not in about_items:
                title = f"{table.name}, for each {target.name} that {unknown.name} uses"
                yield figure(title, heatmap(_cells(table), used, used), "In the data's own order.")

    def _of_set(self, unknown: Unknown, decision: Decision) -> Iterator[Html]:
        members = self._plan[unknown.name]
        if len(unknown.domain) == 2:
            costs = np.where(self._allowed(decision)[:, 1], self._costs(decision)[:, 1], np.nan)
            (down, across), (rows, columns) = unknown.domain, decision.items.columns
            yield self._choices(unknown, Cells(rows, columns, costs), down, across, (members[:, 0], members[:, 1]))
            if unknown.kind == "subset" and unknown.name not in self._told:
                by_first = [entry[::-1] for entry in entries(unknown, members)]
                yield groups.loads(self._model, self._plan, unknown.name, down, by_first)
        elif len(members):
            if len(unknown.domain) == 1:
                yield from self._coverage(unknown, members[:, 0])
            yield self._members(unknown, decision)

    def _coverage(self, unknown: Unknown, chosen: Ints) -> Iterator[Html]:
        """The chosen columns of each table that the rules read, with the rows sorted into a staircase."""
        read = (table for rule in self._model.rules for table, _ in _matrices(*rule.clauses, rule.condition))
        for table in dict.fromkeys(read):
            if table.dims[1:] == unknown.domain and table.dims[0] is not table.dims[1]:
                cells, across = _cells(table), Axis(table.dims[1], chosen)
                rows, places, values = np.broadcast_arrays(cells.rows, across.places(cells.columns), cells.values)
                first, counted = np.full(table.shape[0], len(chosen)), (places >= 0) & (values != 0)
                np.minimum.at(first, rows[counted], places[counted])
                down = Axis(table.dims[0], np.argsort(first, kind="stable"))
                caption = f"Each {down.dim.name} is sorted by the first chosen {across.dim.name} that holds it."
                yield figure(f"{table.name}, for each member of {unknown.name}", heatmap(cells, down, across), caption)

    def _members(self, unknown: Unknown, decision: Decision) -> Html:
        members, shares = self._result._entries(unknown), shares_of(self._result).get(unknown.name, [])
        caption = f"{len(members):,} chosen, of {decision.count:,} candidates."
        if len(set(shares)) < 2:
            return figure(unknown.name, bars([Bar("chosen", len(members), decision.count)]), caption)
        drawn = [Bar(", ".join(map(str, entry)), amount) for entry, amount in zip(members, shares, strict=True)]
        return figure(f"{unknown.name}: each member's share of the objective", bars(drawn), caption)

    def _choices(self, unknown: Unknown, cells: Cells, down: Dimension, across: Dimension, marks: tuple) -> Html:
        picture, goal = heatmap(cells, Axis.of(down), Axis.of(across), marks), self._model.goal
        if goal is None or not np.nan_to_num(cells.values).any():
            return figure(unknown.name, picture, f"Each mark is one chosen pair of {down.name} and {across.name}.")
        if isinstance(self._problem.core, AxialAssignment):
            scope = ", with the other decision as it is"
        else:
            scope = "" if self._problem.objective.sums.is_linear else " by itself"
        caption = f"What each choice adds to the objective{scope}. {'Higher' if goal.maximize else 'Lower'} is better."
        return figure(f"{unknown.name}, over the {'gains' if goal.maximize else 'costs'}", picture, caption)

    def _costs(self, decision: Decision) -> Array:
        """By slot and value, in the user's units and sense."""
        objective, core = self._problem.objective, self._problem.core
        if isinstance(core, AxialAssignment):
            items, (first, second) = np.arange(decision.count), np.split(self._values, 2)
            costs = core.cost[items, first] if decision.start else core.cost[items, :, second]
        else:
            costs = self._of(decision, objective.sums.linear.toarray()[0])
        return costs * float(objective.unit)

    def _allowed(self, decision: Decision) -> Array:
        return self._of(decision, self._problem.allowed)

    def _of(self, decision: Decision, by_literal: Array) -> Array:
        start = self._problem.offsets[decision.start]
        return by_literal[start : start + decision.count * decision.size].reshape(decision.count, decision.size)


def _matrices(*expressions: Expr) -> list[tuple[Parameter, bool]]:
    """The tables of numbers over two dimensions that these read, and whether a decision picks the entry."""
    found: dict[Parameter, bool] = {}
    pending, seen = list(expressions), set()
    while pending:
        for part in pending.pop().walk():
            if isinstance(part, Use) and part.definition not in seen:
                seen.add(part.definition)
                pending.append(part.definition.body)
            elif isinstance(part, Lookup) and part.type is None and len(part.args) == 2 and all(part.parameter.shape):
                found.setdefault(part.parameter, part.decides)
    return list(found.items())


def _cells(table: Parameter) -> Cells:
    values = table.values if table.forbidden is None else np.where(table.forbidden, np.nan, table.values)
    if table.cells is None:
        return Cells.of(values.reshape(table.shape))
    rows, columns = unravel(table.cells, table.shape)
    return Cells(rows, columns, values[:-1], float(values[-1]))
