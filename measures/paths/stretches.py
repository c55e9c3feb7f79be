"""The stretch of a trip that is most like a query, and the trips that have the best ones."""

from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from measures.api import cdist, paired
from measures.catalog import get_measure
from measures.cpu.layout import STOP
from measures.errors import InputError
from measures.monitor import Monitor
from measures.options import Options, Request, spelled_out
from measures.paths.alignment import parameters_of
from measures.paths.costs import KINDS, SKIP, costs_of, described, limits_of
from measures.paths.free_ends import best_stretches, lower_bounds
from measures.paths.watching import new_pulse, watched
from measures.system.memory import require_memory
from measures.system.threads import run_tasks, thread_count
from measures.trajectories import Floats, Ints, Trajectories, offsets_of

_MOST_CELLS = 4e9  # in trying every stretch of one trip: a few seconds
_MOST_STRETCHES = 500_000
_POINTS_AT_A_TIME = 1 << 20
_BYTES_PER_POINT = 96  # described, and on the way there
_SLACK = 1 - 1e-9  # for the rounding of a bound


@spelled_out
def locate(
    query: ArrayLike, trip: ArrayLike, measure: str, **options: Unpack[Options]
) -> tuple[float, int, int]:
    """(distance, start, stop), where no stretch is closer to `query` than `trip[start:stop]`.

    DTW, Fréchet, ERP, EDR, LCSS and their timed forms take time in proportion to the two lengths'
    product. Any other measure, a `window` or `compat="traj-dist"` has every stretch tried, which is
    refused for long trips. The options are those of `distance`.

    >>> locate([(2, 1), (3, 1)], [(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)], "dtw")
    (2.0, 2, 4)
    """
    both = Trajectories.of([query, trip])
    Request(measure, options).engine().load(both)  # errors then number the two as they were given
    values, _, starts, stops = Stretches(both[1:], measure, **options).best(both[:1], 1)
    return float(values[0, 0]), int(starts[0, 0]), int(stops[0, 0])


class Stretches:
    """Exact search among all the stretches of some trips."""

    def __init__(self, trips: Trajectories, measure: str, **options: Unpack[Options]) -> None:
        request = Request(measure, options)
        self._engine, self._monitor = request.engine(), request.monitor
        self._engine.load(trips, once=True)
        self._trips, self._measure = trips, measure
        self._options: dict[str, Any] = {**options, "monitor": _Checking(self._monitor)}
        self._parameters = parameters = parameters_of(measure, options)
        self._sign = -1 if get_measure(measure).higher_is_closer else 1
        # A window follows the stretch's length, and traj-dist's borders its two ends.
        self.tries_all = (
            measure not in KINDS or "window" in parameters or "traj-dist" in parameters.values()
        )
        if not self.tries_all:
            require_memory(_BYTES_PER_POINT * len(trips.points), "This search", "Use less data.")
            self._costs = costs_of(measure, parameters)
            self._points = described(trips.points, self._costs, parameters)
            self._spans = np.column_stack([trips.offsets[:-1], trips.offsets[1:]])
            places, firsts = self._points[:SKIP].T, trips.offsets[:-1]
            ends = [end.reduceat(places, firsts) for end in (np.minimum, np.maximum)]
            self._boxes = np.ascontiguousarray(np.stack(ends, axis=1))

    def require_feasible(self, queries: Trajectories) -> None:
        n, m = int(queries.lengths.max()), int(self._trips.lengths.max())
        if self.tries_all and (n * m**3 / 6 > _MOST_CELLS or m * m / 2 > _MOST_STRETCHES):
            how = " with these options" if self._measure in KINDS else ""
            raise InputError(
                f"For {self._measure}{how} every stretch must be tried, which takes too long for "
                f"a query of {n:,} points in a trip of {m:,}.",
                f"Use one of {', '.join(KINDS)}, without window or compat; or shorter trips.",
            )

    def best(self, queries: Trajectories, k: int) -> tuple[Floats, Ints, Ints, Ints]:
        """Values, trips, starts and stops, with a row of k for each query; ties go by position."""
        self._engine.load(queries, once=True)
        self.require_feasible(queries)
        with self._monitor.phase("cmp"):
            found = self._by_trying(queries) if self.tries_all else self._by_sweeping(queries, k)
            chosen = np.array([_least(rows, k) for rows in found])
        trips, starts, stops = chosen[:, :, 1:].astype(np.int64).transpose(2, 0, 1)
        values = np.empty(trips.shape)
        for row, query in enumerate(queries):  # the kernels' own values, to the last digit
            parts = _parts(
                self._trips.points, self._trips.offsets[trips[row]], starts[row], stops[row]
            )
            values[row] = paired([query] * len(parts), parts, self._measure, **self._options)
        order = np.lexsort((trips, self._sign * values))
        return tuple(np.take_along_axis(x, order, 1) for x in (values, trips, starts, stops))  # type: ignore[return-value]

    def _by_sweeping(self, queries: Trajectories, k: int) -> Iterator[Floats]:
        count, threads = len(self._trips), thread_count(self._options.get("threads"))
        if len(queries) == count == 1:
            found: list[Floats] = []
            cells = len(queries.points) * len(self._trips.points)
            search = self._search
            watched(lambda p: found.append(search(queries[0], 0, 1, k, p)), cells, self._monitor)
            return iter(found)
        shares, pulse = min(count, -(-threads // len(queries))), new_pulse()
        found = run_tasks(
            lambda task: self._search(queries[task // shares], task % shares, shares, k, pulse),
            range(len(queries) * shares),
            threads,
            _Stopping(self._monitor, pulse),
        )
        return (np.concatenate(found[at : at + shares]) for at in range(0, len(found), shares))

    def _search(self, query: Floats, share: int, shares: int, k: int, pulse: Ints) -> Floats:
        """The k best rows of value, trip, start and stop, in one of so many shares of the trips."""
        costs, normalise = self._costs, "normalise" in self._parameters
        query = described(query, costs, self._parameters)
        limits = limits_of(query, len(self._trips.points), costs, self._parameters)
        count = len(self._trips)
        own = slice(count * share // shares, count * (share + 1) // shares)
        lengths = self._trips.lengths[own]
        bounds = lower_bounds(costs, normalise, query, self._boxes[own], lengths, pulse) * _SLACK
        best: Floats = np.empty((0, 4))
        waiting, step = np.argsort(bounds, kind="stable"), k
        while len(waiting) and not pulse[STOP]:
            trips, waiting = waiting[:step] + own.start, waiting[step:]
            spans = self._spans[trips]
            found = best_stretches(costs, normalise, query, limits, self._points, spans, pulse)
            best = _least(np.concatenate([best, np.insert(found, 1, trips, axis=1)]), k)
            waiting, step = waiting[bounds[waiting] <= best[-1, 0]], 2 * step
        return best

    def _by_trying(self, queries: Trajectories) -> Iterator[Floats]:
        for number in range(len(queries)):
            rows = np.empty((len(self._trips), 4))
            for position, trip in enumerate(self._trips):
                value, start, stop = self._try_all(queries[number : number + 1], trip)
                rows[position] = value, position, start, stop
                self._monitor.advance(number * len(rows) + position + 1, len(queries) * len(rows))
            yield rows

    def _try_all(self, query: Trajectories, trip: Floats) -> tuple[float, int, int]:
        """Of equals, the shortest and then the first."""
        starts, stops = np.triu_indices(len(trip) + 1, 1)
        order = np.argsort(stops - starts, kind="stable")
        starts, stops = starts[order], stops[order]
        values, step = np.empty(len(order)), _POINTS_AT_A_TIME // len(trip)
        for at in range(0, len(order), step):
            some = slice(at, at + step)
            parts = _parts(trip, 0, starts[some], stops[some])
            parts.projection = self._trips.projection
            values[some] = self._sign * cdist(query, parts, self._measure, **self._options)[0]
        best = values.argmin()
        return values[best], starts[best], stops[best]


def _parts(points: Floats, origins: Ints | int, starts: Ints, stops: Ints) -> Trajectories:
    offsets = offsets_of(stops - starts)
    rows = np.repeat(origins + starts - offsets[:-1], stops - starts) + np.arange(offsets[-1])
    return Trajectories(points.take(rows, axis=0), offsets, check=False)


def _least(rows: Floats, k: int) -> Floats:
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))[:k]]


class _Checking(Monitor):
    """Lets an inner call be stopped, and keeps its progress from passing for the whole's."""

    def __init__(self, outer: Monitor) -> None:
        self._outer = outer

    def check(self) -> None:
        self._outer.check()


class _Stopping(Monitor):
    """Stops the kernels that are under way, too, when the outer monitor stops the work."""

    def __init__(self, outer: Monitor, pulse: Ints) -> None:
        self._outer, self._pulse = outer, pulse

    def advance(self, done: float, total: float, activity: str = "") -> None:
        try:
            self._outer.advance(done, total, activity)
        except BaseException:
            self._pulse[STOP] = 1
            raise
