"""`window=` and `normalise=`, on each of the CPU's paths."""

import json
from pathlib import Path

import numpy as np
import pytest

import measures
from measures.rules import LONG
from tests.measures.banded import WINDOWED, banded, parameters, scattered

SHAPES = [(1, 1), (1, 7), (2, 2), (2, 9), (3, 40), (9, 9), (12, 17), (35, 35), (34, 70), (41, 37)]
# Kernels are slow to compile, so the timed twins and most of float32 are left to their kin.
CASES = [(name, "float64") for name in WINDOWED if name != "stlcss"] + [("dtw", "float32")]


def pairs_of(shapes, seed=0):
    random = np.random.default_rng(seed)
    return ([scattered(length, random) for length in side] for side in zip(*shapes, strict=True))


@pytest.mark.parametrize(("name", "precision"), CASES)
@pytest.mark.parametrize("window", [1, 4])
def test_strips_and_blocks_give_the_definition_in_the_same_bits(name, precision, window):
    xs, ys = pairs_of(SHAPES, window)
    given = {"window": window, "precision": precision, **parameters(name)}
    alone = [measures.distance(a, b, name, **given) for a, b in zip(xs, ys, strict=True)]
    expected = [banded(name, a, b, window) for a, b in zip(xs, ys, strict=True)]
    assert alone == pytest.approx(expected, rel=1e-9 if precision == "float64" else 1e-4)
    assert list(measures.paired(ys * 19, xs * 19, name, **given)) == alone * 19
    matrix = measures.cdist(xs, ys * 7, name, **given)
    assert matrix[:, : len(ys)].tolist() == [
        [measures.distance(a, b, name, **given) for b in ys] for a in xs
    ]


@pytest.mark.parametrize("name", ["erp", "edr"])
def test_the_borders_of_traj_dist_are_kept(name):
    for a, b in zip(*pairs_of(SHAPES), strict=True):
        given = {"compat": "traj-dist", "precision": "float64", **parameters(name)}
        got = measures.distance(a, b, name, window=2, **given)
        assert got == pytest.approx(banded(name, a, b, 2, "traj-dist"))


@pytest.mark.parametrize(("name", "precision"), CASES)
def test_a_wide_window_gives_the_plain_value(name, precision):
    xs, ys = pairs_of(SHAPES)
    given = {"precision": precision, **parameters(name)}
    plain = measures.paired(xs, ys, name, **given).tolist()
    for window in (70, 10**30):
        assert measures.paired(xs, ys, name, window=window, **given).tolist() == plain


def banded_by_rows(name, a, b, window):
    """DTW or LCSS of a long pair, with a row's recurrence as a running minimum or maximum."""
    n, m = len(a), len(b)
    row = np.zeros(m + 1) if name == "lcss" else np.r_[0, np.full(m, np.inf)]
    for i in range(n):
        at = np.flatnonzero(abs(i * (m - 1) - np.arange(m) * (n - 1)) <= window * (max(n, m) - 1))
        far = np.linalg.norm(b[at, :2] - a[i, :2], axis=1)
        if name == "lcss":
            row[at + 1] = np.maximum(row[at + 1], row[at] + (far < parameters(name)["eps"]))
            row = np.maximum.accumulate(row)
        else:
            entered, sums = np.minimum(row[at], row[at + 1]) + far, np.cumsum(far)
            row = np.full(m + 1, np.inf)
            row[at + 1] = sums + np.minimum.accumulate(entered - sums)
    return 1 - row[-1] / min(n, m) if name == "lcss" else row[-1]


@pytest.mark.parametrize(
    ("name", "precision"), [("dtw", "float32"), ("dtw", "float64"), ("lcss", "float64")]
)
@pytest.mark.parametrize(
    ("n", "m", "window"), [(LONG + 90, LONG + 90, 1), (2500, 3100, 300), (70, 70_000, 1)]
)
def test_long_pairs_have_the_same_bits_on_any_threads(name, precision, n, m, window):
    (a,), (b,) = pairs_of([(n, m)])
    given = {"window": window, "precision": precision, **parameters(name)}
    one, *others = (
        measures.distance(*pair, name, threads=threads, **given)
        for pair in ((a, b), (b, a))
        for threads in (1, 3)
    )
    assert others == [one] * 3
    close = 1e-9 if precision == "float64" else 1e-5
    assert one == pytest.approx(banded_by_rows(name, a, b, window), rel=close)


def test_a_window_on_the_sphere():
    """Along the equator the arc is proportional to the longitude."""
    degrees = [[trip[:, :2] * (0.5, 0) for trip in side] for side in pairs_of(SHAPES)]
    got = measures.paired(*degrees, "dtw", window=2, ground="sphere")
    flat = measures.paired(*degrees, "dtw", window=2, precision="float64")
    assert got == pytest.approx(flat * 111_195.08, rel=1e-7)


def test_equal_lengths_agree_with_tslearn():
    stored = json.loads(Path(__file__).with_name("tslearn_bands.json").read_text())
    for case in stored["cases"]:
        given = {"window": case["window"], "precision": "float64"}
        a, b = case["a"], case["b"]
        assert measures.distance(a, b, "dtw", **given) == pytest.approx(case["dtw"], rel=1e-9)
        lcss = measures.distance(a, b, "lcss", eps=stored["eps"], **given)
        assert lcss == pytest.approx(1 - case["lcss"])


@pytest.mark.parametrize("window", [None, 2])
def test_normalised_dtw_is_over_both_lengths(window):
    xs, ys = pairs_of(SHAPES * 20 + [(LONG + 1, LONG + 5)])
    plain = measures.paired(xs, ys, "dtw", window=window)
    lengths = [len(a) + len(b) for a, b in zip(xs, ys, strict=True)]
    got = measures.paired(xs, ys, "dtw", window=window, normalise=True)
    assert got.tolist() == (plain / lengths).tolist()
