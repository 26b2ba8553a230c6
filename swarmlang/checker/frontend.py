"""From a syntax tree and its data to a typed model."""

from pathlib import Path

from swarmlang.checker.statements import Checker, Data
from swarmlang.data.binding.binder import Binder
from swarmlang.evaluator.scoring import constant
from swarmlang.syntax import tree
from swarmlang.typed.model import TypedModel


def bind(program: tree.Program, folder: Path, data: object, format: str | None) -> tuple[TypedModel, list[Path]]:
    """The typed model, and the files that its data came from."""
    checker = Checker(program)
    checker.data = binder = Binder(program, folder, data, format, lambda node: constant(checker.closed(node)))
    return checker.model(), binder.files


def rebind(program: tree.Program, data: Data) -> TypedModel:
    """The same model over other data, already bound."""
    checker = Checker(program)
    checker.data = data
    return checker.model()
