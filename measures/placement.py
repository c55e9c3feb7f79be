"""Which device supporting work goes to, and a record of where work was done.

Nothing here is timed: the choice is made on counts, so that it is the same in every run.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from measures.catalog import get_measure
from measures.system.threads import thread_count
from measures.trajectories import Trajectories

# Cells or coordinates. A CPU thread does this many in a few tenths of a millisecond, which is
# what we allow for starting a GPU's work and fetching its result.
LEAST_PER_THREAD = 1 << 20

_places: ContextVar["Places | None"] = ContextVar("places", default=None)


def worth_a_gpu(work: float, threads: int | None) -> bool:
    """Whether so many cells or coordinates are too many to leave to the CPU's threads."""
    return work >= LEAST_PER_THREAD * thread_count(threads)


def cells(measure: str, pairs: int, xs: Trajectories, ys: Trajectories) -> float:
    """The work in so many pairs, at the two sets' mean lengths."""
    n, m = (len(side.points) / max(1, len(side)) for side in (xs, ys))
    return pairs * (n + m if get_measure(measure).family == "scan" else n * m)


class Places(dict[str, set[str]]):
    """Where each step ran, in the order that the steps began."""

    def text(self, steps: Iterable[str] | None = None) -> str:
        """Such as `pre=cpu labels=cpu+cuda:0`."""
        known = self if steps is None else [step for step in steps if step in self]
        return " ".join(f"{step}={'+'.join(sorted(self[step]))}" for step in known)


@contextmanager
def recording() -> Iterator[Places]:
    """Collect what this thread notes. An outer recording hears nothing meanwhile."""
    token = _places.set(places := Places())
    try:
        yield places
    finally:
        _places.reset(token)


def ran_on(step: str, place: object) -> None:
    """Note that some of a step was done on a device, or taken from the `cache`.

    A GPU's kernels note their `precision` in the same way.
    """
    if (places := _places.get()) is not None:
        places.setdefault(step, set()).add("cuda:0" if place == "cuda" else str(place))
