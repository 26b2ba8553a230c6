"""Compiles a large kernel straight through llvmlite. A Python function comes in, and machine code goes out.

numba types and optimises each helper of a kernel apart, and supposes that any two arrays may overlap. For the general
search, with a hundred helpers and as many arrays, that made compiling slow and the code slower. A *native* kernel is
written in a small part of Python: numbers, C-contiguous arrays of numbers or of records, tuples, loops and calls. The
functions that it calls need no decorator.

Read `NativeKernel`, below, and then `emitter`.
"""

import ctypes
import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding, ir
from numba.core.registry import cpu_target

from swarmlang.base.cache import Entry
from swarmlang.runtime.clock import compilation

from ..caching import fingerprint
from .emitter import Call, lanes, lowest_bit
from .memory import OUT_OF_BOUNDS, Memory
from .values import LANES, WORD, Number

__all__ = ["LANES", "NativeKernel", "lanes", "lowest_bit"]

_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)  # a call through it releases the GIL


class NativeKernel:
    """A function whose last parameter and result are whole numbers. Its other arguments are bound once.

    Those are numbers, arrays, records, and named tuples of all these. Two arrays of numbers must not overlap.
    """

    def __init__(self, function: Callable[..., int]) -> None:
        self.py_func = function
        self.checked = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
        self._module = Path(function.__code__.co_filename).absolute()
        self._sources = fingerprint(self._module)
        self._loaded: dict[str, tuple[Any, Any]] = {}  # the code, and the engine that keeps it in memory
        self._lock = threading.Lock()

    def bind(self, *arguments: Any) -> Callable[[int], int]:
        table = np.array([word for leaf in _leaves(arguments) for word in _words(leaf)], np.int64)
        signature = f"{self.checked} {[_type(leaf) for leaf in _leaves(arguments)]}"
        with self._lock:
            if signature not in self._loaded:
                self._loaded[signature] = self._load(signature, arguments)
        code, address = self._loaded[signature][0], table.ctypes.data

        def call(last: int, _kept_alive: object = (table, arguments)) -> int:
            if (result := code(address, last)) == OUT_OF_BOUNDS:
                raise IndexError(f"{self.py_func.__name__} went outside an array")
            return result

        return call

    def _load(self, signature: str, arguments: tuple[Any, ...]) -> tuple[Any, Any]:
        triple, processor, features = cpu_target.target_context.codegen().magic_tuple()  # as numba's settings have it
        target = binding.Target.from_triple(triple)
        machine = target.create_target_machine(processor, features, opt=2, codemodel="jitdefault", jit=True)
        variant = hashlib.sha256(f"{signature} {triple} {processor} {features}".encode()).hexdigest()[:16]
        name, sources = (
            f"{self._module.stem}.{self.py_func.__name__}.{variant}.o",
            f"{llvmlite.__version__} {self._sources}",
        )
        entry = Entry(self._module.parent, name, sources, os.environ.get("NUMBA_CACHE_DIR", ""))
        if (code := entry.read()) is None:
            compilation.begin()
            try:
                entry.write(code := self._compile(arguments, machine))
            finally:
                compilation.end()
        engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        engine.add_object_file(binding.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return _PROTOTYPE(engine.get_function_address("kernel")), engine

    def _compile(self, arguments: tuple[Any, ...], machine: Any) -> bytes:
        module = ir.Module()
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        function = ir.Function(module, ir.FunctionType(WORD, [WORD.as_pointer(), WORD]), "kernel")
        builder = ir.IRBuilder(function.append_basic_block())
        memory, start = Memory(builder, self.checked), function.append_basic_block()
        builder.branch(start)
        builder.position_at_end(start)
        values = [*_Table(memory).stand_for(arguments), Number(function.args[1], "i")]
        builder.ret(memory.number(Call(memory, self.py_func, values).emit(), "i").value)
        parsed = binding.parse_assembly(str(module))
        parsed.verify()
        passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=2))
        passes.getModulePassManager().run(parsed, passes)
        return machine.emit_object(parsed)


class _Table:
    """The words in which the bound arguments reach the kernel, in the order of `_leaves`."""

    def __init__(self, memory: Memory) -> None:
        self._memory, self._place = memory, 0

    def stand_for(self, argument: Any) -> Any:
        if isinstance(argument, tuple):
            parts = [self.stand_for(part) for part in argument]
            return type(argument)(*parts) if hasattr(argument, "_fields") else tuple(parts)
        place, self._place = self._place, self._place + len(_words(argument))
        if isinstance(argument, np.ndarray | np.void):
            return self._memory.array(place, argument.dtype, argument.ndim)
        return Number(self._memory.argument(place), "i")


def _leaves(argument: Any) -> Iterator[Any]:
    if isinstance(argument, tuple):
        for part in argument:
            yield from _leaves(part)
    else:
        yield argument


def _words(leaf: Any) -> list[int]:
    if isinstance(leaf, np.void):  # the only record of its array
        return [leaf.base.ctypes.data]  # type: ignore[attr-defined]
    if isinstance(leaf, np.ndarray):
        assert leaf.flags.c_contiguous
        return [leaf.ctypes.data, *leaf.shape]
    return [int(leaf)]


def _type(leaf: Any) -> object:
    return (leaf.dtype.descr, leaf.ndim) if isinstance(leaf, np.ndarray | np.void) else None
