"""The CUDA kernels through NVIDIA's compiler, which needs no GPU."""

from types import SimpleNamespace

import pytest

from measures.catalog import MEASURES
from measures.cuda.compiler import SIGNATURE, entry_of
from measures.cuda.kernels import Variant
from measures.rules import working_precision
from tests.measures.trips import every_gpu_measure

pytest.importorskip("numba_cuda", reason="the cuda extra is not installed")


@every_gpu_measure
@pytest.mark.parametrize(
    ("precision", "threads", "capability"), [("float32", 32, (7, 5)), ("float64", 256, (12, 0))]
)
def test_every_kernel_compiles_to_ptx(name, precision, threads, capability, monkeypatch):
    from numba import cuda
    from numba.cuda.extending import intrinsic

    gpu = SimpleNamespace(compute_capability=capability)
    monkeypatch.setattr("numba.cuda.dispatcher.get_current_device", lambda: gpu)
    variant = Variant(name, working_precision(name, precision), threads)
    ptx, _ = cuda.compile_ptx(entry_of(variant, intrinsic), SIGNATURE, cc=capability)
    assert ".target sm_{}{}".format(*capability) in ptx and ".entry" in ptx
    assert "atom." not in ptx
    assert ("shfl." in ptx) == (variant.in_warp and MEASURES[name].family == "dp")
    assert (".extern .shared" in ptx) != variant.in_warp
    if name == "edwp":  # a fused product would round unlike the CPU, and tip its ties
        assert "fma." not in ptx
