"""Compiling a helper only as far as the kernels that call it need.

numba optimises every function and makes machine code of it. A kernel takes in its helpers' LLVM
code and does both again, so for a helper that work is lost, and more so the deeper helpers nest.
"""

from collections.abc import Callable
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class HelperCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _LinkedOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        """Set aside the copy that callers link. Of the rest, numba needs only the globals."""
        self._finalized = True
        self._get_module_for_linking()
        for function in self.get_defined_functions():
            function.linkage = "available_externally"  # for which LLVM makes no machine code
        super()._finalize_specific()
