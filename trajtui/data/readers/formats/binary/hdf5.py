"""HDF5 in t2vec's layout: `/trips/N` holds longitudes and latitudes, `/timestamps/N` times.

Julia writes a trip as 2 by n, which every other language sees as n by 2. Files made in Python
come both ways.
"""

import math
from typing import Any

import numpy as np
import pyarrow as pa

from measures.errors import InputError
from measures.system.memory import require_memory
from trajtui.data.errors import EmptyFileError, NotTrajectoriesError
from trajtui.data.readers.formats.binary.arrays import are_transposed, trip_column
from trajtui.data.readers.formats.binary.shared import damaged, read_columns, reporting_damage
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import BLOCK_BYTES, Member

_KIND = "HDF5 file"


def read_hdf5(member: Member, reading: Reading) -> None:
    with member.seekable() as stream:
        keys, trips, times = _contents(member, stream, reading)
    if are_transposed([trip.shape for trip in trips]):
        trips = [trip.T for trip in trips]
    for key, trip, time in zip(keys, trips, times, strict=True):
        if trip.shape[1] not in (2, 3) or (time is not None and time.size != len(trip)):
            raise damaged(member.name, _KIND, f"trip {key} is not n points with n timestamps")
    lengths = np.array([len(trip) for trip in trips])
    lon, lat = (np.concatenate([trip[:, axis] for trip in trips], dtype=float) for axis in (0, 1))
    if not len(lon):
        raise EmptyFileError(f"{member.name} has no points.", "Export it again.")
    columns = [("lon", pa.array(lon)), ("lat", pa.array(lat))]
    if any(time is not None for time in times):
        pairs = zip(times, lengths, strict=True)
        filled = [np.full(n, np.nan) if time is None else time.ravel() for time, n in pairs]
        columns.append(("timestamp", pa.array(np.concatenate(filled, dtype=float))))
    columns.append(trip_column([f"{member.stem}/{key}" for key in keys], lengths))
    read_columns(member, columns, reading, "t2vec HDF5")


def _contents(
    member: Member, stream: Any, reading: Reading
) -> tuple[list[str], list[np.ndarray], list[np.ndarray | None]]:
    import h5py

    with reporting_damage(member.name, _KIND):
        file = h5py.File(stream, "r")
    with file:
        with reporting_damage(member.name, _KIND):
            places, clocks = (_child(member, file.id, name) for name in ("trips", "timestamps"))
            is_group = isinstance(places, h5py.h5g.GroupID)
            keys = sorted((key.decode() for key in places), key=_in_order) if is_group else []
        if not keys:
            raise NotTrajectoriesError(
                f"{member.name} is an HDF5 file without t2vec's /trips/1, /trips/2 and so on.",
                "Export it as CSV, Parquet or npz.",
            )
        trips, times = [], []
        for done, key in enumerate(keys):
            reading.monitor.advance(done, len(keys), "reading")
            with reporting_damage(member.name, _KIND):
                trips.append(_numbers(member, _child(member, places, key)))
                clock = None if clocks is None else _child(member, clocks, key)
                times.append(None if clock is None else _numbers(member, clock))
                if trips[-1].ndim != 2:
                    raise ValueError(f"trip {key} is not a matrix")
    return keys, trips, times


def _in_order(key: str) -> tuple[int, str]:
    return len(key), key


def _child(member: Member, group: Any, name: str) -> Any:
    from h5py import h5l, h5o

    if not group.links.exists(name.encode()):
        return None
    if group.links.get_info(name.encode()).type != h5l.TYPE_HARD:
        raise _elsewhere(member)
    return h5o.open(group, name.encode())


def _numbers(member: Member, dataset: Any) -> np.ndarray:
    from h5py import h5d, h5s

    plan, shape = dataset.get_create_plist(), dataset.shape
    layout = plan.get_layout()
    if layout == h5d.VIRTUAL or plan.get_external_count():
        raise _elsewhere(member)
    if dataset.dtype.kind not in "fiu":
        raise ValueError("a trip holds something other than numbers")
    size = 8 * math.prod(shape)
    chunk = 8 * math.prod(plan.get_chunk()) if layout == h5d.CHUNKED else 0
    member.unpacks(max(size, chunk))
    if size > BLOCK_BYTES:
        require_memory(3 * size, f"Reading {member.name}", "Save fewer points in a file.")
    values = np.empty(shape)
    if size:
        if not dataset.get_storage_size():
            raise ValueError("a trip was declared but never written")
        dataset.read(h5s.ALL, h5s.ALL, values)
    return values


def _elsewhere(member: Member) -> InputError:
    return InputError(
        f"{member.name} links to data that lies elsewhere, and links are not followed.",
        "Save the trips in the file itself.",
    )
