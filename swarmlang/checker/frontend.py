"""From a syntax tree and its data to a typed model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.checker.doubts import warn_of_bare_dates
from swarmlang.checker.statements import Checker, Data
from swarmlang.data.binding.binder import Binder
from swarmlang.data.binding.doubts import warn_of_model
from swarmlang.errors import ModelError, Source, Span
from swarmlang.evaluator.scoring import constant
from swarmlang.syntax import parser, tree
from swarmlang.typed.model import TypedModel


def bind(program: tree.Program, folder: Path, data: object, format: str | None) -> tuple[TypedModel, list[Path]]:
    """The typed model, and the files that its data came from."""
    warn_of_bare_dates(program.source)
    checker, binder = with_binder(program, folder, data, format)
    model = checker.model()
    warn_of_model(program, model.dimensions, model.parameters)
    return replace(model, stamps=binder.stamps), binder.files


def with_binder(program: tree.Program, folder: Path, data: object, format: str | None) -> tuple[Checker, Binder]:
    """A checker and its data, which need each other: a size or a cell may be an expression."""
    checker = Checker(program)
    checker.data = binder = Binder(program, folder, data, format, lambda node: constant(checker.closed(node)))
    return checker, binder


def rebind(program: tree.Program, data: Data) -> TypedModel:
    """The same model over other data, already bound."""
    checker = Checker(program)
    checker.data = data
    return checker.model()


def with_conditions(program: tree.Program, model: TypedModel, conditions: Sequence[str]) -> TypedModel:
    """The model of this program with further rules, each written as what follows the word `require`."""
    added = [_requirement(text) for text in conditions]
    whole = rebind(replace(program, statements=(*program.statements, *added)), _DataOf(model))
    own, others = whole.rules[: len(model.rules)], whole.rules[len(model.rules) :]
    others = tuple(replace(rule, span=Span.outside(rule.span.source)) for rule in others)
    return replace(whole, rules=(*own, *others), stamps=model.stamps)


def _requirement(text: str) -> tree.Require:
    source = Source("--require", text if re.match(r"\s*require\s", text) else f"require {text}")
    warn_of_bare_dates(source)
    rule, *rest = parser.parse(source).statements
    if rest:
        raise ModelError("a condition is one rule, and no more", rest[0].span, help="give --require once for each")
    assert isinstance(rule, tree.Require)
    return rule


@dataclass(frozen=True)
class _DataOf:
    model: TypedModel

    def dimension(self, name: str) -> Dimension:
        return self.model.dimensions[name]

    def parameter(self, name: str) -> Parameter:
        return self.model.parameters[name]
