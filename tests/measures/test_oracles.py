"""Values against other people's implementations, worked examples and the plain references."""

import doctest
import json
from pathlib import Path

import numpy as np
import pytest
import traj_dist_rs as peer
from scipy.spatial.distance import cdist as point_distances
from scipy.spatial.distance import directed_hausdorff

import measures
import trajtui
from measures.catalog import MEASURES
from measures.rules import LONG, rules_of
from tests.measures.trips import (
    EPOCH,
    UTM,
    assert_close,
    every_measure,
    every_precision,
    in_each_precision,
    mixed,
    walks,
)

GAP = [UTM[0] + 40, UTM[1] - 70]
FLAT = "euclidean"


def owd(a, b):
    between = point_distances(a, b)
    return (between.min(axis=0).mean() + between.min(axis=1).mean()) / 2


ORACLES = [
    ("dtw", {}, lambda a, b: peer.dtw(a, b, FLAT).distance),
    ("frechet", {}, lambda a, b: peer.discret_frechet(a, b, FLAT).distance),
    # Without the full matrix, the peer's ERP has a fault in its borders.
    ("erp", {"gap": GAP}, lambda a, b: peer.erp_standard(a, b, FLAT, GAP, True).distance),
    ("erp", {}, lambda a, b: peer.erp_standard(a, b, FLAT, [0, 0], True).distance),
    (
        "erp",
        {"gap": GAP, "compat": "traj-dist"},
        lambda a, b: peer.erp_compat_traj_dist(a, b, FLAT, GAP, True).distance,
    ),
    ("edr", {"eps": 150, "compat": "traj-dist"}, lambda a, b: peer.edr(a, b, FLAT, 150).distance),
    (
        "stedr",
        {"delta": 1e9, "compat": "traj-dist"},
        lambda a, b: peer.edr(a, b, FLAT, 200).distance,
    ),
    ("lcss", {"eps": 150}, lambda a, b: peer.lcss(a, b, FLAT, 150).distance),
    ("edwp", {}, lambda a, b: peer.edwp(a, b).distance),
    ("hausdorff", {}, lambda a, b: peer.hausdorff(a, b, FLAT)),
    ("sspd", {}, lambda a, b: peer.sspd(a, b, FLAT)),
    (
        "hausdorff_points",
        {},
        lambda a, b: max(directed_hausdorff(a, b)[0], directed_hausdorff(b, a)[0]),
    ),
    ("owd", {}, owd),
]
every_oracle = pytest.mark.parametrize(
    ("name", "parameters", "oracle"), ORACLES, ids=[f"{o[0]}-{'-'.join(o[1])}" for o in ORACLES]
)


def expected(oracle, xs, ys):
    return [[oracle(a[:, :2].copy(), b[:, :2].copy()) for b in ys] for a in xs]


@every_precision
@every_oracle
def test_equals_the_oracle(name, parameters, oracle, precision):
    xs, ys = walks([2, 5, 33, 64, 130], seed=1), walks(range(2, 72), seed=2)
    got = measures.cdist(xs, ys, name, precision=precision, **parameters)
    assert_close(got, expected(oracle, xs, ys), precision)


@every_oracle
def test_equals_the_oracle_when_too_long_for_a_lane(name, parameters, oracle):
    xs, ys = walks([3, 70], seed=3), walks([LONG, LONG + 1], seed=4)
    assert_close(measures.cdist(xs, ys, name, **parameters), expected(oracle, xs, ys))


@pytest.mark.parametrize("counts", [(1, 1), (1, 3), (3, 1), (4, 5)])
def test_edwp_is_zero_when_neither_moves(counts):
    assert measures.distance([(0, 0)] * counts[0], [(3, 4)] * counts[1], "edwp") == 0


def test_edwp_breaks_ties_as_the_oracle_does():
    random = np.random.default_rng(5)
    trips = [random.integers(0, 4, (n, 2)).astype(float) for n in random.integers(4, 8, 64)]
    oracle = expected(lambda a, b: peer.edwp(a, b).distance, trips, trips)
    assert_close(measures.cdist(trips, trips, "edwp"), oracle)


@pytest.fixture(scope="module")
def porto(porto_csv, tmp_path_factory):
    head = tmp_path_factory.mktemp("porto") / "head.csv"
    head.write_text("".join(porto_csv.read_text().splitlines(keepends=True)[:60]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRAJTUI_HOME", str(head.parent))
        trips = trajtui.load_dataset(str(head)).trajectories
    return [trip[:, :2] + UTM for trip in trips if len(trip) >= 20]


@pytest.mark.parametrize("name", ["dtw", "frechet", "edwp", "hausdorff", "sspd"])
def test_float32_equals_the_oracle_on_real_trips(name, porto):
    oracle = next(oracle for known, _, oracle in ORACLES if known == name)
    got = measures.cdist(porto[:10], porto[10:], name, precision="float32")
    assert_close(got, expected(oracle, porto[:10], porto[10:]), "float32")


@every_precision
@pytest.mark.parametrize("name", ["cdds", "sar", "stedr", "stlcss"])
@pytest.mark.parametrize("shift", [(0, 0, 0), (*UTM, EPOCH)])
def test_equals_the_published_implementation(name, precision, shift):
    """Made-up pairs, valued by the code of Chang et al. (2024), or the textbook for `stedr`."""
    lines = Path(__file__).with_name("spatiotemporal_pairs.jsonl").read_text().splitlines()
    pairs = [json.loads(line) for line in lines]
    xs, ys = ([np.add(pair[side], shift) for pair in pairs] for side in "ab")
    got = measures.paired(xs, ys, name, precision=precision)
    np.testing.assert_allclose(got, [pair[name] for pair in pairs], atol=1e-6)


@in_each_precision(MEASURES)
def test_equals_the_reference(name, precision):
    others = {"eps": 130, "delta": 25, "step": 7, "pieces": 3, "gap": GAP, "compat": "textbook"}
    others["tolerance"] = 1e-12  # so that an approximation must equal its reference too
    parameters = {key: others[key] for key in MEASURES[name].parameters}
    xs, ys = mixed(4, seed=6, longest=20), mixed(12, seed=7, longest=20)
    reference = [[rules_of(name).reference(a, b, **parameters) for b in ys] for a in xs]
    assert np.ptp(reference) > 0
    got = measures.cdist(xs, ys, name, precision=precision, **parameters)
    assert_close(got, reference, precision)


@every_measure
def test_the_example_in_the_docstring_holds(name):
    failed, attempted = doctest.testmod(rules_of(name))
    assert attempted and not failed


def test_the_example_in_the_manual_holds():
    page = Path(__file__).parents[2] / "docs/measures.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@every_precision
@pytest.mark.parametrize(
    ("name", "a", "b", "parameters", "value"),
    [
        ("spd", [(0, 0)], [(3, 4), (6, 8)], {}, 15),
        ("edr", [(0, 0), (900, 0), (1800, 0)], [(1800, 0)], {}, 2 / 3),
        ("edr", [(0, 0)], [(120, 160)], {}, 1),  # exactly eps apart is no match
        ("lcss", [(0, 0)], [(120, 160)], {}, 1),
        ("lcss", [(7, 7)], [(7, 7)], {"eps": 1e-200}, 0),
        ("stlcss", [(0, 0, EPOCH)], [(0, 0, EPOCH + 60)], {}, 1),  # nor is exactly delta
        ("stlcss", [(0, 0, EPOCH)], [(0, 0, EPOCH + 59.999)], {}, 0),
        ("stedr", [(0, 0, 0), (0, 0, EPOCH)], [(0, 0, 59), (0, 0, EPOCH + 59)], {}, 0),
        ("stedr", [(0, 0, 0), (0, 0, EPOCH)], [(0, 0, 61), (0, 0, EPOCH + 61)], {}, 1),
        ("cdds", [(0, 0, 0), (0, 0, 9)], [(200, 0, 4), (200, 0, 30)], {}, 5),  # within: eps counts
        ("cdds", [(0, 0, 0), (0, 0, 5), (900, 0, 5), (900, 0, 9)], [(0, 0, 0), (0, 0, 9)], {}, 5),
        ("cdds", [(0, 0, 0), (0, 0, 9)], [(0, 0, 9), (0, 0, 30)], {}, 0),
        ("sar", [(0, 0, 0), (0, 0, 20)], [(0, 0, 20), (0, 0, 30)], {}, 10),  # one shared sample
        ("sar", [(0, 0, 0), (0, 0, 19)], [(0, 0, 11), (0, 0, 30)], {}, 0),
        ("sar", [(0, 0, 0), (0, 0, 1e12)], [(9, 0, 0), (0, 0, 1e12)], {"step": 1}, 1e12 + 1),
        ("edwp", [(0, 0)], [(3, 4), (6, 8)], {}, 15),
        ("edwp", [(0, 0)], [(3, 4)], {}, 0),
        ("hausdorff", [(0, 0)], [(3, 4)], {}, 5),
        ("sspd", [(0, 3)], [(-4, 0), (4, 0)], {}, 4),
    ],
)
def test_worked_by_hand(name, a, b, parameters, value, precision):
    got = measures.distance(a, b, name, precision=precision, **parameters)
    assert got == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize("name", ["dtw", "erp", "owd"])
@pytest.mark.parametrize("length", [LONG, 12_000])
def test_a_long_sum_of_equal_terms_does_not_drift_in_float32(name, length):
    a, b = np.zeros((length, 2)), np.full((length, 2), (1000.1, 0))
    parameters = {"gap": (0, 9000)} if name == "erp" else {}
    got = measures.distance(a, b, name, precision="float32", **parameters)
    assert got == pytest.approx(1000.1 * (1 if name == "owd" else length), rel=5e-5)
