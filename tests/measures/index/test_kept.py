"""An exact index equals the scan within a radius, and after growing and being saved."""

import numpy as np
import pytest

import measures
from measures import ExactIndex, Trajectories
from measures.catalog import MEASURES
from measures.errors import InputError, TooLargeError
from measures.index import exact, within
from measures.monitor import Monitor
from measures.system import memory

CASES = [(name, "bounds") for name in MEASURES] + [
    ("dtw", "scan"),
    ("erp", "dita"),
    ("frechet", "dft"),
]
UNUSUAL = {"eps": 120.0, "delta": 45.0, "gap": (70.0, -30.0)}


def lattice_walks(count, seed):
    """Short walks on a coarse grid, a third of them repeated, so that ties abound."""
    rng = np.random.default_rng(seed)

    def walk(length):
        xy = 100.0 * (rng.integers(0, 9, 2) + rng.integers(-1, 2, (length, 2)).cumsum(axis=0))
        return np.column_stack([xy, 30.0 * (rng.integers(0, 6) + np.arange(length))])

    walks = [walk(length) for length in rng.integers(1, 8, 2 * count // 3)]
    return Trajectories.of([walks[i] for i in rng.integers(0, len(walks), count)])


def assert_equals_scan(index, queries, every):
    every = every[:, : len(index)]
    keys = -every if MEASURES[index.measure].higher_is_closer else every
    order = keys.argsort(kind="stable")
    ranked = np.take_along_axis(every, order, 1)
    for k in (1, 9, len(index)):
        distances, positions = index.search(queries, k)
        np.testing.assert_array_equal(positions, order[:, :k])
        assert distances.tobytes() == ranked[:, :k].tobytes()
    for rank in (0, 20):
        counts = (keys <= keys[0, order[0, rank]]).sum(axis=1)
        distances, positions = index.within(queries, ranked[0, rank])
        assert len(distances) == len(positions) == len(queries)
        for q, count in enumerate(counts):
            np.testing.assert_array_equal(positions[q], order[q, :count])
            assert distances[q].tobytes() == ranked[q, :count].tobytes()


@pytest.mark.parametrize(("measure", "kind"), CASES)
def test_it_equals_the_scan_after_add_save_and_load(measure, kind, tmp_path):
    seed = CASES.index((measure, kind))
    precision = ("float64", "float32")[seed % 2]
    xs, path = lattice_walks(520, seed), tmp_path / "index"
    queries = Trajectories.of([xs[0], xs[350], xs[372], *lattice_walks(6, seed + 99)])
    given = {name: UNUSUAL[name] for name in MEASURES[measure].parameters if name in UNUSUAL}
    every = measures.cdist(queries, xs, measure, precision=precision, **given)
    index = ExactIndex(xs[:300], measure, kind=kind, precision=precision, batch_size=5, **given)
    for stop in (370, 375):  # a segment with a pruner, and one that is scanned
        index.add(xs[len(index) : stop])
    assert_equals_scan(index, queries, every)
    index.save(path)
    loaded = ExactIndex.load(path)
    assert (loaded.measure, loaded.parameters) == (measure, MEASURES[measure].resolve(**given))
    assert_equals_scan(loaded, queries, every)
    loaded.add(xs[375:376])
    loaded.save(path)  # over the file that it still reads
    assert_equals_scan(loaded, queries, every)
    again = ExactIndex.load(path)
    again.add(xs[376:])
    assert_equals_scan(again, queries, every)
    assert again.trajectories.fingerprint() == xs.fingerprint()


@pytest.mark.parametrize("radius", [-1, np.nan, "5", None, True])
def test_a_bad_radius_is_refused(drives, radius):
    with pytest.raises(InputError, match="The radius is"):
        ExactIndex(drives(5), "dtw").within(drives(1), radius)


def test_a_radius_may_hold_nothing_or_everything(drives):
    index = ExactIndex(drives(30), "dtw")
    assert index.within([], 5) == ([], [])
    for radius, count in [(0, 0), (np.inf, 30)]:
        assert [len(found) for found in index.within(drives(2, 1), radius)[1]] == [count] * 2


def test_a_radius_that_holds_too_much_is_refused(drives, monkeypatch):
    index = ExactIndex(drives(100), "dtw")
    monkeypatch.setattr(within, "_CHECKED_EVERY", 100)
    monkeypatch.setattr(within, "_BYTES_TO_RANK", 1 << 20)
    monkeypatch.setattr(memory, "available_bytes", lambda: 500 << 20)
    index.within(drives(100), 0)
    with pytest.raises(TooLargeError, match="tighter radius"):
        index.within(drives(100), np.inf)


def test_small_additions_rebuild_little(drives, monkeypatch):
    xs, built, build = drives(1200), [], exact.pruner_for
    index = ExactIndex(xs[:1000], "hausdorff")
    monkeypatch.setattr(exact, "pruner_for", lambda s, *a: built.append(len(s.xs)) or build(s, *a))
    for start in range(1000, 1200, 2):
        index.add(xs[start : start + 2])
    assert 0 < sum(built) < 1000


def test_a_failed_addition_changes_nothing(drives):
    class Stop(Monitor):
        def check(self):
            raise KeyboardInterrupt

    xs, more = drives(50), drives(200, 1)
    xs.projection, more.projection = "EPSG:32629", "EPSG:32630"
    timed, spatial = ExactIndex(xs, "sar"), ExactIndex(xs, "dtw")
    before = [index.search(xs, 3) for index in (timed, spatial)]
    for trips, problem in [
        (more, "another map"),
        ([xs[0], more[0]], "another map"),
        ([xs[0][:, :2]], "needs timestamps"),
        ([xs[0], xs[1][::-1]], "Trajectory 1 goes back"),
        ([[(0, np.nan, 0)]], "NaN"),
    ]:
        with pytest.raises(InputError, match=problem):
            timed.add(trips)
    with pytest.raises(InputError, match="1 ids for 2"):
        spatial.add(xs[:2], ids=["a"])
    with pytest.raises(KeyboardInterrupt):
        spatial.add(drives(200), monitor=Stop())
    for index, expected in zip((timed, spatial), before, strict=True):
        assert (len(index), index.ids) == (50, None)
        np.testing.assert_array_equal(index.search(xs, 3), expected)


def test_added_trips_are_copied_and_may_lack_times(drives, tmp_path):
    index, trip = ExactIndex(drives(50), "dtw"), Trajectories.of([[(1, 2), (3, 4)]])
    index.add(trip)
    index.add([])
    trip.points += 1000
    index.save(tmp_path / "index")
    for each in (index, ExactIndex.load(tmp_path / "index")):
        assert [a.item() for a in each.search([[(1, 2), (3, 4)]], 1)] == [0, 50]
