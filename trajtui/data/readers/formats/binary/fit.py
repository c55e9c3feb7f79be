"""Garmin's FIT: the `record` messages of a file are one trajectory."""

from array import array
from collections.abc import Iterator
from math import nan
from typing import IO

import numpy as np
import pyarrow as pa

from trajtui.data.errors import NotTrajectoriesError
from trajtui.data.readers.formats.binary.shared import read_columns, reporting_damage
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member

_FIELDS = ("position_long", "position_lat", "timestamp")
_DEGREES_PER_SEMICIRCLE = 180 / 2**31
_EPOCH = 631_065_600  # 1989-12-31
_FIRST_DATE = 0x10000000  # smaller times count from when the device was switched on


def read_fit(member: Member, reading: Reading) -> None:
    values = array("d")
    with member.seekable() as file:
        size = file.seek(0, 2)
        file.seek(0)
        for count, record in enumerate(_frames(member.name, file)):
            if count % 1000 == 0:
                reading.monitor.advance(file.tell(), size, "reading")
            values.extend(record)
    lon, lat, time = np.array(values).reshape(-1, 3).T
    if not np.isfinite(lon + lat).any():
        raise NotTrajectoriesError(
            f"{member.name} is a FIT file without positions.", "Choose one recorded with GPS."
        )
    if (dated := time >= _FIRST_DATE).any():
        time = np.where(dated, time + _EPOCH, np.nan)
    moments = pa.array(time, from_pandas=True).cast(pa.int64()).cast(pa.timestamp("s", "UTC"))
    columns = [
        ("lon", pa.array(lon * _DEGREES_PER_SEMICIRCLE)),
        ("lat", pa.array(lat * _DEGREES_PER_SEMICIRCLE)),
        ("timestamp", moments),
    ]
    read_columns(member, columns, reading, "FIT")


def _frames(name: str, file: IO[bytes]) -> Iterator[list[float]]:
    """A record's three values, and none for any other frame."""
    import fitdecode

    with reporting_damage(name, "FIT file"):
        for frame in fitdecode.FitReader(
            file,
            processor=None,
            check_crc=fitdecode.CrcCheck.RAISE,
            error_handling=fitdecode.ErrorHandling.IGNORE,  # devices bend the field sizes
        ):
            if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name == "record":
                found = (frame.get_value(field, fallback=None) for field in _FIELDS)
                yield [value if isinstance(value, int) else nan for value in found]
            else:
                yield []
