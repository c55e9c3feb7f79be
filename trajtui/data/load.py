"""From a path or a name to a `Dataset`."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyproj

from measures.errors import InputError
from measures.monitor import UNWATCHED, Monitor
from trajtui.data.dataset import Dataset, Report
from trajtui.data.demo import generate_city
from trajtui.data.options import LoadOptions
from trajtui.data.tracks import Tracks


def load_dataset(
    source: str | Path,
    options: LoadOptions | None = None,
    *,
    monitor: Monitor = UNWATCHED,
    **overrides: Any,
) -> Dataset:
    kind, _, size = str(source).partition(":")
    if kind == "demo":
        found, ids = generate_city(int(size or 12000), monitor).finished(True)
        name = "demo (generated)"
        return Dataset(name, str(source), found, ids, Report(), found.fingerprint(), None, True)
    path = Path(source).resolve()
    if not path.is_file():
        raise InputError(f"There is no file {source}.", "Check the path.")
    with path.open() as file:
        rows = [r for r in csv.DictReader(file) if r["POLYLINE"] != "[]"]
    rows = [r for r in rows if r["MISSING_DATA"].lower() != "true"]
    lines = [np.array(json.loads(r["POLYLINE"])) for r in rows]
    parts = [
        np.column_stack([line, float(r["TIMESTAMP"]) + 15 * np.arange(len(line))])
        for r, line in zip(rows, lines, strict=True)
    ]
    names = pa.array([r["TRIP_ID"] for r in rows], pa.large_string())
    tracks = Tracks.joined(parts, np.array([len(p) for p in parts]), names, monitor)
    lon, lat = np.median(tracks.points[:, :2], axis=0)
    local = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84"
    tracks.points[:, :2] = np.column_stack(pyproj.Proj(local)(*tracks.points[:, :2].T))
    found, ids = tracks.finished(True)
    report = Report(["Porto"], 1, len(rows))
    return Dataset(path.name, str(path), found, ids, report, found.fingerprint(), local)


def load_like(
    source: str | Path,
    first: Dataset,
    options: LoadOptions | None = None,
    *,
    monitor: Monitor = UNWATCHED,
) -> Dataset:
    return load_dataset(source, options, monitor=monitor)
