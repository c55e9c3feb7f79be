"""Run under numba's CUDA simulator, in a process of its own, by test_cuda_simulator.py."""

import json
import sys
import warnings

import measures
from measures import devices, engine, verify
from measures.catalog import MEASURES
from measures.cuda import backend
from measures.errors import InputError
from measures.parameters import PRECISIONS
from tests.measures.trips import walks

THREADS = 3
XS, YS = walks([1, 2, 3, 8, 5, 7], seed=1), walks([1, 6, 2, 4, 9, 7], seed=2)
OTHERS = {"eps": 260, "delta": 45, "step": 4, "pieces": 5, "gap": (9, 9), "compat": "traj-dist"}


def on_both(function, *arguments, **options):
    return [
        function(*arguments, device=device, gpu_threads=THREADS, **options).tolist()
        for device in ("cuda", "cpu")
    ]


def refusal():
    try:
        measures.distance(XS[1], YS[1], "dtw", device="cuda", gpu_threads=THREADS)
    except InputError as error:
        return str(error)
    return None


def main():
    sys.setswitchinterval(1e-4)  # the simulator polls its threads at every barrier
    # EDwP's infinite borders subtract to a NaN that is never chosen; only Python remarks on it.
    warnings.filterwarnings("ignore", "invalid value", RuntimeWarning, "measures.rules.edwp")
    report = {"simulator": refusal()}
    devices._gpu_count = lambda name: 1
    devices.GPU_THREADS, verify.GPU_LENGTHS = THREADS, (2, 5)

    report["sound"] = refusal(), devices.check_device("cuda:0", ["owd"])
    verify.mismatch.cache_clear()
    honest = backend.CudaBackend.pairs
    backend.CudaBackend.pairs = lambda *arguments: honest(*arguments) * 1.001
    report["faulty"] = refusal(), devices.check_device("cuda:0", ["owd"])
    backend.CudaBackend.pairs = honest

    engine.require_sound = lambda *arguments: None
    backend.MOST_BLOCKS = 2  # so that each block takes several pairs
    for name, measure in MEASURES.items():
        for precision in PRECISIONS:
            # One precision runs in shared memory with the defaults, the other in global memory.
            spills = precision == "float64"
            backend.SHARED_BYTES = 0 if spills else 48 * 1024
            others = {key: OTHERS[key] for key in measure.parameters if spills}
            both = on_both(measures.paired, XS, YS, name, precision=precision, **others)
            report[f"{name} {precision}"] = both

    backend.SHARED_BYTES, backend.LONG, backend._CELLS_PER_LAUNCH = 200, 7, 20
    devices.gpu_allocations.reset_peak()
    report["cdist"] = on_both(measures.cdist, XS[:4], YS[:2], "dtw", precision="float32")
    report["pdist"] = on_both(measures.pdist, XS[:4], "dtw", precision="float32", batch_size=4)
    report["peak"] = devices.gpu_allocations.peak()
    print(json.dumps(report))


if __name__ == "__main__":
    main()
