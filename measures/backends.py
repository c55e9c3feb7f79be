"""What a device must offer, and picking the code for one."""

from collections.abc import Mapping
from typing import Any, Protocol

from measures.progress import Progress
from measures.rules.settings import settings_of
from measures.trajectories import Floats, Ints, Trajectories


class Backend(Protocol):
    def load(self, trajectories: Trajectories) -> Any:
        """The trajectories as this device reads them."""

    def pairs(self, xs: Any, ys: Any, i: Ints, j: Ints, progress: Progress) -> Floats:
        """`xs[i[k]]` against `ys[j[k]]`, for at least one k. The indices must be in range."""

    def one(self, a: Floats, b: Floats, ordered: bool) -> float:
        """A short cut for one pair of unchecked arrays. NaN means: go through `pairs`."""

    def has_lanes_for(self, columns: int, batch_size: int | None) -> bool:
        """Whether it has a `matrix` method that would beat `pairs` on so many columns."""


def open_backend(
    name: str, precision: str, parameters: Mapping[str, Any], threads: int, gpu: int | None
) -> Backend:
    """`threads` are the CPU's if `gpu` is None, and else those that share a pair on that GPU."""
    if gpu is None:
        from measures.cpu.backend import CpuBackend

        return CpuBackend(name, precision, settings_of(parameters), threads)
    from measures.cuda.backend import CudaBackend

    return CudaBackend(name, precision, settings_of(parameters), threads, gpu)
