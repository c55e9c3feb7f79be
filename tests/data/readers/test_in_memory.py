import pickle
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyproj
import pytest
import shapely

from measures.errors import InputError
from trajtui import load_dataset

STEPS = np.arange(6)
TRIPS = {
    name: np.column_stack([lon + STEPS / 700, -33.87 + STEPS**2 / 9000, 1.7e9 + 30 * STEPS])
    for name, lon in (("007", 151.2), ("b", 151.23))
}
XY = [trip[:, :2] for trip in TRIPS.values()]
LINES = [shapely.LineString(xy) for xy in XY]


def frame():
    table = pd.DataFrame(np.concatenate(list(TRIPS.values())), columns=["lon", "lat", "time"])
    times = pd.to_datetime(table.time, unit="s", utc=True).dt.tz_convert("Australia/Sydney")
    return table.assign(trip_id=np.repeat(list(TRIPS), 6), time=times)


def points():
    table = frame()
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)


def moving():
    import movingpandas

    return movingpandas.TrajectoryCollection(points().to_crs(32756), "trip_id", t="time")


def assert_holds_the_trips(dataset, width):
    assert len(dataset) == 2
    for found, trip in zip(dataset.trajectories, TRIPS.values(), strict=True):
        x, y = pyproj.Proj(dataset.projection)(trip[:, 0], trip[:, 1])
        expected = np.column_stack([x, y, trip[:, 2]])[:, :width]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-3)


WITH_TIMES = {
    "pandas": frame,
    "unsorted": lambda: frame().sort_values(["trip_id", "time"], ascending=[True, False]),
    "indexed": lambda: frame().set_index(["trip_id", "time"]),
    "times as the index": lambda: frame().set_index("time").rename_axis(None),
    "categories": lambda: frame().astype({"trip_id": "category"}),
    "objects": lambda: frame().assign(speed=[1.5, "fast", None] * 4),
    "polars": lambda: pl.from_pandas(frame()),
    "lazy": lambda: pl.from_pandas(frame()).lazy().cast({"trip_id": pl.Categorical}),
    "arrow": lambda: pa.concat_tables(pa.table(part) for part in (frame()[:5], frame()[5:])),
    "batch": lambda: pa.RecordBatch.from_pandas(frame()),
    "points": points,
    "projected points": lambda: points().to_crs(3857),
    "movingpandas": moving,
    "dict": lambda: TRIPS,
    "tables": lambda: {name: t[["lat", "lon", "time"]] for name, t in frame().groupby("trip_id")},
    "point frames": lambda: [trip for _, trip in points().to_crs(3857).groupby("trip_id")],
}
WITHOUT = {
    "shapely": lambda: LINES,
    "multi": lambda: shapely.MultiLineString(LINES),
    "lines in feet": lambda: gpd.GeoSeries(LINES, crs=4326).to_crs("+proj=merc +units=ft"),
    "line frame": lambda: gpd.GeoDataFrame({"id": [1, 2], "way": LINES}, geometry="way", crs=4326),
    "shapes in cells": lambda: pd.DataFrame({"id": [1, 2], "way": LINES}),
    "arrays in cells": lambda: pd.DataFrame({"id": [1, 2], "way": XY}),
    "block": lambda: np.stack(XY),
    "generator": lambda: (xy.tolist() for xy in XY),
    "loaded": lambda: load_dataset(XY, crs="lonlat", project="EPSG:3857").trajectories,
}


@pytest.mark.filterwarnings("ignore::UserWarning:movingpandas")
@pytest.mark.parametrize("kind", WITH_TIMES)
def test_points_keep_their_ids_and_times(kind):
    dataset = load_dataset(WITH_TIMES[kind]())
    assert dataset.ids == list(TRIPS)
    assert_holds_the_trips(dataset, 3)


@pytest.mark.parametrize("kind", WITHOUT)
def test_lines(kind):
    assert_holds_the_trips(load_dataset(WITHOUT[kind]()), 2)


def test_a_table_is_cleaned_as_its_file_is(tmp_path):
    table = frame()
    table.loc[3, "lat"], table.loc[8, "trip_id"] = np.nan, None
    table.to_csv(tmp_path / "trips.csv", index=False)
    before, on_disk, held = table.copy(), load_dataset(tmp_path / "trips.csv"), load_dataset(table)
    assert held.report.dropped == on_disk.report.dropped != {}
    np.testing.assert_allclose(held.trajectories.points, on_disk.trajectories.points, atol=1e-6)
    assert table.equals(before)


def test_arrays_are_cleaned_and_left_as_they_were():
    arrays = [np.vstack([XY[0], [np.nan, 0]]), np.empty((0, 2)), XY[1][:, ::-1][:, ::-1].copy()]
    dataset = load_dataset(arrays, crs="lonlat")
    assert_holds_the_trips(dataset, 2)
    assert dataset.ids == ["1", "3"]
    np.testing.assert_array_equal(arrays[2], XY[1])


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (None, "Give a path"),
        ([], "empty"),
        (["a.csv"], "not an array"),
        ([np.zeros((3, 5))], "shape"),
        (frame()[:0], "no rows"),
        (frame().drop(columns="lon"), "no longitude"),
        (frame()[["lon", "lon"]], "two columns"),
        ([LINES[0], "text"], "mixes"),
        ([XY[0], frame()], "mixes"),
        ([shapely.Point(1, 2)], "not lines"),
    ],
)
def test_refusals(data, problem):
    with pytest.raises(InputError, match=problem):
        load_dataset(data)


@pytest.mark.parametrize("contents", [frame(), list(TRIPS.values())])
def test_the_line_offered_for_a_pickle_works(contents, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's.pkl").write_bytes(pickle.dumps(contents))
    with pytest.raises(InputError, match="pickle") as refusal:
        load_dataset("it's.pkl")
    names = {}
    exec(refusal.value.remedy.partition(": ")[2], names)
    assert_holds_the_trips(names["dataset"], 3)


def test_none_of_their_libraries_is_needed():
    code = """
import sys
class Absent:
    def find_spec(self, name, *_):
        if name in ("pandas", "polars", "geopandas", "shapely", "movingpandas"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Absent())
import pyarrow, trajtui
table = pyarrow.table({"id": [1, 1], "lon": [8.5, 8.501], "lat": [47.3, 47.3]})
for data in (table, [[(8.5, 47.3), (8.501, 47.3)]]):
    print(len(trajtui.load_dataset(data, crs="lonlat")))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1", "1"]
