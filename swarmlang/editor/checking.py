"""Finds a model's mistakes in three steps, each slower than the last: its data, its types, and compiling it.

Nothing is solved. The data is kept from one edit to the next, so that typing a rule reads no file again.
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.base.warning_log import logged, logging_warnings
from swarmlang.checker import frontend
from swarmlang.checker.doubts import warn_of_bare_dates
from swarmlang.checker.scope import Entity
from swarmlang.checker.statements import Checker
from swarmlang.compiler.pipeline import compile_model
from swarmlang.data.binding.doubts import warn_of_model
from swarmlang.editor.document import WORD, Document
from swarmlang.errors import Error, ModelError
from swarmlang.grammar.lexer import CONSTANTS, TYPES
from swarmlang.syntax import tree
from swarmlang.typed.model import TypedModel

_MOST_ERRORS = 20
_BUILT_IN = f"{CONSTANTS}|{TYPES}".split("|")
_GIVEN_LATER = ("no data is given", "nothing gives the items")  # no error, as a run may have --data


class Finding(NamedTuple):
    start: int
    end: int
    message: str
    is_error: bool


@dataclass
class Data:
    """The dimensions and parameters that could be read, and what was wrong with the others."""

    key: object
    entities: dict[str, Dimension | Parameter] = field(default_factory=dict)
    errors: dict[str, Error] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def dimension(self, name: str) -> Dimension:
        found = self._entity(name)
        assert isinstance(found, Dimension)
        return found

    def parameter(self, name: str) -> Parameter:
        found = self._entity(name)
        assert isinstance(found, Parameter)
        return found

    def _entity(self, name: str) -> Dimension | Parameter:
        if name not in self.entities:
            raise Error(f"{name} could not be read")
        return self.entities[name]


class Checked(NamedTuple):
    data: Data
    entities: dict[str, Entity]  # those that have no mistake
    findings: list[Finding]
    model: TypedModel | None  # without any rules that have mistakes


def check(document: Document, earlier: Data | None = None) -> Checked:
    key = _key(document)
    data = earlier if earlier and earlier.key == key else read_data(document, key)
    findings, model = list(data.findings), None
    if document.syntax_error:
        findings.append(_of_error(document, document.syntax_error))
    elif data.errors:
        marked = {finding.start for finding in findings}
        findings += (finding for finding in _undefined(document) if finding.start not in marked)
    else:
        model = _typed(document, data, findings)
    return Checked(data, _entities(document, data), list(dict.fromkeys(findings)), model)


def compile_findings(document: Document, model: TypedModel) -> list[Finding]:
    """What shows only when loops are expanded, such as an index that runs past the end."""
    findings: list[Finding] = []
    with _noting(document, findings):
        findings += [_of_warning(document, hidden.warning) for hidden in compile_model(model).hidden_rules]
    return findings


def read_data(document: Document, key: object = None) -> Data:
    data = Data(key)
    try:
        _, binder = frontend.with_binder(document.program, document.folder, None, None)
    except Error as error:
        return Data(None, errors={"": error}, findings=[_of_error(document, error)])
    with _noting(document, data.findings):
        for name, node in document.declarations.items():
            if isinstance(node, tree.Dim | tree.Param):
                try:
                    read = binder.dimension if isinstance(node, tree.Dim) else binder.parameter
                    data.entities[name] = read(name)
                except Error as error:
                    if str(error) not in map(str, data.errors.values()):
                        data.findings.append(_of_error(document, error, node))
                    data.errors[name] = error.with_traceback(None)
    return data


def stamp(path: Path) -> object:
    """What changes when a file does."""
    with suppress(OSError, ValueError):
        return (status := os.stat(path)).st_mtime_ns, status.st_size
    return None


def data_path(document: Document, file: str) -> Path:
    path = document.folder / os.path.expanduser(file)
    return path if os.path.exists(path) else document.folder / file.replace("\\", "/")


def stamps(document: Document) -> list[object]:
    return [stamp(data_path(document, file.value)) for _, file in _files(document)]


def _files(document: Document) -> list[tuple[tree.Node, tree.Text]]:
    statements = document.program.statements
    return [(each, each.file) for each in statements if isinstance(each, tree.Param | tree.DataFile) and each.file]


def _key(document: Document) -> object:
    """All that the data depends on: its files, and the text that declares it, with any `let` that this uses."""
    kinds = (tree.Dim, tree.Param, tree.DataFile)
    end = max((each.span.end for each in document.program.statements if isinstance(each, kinds)), default=0)
    used = (each for each in document.mentions if each.start < end and each.text not in _BUILT_IN)
    looks_ahead = any(not each.origin or each.origin.name.span.start > end for each in used)
    return document.program.source.text[: None if looks_ahead else end], stamps(document)


def _typed(document: Document, data: Data, findings: list[Finding]) -> TypedModel | None:
    """The checker stops at its first error, so a rule that has one is left out and the others are tried again."""
    program = document.program
    with _noting(document, findings):
        warn_of_bare_dates(program.source)
        for _ in range(_MOST_ERRORS):
            try:
                model = frontend.rebind(program, data)
            except ModelError as error:
                findings.append(_of_error(document, error))
                rules = (each for each in program.statements if isinstance(each, tree.Require | tree.Show))
                faulty = next((each for each in rules if each.span.start <= error.span.start < each.span.end), None)
                if faulty is None or error.message == "the model decides nothing":
                    break
                program = replace(program, statements=tuple(each for each in program.statements if each is not faulty))
            else:
                warn_of_model(program, model.dimensions, model.parameters)
                return model
    return None


def _undefined(document: Document) -> Iterator[Finding]:
    """What can be said of the rules without the data."""
    for mention in document.mentions:
        if not mention.origin and mention.text not in _BUILT_IN:
            yield Finding(mention.start, mention.end, f"{mention.text} is not defined", True)


def _entities(document: Document, data: Data) -> dict[str, Entity]:
    entities: dict[str, Entity] = dict(data.entities)
    with suppress(Error), logging_warnings():
        checker = Checker(document.program)
        checker.data = data
        for name, node in document.declarations.items():
            with suppress(Error):
                entities[name] = checker.resolve(node.name)
    return entities


@contextmanager
def _noting(document: Document, findings: list[Finding]) -> Iterator[None]:
    """Turns the warnings within it, and an error that ends it, into findings."""
    with logging_warnings():
        try:
            yield
        except Error as error:
            findings.append(_of_error(document, error))
        findings += [_of_warning(document, warning) for warning in logged()]


def _of_error(document: Document, error: Error, reader: tree.Node | None = None) -> Finding:
    message = error.message + (f"\nhelp: {error.help}" if error.help else "")
    if isinstance(error, ModelError):
        return Finding(max(error.span.start, 0), max(error.span.end, 0), message, not message.startswith(_GIVEN_LATER))
    return _in_data(document, f"{error.place}: {message}" if error.place else message, True, reader)


def _of_warning(document: Document, warning: str) -> Finding:
    source = document.source
    if place := re.match(rf"{re.escape(source.name)}:(\d+):(\d+): ", warning):
        start = source.line_starts[int(place[1]) - 1] + int(place[2]) - 1
        word = WORD.match(source.text, start)
        return Finding(start, word.end() if word else start, warning[place.end() :], False)
    return _in_data(document, warning, False)


def _in_data(document: Document, message: str, is_error: bool, reader: tree.Node | None = None) -> Finding:
    """It is shown where the model names the file: with the same sheet, and in the parameter that was being read."""

    def fit(naming: tuple[tree.Node, tree.Text]) -> tuple[bool, ...]:
        node, path = naming[0], data_path(document, naming[1].value)
        sheet = node.sheet.value if isinstance(node, tree.Param) and node.sheet else ""
        return message.startswith(str(path)), message.startswith(f"{path}[{sheet}]"), node is reader

    best = max(_files(document), key=fit, default=None)
    start, end = (best[1].span.start, best[1].span.end) if best else (0, 0)
    return Finding(start, end, message.removeprefix(f"{document.folder}{os.sep}"), is_error)
