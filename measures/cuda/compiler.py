"""Compiling a kernel for one GPU, once: the machine code is kept on disk for later processes."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from numba import types

from measures.compiling.kernel_cache import kernel_file, read_kernel, write_kernel
from measures.cuda.driver import Gpu
from measures.cuda.kernels import Arguments, Variant, kernel_of
from measures.errors import DeviceError
from measures.rules.settings import SETTING_COUNT
from measures.tracing.functions import traced

SIGNATURE = (
    types.UniTuple(types.int64, len(Arguments._fields)),
    types.UniTuple(types.float64, SETTING_COUNT),
)


@cache
def load_kernel(variant: Variant, gpu: Gpu) -> Any:
    """The driver's handle for it."""
    toolchain = gpu.capability, version("numba-cuda"), version("cuda-bindings")
    file = kernel_file("cuda." + "_".join(map(str, variant)), toolchain, Path(__file__).parent)
    if stored := read_kernel(file):
        entry, _, code = stored.partition(b"\0")
        with suppress(DeviceError):  # made under another driver, perhaps
            return gpu.load(code, entry)
    code, entry = _compile(variant, gpu)
    write_kernel(file, entry + b"\0" + code)
    return gpu.load(code, entry)


def entry_of(variant: Variant, intrinsic: Any) -> Callable[..., None]:
    """The kernel as a function for numba, given the `intrinsic` decorator of a target."""
    body = traced(kernel_of(variant), types.void, intrinsic)

    def entry(integers: Any, settings: Any) -> None:
        body((integers, settings))

    entry.__qualname__ = "_".join(map(str, variant))  # what a profiler shows
    return entry


def _compile(variant: Variant, gpu: Gpu) -> tuple[bytes, bytes]:
    from numba import cuda
    from numba.cuda.extending import intrinsic

    bounds = variant.most_threads, 1  # told of one block, the assembler spills nothing to fit more
    with cuda.gpus[gpu.number]:
        compiler = cuda.jit(SIGNATURE, launch_bounds=bounds)
        (kernel,) = compiler(entry_of(variant, intrinsic)).overloads.values()
        return bytes(kernel.library.get_cubin().code), kernel.entry_name.encode()
