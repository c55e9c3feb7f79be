"""An array for each trajectory: x, y and perhaps time."""

from typing import Any

import numpy as np
import pyarrow as pa

from measures.trajectories import as_points
from trajtui.data.readers.reading import Reading


def read_arrays(name: str, items: list[Any], ids: list[str] | None, reading: Reading) -> None:
    arrays = [
        np.empty((0, 2)) if _is_empty(item) else as_points(item, f"Trajectory {i}")
        for i, item in enumerate(items)
    ]
    lengths = np.array([len(array) for array in arrays])
    points = np.full((lengths.sum(), 3), np.nan)
    for array, end in zip(arrays, lengths.cumsum().tolist(), strict=True):
        points[end - len(array) : end, : array.shape[1]] = array
    if reading.options.leaves_time_out():
        points[:, 2] = np.nan
    else:
        points[:, 2] = reading.times.seconds(pa.array(points[:, 2], from_pandas=True), name)
    reading.found("arrays", "xy")
    reading.report.rows += len(arrays)
    labels = pa.array(ids) if ids else pa.nulls(len(arrays), pa.string())
    reading.collector.add_lines(labels, lengths, points)


def _is_empty(item: Any) -> bool:
    return (isinstance(item, list | tuple) and not item) or getattr(item, "size", None) == 0
