import itertools
import math
import operator

import numpy as np
import pytest

from swarmlang.data.binding.binder import Binder
from swarmlang.data.sources import delimited
from swarmlang.errors import Source
from swarmlang.syntax import tree
from swarmlang.syntax.parser import parse

OPERATORS = {"+": operator.add, "*": operator.mul, "/": operator.truediv, "**": operator.pow}


class Bound:
    """A model's data, bound without the compiler, and shown as plain Python."""

    def __init__(self, text, folder, data=None, format=None):
        program = parse(Source("model.swm", text))
        self.binder = Binder(program, folder, data, format, self._constant)
        for statement in program.statements:
            if isinstance(statement, tree.Dim):
                self.binder.dimension(statement.name.text)
            elif isinstance(statement, tree.Param):
                self.binder.parameter(statement.name.text)

    def _constant(self, node):
        if isinstance(node, tree.Name):
            return self[node.text]
        if isinstance(node, tree.Call):
            return len(self.binder.dimension(node.arguments[0].text))
        if isinstance(node, tree.Chain):
            return OPERATORS[node.operators[0]](*map(self._constant, node.operands))
        return node.value

    def labels(self, name):
        return list(self.binder.dimension(name).labels)

    def __getitem__(self, name):
        """A scalar, or a dict from labels to values, with infinity for a forbidden entry."""
        parameter = self.binder.parameter(name)
        table = {}
        for items in itertools.product(*map(range, parameter.shape)):
            (at,) = parameter.locate([np.array([item]) for item in items])
            value = parameter.values[at].item()
            if parameter.forbidden is not None and parameter.forbidden[at]:
                value = math.inf
            elif parameter.codomain is not None:
                value = parameter.codomain.labels[value]
            key = tuple(dim.labels[item] for dim, item in zip(parameter.dims, items, strict=True))
            table[key[0] if len(key) == 1 else key] = value
        return table if parameter.dims else table[()]


@pytest.fixture
def bind(tmp_path, monkeypatch):
    """Binds a model in a folder of files. `t_csv="..."` writes t.csv."""
    monkeypatch.chdir(tmp_path)

    def bind(text, data=None, format=None, folder=tmp_path, **files):
        for name, content in files.items():
            raw = content if isinstance(content, bytes) else content.encode()
            (tmp_path / name.replace("_", ".")).write_bytes(raw)
        return Bound(text, folder, data, format)

    return bind


@pytest.fixture(params=["csv module", "bulk"])
def either_tokeniser(request, monkeypatch):
    """A file's size decides how it is split, and must not decide what it means."""
    monkeypatch.setattr(delimited, "BULK_CHARACTERS", 0 if request.param == "bulk" else 10**9)
