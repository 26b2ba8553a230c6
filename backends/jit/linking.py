"""Spares helpers the machine code that numba would make for each. It is never run: kernels link in their own copies.

Skipping a helper's optimisation as well would save as much again, but it leaves some kernels a third slower.
"""

from typing import Any

from numba.core import codegen, compiler


class LinkOnly(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _Library(codegen.JITCodeLibrary):
    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _NoMachineCode()


class _NoMachineCode:
    def set_env(self, name: str, environment: object) -> None:
        """numba would store the address of the function's Python constants in its machine code."""
