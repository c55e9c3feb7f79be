"""Importing the heavy libraries from a worker thread without freezing the dashboard."""

import ctypes
import gc
import os
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path


@cache
def load_kernels() -> None:
    _import("llvmlite", "binding/libllvmlite.so", modules=("numba",))
    # What the first kernel would load, even from the cache.
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    gc.freeze()


@cache
def load_clustering() -> None:
    _import("scipy", modules=("scipy.spatial.distance",))
    # Where scikit-learn is installed, kmedoids spends over a second on it for a class we never use.
    if hiding := "sklearn" not in sys.modules:
        sys.modules["sklearn.base"] = None  # type: ignore[assignment]
    try:
        import_module("kmedoids")
    finally:
        if hiding:
            del sys.modules["sklearn.base"]


@cache
def load_learning() -> None:
    libraries = ("lib/libtorch_global_deps.so", "lib/libtorch_cpu.so", "lib/libtorch_python.so")
    _import("torch", *libraries, modules=("torch",))
    _import("faiss", modules=("faiss",))


@cache
def load_training() -> None:
    _import("torch", modules=("torch._dynamo",))  # every optimiser imports it


PRELOADS = (load_kernels, load_clustering, load_learning)


def _import(package: str, *libraries: str, modules: tuple[str, ...]) -> None:
    """An import holds the GIL while a shared library starts up; a call to `dlopen` does not."""
    spec = find_spec(package)
    if spec and spec.origin:
        with suppress(AttributeError, OSError):
            for library in libraries:
                path = os.fsencode(Path(spec.origin).parent / library)
                ctypes.CDLL(None).dlopen(path, os.RTLD_LAZY)
    for module in modules:
        import_module(module)
    gc.freeze()  # their objects live for ever, and walking them would stall every collection
