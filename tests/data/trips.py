"""The three trips that every file in fixtures/layouts holds, and ways to write them again."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyproj

LAYOUTS = Path(__file__).parents[1] / "fixtures/layouts"
_START = 1_477_955_400  # 2016-10-31 23:10 UTC
_EAST = (0, 0.0013, 0.0024, 0.0033, 0.0046, 0.0057)

TRIPS = {
    name: [
        (round(lon + _EAST[i], 4), round(lat + north * i, 4), _START + delay + 15 * i)
        for i in range(count)
    ]
    for name, lon, lat, north, delay, count in (
        ("007", 116.30, 39.95, 0.0007, 0, 5),
        ("008", 116.34, 39.91, -0.0007, 20, 4),
        ("009", 116.38, 39.98, 0.0007, 40, 6),
    )
}
ROWS = [(name, *point) for name, points in TRIPS.items() for point in points]


def moment(seconds):
    return datetime.fromtimestamp(seconds, UTC)


def table(header="id,lon,lat,time", row="{id},{lon},{lat},{t}", rows=ROWS):
    """`row` may use id, lon, lat, t (Unix seconds), d (a datetime) and n (the row's number)."""
    lines = [
        row.format(id=name, lon=lon, lat=lat, t=t, d=moment(t or 0), n=n)
        for n, (name, lon, lat, t) in enumerate(rows)
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"


def degrees(dataset):
    points = dataset.trajectories.points
    return np.column_stack(pyproj.Proj(dataset.projection)(*points.T[:2], inverse=True))


def assert_trips(dataset, *, timed=True, ids=tuple(TRIPS)):
    expected = np.array([row[1:] for row in ROWS])
    assert dataset.trajectories.lengths.tolist() == [5, 4, 6]
    np.testing.assert_allclose(degrees(dataset), expected[:, :2], rtol=0, atol=1e-7)
    assert dataset.trajectories.has_time == timed
    if timed:
        assert dataset.trajectories.points[:, 2].tolist() == expected[:, 2].tolist()
    if ids:
        assert dataset.ids == ids
