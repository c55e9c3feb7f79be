"""Compiled kernels on disk, in place of numba's own cache.

numba's cache notices a change to a function's own file only, misses on closures, and trusts
what it reads. Here a kernel is one checksummed file, named after all that shaped its code.
"""

import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from measures.system.files import replacing
from measures.user_code.registry import KERNEL_MARK

_PACKAGE = Path(__file__).parents[1]
_SHARED_SOURCES = (
    "compiling/helpers.py",
    "compiling/jit.py",
    "globe.py",
    "trajectories.py",
    "tracing/*.py",
    "rules/**/*.py",
    "cpu/*.py",
)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """The compiled forms of one function. Any failure to read or write means compiling again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._home = Path(inspect.getfile(function)).parent

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        rtsys.initialize(target_context)  # a full `refresh` takes 0.6 s, and serves compiling only
        payload = read_kernel(self._file_name(sig, target_context.codegen()))
        return CompileResult._rebuild(target_context, *pickle.loads(payload)) if payload else None

    def save_overload(self, sig: Any, cres: CompileResult) -> None:
        if not cres.library.has_dynamic_globals:  # those are addresses that die with this process
            write_kernel(self._file_name(sig, cres.codegen), dumps(cres._reduce()))

    def _file_name(self, signature: Any, codegen: Any) -> str:
        return kernel_file(self._name, (signature, codegen.magic_tuple()), self._home)


def kernel_file(name: str, variant: object, home: Path) -> str:
    """The file name for one variant of a kernel whose source is in the folder `home`."""
    versions = sys.version, numba.__version__, llvmlite.__version__
    return f"{name}-{_digest(repr((variant, versions)).encode())}-{_source_digest(home)}.kernel"


def read_kernel(file: str) -> bytes | None:
    for folder in cache_folders():
        with suppress(OSError):
            content = (folder / file).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                return payload
    return None


def write_kernel(file: str, payload: bytes) -> None:
    if KERNEL_MARK in file:  # no hash can vouch for all that the user's code reads as it is traced
        return
    for folder in cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            for outdated in folder.glob(f"{file.rpartition('-')[0]}-*"):
                outdated.unlink(missing_ok=True)
            with replacing(folder / file) as scratch:
                scratch.write_bytes(hashlib.sha256(payload).digest() + payload)
            return


def cache_folders() -> list[Path]:
    """Where kernels are kept, in order of preference."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "trajtui-kernels"]
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [_PACKAGE / "__pycache__" / "kernels", Path(user) / "trajtui" / "kernels"]


@cache
def _source_digest(home: Path) -> str:
    """A hash of the files beside a kernel and of those that any kernel may draw on."""
    shared = (path for pattern in _SHARED_SOURCES for path in _PACKAGE.glob(pattern))
    return _digest(b"".join(path.read_bytes() for path in sorted({*home.glob("*.py"), *shared})))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
