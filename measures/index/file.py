"""The index file: a JSON header, plain arrays and a checksum. Nothing in it is run."""

import json
import math
import mmap
import os
import struct
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64, xxh3_64_digest

from measures.errors import InputError
from measures.system.files import replacing

FORMAT_VERSION = 1

Arrays = dict[str, NDArray[Any]]
FilePath = str | PathLike[str]

_MAGIC = b"\x89trajtui index\r\n"
# Every version starts with these, the JSON and their checksum, so damage never passes for news.
_START = struct.Struct("<16sII")  # the magic, the version, the length of the JSON
_CHECKSUM = 8  # bytes
_ALIGNMENT = 64
_CLASSES = {"exact": "measures.ExactIndex", "vector": "encoders.index.VectorIndex"}


class Header(NamedTuple):
    sort: str  # exact or vector
    measure: str
    parameters: dict[str, Any]
    projection: str | None
    size: int  # trajectories
    options: dict[str, Any]
    notes: dict[str, Any]


def write_index(path: FilePath, header: Header, arrays: Mapping[str, Any]) -> None:
    """The file is replaced in one step, so whoever has the old one mapped keeps it."""
    plain = {name: np.asarray(array, order="C") for name, array in arrays.items()}
    table = {name: (_plain(a.dtype).str, a.shape) for name, a in plain.items()}
    text = json.dumps({**header._asdict(), "arrays": table}).encode()
    start = _START.pack(_MAGIC, FORMAT_VERSION, len(text)) + text
    pieces: list[bytes | memoryview] = [
        start + xxh3_64_digest(start),
        *(a.ravel().view(np.uint8).data for a in plain.values()),
    ]
    checksum = xxh3_64()
    try:
        with replacing(Path(path)) as scratch, scratch.open("wb") as file:
            for piece in pieces:
                for part in (piece, bytes(-len(piece) % _ALIGNMENT)):
                    checksum.update(part)
                    file.write(part)
            file.write(checksum.digest())
    except OSError as error:
        problem = f"Cannot write {path}: {error.strerror}."
        raise InputError(problem, "Name a file in a folder that you may write to.") from None


def read_header(path: FilePath) -> Header | None:
    """What an index file holds, without reading its arrays; None if `path` is anything else.

    An index whose header is damaged, or is of a newer version, raises `InputError`.
    """
    try:
        if not Path(path).is_file():  # reading a pipe would use it up
            return None
        with Path(path).open("rb") as file:
            start = _read_start(file, path)
    except OSError:
        return None
    return start[0] if start else None


class IndexFile:
    """A file that has been checked from end to end, with its arrays mapped into memory."""

    _map: mmap.mmap
    _checksum: bytes
    _checked: tuple[int, int]  # its size and date at the last check

    def __init__(self, path: FilePath, sort: str) -> None:
        self.path = path
        try:
            if not Path(path).is_file():
                problem = f"There is no index file at {path}."
                folder = f"{path} is a folder, not an index file."
                raise InputError(folder if Path(path).is_dir() else problem, "Check the path.")
            self._file = Path(path).open("rb")  # noqa: SIM115 (it is watched while it is mapped)
            weakref.finalize(self, self._file.close)
            self._open(sort)
        except OSError as error:
            remedy = (
                "Check its permissions." if isinstance(error, PermissionError) else "Try again."
            )
            raise InputError(f"Cannot read {path}: {error.strerror}.", remedy) from None

    def group(self, prefix: str) -> Arrays:
        """The arrays whose names start so, by the rest of their names."""
        return {n.removeprefix(prefix): a for n, a in self.arrays.items() if n.startswith(prefix)}

    def require_unchanged(self) -> None:
        """Another program may write into the mapped file, as `cp` does."""
        if (stamp := self._stamp()) == self._checked:
            return
        if stamp[0] != len(self._map) or self._digest() != self._checksum:
            raise InputError(f"{self.path} was overwritten while in use.", "Load it again.")
        self._checked = stamp

    def _open(self, sort: str) -> None:
        self._checked = self._stamp()
        if not (start := _read_start(self._file, self.path)):
            raise InputError(
                f"{self.path} is not a trajtui index, or its start is damaged.",
                "Give a file that `trajtui index` or an index's `save` wrote.",
            )
        self.header, table = start
        if (found := self.header.sort) != sort:
            problem = f"{self.path} holds another sort of index: {found}, not {sort}."
            raise InputError(problem, f"Open it with {_CLASSES[found]}.load.")
        # Private and writable, so that the kernels compiled for a built index serve this one.
        self._map = mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_COPY)
        self._checksum = self._map[-_CHECKSUM:]
        self.arrays: Arrays = {}
        with understood(self.path):
            end = self._file.tell()
            for name, (dtype, shape) in table.items():
                end += -end % _ALIGNMENT
                array = np.frombuffer(self._map, _plain(np.dtype(dtype)), math.prod(shape), end)
                self.arrays[name] = array.reshape(shape)
                end += array.nbytes
        if end + -end % _ALIGNMENT + _CHECKSUM != len(self._map):
            raise damaged(self.path)
        if self._digest() != self._checksum:
            raise damaged(self.path)

    def _digest(self) -> bytes:
        checksum = xxh3_64()
        checksum.update(memoryview(self._map)[:-_CHECKSUM])
        return checksum.digest()

    def _stamp(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns


def damaged(path: FilePath) -> InputError:
    return InputError(
        f"{path} is damaged or cut short.", "Restore it from a copy, or build the index again."
    )


def newer(path: FilePath) -> InputError:
    return InputError(f"{path} was saved by a newer trajtui.", "Upgrade to read it.")


@contextmanager
def understood(path: FilePath) -> Iterator[None]:
    """Content that makes no sense is damage."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError, OverflowError) as error:
        raise damaged(path) from error


def _read_start(file: BinaryIO, path: FilePath) -> tuple[Header, dict[str, Any]] | None:
    """The header and the table of arrays, or None if the file is not an index."""
    start = file.read(_START.size)
    if not start.startswith(_MAGIC):
        return None
    if len(start) < _START.size:
        raise damaged(path)
    _, version, length = _START.unpack(start)
    text = file.read(min(length, os.fstat(file.fileno()).st_size))
    if file.read(_CHECKSUM) != xxh3_64_digest(start + text):
        raise damaged(path)
    if version > FORMAT_VERSION:
        raise newer(path)
    with understood(path):
        fields = json.loads(text)
        if fields["sort"] not in _CLASSES:
            raise newer(path)
        return Header(*(fields[name] for name in Header._fields)), fields["arrays"]


def _plain(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind not in "biuf":
        raise TypeError(f"An index file holds numbers only, not {dtype}.")
    return dtype
