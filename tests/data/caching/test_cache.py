import mmap
import os
import subprocess
import sys

import pytest

from measures.monitor import UNWATCHED, Monitor
from tests.data.trips import LAYOUTS, assert_trips, table
from trajtui import load_dataset
from trajtui.data.caching.digest import fingerprint
from trajtui.data.caching.entry import read_entry

POINTS = LAYOUTS / "points.csv"


@pytest.fixture(params=["hashed", "stamped"])
def any_size(request, monkeypatch):
    if request.param == "stamped":
        monkeypatch.setattr("trajtui.data.caching.cache._ALWAYS_HASHED_BYTES", 0)


def entries(home):
    return list((home / "cache/data").iterdir())


def test_a_second_load_maps_the_cache(any_size, monkeypatch):
    first = load_dataset(LAYOUTS / "tdrive")
    monkeypatch.delattr("trajtui.data.build.build")
    second = load_dataset(LAYOUTS / "tdrive")
    assert_trips(second, ids=["1", "2", "3"])
    assert (second.report, second.statistics) == (first.report, first.statistics)
    owner = second.trajectories.points
    while getattr(owner, "base", None) is not None:
        owner = owner.base
    assert isinstance(owner.obj, mmap.mmap)


def test_reopening_needs_no_heavy_library():
    load_dataset(POINTS)
    code = f"import sys, trajtui; trajtui.load_dataset({str(POINTS)!r}); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pyarrow", "pyproj", "scipy", "numba"} & set(modules)


def test_a_change_that_keeps_size_and_date_is_noticed(any_size, tmp_path):
    path = tmp_path / "trips.csv"
    for name in ("007", "001", "002"):
        path.write_text(table().replace("007", name))
        os.utime(path, (1e9, 1e9))
        assert load_dataset(path).ids[0] == name


def test_options_and_file_names_are_part_of_the_key(load):
    assert [len(load(table(), max_points=most)) for most in (6, 5)] == [3, 2]
    text = table("lon,lat", "{lon},{lat}")
    assert [load(text, name=name).ids[0] for name in "ab"] == ["a", "b"]


def test_a_file_that_changes_while_it_is_read_is_not_cached(tmp_path, home):
    class Writer(Monitor):
        def advance(self, done, total, activity=""):
            if activity == "projecting":
                path.write_text(table() + "\n")

    (path := tmp_path / "trips.csv").write_text(table())
    assert "changed while" in load_dataset(path, monitor=Writer()).report.warnings[0]
    assert not (home / "cache/data").exists()


@pytest.mark.parametrize("place", [3, 20, 200, -200, -50, -1, None])
def test_damage_gives_a_warning_and_the_right_result(any_size, home, place):
    load_dataset(POINTS)
    (entry,) = entries(home)
    content = bytearray(entry.read_bytes())
    if place is None:
        del content[-30:]
    else:
        content[place] ^= 1
    entry.unlink()
    entry.write_bytes(content)
    dataset = load_dataset(POINTS)
    assert_trips(dataset)
    assert "damaged" in dataset.report.warnings[0]
    assert not load_dataset(POINTS).report.warnings


def test_a_cache_that_cannot_be_written(any_size, home):
    home.write_text("a file where the folder should be")
    dataset = load_dataset(POINTS)
    assert_trips(dataset)
    assert "Cannot write to the cache" in dataset.report.warnings[0]


def test_the_cache_is_bounded(home, monkeypatch):
    monkeypatch.setattr("trajtui.data.caching.cache._MOST_BYTES", 3000)
    for gap in range(100, 106):
        load_dataset(POINTS, split_gap=gap)
    assert len(entries(home)) == 2


def test_an_entry_of_format_1_opens():
    dataset = read_entry("name", "source", LAYOUTS.parent / "released/points.data1")
    assert_trips(dataset)
    assert fingerprint(dataset.trajectories, UNWATCHED) == dataset.fingerprint


def test_an_entry_of_a_newer_format_is_left_alone(home, monkeypatch):
    with monkeypatch.context() as newer:
        for module in ("cache", "entry"):
            newer.setattr(f"trajtui.data.caching.{module}.FORMAT", 2)
        load_dataset(POINTS)
    (entry,) = entries(home)
    before = entry.read_bytes(), entry.stat().st_mtime_ns
    assert_trips(load_dataset(POINTS))
    assert (entry.read_bytes(), entry.stat().st_mtime_ns) == before
    with pytest.raises(ValueError, match="another format"):
        read_entry("name", "source", entry)


@pytest.mark.parametrize("stage", ["checking", "reading", "sorting", "projecting", "caching"])
def test_cancelling_at_any_stage_leaves_nothing(home, stage):
    class CancelledError(Exception):
        pass

    class Canceller(Monitor):
        asked = False

        def advance(self, done, total, activity=""):
            self.asked |= activity == stage
            self.check()

        def check(self):
            if self.asked:
                raise CancelledError

    with pytest.raises(CancelledError):
        load_dataset(POINTS, monitor=Canceller())
    assert not [path for path in home.rglob("*") if path.is_file()]
