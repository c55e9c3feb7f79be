"""What a device must offer."""

import math
from abc import ABC, abstractmethod
from typing import Any

from measures.progress import Progress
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
