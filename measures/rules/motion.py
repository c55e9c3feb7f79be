"""Where a trajectory is at a given time, for the scans. Times must not decrease."""

from measures.compiling.jit import inline
from measures.trajectories import Floats


@inline
def last_before(track: Floats, time: float) -> int:
    """The last point that is not later than `time`, or the first if all are."""
    low, high = 0, track.shape[0] - 1
    while low < high:
        middle = (low + high + 1) // 2
        if track[middle, 2] <= time:
            low = middle
        else:
            high = middle - 1
    return low


@inline
def position(track: Floats, i: int, elapsed: float) -> tuple[float, float]:
    """The place reached `elapsed` seconds after point `i`, on the way to a later point."""
    share = elapsed / (track[i + 1, 2] - track[i, 2])
    return (
        track[i, 0] + share * (track[i + 1, 0] - track[i, 0]),
        track[i, 1] + share * (track[i + 1, 1] - track[i, 1]),
    )
