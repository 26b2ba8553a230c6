"""Binds a model's dimensions and parameters to their data, each when it is first needed."""

import codecs
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from swarmlang.base import limits
from swarmlang.base.dates.timeline import timeline_of
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.data.binding import dimensions, doubts
from swarmlang.data.binding.align import Aligner, Origin, with_blanks_for_none
from swarmlang.data.binding.dimensions import Source
from swarmlang.data.binding.precedence import Constant, Sources
from swarmlang.data.cells.dates import DATE_TYPES
from swarmlang.data.cells.table import Axis, Request, Table, quoted
from swarmlang.errors import ModelError
from swarmlang.syntax import tree

_T = TypeVar("_T")
_ORDERS = {"day first": True, "month first": False}


class Binder:
    """`constant` evaluates an expression over data, and may call back for the dimensions and parameters in it."""

    def __init__(
        self, program: tree.Program, folder: Path, data: object, format: str | None, constant: Constant
    ) -> None:
        self._dims = {each.name.text: each for each in program.statements if isinstance(each, tree.Dim)}
        self._params = {each.name.text: each for each in program.statements if isinstance(each, tree.Param)}
        self._sources = Sources(program, folder, data, format, constant)
        self._columns: dict[tuple[str, ...], list[str]] = defaultdict(list)  # of the parameters over some dimensions
        self._by_file: dict[str, list[tree.Param]] = defaultdict(list)
        for param in self._params.values():
            self._columns[_dimension_names(param)].append(_column(param))
            if param.file:
                self._by_file[param.file.value].append(param)
        self._origins: dict[str, Origin] = {}
        self._done: dict[tuple[str, str], Any] = {}
        self._waiting: list[tuple[str, str]] = []
        self.stamps: dict[str, object] = {}  # for each dimension that pandas gave timestamps, one of them
        self.files: list[Path] = self._sources.files.paths

    def dimension(self, name: str) -> Dimension:
        return self._once("dimension", self._dims[name].name, self._bind_dimension)

    def parameter(self, name: str) -> Parameter:
        return self._once("parameter", self._params[name].name, self._bind_parameter)

    def _once(self, stage: str, name: tree.Name, make: Callable[[str], _T]) -> _T:
        key = stage, name.text
        if key not in self._done:
            if key in self._waiting:
                cycle = [*dict.fromkeys(each for _, each in self._waiting[self._waiting.index(key) :]), name.text]
                message = f"{name.text} is defined in terms of itself: {' needs '.join(cycle)}"
                raise ModelError(message, name.span, help="give one of these a value of its own")
            if len(self._waiting) > limits.DEFINITION_CHAIN:
                raise ModelError(
                    "too many definitions wait on one another", name.span, help="define each before its use"
                )
            self._waiting.append(key)
            try:
                self._done[key] = make(name.text)
            finally:
                self._waiting.pop()
        return self._done[key]

    def _bind_dimension(self, name: str) -> Dimension:
        if (given := self._given(name)) is not None:
            return given
        sources = []
        for param in sorted(self._spanning(name), key=lambda param: param.default is not None):
            table = self._table(param)
            if table and table.axes:
                source = Source(table, _axes(param, table, name), self._day_first(param))
                if param.default is None:
                    only = source._replace(axes=source.axes if table.is_long else source.axes[:1])
                    self._origins[name] = Origin(param.name.text, source.axes[0], _only_axis([only]))
                    return self._settled(dimensions.joined(name, [only]))
                sources.append(source)
        are_open = bool(sources)
        for param in self._params.values():
            if param.type and param.type.text == name:
                tables = (self._table(param), self._default(param))
                sources += [Source(table, (), self._day_first(param)) for table in tables if table]
                are_open |= param.default is not None
        if not sources:
            help = f'list them, as in `dim {name} = {{"a", "b"}}` or `dim {name} = 1..5`, or give a table over {name}'
            raise ModelError(f"nothing gives the items of {name}", self._dims[name].name.span, help=help)
        self._origins[name] = Origin(only=_only_axis(sources))
        return self._settled(dimensions.joined(name, sources, are_open))

    def _settled(self, dim: Dimension) -> Dimension:
        """Labels that leave open whether the day comes first follow the `dates` of the tables over them."""
        orders = {self._day_first(param) for param in self._spanning(dim.name)} - {None}
        if len(orders) == 1 and dim.timeline and not (dim.timeline.is_settled and dim.timeline.is_sure):
            return replace(dim, dates=timeline_of(dim.labels, orders.pop()) or dim.timeline)
        return dim

    def _day_first(self, param: tree.Param) -> bool | None:
        """What its `dates` says, or else that of another parameter from the same file."""
        clause = param.dates or next((other.dates for other in self._from_same_file(param) if other.dates), None)
        return _ORDERS.get(clause.value.casefold()) if clause else None

    def _from_same_file(self, param: tree.Param) -> list[tree.Param]:
        return self._by_file[param.file.value] if param.file else []

    def _given(self, name: str) -> Dimension | None:
        """The dimension, if the model or the data lists its labels."""

        def make(name: str) -> Dimension | None:
            dim = self._dims[name]
            if table := self._sources.labels(dim):
                listed = self._settled(dimensions.listed(name, table))
                self._note_stamps(listed, table.values.flat()[:100].tolist())
                return listed
            return self._settled(dimensions.declared(name, dim.items, self._sources.evaluate)) if dim.items else None

        return self._once("labels", self._dims[name].name, make)

    def _known(self, reader: tree.Param, name: str) -> Dimension | None:
        """The dimension, if its labels are settled without the table of `reader`, whose layout they may explain."""
        if ("labels", name) in self._waiting:
            return None
        if (given := self._given(name)) is not None:
            return given
        for param in self._spanning(name):
            if param is reader and param.default is None:
                break
            if param.default is None and ("table", param.name.text) in self._waiting:
                break
            if param.default is None and (table := self._table(param)) and table.axes:
                return None if ("dimension", name) in self._waiting else self.dimension(name)
        return None

    def _spanning(self, name: str) -> list[tree.Param]:
        return [param for param in self._params.values() if name in _dimension_names(param)]

    def _bind_parameter(self, name: str) -> Parameter:
        param = self._params[name]
        table = self._table(param)
        dims = tuple(self.dimension(dim.text) for dim in param.dims)
        codomain = self.dimension(param.type.text) if param.type and param.type.text in self._dims else None
        default = self._default(param)
        source = table or default
        assert source, "a parameter with neither is refused when its table is read"
        optional = isinstance(param.default, tree.Nothing)
        parameter = Aligner(self._request(param), dims, codomain, self._origins, optional).parameter(source, default)
        if table and table.axes:
            doubts.warn_of_table(table, parameter, param.span.source.text)
            for dim, axis in zip(dims, table.axes, strict=True):
                self._note_stamps(dim, axis.names or ())
            if codomain is not None:
                self._note_stamps(codomain, table.values.flat()[:100].tolist())
        return parameter

    def _note_stamps(self, dim: Dimension, labels: Sequence[object]) -> None:
        for label in labels[:100]:
            if type(label).__name__ in ("Timestamp", "Timedelta"):  # pandas, without importing it
                self.stamps.setdefault(dim.name, label)

    def _table(self, param: tree.Param) -> Table | None:
        def make(_: str) -> Table | None:
            request = self._request(param)
            table = self._sources.table(param, request)
            if table and table.axes and len(table.axes) != len(param.dims):
                shape = " x ".join(str(axis.size) for axis in table.axes)
                wanted = f"a table over {', '.join(request.dims)}" if param.dims else "a single value"
                help = f"give it one index for each dimension in `param {request}`"
                raise table.origin.error(f"{request.name} is {wanted}, but its data has the shape {shape}", help)
            if table and isinstance(param.default, tree.Nothing):
                is_item = param.type and param.type.text in self._dims
                return with_blanks_for_none(table, self._given(param.type.text) if param.type and is_item else None)
            return table

        return self._once("table", param.name, make)

    def _default(self, param: tree.Param) -> Table | None:
        return self._sources.constant(param.default) if param.default else None

    def _request(self, param: tree.Param) -> Request:
        _check_clauses(param)
        clauses = (param.sheet, param.column, param.decimal, param.encoding, param.split)
        sheet, column, decimal, encoding, split = map(_text, clauses)
        unit = DATE_TYPES.get(param.type.text) if param.type and param.type.text not in self._dims else None
        neighbours = [other for other in self._from_same_file(param) if _text(other.sheet) == sheet]
        dims = _dimension_names(param)
        return Request(
            param.name.text,
            dims,
            numeric=param.type is None or unit is not None,
            has_default=param.default is not None,
            sheet=sheet,
            keys=tuple(key.value for key in param.keys),
            column=column,
            decimal=decimal,
            encoding=encoding,
            unit=unit,
            day_first=self._day_first(param),
            split=split,
            ranked=tuple(column.value for column in param.ranked),
            beside=[_column(other) for other in neighbours if len(other.dims) == 1] if len(dims) > 1 else (),
            siblings=self._columns[dims],
            known=partial(self._known, param),
        )


def _dimension_names(param: tree.Param) -> tuple[str, ...]:
    return tuple(dim.text for dim in param.dims)


def _only_axis(sources: list[Source]) -> Axis | None:
    return sources[0].axes[0] if len(sources) == len(sources[0].axes) == 1 else None


def _column(param: tree.Param) -> str:
    return param.column.value if param.column else param.name.text


def _text(clause: tree.Text | None) -> str | None:
    return clause.value if clause else None


def _axes(param: tree.Param, table: Table, name: str) -> list[Axis]:
    return [axis for axis, dim in zip(table.axes, param.dims, strict=True) if dim.text == name]


def _check_clauses(param: tree.Param) -> None:
    if param.ranked and (not param.dims or param.type or param.column):
        help = 'for example: param rank[Student, Project] from "form.csv" keys "Name" ranked "First", "Second"'
        raise ModelError("`ranked` gives a table of numbers, and takes no `column`", param.ranked[0].span, help=help)
    if param.ranked and param.keys and len(param.keys) != len(param.dims) - 1:
        message = f"beside `ranked`, `keys` names {len(param.dims) - 1} of the columns, and not {len(param.keys)}"
        raise ModelError(message, param.keys[0].span, help="name only the column that says whose choices they are")
    if param.split and not (param.split.value and param.dims):
        help = 'for example: param has[Person, Skill] from "people.csv" keys "Name", "Skills" split ","'
        raise ModelError("`split` takes the separator of a list of labels", param.split.span, help=help)
    if param.dates and param.dates.value.casefold() not in _ORDERS:
        raise ModelError("this is no order of dates", param.dates.span, help='write "day first" or "month first"')
    if param.keys and not param.ranked and len(param.keys) != len(param.dims):
        message = f"{param.name.text} has {len(param.dims)} dimensions, but `keys` names {len(param.keys)} columns"
        raise ModelError(message, param.keys[0].span, help="name one column for each dimension, in their order")
    if param.decimal and param.decimal.value not in (".", ","):
        raise ModelError("this is no decimal mark", param.decimal.span, help='write decimal "." or decimal ","')
    if param.encoding:
        try:
            codecs.lookup(param.encoding.value)
        except (LookupError, ValueError):
            message = f"unknown encoding {quoted(param.encoding.value)}"
            raise ModelError(message, param.encoding.span, help='try "utf-8", "cp1252" or "cp1250"') from None
