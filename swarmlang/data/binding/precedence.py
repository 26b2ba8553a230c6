"""Where each parameter's data comes from: the run first, then its own declaration, then `data` statements."""

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from swarmlang.base.dates.spellings import looks_dated
from swarmlang.base.dates.timeline import timeline_of
from swarmlang.data.binding.dimensions import between
from swarmlang.data.cells.numbers import is_number, parse
from swarmlang.data.cells.table import Place, Request, Table, quoted
from swarmlang.data.sources.benchmarks import FORMATS
from swarmlang.data.sources.files import BUNDLES, Files, Reader
from swarmlang.data.sources.nested import read_nested
from swarmlang.data.sources.objects import read_object, single
from swarmlang.data.sources.text import hint_for_missing
from swarmlang.errors import ModelError, UsageError, nearest
from swarmlang.syntax import tree

Constant = Callable[[tree.Node], int | float | str]


class Sources:
    """Finds and reads the table for each parameter, and the list of labels for each dimension that has one."""

    def __init__(
        self, program: tree.Program, folder: Path, data: object, format: str | None, constant: Constant
    ) -> None:
        self.files = Files()
        self._folder, self._format, self._constant = folder, format, constant
        self._statements = [each for each in program.statements if isinstance(each, tree.DataFile)]
        params = [each for each in program.statements if isinstance(each, tree.Param)]
        self._sheets = {each.name.text: each.sheet.value if each.sheet else each.name.text for each in params}
        self._dims = [each.name.text for each in program.statements if isinstance(each, tree.Dim)]
        self._supplied: dict[str, Reader] = {}
        self._offered: list[str] = []
        if format is not None and format not in FORMATS:
            raise UsageError(f"unknown format {quoted(format)}", help=_format_help(format))
        for statement in self._statements:
            if statement.format and statement.format.value not in FORMATS:
                name = statement.format.value
                raise ModelError(f"unknown format {quoted(name)}", statement.format.span, help=_format_help(name))
        parts = [] if data is None else data if isinstance(data, list | tuple) else [data]
        self._has_bundle = any(isinstance(part, str | os.PathLike) for part in parts)
        if format and not parts:
            raise UsageError(f"the format {format} is given, but no data file", help="add --data FILE")
        for part in parts:
            self._supply(part)

    def table(self, param: tree.Param, request: Request) -> Table | None:
        """The parameter's table; None if it has only a default."""
        if reader := self._supplied.get(request.name):
            return reader(replace(request, overridden=True))
        if isinstance(param.value, tree.ListOf | tree.DictOf):
            return read_nested(param.value, request, Place.in_model(param.value.span), self.evaluate)
        if param.value:
            return self.constant(param.value)
        if param.file:
            return self.files.table(self._path(param.file), request)
        if reader := self._stated(request.name, self._statements):
            return reader(request)
        if param.default:
            if param.dims:
                Place.in_model(param.name.span).warn(f"no data is given for {request}, so every entry is its default")
            return None
        example = f'`from "{request.name}.csv"`' if request.dims else "`= VALUE`"
        help = f"add {example} here, or run with --data {request.name}={'FILE' if request.dims else 'VALUE'}"
        if self._offered:
            help += f"; the data given has {', '.join(list(dict.fromkeys(self._offered))[:10])}"
        raise ModelError(f"no data is given for {request.name}", param.name.span, help=help)

    def labels(self, dim: tree.Dim) -> Table | None:
        """The labels that the data lists under a dimension's own name, or their number."""
        name = dim.name.text
        bundles = [each for each in self._statements if Path(each.file.value).suffix.lower() in BUNDLES]
        reader = self._supplied.get(name) or (None if dim.items else self._stated(name, bundles))
        return reader(Request(name, (name,), numeric=False, lists_labels=True)) if reader else None

    def constant(self, node: tree.Node) -> Table:
        return single(self.evaluate(node), Place.in_model(node.span))

    def evaluate(self, node: tree.Node) -> int | float | str | None:
        if isinstance(node, tree.Nothing):
            return None
        if isinstance(node, tree.Number | tree.Text):
            return node.value
        return math.inf if isinstance(node, tree.Forbidden) else self._constant(node)

    def _supply(self, part: object) -> None:
        names = [*self._sheets, *self._dims]
        if isinstance(part, str | os.PathLike):
            readers = self._bundle(Path(part), self._format)
            if not readers.keys() & names:
                Place(str(part)).warn(f"nothing here is used, as no name matches one of {', '.join(names)}")
            self._supplied |= readers
        elif isinstance(part, Mapping):
            for name, value in part.items():
                if name not in names:
                    similar = nearest(name, names)
                    help = f"did you mean {similar}?" if similar else f"it has {', '.join(names) or 'none'}"
                    raise UsageError(f"the model has no parameter or dimension {quoted(name)}", help=help)
                self._supplied[name] = partial(self._read_value, value)
        else:
            help = 'pass a path, or a dict such as {"cost": table}'
            raise UsageError(f"data cannot be a {type(part).__name__}", help=help)

    def _read_value(self, value: object, request: Request) -> Table:
        origin = Place(f"data {request.name}")
        if isinstance(value, str) and not self._is_path(value, request):
            return _read_text(value.strip(), request, origin)
        if not isinstance(value, str | os.PathLike):
            return read_object(value, request, origin)
        if self._format and not self._has_bundle and Path(value).suffix.lower() not in (".csv", ".tsv", *BUNDLES):
            readers = self._bundle(Path(value), self._format)
            if request.name not in readers:
                raise UsageError(f"{self._format} supplies no {request.name}", help=f"it has {', '.join(readers)}")
            return readers[request.name](request)
        return self.files.table(Path(value), request)

    def _is_path(self, text: str, request: Request) -> bool:
        """Text from the command line is a value where it can be one."""
        if request.numeric and (is_number(text.strip()) or all(is_number(part.strip()) for part in text.split(","))):
            return False
        if not (request.numeric or request.dims) or (looks_dated(text.strip()) and not os.path.isfile(text)):
            return False
        has_suffix = bool(re.search(r"\.[A-Za-z]{3,4}$", text))
        return has_suffix or os.path.isfile(text) or bool(request.dims and text and not request.lists_labels)

    def _stated(self, name: str, statements: list[tree.DataFile]) -> Reader | None:
        for statement in reversed(statements):
            readers = self._bundle(self._path(statement.file), statement.format.value if statement.format else None)
            if name in readers:
                return readers[name]
        return None

    def _bundle(self, path: Path, format: str | None) -> dict[str, Reader]:
        readers = self.files.bundle(path, format, self._sheets, self._dims)
        self._offered += readers
        return readers

    def _path(self, file: tree.Text) -> Path:
        path = self._folder / os.path.expanduser(file.value)
        if not os.path.exists(path):
            path = self._folder / file.value.replace("\\", "/")  # a model written on Windows
        if not os.path.exists(path):
            raise ModelError(f"there is no file {quoted(file.value)}", file.span, help=hint_for_missing(path))
        return path


def _read_text(text: str, request: Request, origin: Place) -> Table:
    """A value as it is typed on the command line or, for a dimension, also `Ana,Bo` or `1..8`."""
    if request.lists_labels and not text.isdecimal():
        if timeline_of(dates := [end.strip(' "') for end in text.split("..")]) and len(dates) == 2:
            return read_object(between(request.name, dates[0], dates[1], origin).labels, request, origin)
        ends = re.fullmatch(r"(-?\d{1,18}) *\.\. *(-?\d{1,18})", text)
        return read_object(range(int(ends[1]), int(ends[2]) + 1) if ends else text.split(","), request, origin)
    if request.dims and request.numeric and "," in text:
        help = "give a file, or one number for every entry, without commas"
        raise origin.error(f"{request} is a table, and {quoted(text)} could be a list or one number", help)
    if request.decimal and request.numeric and (number := parse(text)) is not None and "," not in text:
        return single(number, origin)  # `decimal` speaks of the model's file, not of the command line
    return single(text, origin)


def _format_help(name: str) -> str:
    similar = nearest(name, FORMATS)
    return f"{f'did you mean {similar}? ' if similar else ''}The formats are {', '.join(FORMATS)}"
