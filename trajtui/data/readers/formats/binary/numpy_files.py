"""NumPy's npy and npz. Nothing is ever unpickled."""

import math
import zipfile
from typing import Any

import numpy as np

from measures.system.memory import require_memory
from trajtui.data.errors import NotTrajectoriesError
from trajtui.data.readers.formats.binary.arrays import columns_of
from trajtui.data.readers.formats.binary.shared import damaged, read_columns, reporting_damage
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import BLOCK_BYTES, Member

_KIND = "NumPy file"


def read_npy(member: Member, reading: Reading) -> None:
    arrays = {member.stem: _array(member.name, member, reading)}
    read_columns(member, columns_of(member, arrays, reading.report), reading, "NumPy")


def read_npz(member: Member, reading: Reading) -> None:
    arrays = {}
    with member.seekable() as file, zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            with reporting_damage(member.name, _KIND):
                stream = archive.open(entry)
            with stream:
                arrays[entry.filename.removesuffix(".npy")] = _array(member.name, stream, reading)
    read_columns(member, columns_of(member, arrays, reading.report), reading, "NumPy")


def _array(name: str, stream: Any, reading: Reading) -> np.ndarray:
    """Memory follows the bytes that arrive, not the shape that the header declares."""
    with reporting_damage(name, _KIND):
        is_first = np.lib.format.read_magic(stream) == (1, 0)
        header = np.lib.format.read_array_header_1_0, np.lib.format.read_array_header_2_0
        shape, fortran, dtype = header[not is_first](stream)
    if dtype.hasobject:
        raise NotTrajectoriesError(
            f"{name} holds Python objects as a pickle, and loading one runs its code.",
            "If you trust it, load it with numpy.load(path, allow_pickle=True), and save the "
            "trips with numpy.savez('trips.npz', *trips).",
        )
    if min(shape, default=0) < 0 or not dtype.itemsize:
        raise damaged(name, _KIND, f"it declares the shape {shape} of {dtype}")
    size, data = math.prod(shape) * dtype.itemsize, bytearray()
    while len(data) < size:
        reading.monitor.check()
        with reporting_damage(name, _KIND):
            block = stream.read(min(BLOCK_BYTES, size - len(data)))
        if not block:
            raise damaged(name, _KIND, f"it declares {size:,} bytes, but has {len(data):,}")
        if len(data) == 32 * BLOCK_BYTES:
            require_memory(3 * size, f"Reading {name}", "Save fewer trips in a file.")
        data += block
    with reporting_damage(name, _KIND):
        if stream.read(1):
            raise ValueError("more follows the array; save several with numpy.savez")
        return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")
