import math
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest

import measures
from measures.errors import InputError
from measures.monitor import Monitor
from measures.paths.alignment import matched_places
from measures.paths.stretches import Stretches
from measures.trajectories import Trajectories

RADIUS = 6_371_008.8
SWEPT = [
    ("dtw", {}),
    ("dtw", {"normalise": True}),
    ("frechet", {}),
    ("erp", {"gap": (1, 2)}),
    ("erp", {"gap": (40, -30)}),
    ("edr", {"eps": 2}),
    ("lcss", {"eps": 2}),
    ("stedr", {"eps": 3, "delta": 3}),
    ("stlcss", {"eps": 3, "delta": 3}),
]
COMPAT = [
    ("erp", {"gap": (1, 2), "compat": "traj-dist"}),
    ("edr", {"eps": 2, "compat": "traj-dist"}),
]
WINDOWS = [(name, {**given, "window": w}) for name, given in SWEPT + COMPAT for w in (1, 3)]


def walks(seed, count, longest):
    """Pairs of timed walks; every other one is on a lattice, where ties abound."""
    random = np.random.default_rng(seed)
    for number in range(count):
        lengths = random.integers(1, longest + 1, 2)
        pair = [np.c_[random.normal(0, 1.5, (n, 2)).cumsum(0), np.arange(n)] for n in lengths]
        yield [walk.round() if number % 2 else walk for walk in pair]


def on_globe(pair, given, degrees):
    """The same walks in steps of so many degrees, across the antimeridian."""
    moved = [
        np.c_[(w[:, 0] * degrees) % 360 - 180, np.clip(w[:, 1] * degrees + 50, -90, 90), w[:, 2]]
        for w in pair
    ]
    scaled = {"eps": given["eps"] * degrees * 91_000} if "eps" in given else {}
    return moved, {**given, **scaled, "ground": "sphere"}


def apart(p, q, given):
    if given.get("ground") != "sphere":
        return math.dist(p[:2], q[:2])
    (x, y), (u, v) = np.radians(p[:2]), np.radians(q[:2])
    h = math.sin((y - v) / 2) ** 2 + math.cos(y) * math.cos(v) * math.sin((x - u) / 2) ** 2
    return 2 * RADIUS * math.asin(math.sqrt(h))


def by_recursion(a, b, name, given, only=None):
    """The measure by its definition. With `only`, by a path that matches just those pairs."""
    n, m, kind = len(a), len(b), name.removeprefix("st")

    def skip(p):
        return apart(p, given["gap"], given) if kind == "erp" else float(kind == "edr")

    def border(points, count):
        if count and kind in ("dtw", "frechet"):
            return math.inf
        if count and "compat" in given:
            return sum(map(skip, points)) * (kind == "erp")
        return sum(map(skip, points[:count]))

    @cache
    def cost(i, j):
        if i < 0 or j < 0:
            return border(a, i + 1) + border(b, j + 1)
        if abs(i * (m - 1) - j * (n - 1)) > given.get("window", n + m) * (max(n, m) - 1):
            return min(cost(i - 1, j), cost(i, j - 1)) if kind == "lcss" else math.inf
        gap = apart(a[i], b[j], given) if only is None or (i, j) in only else math.inf
        diagonal, up, left = cost(i - 1, j - 1), cost(i - 1, j), cost(i, j - 1)
        if kind in ("dtw", "frechet"):
            before = min(diagonal, up, left)
            return gap + before if kind == "dtw" else max(gap, before)
        if kind != "erp":
            near = gap < given["eps"] and abs(a[i, 2] - b[j, 2]) < given.get("delta", math.inf)
            gap = int(kind == "edr") - int(near)
        return min(diagonal + gap, up + skip(a[i]), left + skip(b[j]))

    total = cost(n - 1, m - 1)
    if kind in ("edr", "lcss"):
        return total / max(n, m) if kind == "edr" else 1 + total / min(n, m)
    return total / (n + m) if given.get("normalise") else total


def check_alignment(a, b, name, given):
    value, pairs = measures.align(a, b, name, **given)
    assert value == measures.distance(a, b, name, **given)
    steps, only = np.diff(pairs, axis=0), set(map(tuple, pairs.tolist()))
    best = pytest.approx(by_recursion(a, b, name, given), rel=1e-8, abs=1e-9)
    assert value == best
    assert by_recursion(a, b, name, given, only) == best
    gaps = [apart(a[i], b[j], given) for i, j in pairs]
    if name in ("dtw", "frechet"):
        assert pairs[[0, -1]].tolist() == [[0, 0], [len(a) - 1, len(b) - 1]]
        assert set(map(tuple, steps.tolist())) <= {(0, 1), (1, 0), (1, 1)}
        total = sum(gaps) / (len(a) + len(b) if "normalise" in given else 1)
        assert (total if name == "dtw" else max(gaps)) == best
    else:
        assert (steps > 0).all()
        assert all(gap < given.get("eps", math.inf) for gap in gaps)
    if name == "erp" and "compat" not in given:
        left_out = [*np.delete(a, pairs[:, 0], 0), *np.delete(b, pairs[:, 1], 0)]
        assert sum(gaps) + sum(apart(p, given["gap"], given) for p in left_out) == best
    if name.endswith("lcss"):
        assert 1 - len(pairs) / min(len(a), len(b)) == best


def check_stretch(query, trip, name, given, best=min):
    value, start, stop = measures.locate(query, trip, name, **given)
    assert 0 <= start < stop <= len(trip)
    assert value == measures.distance(query, trip[start:stop], name, **given)
    parts = [trip[i:j] for i, j in combinations(range(len(trip) + 1), 2)]
    assert value == pytest.approx(best(measures.cdist([query], parts, name, **given)[0]), rel=1e-9)


@pytest.mark.parametrize(("name", "given"), SWEPT + COMPAT + WINDOWS, ids=str)
def test_the_pairs_make_the_value(name, given):
    for a, b in walks(1, 24, 20):
        check_alignment(a, b, name, given)


@pytest.mark.parametrize(("name", "given"), SWEPT + COMPAT, ids=str)
def test_the_sphere_is_honoured(name, given):
    for number, pair in enumerate(walks(2, 12, 14)):
        (a, b), global_given = on_globe(pair, given, (0.01, 0.7, 9)[number % 3])
        check_alignment(a, b, name, global_given)
        check_stretch(a[:5], b, name, global_given)


@pytest.mark.parametrize("given", [{}, {"window": 2}, {"window": 300}], ids=str)
@pytest.mark.parametrize(("n", "m"), [(2600, 2300), (40, 5000), (3000, 1)])
def test_long_paths_cross_many_strips(n, m, given):
    random = np.random.default_rng(3)
    a, b = (random.normal(size=(count, 2)).cumsum(0) for count in (n, m))
    for name, total in ("dtw", np.sum), ("frechet", np.max):
        value, pairs = measures.align(a, b, name, **given)
        assert total(np.hypot(*(a[pairs[:, 0]] - b[pairs[:, 1]]).T)) == pytest.approx(value)
    value, pairs = measures.align(a, b, "lcss", eps=9, **given)
    assert 1 - len(pairs) / min(n, m) == pytest.approx(value)


def place(points, at, given):
    """Between two points: on their chord, and for the sphere straight above it."""
    if "ground" in given:
        lon, lat = np.radians(points[:, :2].T)
        points = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    x, y, z = (np.interp(at, range(len(points)), column) for column in points.T)
    return np.degrees([math.atan2(y, x), math.atan2(z, math.hypot(x, y))]) if given else (x, y)


@pytest.mark.parametrize("ground", ["plane", "sphere"])
@pytest.mark.parametrize("name", ["hausdorff", "hausdorff_points", "owd", "sspd"])
def test_the_nearest_places_make_the_value(name, ground):
    for pair in walks(4, 20, 12):
        (a, b), given = on_globe(pair, {}, 5) if ground == "sphere" else (pair, {})
        value, places = matched_places(a, b, name, **given)
        gaps = [apart(place(a, i, given), place(b, j, given), given) for i, j in places]
        if name.startswith("hausdorff"):
            assert gaps == [pytest.approx(value)]
        else:
            assert (np.mean(gaps[: len(a)]) + np.mean(gaps[len(a) :])) / 2 == pytest.approx(value)
        assert np.abs(measures.align(a, b, name, **given)[1] - places).max() <= 0.5


def test_spd_pairs_by_rank():
    _, pairs = measures.align([(0, 0), (9, 0)], [(0, 1), (3, 1), (6, 1), (9, 1)], "spd")
    assert pairs.tolist() == [[0, 0], [0, 1], [1, 2], [1, 3]]


@pytest.mark.parametrize("name", ["cdds", "edwp", "frechet_continuous"])
def test_a_measure_without_an_alignment_says_so(name):
    with pytest.raises(InputError, match=f"{name} has no alignment.*dtw"):
        measures.align([(0, 0, 0)], [(1, 1, 0)], name)


@pytest.mark.parametrize("function", [measures.align, measures.locate])
def test_bad_input_is_refused(function):
    good = [(0, 0), (1, 1)]
    for other, name, given, words in [
        ([(0, math.nan)], "dtw", {}, "Trajectory 1 has NaN"),
        ([], "dtw", {}, "Trajectory 1 has no points"),
        (good, "stedr", {}, "needs timestamps"),
        (good, "dtw", {"eps": 1}, "no parameter 'eps'"),
        (good, "dwt", {}, "Did you mean dtw"),
    ]:
        with pytest.raises(InputError, match=words):
            function(good, other, name, **given)


@pytest.mark.parametrize(("name", "given"), SWEPT, ids=str)
def test_no_stretch_is_better(name, given):
    for number, (query, trip) in enumerate(walks(5, 90, 24)):
        check_stretch(query[: 1 + number % 9], trip, name, given)


@pytest.mark.parametrize(
    ("name", "given"), [*COMPAT, WINDOWS[0], ("sspd", {}), ("cdds", {"eps": 3})], ids=str
)
def test_other_measures_have_every_stretch_tried(name, given):
    for query, trip in walks(6, 8, 12):
        check_stretch(query, trip, name, given, max if name == "cdds" else min)


def test_too_many_stretches_to_try_are_refused():
    with pytest.raises(InputError, match=r"every stretch must be tried.*dtw"):
        measures.locate(np.zeros((50, 2)), np.zeros((5000, 2)), "sspd")


@pytest.mark.parametrize(("name", "given"), SWEPT, ids=str)
def test_a_long_querys_source_is_found(name, given):
    trip = np.c_[np.random.default_rng(7).normal(9, 1, (9000, 2)).cumsum(0), np.arange(9000)]
    assert measures.locate(trip[4000:4600], trip, name, **given) == (0, 4000, 4600)


@pytest.mark.parametrize(("name", "given"), [*SWEPT, ("owd", {})], ids=str)
@pytest.mark.parametrize("threads", [1, 5])
def test_search_prunes_no_better_trip(name, given, threads):
    trips = [
        np.add(walk, (n % 5 * 6, 0, n % 3 * 5)) for n, (walk, _) in enumerate(walks(8, 30, 12))
    ]
    queries = [trips[3][:4] + 0.3, trips[9]]
    search = Stretches(Trajectories.of(trips), name, threads=threads, **given)
    found = zip(*search.best(Trajectories.of(queries), 4), strict=True)
    for query, (values, positions, starts, stops) in zip(queries, found, strict=True):
        each = [(*measures.locate(query, t, name, **given), n) for n, t in enumerate(trips)]
        expected = sorted(each, key=lambda row: row[0])[:4]
        assert list(zip(values, starts, stops, positions, strict=True)) == expected
        assert all(earlier <= later for earlier, later in pairwise(values))


def test_a_search_can_be_stopped_inside_a_pair():
    class Impatient(Monitor):
        def advance(self, done, total, activity=""):
            raise TimeoutError

    endless = Trajectories.of([np.zeros((1_000_000, 2))] * 2)
    with pytest.raises(TimeoutError):
        measures.locate(endless[0], endless[1], "dtw", monitor=Impatient())
    with pytest.raises(TimeoutError):
        Stretches(endless, "dtw", monitor=Impatient()).best(endless, 1)
