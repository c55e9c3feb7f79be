"""numba's decorators as this package uses them: no GIL, no fastmath, cached on disk."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from measures.compiling.helpers import HelperCompiler
from measures.compiling.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# A fork waits for any compilation: the child would inherit its lock, and no thread to release it.
os.register_at_fork(
    before=global_compiler_lock.acquire,
    after_in_parent=global_compiler_lock.release,
    after_in_child=global_compiler_lock.release,
)


def kernel(function: Function) -> Function:
    """Compile on first call. The compiled function releases the GIL."""
    # Unless it is set, `forceinline` passes from a helper to the kernels that it calls.
    options = {"nogil": True, "no_cfunc_wrapper": True, "forceinline": False}
    dispatcher: Any = numba.njit(error_model="numpy", **options)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def compile_for(function: Any, *argument_types: Any) -> None:
    """Compile a kernel now, for these types only. Read-only array types accept any array."""
    with global_compiler_lock:
        if not function.signatures:
            function.compile(argument_types)
            function.disable_compile()


def inline(function: Function) -> Function:
    """Mark a helper that kernels call, on either device. It remains a plain Python function."""
    mark = register_jitable(error_model="numpy", forceinline=True, pipeline_class=HelperCompiler)
    return mark(function)


def callback(function: Callable[..., Any], signature: Any, name: str) -> CFunc:
    """Compile now, to a C function that kernels can call by its `address`.

    `name` must tell this closure from its siblings: it keys the cache and names the symbol.
    """
    function.__qualname__ = name
    options = {"error_model": "numpy"}
    compiled = CFunc(function, (signature.args, signature.return_type), {}, options)
    compiled._cache = KernelCache(function)
    compiled.compile()
    return compiled
