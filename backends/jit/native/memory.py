"""Reads and writes arrays, and tells LLVM which of them cannot overlap, so that it can keep values in registers."""

import ast
from typing import Any

import numpy as np
from llvmlite import ir

from .values import BYTES, LANES, TYPES, WORD, Arithmetic, Number, View

OUT_OF_BOUNDS = -(2**63)  # what a checked kernel returns instead of reading or writing there


class Memory(Arithmetic):
    def __init__(self, builder: ir.IRBuilder, checked: bool) -> None:
        super().__init__(builder)
        self._checked = checked

    def argument(self, place: int) -> Any:
        """A word of the table that the kernel is given, which never changes."""
        word = self.builder.load(self.builder.gep(self.builder.function.args[0], [WORD(place)], inbounds=True))
        word.set_metadata("invariant.load", self.builder.module.add_metadata([]))
        return word

    def array(self, place: int, dtype: np.dtype, axes: int) -> View:
        """The argument whose address, and then shape, stand in the table from this place on."""
        shape = tuple(self.argument(place + 1 + axis) for axis in range(axes))
        # One record may be passed in several places, so records go by their type.
        region = str(dtype.descr) if dtype.names else str(place)
        return View(self.builder.inttoptr(self.argument(place), BYTES), dtype, shape, region)

    def field(self, record: View, name: str) -> View:
        dtype, offset = record.dtype.fields[name][:2]  # type: ignore[index]
        return View(self._offset(record, WORD(offset)), dtype, (), f"{record.region}.{name}")

    def indexed(self, array: View, index: Any) -> View:
        """Unlike Python's, a negative index does not count from the end."""
        place = self.number(index, "i").value
        self._check(self.builder.icmp_unsigned("<", place, array.shape[0]))
        return View(self._row(array, place), array.dtype, array.shape[1:], array.region)

    def sliced(self, array: View, start: Any, stop: Any) -> View:
        """Unlike Python's, a slice must lie within the array."""
        first = self.number(start or 0, "i").value
        last = array.shape[0] if stop is None else self.number(stop, "i").value
        self._check(self.builder.icmp_unsigned("<=", first, last))
        self._check(self.builder.icmp_unsigned("<=", last, array.shape[0]))
        shape = self.builder.sub(last, first), *array.shape[1:]
        return View(self._row(array, first), array.dtype, shape, array.region)

    def read(self, element: Any) -> Any:
        """The number that an element holds. Anything else stands for itself."""
        if not isinstance(element, View) or element.shape or element.dtype.names:
            return element
        value, dtype = self._tagged(self.builder.load(self._pointer(element)), element), element.dtype
        if dtype.kind == "f":
            return Number(self.builder.fpext(value, ir.DoubleType()), "f")
        word = (self.builder.sext if dtype.kind == "i" else self.builder.zext)(value, WORD)
        number = Number(word, "u" if dtype == np.uint64 else "i")
        return self.compare(ast.NotEq(), number, 0) if dtype.kind == "b" else number

    def read_lanes(self, array: View, start: Any) -> Number:
        assert array.dtype == np.float32
        part = self.sliced(array, start, self.operate(ast.Add(), start, LANES))
        vector = self.builder.load(self.builder.bitcast(part.address, TYPES["v"].as_pointer()), align=4)
        return Number(self._tagged(vector, array), "v")

    def write(self, element: View, value: Any) -> None:
        pointer = self._pointer(element)
        if element.shape:  # a slice, as long as a vector
            assert element.dtype == np.float32
            stored, pointer = self.number(value, "v").value, self.builder.bitcast(pointer, TYPES["v"].as_pointer())
            self._tagged(self.builder.store(stored, pointer, align=4), element)
            return
        if element.dtype.kind == "f":
            stored = self.builder.fptrunc(self.number(value, "f").value, pointer.type.pointee)
        else:
            stored = self.builder.trunc(self.number(value, "i").value, pointer.type.pointee)
        self._tagged(self.builder.store(stored, pointer), element)

    def _row(self, array: View, place: Any) -> Any:
        for length in (*array.shape[1:], WORD(array.dtype.itemsize)):
            place = self.builder.mul(place, length, flags=["nsw"])
        return self._offset(array, place)

    def _offset(self, view: View, size: Any) -> Any:
        return self.builder.gep(view.address, [size], inbounds=True)

    def _pointer(self, element: View) -> Any:
        size = element.dtype.itemsize
        held = {4: ir.FloatType(), 8: ir.DoubleType()}[size] if element.dtype.kind == "f" else ir.IntType(8 * size)
        return self.builder.bitcast(element.address, held.as_pointer())

    def _tagged(self, instruction: Any, element: View) -> Any:
        node = self.builder.module.add_metadata
        region = node([element.region, node(["regions"]), WORD(0)])
        instruction.set_metadata("tbaa", node([region, region, WORD(0)]))
        return instruction

    def _check(self, is_within: Any) -> None:
        if self._checked:
            with self.builder.if_then(self.builder.not_(is_within), likely=False):
                self.builder.ret(WORD(OUT_OF_BOUNDS))
