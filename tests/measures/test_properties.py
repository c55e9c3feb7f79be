"""What holds for every measure in the catalog."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numba.core.registry import cpu_target
from numpy.testing import assert_array_equal
from scipy.spatial.distance import squareform

import measures
from measures import Trajectories
from measures.catalog import MEASURES
from measures.cpu.backend import compile_loops
from measures.pairs import Pairs
from measures.rules import LONG
from tests.measures.trips import (
    EPOCH,
    UTM,
    assert_close,
    in_each_precision,
    mixed,
    run_python,
    walks,
)

TRIPS = mixed(70)


@in_each_precision(MEASURES)
def test_symmetry(name, precision):
    matrix = measures.cdist(TRIPS, TRIPS, name, precision=precision)
    assert np.isfinite(matrix).all() and matrix.min() >= 0
    if name == "edwp":  # between equal lengths its ties favour the first argument
        lengths = Trajectories.of(TRIPS).lengths
        matrix[lengths[:, None] == lengths] = 0
    assert_array_equal(matrix, matrix.T)


@in_each_precision(MEASURES)
def test_nothing_is_closer_to_a_trajectory_than_itself(name, precision):
    matrix = measures.cdist(TRIPS, TRIPS, name, precision=precision)
    if MEASURES[name].higher_is_closer:
        assert_close(matrix.diagonal(), matrix.max(axis=1))
    else:
        assert_array_equal(matrix.diagonal(), 0)


@in_each_precision(MEASURES)
def test_translation(name, precision):
    shift = np.array([*UTM, EPOCH])
    moved = {"gap": (-UTM[0], -UTM[1])} if name == "erp" else {}
    far = measures.pdist(TRIPS, name, precision=precision)
    near = measures.pdist([trip - shift for trip in TRIPS], name, precision=precision, **moved)
    np.testing.assert_allclose(near, far, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", [name for name, m in MEASURES.items() if m.float64_only])
def test_float32_changes_no_bit_where_it_is_not_used(name):
    asked = (measures.pdist(TRIPS[:20], name, precision=each) for each in ("float32", "float64"))
    assert_array_equal(*asked)


@pytest.mark.parametrize("name", [name for name, measure in MEASURES.items() if measure.metric])
def test_triangle_inequality(name):
    d = squareform(measures.pdist(TRIPS, name))
    slack = 1e-9 if name == "frechet_continuous" else 1e-12  # it is searched for, to 1e-10
    assert (d[:, None, :] <= (d[:, :, None] + d[None, :, :]) * (1 + slack)).all()


@pytest.mark.parametrize("name", [name for name, m in MEASURES.items() if m.no_match is not None])
def test_strangers_get_the_no_match_value(name):
    far = [trip + np.array([1e5, 0, 0]) for trip in TRIPS]
    assert_array_equal(measures.paired(TRIPS, far[::-1], name), MEASURES[name].no_match)


@in_each_precision(MEASURES)
def test_the_same_bits_by_every_route(name, precision):
    trips = [*TRIPS[:40], *walks([LONG + 5, 400], seed=1, origin=(0, 0)), *TRIPS[40:]]
    options = {"name": name, "precision": precision}
    matrix = measures.cdist(trips, trips, **options)
    i, j = np.random.default_rng(0).integers(len(trips), size=(2, 150))
    xs, ys = [trips[k] for k in i], [trips[k] for k in j]

    assert_array_equal(measures.pdist(trips, **options), matrix[np.triu_indices(len(trips), 1)])
    assert_array_equal(
        measures.pdist(trips[:9], batch_size=5, **options), matrix[np.triu_indices(9, 1)]
    )
    assert_array_equal(measures.cdist(trips, trips[:3], threads=3, **options), matrix[:, :3])
    assert_array_equal(measures.cdist(trips[:5], trips, batch_size=40, **options), matrix[:5])
    assert_array_equal(Pairs(trips, trips, **options).at(i, j), matrix[i, j])
    assert_array_equal(
        [measures.distance(*pair, **options) for pair in zip(xs, ys, strict=True)], matrix[i, j]
    )
    for size in (None, 1, 17):
        assert_array_equal(measures.paired(xs, ys, batch_size=size, **options), matrix[i, j])


@pytest.mark.parametrize("name", [name for name, m in MEASURES.items() if not m.needs_time])
def test_spatial_measures_ignore_time(name):
    flat = [trip[:, :2] for trip in TRIPS]
    assert_array_equal(measures.cdist(TRIPS, flat, name), measures.cdist(flat, flat, name))


def test_pairs_broadcast_and_swap_their_queries():
    matrix = measures.cdist(TRIPS, TRIPS, "dtw")
    pairs = Pairs(TRIPS[:1], TRIPS, "dtw").against(TRIPS[5:8])
    assert_array_equal(pairs.at([[0], [2]], [9, -1, 4]), matrix[np.ix_([5, 7], [9, -1, 4])])
    assert pairs.at([], []).shape == (0,)
    with pytest.raises(IndexError):
        pairs.at([3], [0])


def test_calls_from_several_threads_do_not_disturb_each_other():
    names = ["dtw", "sspd", "cdds", "dtw"] * 3
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda name: measures.pdist(TRIPS, name), names))
    assert_array_equal(together, [measures.pdist(TRIPS, name) for name in names])


def test_narrow_vectors_without_fused_multiply_add_are_right_too():
    """The loops that feed the kernels compute no value, so this processor's own will do."""
    compile_loops()
    codegen = cpu_target.target_context.codegen()
    code = f"""
from unittest.mock import patch
from numba.core.codegen import JITCPUCodegen
from measures.cpu.backend import compile_loops
from measures.devices import check_device
from measures.tracing.simd import has_avx512
with patch.object(JITCPUCodegen, "magic_tuple", lambda _: {codegen.magic_tuple()}):
    compile_loops()
print(check_device("cpu", ["erp", "hausdorff"]), has_avx512())
"""
    assert run_python("-c", code, NUMBA_CPU_NAME="generic") == "[] False\n"
