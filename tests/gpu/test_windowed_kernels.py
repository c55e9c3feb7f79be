"""`window=` and `normalise=` in both schemes of a GPU, against the CPU."""

import numpy as np
import pytest

import measures
from tests.measures.banded import parameters, scattered

pytestmark = pytest.mark.gpu

SHAPES = [(1, 1), (1, 7), (2, 2), (2, 9), (3, 40), (9, 9), (35, 35), (34, 70), (150, 290)]


@pytest.mark.parametrize("name", ["dtw", "lcss"])
def test_a_window_equals_the_cpu(name):
    random = np.random.default_rng(0)
    xs, ys = ([scattered(length, random) for length in side] for side in zip(*SHAPES, strict=True))
    for window, threads in ((1, None), (1, 1), (4, 5), (1, 40), (4, 40), (500, 5)):
        given = {"window": window, "precision": "float64", **parameters(name)}
        given |= {"normalise": True} if name == "dtw" else {}
        got = measures.paired(xs, ys, name, device="cuda", gpu_threads=threads, **given)
        assert got == pytest.approx(measures.paired(xs, ys, name, **given), rel=1e-9)
