"""Emits LLVM's code for one call of a Python function, and pastes in each function that it calls.

A variable that holds a number keeps the kind that it was first given. Any other name, for an array, a record or a
tuple, is bound as it is met, and so must not be set in one branch and read after it.
"""

import ast
import builtins
import functools
import inspect
import math
import textwrap
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir

from .memory import Memory
from .values import LANES, TYPES, WORD, Number, View


def lowest_bit(word: int) -> int:
    """The place of the lowest bit that is set. There must be one."""
    return (int(word) & -int(word)).bit_length() - 1


def lanes(array: Any, start: int) -> Any:
    """`LANES` single floats from there on. Arithmetic, `min` and `max` work on each apart, and `sum` adds them up.

    Assigning them to a slice of that length stores them.
    """
    return array[start : start + LANES]


@dataclass(frozen=True)
class _Variable:
    address: Any
    kind: str


class Call:
    def __init__(self, memory: Memory, function: Any, arguments: list[Any]) -> None:
        self._memory, self._builder = memory, memory.builder
        self._function = getattr(function, "py_func", function)
        self._names: dict[str, Any] = {}
        self._loops: list[tuple[Any, Any]] = []  # where `continue` and `break` go
        self._returns: list[tuple[Any, Any]] = []  # the open block, and the value
        for parameter, argument in zip(_definition(self._function).args.args, arguments, strict=True):
            self._bind(parameter.arg, argument)

    def emit(self) -> Any:
        body = _definition(self._function).body
        self._statements(body if isinstance(body[-1], ast.Return) else [*body, ast.Return(None)])
        self._builder.unreachable()
        return self._merged(self._returns)

    # Statements.

    def _statements(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            try:
                self._statement(node)
            except Exception as error:
                error.add_note(f"in {self._function.__name__}: {ast.unparse(node).splitlines()[0]}")
                raise

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr():
                self._value(node.value)
            case ast.Assign():
                value = self._value(node.value)
                for target in node.targets:
                    self._assign(target, value)
            case ast.AugAssign(target=ast.Name()):
                self._assign(
                    node.target, self._memory.operate(node.op, self._value(node.target), self._value(node.value))
                )
            case ast.AugAssign():
                element, value = self._place(node.target), self._value(node.value)
                self._memory.write(element, self._memory.operate(node.op, self._memory.read(element), value))
            case ast.If():
                self._branches(node.test, lambda: self._statements(node.body), lambda: self._statements(node.orelse))
            case ast.While(orelse=[]):
                with self._loop(lambda: self._truth(node.test)):
                    self._statements(node.body)
            case ast.For(orelse=[]):
                for item in self._each(node.iter):
                    self._assign(node.target, item)
                    self._statements(node.body)
            case ast.Break() | ast.Continue():
                self._builder.branch(self._loops[-1][isinstance(node, ast.Break)])
                self._builder.position_at_end(self._block())
            case ast.Return():
                value = node.value and self._value(node.value)
                self._returns.append((self._builder.block, value))
                self._builder.position_at_end(self._block())
            case _:
                raise NotImplementedError("a native kernel cannot have this statement")

    def _assign(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Tuple):
            for part, each in zip(target.elts, value, strict=True):
                self._assign(part, each)
        elif isinstance(target, ast.Name):
            self._bind(target.id, value)
        else:
            self._memory.write(self._place(target), value)

    def _bind(self, name: str, value: Any) -> None:
        if not isinstance(value, Number | int | float):
            self._names[name] = value
            return
        kind = self._memory.number(value).kind
        if not isinstance(self._names.get(name), _Variable):
            self._names[name] = self._variable(kind)
        variable = self._names[name]
        if kind != variable.kind and (kind in "fv" or variable.kind == "b"):
            raise TypeError(f"{name} was first given a narrower kind of number")
        self._builder.store(self._memory.number(value, variable.kind).value, variable.address)

    def _variable(self, kind: str) -> _Variable:
        with self._builder.goto_entry_block():
            return _Variable(self._builder.alloca(TYPES[kind]), kind)

    # Control.

    def _block(self) -> Any:
        return self._builder.append_basic_block()

    def _branches(self, test: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        blocks, ends = (self._block(), self._block()), []
        self._builder.cbranch(self._truth(test) if isinstance(test, ast.expr) else test, *blocks)
        for block, emit in zip(blocks, (then, otherwise), strict=True):
            self._builder.position_at_end(block)
            value = emit()
            ends.append((self._builder.block, value))
        return self._merged(ends)

    def _merged(self, ends: list[tuple[Any, Any]]) -> Any:
        """Lead these open blocks to a new one, and give the value that each brings there."""
        joined, (blocks, values) = self._block(), zip(*ends, strict=True)
        value = values[0] if len(ends) == 1 else self._chosen(joined, blocks, values)
        for block in blocks:
            self._builder.position_at_end(block)
            self._builder.branch(joined)
        self._builder.position_at_end(joined)
        return value

    def _chosen(self, joined: Any, blocks: tuple[Any, ...], values: tuple[Any, ...]) -> Any:
        if values[0] is None:
            return None
        if isinstance(values[0], tuple):
            return tuple(self._chosen(joined, blocks, parts) for parts in zip(*values, strict=True))
        kind = self._memory.common_kind(values)
        self._builder.position_at_end(joined)
        phi = self._builder.phi(TYPES[kind])
        for block, value in zip(blocks, values, strict=True):
            self._builder.position_at_end(block)
            phi.add_incoming(self._memory.number(value, kind).value, block)
        return Number(phi, kind)

    @contextmanager
    def _loop(self, goes_on: Callable[[], Any]) -> Iterator[None]:
        head, body, end = self._block(), self._block(), self._block()
        self._builder.branch(head)
        self._builder.position_at_end(head)
        self._builder.cbranch(goes_on(), body, end)
        self._builder.position_at_end(body)
        self._loops.append((head, end))
        yield
        self._loops.pop()
        self._builder.branch(head)
        self._builder.position_at_end(end)

    def _each(self, node: ast.expr) -> Iterator[Any]:
        """Yields once inside a loop over a range or an array, and for each item of a tuple, which is written out."""
        if isinstance(node, ast.Call) and self._value(node.func) is range:
            ends = [self._memory.number(self._value(arg), "i").value for arg in node.args]
            yield from self._counting(*[WORD(0)] * (len(ends) == 1), *ends, *[WORD(1)] * (len(ends) < 3))
        elif isinstance(items := self._value(node), View):
            for index in self._counting(WORD(0), items.shape[0], WORD(1)):
                yield self._memory.read(self._memory.indexed(items, index))
        else:
            yield from items

    def _counting(self, start: Any, stop: Any, step: Any) -> Iterator[Number]:
        build, counter = self._builder, self._variable("i").address
        build.store(start, counter)

        def goes_on() -> Any:
            rising, falling = (build.icmp_signed(relation, build.load(counter), stop) for relation in "<>")
            return build.select(build.icmp_signed(">", step, WORD(0)), rising, falling)

        with self._loop(goes_on):
            index = build.load(counter)
            build.store(build.add(index, step, flags=["nsw"]), counter)
            yield Number(index, "i")

    # Expressions.

    def _truth(self, node: ast.expr) -> Any:
        return self._memory.number(self._value(node), "b").value

    def _value(self, node: ast.expr) -> Any:
        memory = self._memory
        match node:
            case ast.Constant():
                return node.value
            case ast.Name():
                value = ChainMap(self._names, self._function.__globals__, vars(builtins))[node.id]
                return Number(self._builder.load(value.address), value.kind) if isinstance(value, _Variable) else value
            case ast.Tuple():
                return tuple(map(self._value, node.elts))
            case ast.Attribute() | ast.Subscript():
                return memory.read(self._place(node))
            case ast.BinOp():
                left, right = self._value(node.left), self._value(node.right)
                if isinstance(left, Number) or isinstance(right, Number):
                    return memory.operate(node.op, left, right)
                return _folded(ast.BinOp(ast.Constant(left), node.op, ast.Constant(right)))
            case ast.UnaryOp(op=ast.Not()):
                return Number(self._builder.not_(self._truth(node.operand)), "b")
            case ast.UnaryOp(op=ast.USub()):
                value = self._value(node.operand)
                return memory.operate(ast.Sub(), 0, value) if isinstance(value, Number) else -value
            case ast.UnaryOp(op=ast.Invert()):
                return memory.operate(ast.BitXor(), self._value(node.operand), -1)
            case ast.IfExp():
                return self._branches(node.test, lambda: self._value(node.body), lambda: self._value(node.orelse))
            case ast.BoolOp(values=[first, *others]):  # it gives a truth, rather than one of its operands
                rest = ast.BoolOp(node.op, others) if len(others) > 1 else others[0]
                cases = [lambda: Number(self._truth(rest), "b"), lambda: isinstance(node.op, ast.Or)]
                return self._branches(first, *(cases if isinstance(node.op, ast.And) else cases[::-1]))
            case ast.Compare():
                sides = list(map(self._value, [node.left, *node.comparators]))
                links = map(memory.compare, node.ops, sides, sides[1:])
                return functools.reduce(functools.partial(memory.operate, ast.BitAnd()), links)
            case ast.Call(keywords=[]):
                return self._called(self._value(node.func), list(map(self._value, node.args)))
        raise NotImplementedError("a native kernel cannot have this expression")

    def _place(self, node: ast.expr) -> Any:
        assert isinstance(node, ast.Attribute | ast.Subscript)
        whole = self._value(node.value)
        if isinstance(node, ast.Attribute):
            if not isinstance(whole, View):
                return getattr(whole, node.attr)
            is_shape = node.attr == "shape"
            return (
                tuple(Number(length, "i") for length in whole.shape)
                if is_shape
                else self._memory.field(whole, node.attr)
            )
        if isinstance(node.slice, ast.Slice):
            return self._memory.sliced(
                whole, *(end and self._value(end) for end in (node.slice.lower, node.slice.upper))
            )
        index = self._value(node.slice)
        if isinstance(whole, tuple):
            return whole[index]
        return functools.reduce(self._memory.indexed, index if isinstance(index, tuple) else [index], whole)

    def _called(self, function: Any, arguments: list[Any]) -> Any:
        memory, first = self._memory, arguments[0]
        if function in _CASTS:
            return memory.number(first, _CASTS[function])
        if function in (min, max):
            return functools.reduce(
                functools.partial(memory.choose, ast.Lt() if function is min else ast.Gt()), arguments
            )
        if function is abs:
            return memory.choose(ast.Gt(), first, memory.operate(ast.Sub(), 0, first))
        if function is len:
            return Number(first.shape[0], "i")
        if function in (math.sqrt, math.exp, math.log):
            return memory.intrinsic(f"llvm.{function.__name__}", "f", first)
        if function is lanes:
            return memory.read_lanes(*arguments)
        if function is sum:
            return memory.sum_of_lanes(first)
        if function is lowest_bit:
            return memory.intrinsic("llvm.cttz", "i", first, ir.IntType(1)(1))
        if isinstance(function, type) and issubclass(function, tuple):  # a named tuple
            return function(*arguments)
        return Call(memory, function, arguments).emit()


_CASTS = {int: "i", np.int64: "i", np.uint64: "u", float: "f", np.float64: "f", bool: "b"}


@functools.cache
def _definition(function: Callable[..., Any]) -> ast.FunctionDef:
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    assert isinstance(definition, ast.FunctionDef)
    return definition


def _folded(node: ast.expr) -> Any:
    return eval(compile(ast.fix_missing_locations(ast.Expression(node)), "<kernel>", "eval"))
