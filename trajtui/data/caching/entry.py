"""A loaded data set as one file that is memory-mapped.

Format 1: a line `trajtui-data 1 CHECKSUM`, a line of JSON padded to a multiple of 64 bytes, then
little-endian arrays: points (float64), the same in degrees if `lonlat` is true, their offsets and
the ids' offsets (int64), and the ids (UTF-8). The checksum covers everything after its line but the
points in metres; the fingerprint covers those.
"""

import json
import mmap
import os
import zlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measures.globe import DEGREES
from measures.monitor import Monitor
from measures.system.files import replacing
from measures.trajectories import Trajectories
from trajtui.data.dataset import Dataset, Ids, Report
from trajtui.data.statistics import Spread, Statistics

FORMAT = 1
_FIRST_LINE = b"trajtui-data %d %08x\n"
_WRITE_BYTES = 1 << 25


def write_entry(dataset: Dataset, monitor: Monitor, path: Path) -> None:
    trajectories, ids = dataset.trajectories, dataset.ids
    fields = {
        "report": asdict(dataset.report),
        "statistics": asdict(dataset.statistics),
        "fingerprint": dataset.fingerprint,
        "projection": dataset.projection,
        "generated": dataset.generated,
        "distortion": dataset.distortion,
        "lonlat": dataset.kept_lonlat is not None,
    }
    header = json.dumps(fields).encode()
    header += b" " * (-(len(_FIRST_LINE % (FORMAT, 0)) + len(header) + 1) % 64) + b"\n"
    offsets = np.concatenate([trajectories.offsets, ids.offsets], dtype="<i8")
    tail = offsets.tobytes() + ids.text.tobytes()
    points = _bytes_of(trajectories)
    lonlat = points[:0] if dataset.kept_lonlat is None else _bytes_of(dataset.kept_lonlat)
    checksum = zlib.crc32(tail, zlib.crc32(lonlat.data, zlib.crc32(header)))
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(_FIRST_LINE % (FORMAT, checksum) + header)
        # Flushed beside the writing, since one long flush at the end could not be cancelled.
        with ThreadPoolExecutor(1) as disk:
            flush = disk.submit(os.fsync, file.fileno())
            starts = range(0, len(points), _WRITE_BYTES)
            pieces = [
                a[at : at + _WRITE_BYTES] for a in (points, lonlat) if len(a) for at in starts
            ]
            for number, piece in enumerate(pieces):
                monitor.advance(number, len(pieces), "caching")
                file.write(piece.data)
                flush.result()
                flush = disk.submit(os.fsync, file.fileno())
            flush.result()
        file.write(tail)


def _bytes_of(trajectories: Trajectories) -> NDArray[np.uint8]:
    return trajectories.points.astype("<f8", copy=False).reshape(-1).view("u1")


def read_entry(name: str, source: str, path: Path) -> Dataset:
    """Raises ValueError if anything but the points is damaged."""
    with path.open("rb") as file:
        first, header = file.readline(64), file.readline()
        content = np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
    fields = json.loads(header)
    statistics = _statistics(fields["statistics"])
    width, offset_bytes = 3 if statistics.time_range else 2, 8 * (statistics.trajectories + 1)
    start = len(first) + len(header)
    points, tail = np.split(content[start:], [8 * width * statistics.points])
    if first != _FIRST_LINE % (FORMAT, zlib.crc32(tail.data, zlib.crc32(header))):
        raise ValueError("another format, or a wrong checksum")
    lonlat, tail = np.split(tail, [len(points) * fields.get("lonlat", False)])
    offsets, id_offsets, text = np.split(tail, [offset_bytes, 2 * offset_bytes])

    def trips(content: NDArray[np.uint8], projection: str | None) -> Trajectories:
        values = content.view("<f8").reshape(-1, width)
        return Trajectories(values, offsets.view("<i8"), check=False, projection=projection)

    return Dataset(
        name,
        source,
        trips(points, fields["projection"]),
        Ids(text, id_offsets.view("<i8")),
        Report(**fields["report"]),
        fields["fingerprint"],
        fields["projection"],
        fields["generated"],
        statistics,
        fields.get("distortion", 0.0),
        trips(lonlat, DEGREES) if len(lonlat) else None,
    )


def _statistics(fields: dict[str, Any]) -> Statistics:
    return Statistics(
        fields["trajectories"],
        fields["points"],
        Spread(*fields["points_per_trajectory"]),
        Spread(*fields["length_m"]),
        tuple(fields["extent_m"]),
        fields["time_range"] and tuple(fields["time_range"]),
    )
