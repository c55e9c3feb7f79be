"""What a device must offer, and picking the code for one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from measures.progress import Progress
from measures.rules.settings import settings_of
from measures.threads import thread_count
from measures.trajectories import Floats, Ints, Trajectories


class Backend(ABC):
    """`load` and `pairs` can do everything. The other methods are short cuts, and may decline."""

    @abstractmethod
    def load(self, trajectories: Trajectories, *, once: bool = False) -> Any:
        """The trajectories as this device reads them. With `once`, no later call gains by it."""

    @abstractmethod
    def pairs(self, xs: Any, ys: Any, i: Ints, j: Ints, progress: Progress) -> Floats:
        """`xs[i[k]]` against `ys[j[k]]`, for at least one k. The indices must be in range."""

    def one(self, a: Floats, b: Floats, ordered: bool) -> float:
        """Two arrays whose values, and if `ordered` whose times, are unchecked. NaN declines."""
        return math.nan

    def lists(self, xs: list[Any], ys: list[Any], timed: bool, progress: Progress) -> Floats | None:
        """`xs[k]` against `ys[k]`, which may hold anything. None declines."""
        return None

    def matrix(self, xs: Any, ys: Any, out: Floats, batch_size: int, progress: Progress) -> bool:
        """Fill a flat matrix, condensed if `ys` is None. False declines."""
        return False


def open_backend(
    name: str, precision: str, parameters: Mapping[str, Any], threads: int | None, gpu: int | None
) -> Backend:
    """`threads` are the CPU's if `gpu` is None, and else those that share a pair on that GPU.

    None leaves their number open.
    """
    if gpu is None:
        from measures.cpu.backend import CpuBackend

        return CpuBackend(name, precision, settings_of(parameters), thread_count(threads))
    from measures.cuda.backend import CudaBackend

    return CudaBackend(name, precision, settings_of(parameters), threads, gpu)
