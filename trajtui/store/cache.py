"""Files that can be made again, named by a hash of what they were made from."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from measures.errors import is_shortage
from measures.system.files import replacing
from trajtui.store.paths import cache_dir

T = TypeVar("T")
Arrays = dict[str, NDArray[Any]]

FORMAT_VERSION = 1

_diverted: dict[str, Path] = {}


def key_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


@contextmanager
def diverted(folder: Path, *names: str) -> Iterator[None]:
    """Keep these caches in another folder meanwhile."""
    _diverted.update(dict.fromkeys(names, folder))
    try:
        yield
    finally:
        _diverted.clear()


class Cache:
    """One folder of the cache. Its faults cost time, never a run: they go to `warn`."""

    def __init__(self, name: str, suffix: str, most_bytes: float, warn: Callable[[str], None]):
        self._folder = _diverted.get(name, cache_dir()) / name
        self._suffix = f".v{FORMAT_VERSION}{suffix}"
        self._most_bytes = most_bytes
        self._warn = warn

    def __contains__(self, key: str) -> bool:
        return os.access(self._folder / (key + self._suffix), os.F_OK)

    def get(self, key: str, read: Callable[[Path], T]) -> T | None:
        if key not in self:
            return None
        path = self._folder / (key + self._suffix)
        try:
            value = read(path)
        except Exception as error:  # damage can surface as almost any error of the format's library
            if _is_the_machines_fault(error):
                raise
            self._warn(f"The cache file {path} is damaged and will be made again.")
            return None
        with suppress(OSError):
            path.touch()
        return value

    def put(self, key: str, write: Callable[[Path], None]) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            write(self._folder / (key + self._suffix))
        except Exception as error:
            self._warn(
                f"Cannot write to the cache {self._folder}: {getattr(error, 'strerror', error)}. "
                "Runs go on without it; free some space or set TRAJTUI_HOME to a writable folder."
            )
        else:
            with suppress(OSError):  # another process may be evicting too
                self._evict()

    def get_bytes(self, key: str) -> bytes | None:
        return self.get(key, Path.read_bytes)

    def put_bytes(self, key: str, content: bytes) -> None:
        self.put(key, partial(write_bytes, content))

    def _evict(self) -> None:
        """Drop the least recently used files over the budget, but never the newest."""
        files = [(path.stat(), path) for path in self._folder.iterdir()]
        files.sort(key=lambda file: -file[0].st_mtime)
        kept = 0
        for stat, path in files:
            if kept and kept + stat.st_size > self._most_bytes:
                path.unlink()
            kept += stat.st_size


def _is_the_machines_fault(error: BaseException | None) -> bool:
    """Whether memory or a GPU failed, here or in the error that this one rewords."""
    while error:
        # torch has no one class for these. Other classes may quote a path, which can say anything.
        if isinstance(error, MemoryError | RuntimeError | AssertionError) and (
            is_shortage(error) or re.search("cuda|cudnn|cublas|nvidia|nvml", str(error), re.I)
        ):
            return True
        error = error.__context__
    return False


def write_bytes(content: bytes, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def read_arrays(path: Path) -> Arrays:
    """The archive's checksums catch damage."""
    with path.open("rb") as file, np.load(file) as archive:
        return dict(archive)


def write_arrays(arrays: Arrays, path: Path) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
