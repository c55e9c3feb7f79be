"""Pairs too long for a lane: float32 keeps its digits, and threads share one pair."""

import numpy as np
import pytest
import traj_dist_rs as peer
from numpy.testing import assert_array_equal

import measures
from measures.catalog import MEASURES
from measures.cpu import backend
from measures.rules import LONG
from tests.measures.trips import UTM, in_each_precision, walks

TRACED = [name for name, measure in MEASURES.items() if measure.family in ("dp", "enumeration")]
ORACLES = {
    "dtw": lambda a, b: peer.dtw(a, b, "euclidean").distance,
    "erp": lambda a, b: peer.erp_standard(a, b, "euclidean", list(UTM), True).distance,
}


@pytest.mark.parametrize("name", ORACLES)
@pytest.mark.parametrize("lengths", [(2, 9000), (70, 9000), (LONG + 1, LONG + 1), (3001, 4100)])
def test_float32_keeps_its_digits(name, lengths):
    a, b = (np.ascontiguousarray(trip[:, :2]) for trip in walks(lengths, seed=sum(lengths)))
    options = {"precision": "float32"} | ({"gap": UTM} if name == "erp" else {})
    got = measures.distance(a, b, name, **options)
    assert got == pytest.approx(ORACLES[name](a, b), rel=5e-6)
    assert measures.distance(b, a, name, **options) == got
    assert measures.distance(b, b, name, **options) == 0


@in_each_precision(TRACED)
def test_any_number_of_threads_gives_the_same_bits(name, precision):
    xs, ys = walks([LONG + 300, 5, LONG + 1], seed=1), walks([LONG + 77, 9, LONG + 1], seed=2)
    alone = measures.paired(xs, ys, name, precision=precision, threads=1)
    assert_array_equal(measures.paired(xs, ys, name, precision=precision, threads=5), alone)
    assert measures.distance(xs[0], ys[0], name, precision=precision, threads=3) == alone[0]


def test_one_pair_is_given_to_several_threads(monkeypatch):
    counts, run = [], backend.run_briefly
    monkeypatch.setattr(backend, "run_briefly", lambda ws: (counts.append(len(ws)), run(ws)))
    measures.distance(*walks([4000, 4000]), "dtw", threads=3)
    assert counts == [3]


def test_a_bad_value_in_a_shared_pair_is_refused():
    a, b = walks([4000, 4000])
    b[3999, 0] = np.nan
    with pytest.raises(measures.errors.InputError, match="NaN"):
        measures.paired([a], [b], "dtw", threads=2)
