"""Every kernel on a GPU, against the CPU."""

import numpy as np
import pytest

import measures
from measures.catalog import MEASURES
from measures.cuda import shapes
from measures.devices import check_device
from tests.measures.trips import (
    assert_close,
    every_gpu_measure,
    mixed,
    run_python,
    walks,
)

pytestmark = pytest.mark.gpu

XS, YS = [*mixed(40, seed=1), *walks([270], 3)], [*walks([90], 4), *mixed(40, seed=2)]
OTHERS = {"eps": 260, "delta": 45, "step": 4, "pieces": 5, "gap": (9, 9), "compat": "traj-dist"}


@every_gpu_measure
def test_every_measure_equals_the_cpu(name):
    others = {key: OTHERS[key] for key in MEASURES[name].parameters}
    for threads, parameters in ((None, {}), (1, others), (5, {}), (40, others)):
        got = measures.paired(XS, YS, name, device="cuda", gpu_threads=threads, **parameters)
        assert_close(got, measures.paired(XS, YS, name, **parameters))


@pytest.mark.parametrize("name", ["dtw", "erp", "stedr", "hausdorff", "sspd"])
def test_a_pair_has_one_value_in_float32_however_it_is_launched(name):
    options = {"device": "cuda", "precision": "float32"}
    matrix = measures.cdist(XS, YS, name, **options)
    assert_close(matrix, measures.cdist(XS, YS, name), "float32")
    for threads in (None, 1, 3, 32, 64):
        values = measures.paired(XS, YS, name, gpu_threads=threads, **options)
        np.testing.assert_array_equal(values, matrix.diagonal())


def test_blocks_take_turns_when_work_memory_is_short(monkeypatch):
    monkeypatch.setattr(shapes, "MOST_WORK_BYTES", 200_000)
    monkeypatch.setattr(shapes, "SHARED_BYTES", 0)
    for threads in (None, 2, 40):
        got = measures.pdist(XS, "erp", device="cuda", gpu_threads=threads, batch_size=300)
        assert_close(got, measures.pdist(XS, "erp"))


def test_points_may_be_read_only():
    xs = measures.Trajectories.of(XS)
    xs.points.flags.writeable = xs.offsets.flags.writeable = False
    assert_close(measures.pdist(xs, "dtw", device="cuda"), measures.pdist(xs, "dtw"))


def test_the_largest_block_works():
    got = measures.paired(XS[-2:], YS[:2], "dtw", device="cuda", gpu_threads=1024)
    assert_close(got, measures.paired(XS[-2:], YS[:2], "dtw"))


def test_a_sound_gpu_passes_its_check():
    assert check_device("cuda", ["dtw", "spd"]) == []


def test_a_second_process_compiles_nothing():
    value = measures.distance([(0, 0), (1, 1)], [(3, 4)], "dtw", device="cuda")
    code = """
import measures
from measures.cuda import compiler
compiler._compile = None
print(measures.distance([(0, 0), (1, 1)], [(3, 4)], "dtw", device="cuda"))
"""
    assert run_python("-c", code) == f"{value}\n"
