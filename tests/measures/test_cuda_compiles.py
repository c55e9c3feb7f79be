"""The CUDA kernels through real compilers, which the simulator leaves out."""

from types import ModuleType, SimpleNamespace
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba import cuda, types
from numba.extending import intrinsic

import measures
from measures import Trajectories
from measures.catalog import MEASURES
from measures.cuda import schemes
from measures.cuda.steps import work_size
from measures.rules import rules_of
from measures.rules.settings import SETTING_COUNT, settings_of
from tests.measures.trips import assert_close, every_measure, every_precision, mixed

VOLTA = (7, 0)  # the oldest that the CUDA 12 toolchain compiles for


@every_precision
@every_measure
def test_every_kernel_compiles_to_ptx(name, precision, monkeypatch):
    gpu = SimpleNamespace(compute_capability=VOLTA)
    monkeypatch.setattr("numba.cuda.dispatcher.get_current_device", lambda: gpu)
    scan, real = MEASURES[name].family == "scan", np.dtype(precision).type
    points = types.float64[:, ::1] if scan else types.float64[::1]
    signature = (
        *(points, points, types.int64[:, ::1], types.UniTuple(types.float64, SETTING_COUNT)),
        *(numba.from_dtype(real)[:, ::1], types.float64[:, :, ::1], types.float64[::1]),
    )
    ptx, _ = cuda.compile_ptx(schemes.scheme_for(rules_of(name).RULE, real), signature, cc=VOLTA)
    assert ".target sm_70" in ptx and ".entry" in ptx and "bar.sync" in ptx
    assert scan or (".extern .shared" in ptx and f"mul.rn.f{precision[-2:]}" in ptx)
    if name == "edwp":  # a fused product would round unlike the CPU, and tip its ties
        assert "fma." not in ptx


class Place(NamedTuple):
    x: int


@pytest.mark.parametrize("name", ["erp", "stlcss", "edwp", "sspd"])
def test_the_traced_steps_are_right_as_machine_code(name, monkeypatch):
    """The same scheme compiled for the CPU, as a block of one thread."""
    one_thread, shared = ModuleType("one_thread"), ModuleType("shared")
    shared.array = numba.njit(lambda size, dtype: np.empty(size, dtype))
    vars(one_thread).update(
        threadIdx=Place(0), blockIdx=Place(0), blockDim=Place(1), gridDim=Place(1)
    )
    vars(one_thread).update(shared=shared, syncthreads=numba.njit(lambda: None))
    one_thread.jit = lambda function, device: numba.njit(function)
    monkeypatch.setattr(schemes, "cuda", one_thread)
    monkeypatch.setattr(schemes, "intrinsic", intrinsic)

    sides = Trajectories.of(mixed(20, seed=1)), Trajectories.of(mixed(20, seed=2)[::-1])
    spans = np.column_stack([c for s in sides for c in (3 * s.offsets[:-1], s.lengths, [3] * 20)])
    rule, settings = rules_of(name).RULE, settings_of(MEASURES[name].resolve())
    size, out = work_size(rule, spans[:, 1], spans[:, 4]).max(), np.empty(20)
    memory = np.full((2, size), np.nan)
    kernel = numba.njit(schemes.scheme_for(rule, np.float64))
    kernel(
        *(s.points.ravel() for s in sides), spans, settings, memory[:1], np.empty((1, 2, 1)), out
    )
    assert_close(out, measures.paired(*sides, name))
    assert np.isnan(memory[1]).all()  # nothing was written past its share
