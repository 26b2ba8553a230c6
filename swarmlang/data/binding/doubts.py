"""Warnings for data that can be read, but is probably not what the model's author had in mind."""

import re
from collections.abc import Mapping
from itertools import product

import numpy as np

from swarmlang.base.arrays import unravel
from swarmlang.base.dates.timeline import Unit, spelt
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.data.binding.lookalikes import warn_of_spellings
from swarmlang.data.cells.table import Place, Table, abridged
from swarmlang.data.tables.headers import mentions
from swarmlang.syntax import tree

_STARTS, _ENDS = ("start", "begin", "from", "open"), ("end", "finish", "until", "to", "stop", "close")


def warn_of_table(table: Table, parameter: Parameter, model: str) -> None:
    # A list of pairs within one dimension, such as of clashes, is often rightly empty.
    is_relation = len(parameter.dims) == 2 and parameter.dims[0] is parameter.dims[1]
    if not table.axes[0].size and not table.origin.span and not is_relation:
        table.origin.warn(f"the table for {parameter.name} has no rows; if it should have, fill it in and save it")
    if parameter.is_text:
        codes, texts = table.values.coded()
        warn_of_spellings(parameter.name, texts, model, lambda code: table.place(int(np.argmax(codes == code))))


def warn_of_model(program: tree.Program, dims: Mapping[str, Dimension], parameters: Mapping[str, Parameter]) -> None:
    places = {
        each.name.text: Place.in_model(each.name.span)
        for each in program.statements
        if isinstance(each, tree.Dim | tree.Param)
    }
    for name, dim in dims.items():
        if not len(dim):
            places[name].warn(f"{name} has no items, so nothing over it counts; check its range, or the tables over it")
    times = [each for each in parameters.values() if each.unit is Unit.HOURS and each.cells is None]
    starts, ends = ([p for p in times if any(mentions(p.name, word) for word in words)] for words in (_STARTS, _ENDS))
    # A model that has the length of a day in it takes care of this itself.
    if starts and ends and not re.search(r"\b24\b", re.sub(r"""#.*|"[^"\n]*"|'[^'\n]*'""", "", program.source.text)):
        for start, end in product(starts, ends):
            if start is not end and start.dims == end.dims and start.dims:
                _warn_of_nights(start, end, places[end.name])


def _warn_of_nights(start: Parameter, end: Parameter, place: Place) -> None:
    is_early = (end.values < start.values) & ~end.forbidden_mask.values.astype(bool)
    if is_early.any():
        cell = np.flatnonzero(is_early)[:1]
        labels = (dim.labels[item[0]] for dim, item in zip(end.dims, unravel(cell, end.shape), strict=True))
        at, hours = ", ".join(map(abridged, labels)), end.values[cell[0]]
        message = f"{end.name}[{at}] is {spelt(hours, Unit.HOURS)}, which is before {start.name}[{at}]"
        fix = f"write {spelt(hours + 24, Unit.HOURS)}, or take the length as ({end.name}[...] - {start.name}[...]) % 24"
        place.warn(f"{message}; if it is on the next day, {fix}")
