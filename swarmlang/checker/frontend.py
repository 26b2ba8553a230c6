"""From a syntax tree and its data to a typed model."""

from dataclasses import replace
from pathlib import Path

from swarmlang.checker.doubts import warn_of_bare_dates
from swarmlang.checker.statements import Checker, Data
from swarmlang.data.binding.binder import Binder
from swarmlang.data.binding.doubts import warn_of_model
from swarmlang.evaluator.scoring import constant
from swarmlang.syntax import tree
from swarmlang.typed.model import TypedModel


def bind(program: tree.Program, folder: Path, data: object, format: str | None) -> tuple[TypedModel, list[Path]]:
    """The typed model, and the files that its data came from."""
    warn_of_bare_dates(program.source)
    checker = Checker(program)
    checker.data = binder = Binder(program, folder, data, format, lambda node: constant(checker.closed(node)))
    model = checker.model()
    warn_of_model(program, model.dimensions, model.parameters)
    return replace(model, stamps=binder.stamps), binder.files


def rebind(program: tree.Program, data: Data) -> TypedModel:
    """The same model over other data, already bound."""
    checker = Checker(program)
    checker.data = data
    return checker.model()
