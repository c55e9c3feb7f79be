"""Which trajectories a run uses.

Those with the right number of points are put in a seeded order. The database is taken from its
front and the queries from its end; training and validation sets lie between them. So the sets
are disjoint, and no measure or task changes what another is given. Only `identify` makes its
queries from the database's own first trips.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from measures import great_circles
from measures.errors import InputError
from measures.monitor import UNWATCHED, Monitor
from measures.system.memory import require_memory
from measures.trajectories import Ints, Trajectories, offsets_of
from trajtui.experiments.definitions.parsers import point_limits
from trajtui.experiments.definitions.spec import RunSpec

if TYPE_CHECKING:
    from trajtui.data import Dataset

FEWEST_TO_TRAIN = 10
_POINTS_AT_A_TIME = 1_000_000


def usual_points(lengths: Ints) -> str:
    """The paper's range if it holds half of the data, or else one that holds at least 90%.

    That leaves out only a few lone points, and giants that would take most of a run's time.
    """
    low, high = point_limits(RunSpec.points)
    if np.mean((low <= lengths) & (lengths <= high)) >= 0.5:
        return RunSpec.points
    least = 2 if np.mean(lengths < 2) < 0.05 else 1
    most = max(high, 3 * np.quantile(lengths, 0.95, method="higher"))
    kept = lengths[(least <= lengths) & (lengths <= most)]
    return f"{kept.min()}-{kept.max()}"


def validation_size(train_size: int) -> int:
    return min(1000, train_size * 3 // 14)


def set_aside(train_size: int) -> int:
    """Trajectories that training takes, validation included."""
    return train_size + validation_size(train_size)


def usual_queries(count: int, train_size: int) -> int:
    """The paper's 1,000, or a tenth of what training leaves."""
    return max(1, min(1000, (count - set_aside(train_size)) // 10))


def taken_by_task(spec: RunSpec) -> int:
    """Trajectories that must stay out of training. Pairs are only timed, so they take none."""
    return 0 if spec.task == "pairs" else spec.size + _queries_apart(spec)


def _queries_apart(spec: RunSpec) -> int:
    return 0 if spec.task == "identify" else spec.queries


class Sample:
    """A data set's usable trajectories in a seeded order.

    When a chosen range of points is one that the data all but lacks, its trajectories are
    resampled to lengths drawn from that range.
    """

    def __init__(
        self, dataset: Dataset, points: str, seed: int = 0, on_sphere: bool = False
    ) -> None:
        low, high = point_limits(points)
        self._source = dataset.lonlat if on_sphere else dataset.trajectories
        self._resample = great_circles.resampled if on_sphere else Trajectories.resampled
        lengths = self._source.lengths
        usable = (low <= lengths) & (lengths <= high)
        self.resampled = points != RunSpec.points and bool(
            usable.sum() < min(1000, len(lengths) / 20)
        )
        if self.resampled:
            usable = lengths >= min(20, np.median(lengths))  # stubs would become straight lines
        random = np.random.RandomState(seed)  # its stream is the same in every numpy release
        self.rows: Ints = random.permutation(np.flatnonzero(usable))
        self.lengths: Ints = (
            random.randint(low, high + 1, len(self.rows)) if self.resampled else lengths[self.rows]
        )

    def __len__(self) -> int:
        return len(self.rows)

    def database(self, spec: RunSpec) -> Ints:
        """Positions in the order, as `take` takes them."""
        return np.arange(spec.size)

    def queries(self, spec: RunSpec) -> Ints:
        return len(self) - 1 - np.arange(spec.queries)

    def training(self, spec: RunSpec) -> tuple[Ints, Ints]:
        """The training and validation sets: the same for every task, sizes permitting."""
        count, queries = set_aside(spec.train_size), _queries_apart(spec)
        end = len(self) - max(queries, usual_queries(len(self), spec.train_size))
        if end - count < taken_by_task(spec) - queries:
            end = len(self) - queries
        positions = end - 1 - np.arange(count)
        return positions[: spec.train_size], positions[spec.train_size :]

    def require_room(self, spec: RunSpec) -> None:
        """Planning sees to this, but a file can shrink before its queue is resumed."""
        needed = max(1, taken_by_task(spec) + set_aside(spec.train_size))
        if needed > len(self):
            raise InputError(
                f"This run needs {needed:,} trajectories, but the data now has {len(self):,}.",
                "Set the run up again.",
            )

    def take(self, positions: Ints, monitor: Monitor = UNWATCHED) -> Trajectories:
        """A copy in RAM, so that no timed phase waits for the disk."""
        offsets = offsets_of(self.lengths[positions])
        shape = int(offsets[-1]), self._source.points.shape[1]
        require_memory(8 * shape[0] * shape[1], "These trajectories", "Lower --size or --points.")
        points = np.empty(shape)
        step = max(1, _POINTS_AT_A_TIME * len(positions) // max(1, len(points)))
        for start in range(0, len(positions), step):
            chosen = positions[start : start + step]
            part = self._source[self.rows[chosen]]
            if self.resampled:
                part = self._resample(part, self.lengths[chosen])
            points[offsets[start] : offsets[start + len(chosen)]] = part.points
            monitor.advance(start + len(chosen), len(positions))
        return Trajectories(points, offsets, check=False, projection=self._source.projection)
