"""The CUDA back end under numba's simulator, with lengths under and over the thread count."""

import json

import numpy as np
import pytest

from tests.measures.trips import assert_close, every_measure, every_precision, run_python


@pytest.fixture(scope="module")
def report():
    return json.loads(run_python("-m", "tests.measures.simulated", NUMBA_ENABLE_CUDASIM="1"))


@every_precision
@every_measure
def test_every_kernel_equals_the_cpu(report, name, precision):
    gpu, cpu = report[f"{name} {precision}"]
    assert np.ptp(cpu) > 0
    assert_close(gpu, cpu, precision)


@pytest.mark.parametrize("route", ["cdist", "pdist"])
def test_a_call_split_over_launches_equals_the_cpu(report, route):
    assert_close(*report[route], "float32")


def test_gpu_memory_is_counted(report):
    assert 0 < report["peak"] < 10_000


def test_the_simulator_is_no_device(report):
    assert "simulator" in report["simulator"]


def test_a_sound_gpu_passes_its_check(report):
    assert report["sound"] == [None, []]


def test_a_faulty_gpu_is_refused_at_first_use(report):
    refusal, problems = report["faulty"]
    assert refusal.startswith("cuda:0 failed its check: dtw in float64 gave")
    assert len(problems) == 2 and all("where the CPU gives" in problem for problem in problems)
