"""A run's own peak memory on its GPU."""

import sys

from trajtui.experiments.definitions.spec import RunSpec


def release_spare_memory(spec: RunSpec) -> None:
    """Hand back what torch keeps from earlier work.

    Call it before warming up. Any later, and the timed work would pay to get its blocks again.
    """
    if spec.device != "cpu" and "torch" in sys.modules:
        import torch

        torch.cuda.empty_cache()


class GpuFootprint:
    """What torch's and the kernels' allocators hand out over their level at creation."""

    def __init__(self, spec: RunSpec) -> None:
        self._device = spec.device
        self._torch_start: int | None = None
        if spec.device == "cpu":
            return
        from measures.devices import gpu_allocations

        gpu_allocations.reset_peak()
        if spec.method.learned:
            import torch

            torch.cuda.reset_peak_memory_stats(spec.device)
            self._torch_start = torch.cuda.memory_allocated(spec.device)

    def peak_mb(self) -> float | None:
        if self._device == "cpu":
            return None
        from measures.devices import gpu_allocations

        peak = gpu_allocations.peak()
        if self._torch_start is not None:
            import torch

            peak += torch.cuda.max_memory_allocated(self._device) - self._torch_start
        return float(peak / 1e6)
