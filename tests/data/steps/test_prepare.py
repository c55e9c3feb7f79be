"""Cleaning, projection and the opt-in preparation."""

import numpy as np
import pyproj
import pytest

from measures.errors import InputError
from tests.data.trips import LAYOUTS, ROWS, assert_trips, table
from trajtui import load_dataset
from trajtui.data import load_like

GEOD = pyproj.Geod(ellps="WGS84")


def walk(*steps, name="a"):
    """Rows in metres from (x, time) pairs."""
    return [(name, x, 0, time) for x, time in steps]


@pytest.fixture
def in_metres(load):
    return lambda rows, **options: load(table("id,x,y,t", rows=rows), crs="metres", **options)


def xs(dataset):
    return [points[:, 0].tolist() for points in dataset.trajectories]


def test_only_impossible_points_are_dropped(load):
    bad = [("007", 116, 400, 1), ("007", 0, 0, 2), ("x", "", "", 3), ("", 116, 40, 4)]
    dataset = load(table(rows=ROWS + bad))
    assert_trips(dataset)
    assert dataset.report.points_read == 19
    assert dataset.report.dropped == {
        "points with impossible degrees": 1,
        "points at (0, 0)": 1,
        "points without coordinates": 1,
        "points without an id": 1,
        "trajectories without points": 1,
    }


def test_an_infinite_place_is_not_said_to_lack_its_time(load):
    dataset = load(table(rows=[*ROWS, ("009", "inf", 39.98, ROWS[-1][3] + 15)]))
    assert_trips(dataset)
    assert dataset.report.dropped == {"points with impossible degrees": 1}
    assert not dataset.report.warnings


def test_order_is_stable_and_the_origin_is_a_place_in_metres(in_metres):
    assert xs(in_metres(walk((5, 9), (3, 1), (0, 1), (3, 1), (1, 0)))) == [[1, 3, 0, 3, 5]]


def test_a_point_without_a_time_stays_behind_its_neighbour(in_metres):
    dataset = in_metres(walk((9, ""), (4, 4), (5, ""), (1, 1)) + walk((2, ""), (1, ""), name="b"))
    assert xs(dataset) == [[1, 9, 4, 5], [2, 1]]
    assert not dataset.trajectories.has_time


@pytest.mark.parametrize(("lon", "lat"), [(-8.6, 41.1), (179.99, -17), (15, 89.5), (0, 0.5)])
def test_metres_are_true_anywhere(load, lon, lat):
    ends = [GEOD.fwd(lon, lat, azimuth, 5000)[:2] for azimuth in range(0, 360, 60)]
    dataset = load(table("id,lon,lat", "{id},{lon},{lat}", [("a", *end, 0) for end in ends]))
    steps = np.linalg.norm(np.diff(dataset.trajectories.points, axis=0), axis=1)
    np.testing.assert_allclose(steps, GEOD.line_lengths(*zip(*ends, strict=True)), rtol=1e-4)
    assert dataset.statistics.length_m.max == pytest.approx(steps.sum())
    assert not dataset.report.warnings


@pytest.mark.parametrize(("metres", "warns"), [(1_600_000, False), (2_000_000, True)])
def test_distortion_warning(load, metres, warns):
    far = ("far", *GEOD.fwd(116.3, 39.9, 250, metres)[:2], 0)
    assert any("distorts" in w for w in load(table(rows=[*ROWS, far])).report.warnings) == warns


def test_web_mercator(load):
    dataset = load(table(), project="EPSG:3857")
    lon, lat = np.radians(ROWS[0][1:3])
    expected = 6378137 * np.array([lon, np.log(np.tan(np.pi / 4 + lat / 2))])
    np.testing.assert_allclose(dataset.trajectories[0][0, :2], expected)
    assert "distorts distances by up to 3" in dataset.report.warnings[0]


def test_a_second_file_shares_the_first_ones_map():
    first = load_dataset(LAYOUTS / "points.csv")
    second = load_like(LAYOUTS / "tdrive/2.txt", first)
    np.testing.assert_array_equal(second.trajectories[0], first.trajectories[1])
    with pytest.raises(InputError, match="no known place"):
        load_like(LAYOUTS / "points.csv", load_dataset("demo:1"))
    with pytest.raises(InputError, match="no known place"):
        load_like("demo:1", first)


def test_box_keeps_whole_trips(load):
    dataset = load(table(), bbox="116.29,39.9,116.383,40")
    assert dataset.ids == ["007", "008"]
    assert dataset.report.dropped == {"trajectories that leave the box": 1}
    with pytest.raises(InputError, match=r"spans 116\.3,39\.9079,116\.3857,39\.9835"):
        load(table(), bbox="39,116,40,117")


def test_split_gap(in_metres):
    rows = walk((1, 0), (2, 60), (3, 121)) + walk((4, 900), name="b")
    dataset = in_metres(rows, split_gap=60)
    assert (xs(dataset), dataset.ids) == ([[1, 2], [3], [4]], ["a#1", "a#2", "b"])
    assert dataset.report.added_by_splitting == 1


@pytest.mark.parametrize(
    ("places", "kept"),
    [
        ([0, 10, 900, 30, 40], [0, 10, 30, 40]),
        ([0, 900, 905, 30, 40], [0, 30, 40]),
        ([900, 10, 20, 30, 40], [10, 20, 30, 40]),
        ([900, -900, 20, 30, 40], [20, 30, 40]),
        ([0, 10, 20, 30, 900], [0, 10, 20, 30]),
    ],
)
def test_max_speed_drops_the_outliers(in_metres, places, kept):
    rows = walk(*zip(places, range(5), strict=True)) + walk((5000, 5), name="b")
    dataset = in_metres(rows, max_speed=10)
    assert xs(dataset) == [kept, [5000]]
    assert dataset.report.dropped == {"points over --max-speed": 5 - len(kept)}


def test_max_speed_holds_for_every_step_kept(in_metres):
    rng = np.random.default_rng(0)
    rows = [(n // 12, rng.normal(0, 15), rng.normal(0, 15), n) for n in range(2400)]
    for points in in_metres(rows, max_speed=20).trajectories:
        across, up, seconds = np.diff(points, axis=0).T
        assert (np.hypot(across, up) <= 20 * seconds).all()


def test_max_speed_in_degrees(load):
    speed = GEOD.inv(*ROWS[0][1:3], *ROWS[1][1:3])[2] / 15
    assert not load(table(rows=ROWS[:2]), max_speed=speed * 1.0001).report.dropped
    assert load(table(rows=ROWS[:2]), max_speed=speed * 0.9999).report.dropped


@pytest.mark.parametrize(
    ("long", "expected"),
    [
        ("drop", [[7, 8, 9]]),
        ("truncate", [[0, 1, 2], [7, 8, 9]]),
        ("split", [[0, 1], [2, 3], [4, 5, 6], [7, 8, 9]]),
    ],
)
def test_long(in_metres, long, expected):
    rows = [("ab"[n > 6], n, 0, n) for n in range(10)]
    assert xs(in_metres(rows, long=long, max_points=3)) == expected


def test_the_limit_on_points(load, monkeypatch):
    monkeypatch.setattr("trajtui.data.limits.POINTS_PER_TRAJECTORY", 5)
    with pytest.raises(InputError, match=r"'009' has 6 points; the limit is 5.*--long split"):
        load(table())
    assert len(load(table(), long="split")) == 4


def test_splitting_needs_times():
    with pytest.raises(InputError, match="--split-gap needs times"):
        load_dataset(LAYOUTS / "wkt.csv", split_gap=60)
