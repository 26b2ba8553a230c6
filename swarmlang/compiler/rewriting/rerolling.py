"""Rolls many statements that differ only in their constants into one loop, which compiles as quickly as one does.

    require p[2] + p[8] != 31
    require p[3] + p[15] != 32     ->  require p[a[k]] + p[b[k]] != c[k] for k in Statement
    ...

Scripts and spreadsheets write models like that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.problem.rows import RuleNames
from swarmlang.typed.expressions import Apply, Constant, Expr, For, Lookup, Loose, Variable
from swarmlang.typed.model import Rule

_FEWEST = 8
_SHORT = 256  # the checker makes short tables anew for each use, so these are compared by their contents
_COMMON_FIELDS = {field.name for field in fields(Expr)}


def rerolled(rules: Sequence[Rule]) -> Iterator[tuple[Rule, list[Rule]]]:
    """Each rule to compile, with the statements that it stands for."""
    groups: dict[object, list[_Shape]] = {}
    for rule in rules:
        shape = _Shape(rule)
        groups.setdefault(shape.key, []).append(shape)
    rolled = {id(group[0].rule): group for group in groups.values() if len(group) >= _FEWEST}
    taken = {id(shape.rule) for group in rolled.values() for shape in group}
    for rule in rules:
        if group := rolled.get(id(rule)):
            yield _as_loop(group), [shape.rule for shape in group]
        elif id(rule) not in taken:
            yield rule, [rule]


class _Shape:
    """A rule, as a key that leaves out its constants, and those constants in order."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.constants: list[Constant] = []
        self._numbers: dict[object, int] = {}
        self.key = tuple(self._key(part) for part in (*rule.clauses, rule.condition))

    def _key(self, expr: Expr, is_exponent: bool = False) -> object:
        if isinstance(expr, Constant):
            self.constants.append(expr)
            if expr.type is not None:  # naming one item twice makes a term about fewer items
                return _type(expr.type), self._numbered((_type(expr.type), expr.value))
            is_kept = is_exponent or expr.value in (0, 1)  # later passes know these by sight
            return type(expr.value), expr.value if is_kept else None
        if isinstance(expr, Variable):
            return _type(expr.type), self._numbered(expr.identity)
        own: object
        if isinstance(expr, Lookup):
            own = _table(expr.parameter)
        elif isinstance(expr, For):
            own = expr.unknown, *map(self._key, expr.variables)
        else:
            own = tuple(getattr(expr, name) for name in expr.__dataclass_fields__ if name not in _COMMON_FIELDS)
        is_power = isinstance(expr, Apply) and expr.operator == "**"
        return (
            type(expr),
            _type(expr.type),
            own,
            *(self._key(arg, is_power and place > 0) for place, arg in enumerate(expr.args)),
        )

    def _numbered(self, thing: object) -> int:
        return self._numbers.setdefault(thing, len(self._numbers))


def _type(dim: Dimension | None) -> object:
    return (type(dim), *dim.labels) if isinstance(dim, Loose) and len(dim) <= _SHORT else dim


def _table(table: Parameter) -> object:
    if table.cells is None and table.forbidden is None:
        contents = table.values.tobytes() if len(table.values) <= _SHORT else id(table.values)
        return contents, table.values.dtype, _type(table.codomain), *map(_type, table.dims)
    return table


def _as_loop(group: list[_Shape]) -> Rule:
    first = group[0].rule
    names = RuleNames("statement", [shape.rule.name for shape in group], [shape.rule.span.line for shape in group])
    statement = Variable(first.span, type=names, name=names.name)
    columns = zip(*(shape.constants for shape in group), strict=True)
    tables: dict[object, Parameter] = {}

    def varied(expr: Expr) -> Expr:
        if not isinstance(expr, Constant):
            return expr.map(varied)
        values = tuple(constant.value for constant in next(columns))
        if len(set(values)) == 1:
            return expr
        table = tables.setdefault((expr.type, values), Parameter(names.name, (names,), np.array(values)))
        return Lookup(expr.span, (statement,), expr.type, parameter=table)

    *clauses, condition = map(varied, (*first.clauses, first.condition))
    return replace(first, clauses=(For(first.span, variables=(statement,)), *clauses), condition=condition)
