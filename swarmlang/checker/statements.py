"""Checks a model's statements, resolving each name when it is first used, so that their order is free."""

from typing import Protocol

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.checker.expressions import ExpressionChecker
from swarmlang.checker.guards import guarded, without_none
from swarmlang.checker.scope import Entity
from swarmlang.data.cells.dates import DATE_TYPES
from swarmlang.errors import ModelError, Span, nearest
from swarmlang.syntax import tree
from swarmlang.typed.building import too_deep
from swarmlang.typed.expressions import Aggregate, Definition, Expr, For, Unknown, Variable, positions
from swarmlang.typed.model import Goal, Rule, TypedModel

_Declaration = tree.Dim | tree.Param | tree.Var | tree.Let
_FORMS = {
    "injection": "injection Worker -> Job",
    "permutation": "permutation Facility -> Site",
    "ordering": "ordering Item",
    "subset": "subset Column",
    "matching": "matching (Boy, Girl)",
}


class Data(Protocol):
    def dimension(self, name: str) -> Dimension: ...

    def parameter(self, name: str) -> Parameter: ...


class Checker:
    data: Data  # set once the declarations are known to be sound, since binding data needs `closed`

    def __init__(self, program: tree.Program) -> None:
        self.program = program
        self.declarations: dict[str, _Declaration] = {}
        self._entities: dict[str, Entity] = {}
        self._resolving: set[str] = set()
        for statement in program.statements:
            if isinstance(statement, _Declaration):
                if earlier := self.declarations.get(statement.name.text):
                    message = f"{statement.name.text} is already declared, on line {earlier.span.line}"
                    raise ModelError(message, statement.name.span, help="give one of them another name")
                self.declarations[statement.name.text] = statement
        for statement in program.statements:
            if isinstance(statement, tree.Param):
                for name in statement.dims:
                    self._expect_dimension(name)
                if statement.type and statement.type.text not in ("text", *DATE_TYPES):
                    hint = "a parameter holds numbers, unless it says `: text`, `: date`, `: time` or `: DIM`"
                    self._expect_dimension(statement.type, hint)

    def closed(self, node: tree.Node) -> Expr:
        """A size or a cell in a declaration, which must be known before solving."""
        expr = ExpressionChecker(self).value(node)
        if expr.decides:
            raise ModelError("data cannot depend on a decision", node.span, help="use `let` to name an expression")
        return expr

    def model(self) -> TypedModel:
        entities = {name: self.resolve(declared.name) for name, declared in self.declarations.items()}
        statements = self.program.statements
        goals = [node for node in statements if isinstance(node, tree.Goal)]
        _check_priorities(goals)

        def every(kind: type) -> dict:
            return {name: entity for name, entity in entities.items() if isinstance(entity, kind)}

        model = TypedModel(
            self.program.source,
            every(Dimension),
            every(Parameter),
            tuple(every(Unknown).values()),
            tuple(self._rule(node) for node in statements if isinstance(node, tree.Require)),
            tuple(Goal(node.maximize, ExpressionChecker(self).number(node.body), node.span) for node in goals),
            tuple(self._shown(node.name) for node in statements if isinstance(node, tree.Show)),
        )
        if not model.unknowns:
            place = statements[-1].span if statements else Span(self.program.source, 0, 0)
            raise ModelError(
                "the model decides nothing", place, help="add a decision: var job: injection Worker -> Job"
            )
        return guarded(model)

    def resolve(self, name: tree.Name) -> Entity:
        if name.text not in self._entities:
            self._entities[name.text] = self._declare(name)
        return self._entities[name.text]

    def _declare(self, name: tree.Name) -> Entity:
        match node := self.declarations[name.text]:
            case tree.Dim():
                return self.data.dimension(name.text)
            case tree.Param():
                return self.data.parameter(name.text)
        if name.text in self._resolving:
            raise ModelError(f"{name.text} is defined in terms of itself", name.span, help="break the circle")
        self._resolving.add(name.text)
        try:
            return self._unknown(node) if isinstance(node, tree.Var) else self._definition(node)
        except RecursionError:  # a long chain of names, each used above its definition
            raise too_deep(name.span) from None

    def _expect_dimension(self, name: tree.Name, hint: str | None = None) -> None:
        dims = [text for text, node in self.declarations.items() if isinstance(node, tree.Dim)]
        if name.text not in dims:
            meant = nearest(name.text, dims)
            hint = f"did you mean {meant}?" if meant else hint or f"declare it with `dim {name.text}`"
            raise ModelError(f"{name.text} is not a dimension", name.span, help=hint)

    def _dimension(self, name: tree.Name) -> Dimension:
        self._expect_dimension(name)
        return self.data.dimension(name.text)

    def _variables(self, binders: tuple[tree.Binder, ...]) -> tuple[Variable, ...]:
        return tuple(
            Variable(binder.span, type=self._dimension(binder.dim), name=binder.name.text if binder.name else "")
            for binder in binders
        )

    def _definition(self, node: tree.Let) -> Definition:
        for binder in node.binders:
            if binder.name is None:
                hint = f"write {node.name.text}[{binder.dim.text.lower()} in DIMENSION]"
                raise ModelError("an index of a `let` is written `name in Dimension`", binder.span, help=hint)
        variables = self._variables(node.binders)
        return Definition(node.name.text, variables, ExpressionChecker(self).including(variables).value(node.body))

    def _unknown(self, node: tree.Var) -> Unknown:
        name, kind = node.name.text, node.kind.text if node.kind else "function"
        _check_form(node, kind)
        variables = self._variables(node.over)
        domain = tuple(self._dimension(binder.dim) for binder in node.over)
        if kind in ("subset", "matching"):
            condition = (
                ExpressionChecker(self).including(variables).condition(node.condition) if node.condition else None
            )
            if condition and condition.decides:
                hint = "state the part about decisions as a `require`"
                raise ModelError("this condition may depend only on data", condition.span, help=hint)
            loops = tuple(For(node.span, variables=(variable,)) for variable in variables)
            return Unknown(name, node.span, kind, domain, None, variables, condition and without_none(condition, loops))
        target = self._dimension(node.target) if node.target else positions(domain[0])
        unknown = Unknown(name, node.span, kind, domain, target, variables, optional=node.optional)
        if kind == "permutation" and node.kind and unknown.count != len(target):
            sources = " x ".join(dim.name for dim in domain)
            sizes = f"{sources} has {unknown.count} items and {target.name} {len(target)}"
            raise ModelError(
                f"a permutation needs equal sizes, but {sizes}",
                node.kind.span,
                help=f"use `injection` to leave some of {target.name} unused, or `matching` to leave out some of both",
            )
        return unknown

    def _rule(self, node: tree.Require) -> Rule:
        scope, clauses = ExpressionChecker(self).clauses(node.clauses)
        condition = scope.condition(node.condition)
        # Each row of `cover(...)` or `all(...)` is a rule of its own, so that messages can name the one that fails.
        while isinstance(condition, Aggregate) and condition.operator == "all":
            clauses, condition = (*clauses, *condition.clauses), condition.body
        return Rule(node.name.text if node.name else node.condition.span.text, node.span, clauses, condition)

    def _shown(self, name: tree.Name) -> Definition:
        scope = ExpressionChecker(self)
        entity = scope.entity(name)
        if isinstance(entity, Definition):
            return entity
        if isinstance(entity, Parameter):
            variables = tuple(Variable(name.span, type=dim, name=dim.name) for dim in entity.dims)
            return Definition(name.text, variables, scope.entry(entity, variables, name.span))
        hint = "decisions are always in the result; name another value with `let`"
        raise ModelError(f"`show` takes a `let` or a parameter, which {name.text} is not", name.span, help=hint)


def _check_priorities(goals: list[tree.Goal]) -> None:
    if goals and goals[0].follows:
        raise ModelError("no objective comes before this `then`", goals[0].span, help="write the first without `then`")
    for goal in goals[1:]:
        if not goal.follows:
            hint = "put `then` before this one if it matters less, or join them in one weighted sum"
            raise ModelError(f"the model already has an objective, on line {goals[0].span.line}", goal.span, help=hint)


def _check_form(node: tree.Var, kind: str) -> None:
    if node.kind is None:
        return
    if kind not in _FORMS:
        meant = nearest(kind, [*_FORMS, "optional"])
        hint = f"did you mean `{meant}`?" if meant else f"write `Guest -> Table`, or one of: {', '.join(_FORMS)}"
        raise ModelError(f"`{kind}` is not a kind of decision", node.kind.span, help=hint)
    example = f"for example: var {node.name.text}: {_FORMS[kind]}"
    if node.optional and kind != "injection":
        hint = "write `optional injection A -> B`" if node.target else "remove `optional`, or write `optional A -> B`"
        raise ModelError(f"only a function or an injection can be optional, not `{kind}`", node.kind.span, help=hint)
    maps = kind in ("injection", "permutation")
    if maps != bool(node.target):
        message = f"`{kind}` needs `-> DIMENSION`" if maps else f"`{kind}` takes no `->`"
        raise ModelError(message, (node.target or node.over[-1]).span, help=example)
    if (kind == "ordering" and len(node.over) > 1) or (kind == "matching" and len(node.over) < 2):
        needed = "one dimension" if kind == "ordering" else "two or more dimensions"
        raise ModelError(f"`{kind}` takes {needed}", node.over[-1].span, help=example)
    if node.condition and kind not in ("subset", "matching"):
        raise ModelError(
            "only `subset` and `matching` take a condition", node.condition.span, help="state it as a `require`"
        )
