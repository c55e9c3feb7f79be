"""What every learned measure can do: be trained, and compare trajectories."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor

from encoders.catalog import LOSSES, SELF_SUPERVISED
from encoders.checks import non_negative
from encoders.devices import interruptible, timed
from encoders.metrics import Metric, rowwise
from encoders.network import Network
from encoders.region import are_degrees
from encoders.training.budget import Budget, Listener
from encoders.training.labels import Lesson, Practice, Target
from encoders.training.loop import Stage, hold_out, run_own_stages, run_stages, warm_up
from encoders.training.validation import Validation
from measures.errors import InputError, require_choice
from measures.maps import warn_if_mixed
from measures.monitor import UNWATCHED, Monitor
from measures.parameters import positive_count
from measures.placement import ran_on
from measures.projections import local_map, on_map
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints, Trajectories, TrajectoriesLike

_CENTRED_ON = 100_000  # points


class LearnedMeasure(Network):
    """A model supplies `build`, `prepare`, `forward` and `stages`; most start from `Encoder`."""

    metric: Metric = "l1"
    activations = 13  # vectors of `dim` values held for each point at the peak of a forward pass
    prepare: Callable[..., tuple[Any, ...]]  # from a batch to the arguments of `forward`

    def stages(self, lesson: Lesson) -> Iterator[Stage]:
        """The stages of training in order; code after a `yield` runs when that stage ends."""
        raise NotImplementedError

    def own_stages(self, practice: Practice) -> Iterator[Stage]:
        """The stages when there is no target, in a model that is `self_supervised`."""
        raise NotImplementedError

    def warm_up(self, target: Target | None, train: Trajectories) -> None:
        """Compile what training needs, before the clock starts."""
        warm_up(target, train)

    def footprint(self, lengths: Ints) -> int:
        """About how many bytes a batch of trajectories with these lengths needs."""
        return int(lengths.sum()) * (self.activations * self.dim * 4 + 64)

    def fit(
        self,
        train: TrajectoriesLike,
        target: str | None = "hausdorff",
        seconds: float = 60,
        *,
        validation: TrajectoriesLike | None = None,
        target_params: Mapping[str, Any] | None = None,
        loss: str = "own",
        k: int = 50,
        reach: float | None = None,
        monitor: Monitor = UNWATCHED,
        on_report: Listener | None = None,
    ) -> Self:
        """Train afresh towards an exact measure, and keep the state with the best validation HR@k.

        `seconds` is wall-clock time for everything but compiling the target's kernel. With 0 the
        model is set up on the data and left untrained. Without `validation`, a tenth of `train`
        is held out. The model takes the map of `train`. With `reach`, which is a later search's k
        over the size of its database, reports estimate that search's HR.

        The last stage minimises the model's `own` loss, or the `ranking` loss that all share.

        For `target_params={"ground": "sphere"}`, give longitude and latitude, or trajectories on a
        known map. The network reads a map's metres either way; its labels are great-circle ones.

        With `target=None`, a self-supervised model spends all the time on its own objective,
        whatever `loss` says, and nothing is validated.
        """
        seconds = non_negative("The training time", seconds, whole=False)
        require_choice("loss", loss, LOSSES)
        if reach is not None and not 0 < reach <= 1:
            raise InputError(f"reach is {reach!r}.", "Give k over the size of the database.")
        k, train = positive_count("k", k), self._readable(train)
        if len(train) < (2 if seconds else 1):
            raise InputError(
                f"{self.name} cannot learn from {len(train)} trajectories.",
                "Give at least 2; thousands are better.",
            )
        held_out = None if validation is None else self._readable(validation)
        params = dict(target_params or {})
        if are_degrees(train, params):
            preset = None if hasattr(self, "tables") else self.projection
            lon, lat = train.points[:: len(train.points) // _CENTRED_ON + 1, :2].T
            train = on_map(train, preset or local_map(lon, lat.clip(-90, 90)))
        exact = self._target(target, params, monitor, train.projection)
        if seconds:
            self.warm_up(exact, train)
        budget = Budget(seconds, monitor, on_report)
        self.target, self.target_params = target, exact.params if exact else {}
        self.trained, self.train_seconds, self.loss = False, 0.0, loss if exact else "own"
        if train.projection or hasattr(self, "tables"):  # an earlier fit's map no longer holds
            self.projection = train.projection
        held_out = None if held_out is None else self.on_own_map(held_out)
        with self._seeded(), self._quiet():
            self._set_up(train)
            if seconds:
                rng = np.random.default_rng(self.seed)
                with interruptible(self, monitor):
                    if exact is None:
                        practice = Practice(train, rng, self.device, budget)
                        run_own_stages(self, self.own_stages(practice), budget, train)
                    else:
                        train, held_out = hold_out(train, held_out, rng)
                        judge = Validation(self.pdist, held_out, exact, k, budget, reach)
                        lesson = Lesson(train, exact, rng, self.device, budget)
                        self.skipped = run_stages(self, self.stages(lesson), judge, budget, train)
                self.trained, self.train_seconds = True, budget.elapsed()
        return self

    def encode(
        self, xs: TrajectoriesLike, *, batch_size: int = 512, monitor: Monitor = UNWATCHED
    ) -> Floats:
        """One float32 row of `dim` values for each trajectory."""
        raise InputError(
            f"{self.name} reads two trajectories at once, so one alone has no embedding.",
            "Use cdist, pdist or paired, or choose another model.",
        )

    def cdist(
        self,
        xs: TrajectoriesLike,
        ys: TrajectoriesLike,
        *,
        batch_size: int = 512,
        monitor: Monitor = UNWATCHED,
    ) -> Floats:
        """Each of `xs` against each of `ys`. Lower is closer, whatever the target."""
        xs, ys = self._inputs(batch_size, monitor, xs, ys)
        _require_room(len(xs) * len(ys))
        with torch.no_grad(), interruptible(self, monitor):
            return self._cdist(xs, ys, batch_size, monitor)

    def pdist(
        self, xs: TrajectoriesLike, *, batch_size: int = 512, monitor: Monitor = UNWATCHED
    ) -> Floats:
        """Every pair within `xs`, condensed as in scipy."""
        (xs,) = self._inputs(batch_size, monitor, xs)
        _require_room(len(xs) * (len(xs) - 1) // 2)
        with torch.no_grad(), interruptible(self, monitor):
            return self._pdist(xs, batch_size, monitor)

    def paired(
        self,
        xs: TrajectoriesLike,
        ys: TrajectoriesLike,
        *,
        batch_size: int = 512,
        monitor: Monitor = UNWATCHED,
    ) -> Floats:
        """`xs[i]` against `ys[i]`, `batch_size` pairs at a time, reusing nothing."""
        xs, ys = self._inputs(batch_size, monitor, xs, ys)
        if len(xs) != len(ys):
            raise InputError(
                f"Cannot pair {len(xs):,} trajectories with {len(ys):,}.",
                "Give as many of each, or use cdist.",
            )
        distances = np.empty(len(xs), np.float32)
        with torch.no_grad(), interruptible(self, monitor):
            for rows in self._batches(xs.lengths + ys.lengths, batch_size, monitor, "comparing"):
                distances[rows] = self._compare(xs, rows, ys, rows, monitor)
        return distances

    def _target(
        self, name: str | None, params: dict[str, Any], monitor: Monitor, projection: str | None
    ) -> Target | None:
        if name is not None:
            return Target(name, params, monitor, str(self.device), projection)
        if not self.info.self_supervised:
            raise InputError(
                f"{self.name} learns only from a target.",
                f"Name one, or use a model that needs none: {', '.join(SELF_SUPERVISED)}.",
            )
        if params:
            raise InputError("There is no target to take target_params.", "Leave them out.")
        return None

    def _cdist(
        self, xs: Trajectories, ys: Trajectories, batch_size: int, monitor: Monitor
    ) -> Floats:
        raise NotImplementedError

    def _pdist(self, xs: Trajectories, batch_size: int, monitor: Monitor) -> Floats:
        raise NotImplementedError

    def _vectors(self, xs: Trajectories, ys: Trajectories, monitor: Monitor) -> list[Tensor]:
        """The vectors of both sides of one batch of pairs."""
        raise NotImplementedError

    def _compare(
        self, xs: Trajectories, i: Ints, ys: Trajectories, j: Ints, monitor: Monitor
    ) -> Floats:
        with monitor.phase("pre"):
            sides = xs[i], ys[j]
        left, right = self._vectors(*sides, monitor)
        ran_on("distances", self.device)
        with monitor.phase("cmp"):
            return rowwise(left, right, self.metric).cpu().numpy()

    def _run(self, monitor: Monitor, *sides: Trajectories) -> Any:
        """Prepare one batch and pass it through the network."""
        ran_on("pre", "cpu")
        ran_on("emb", self.device)
        with timed(monitor, "pre", self.device):
            self._require_room_for(*sides)
            inputs = self.prepare(*sides)
        with timed(monitor, "emb", self.device):
            return self(*inputs)

    def _require_room_for(self, *sides: Trajectories) -> None:
        if self.device.type == "cpu":  # Linux would grant the memory, then kill the process
            needed = sum(self.footprint(side.lengths) for side in sides)
            batch = f"A {self.name} batch of {len(sides[0]):,}"
            require_memory(needed, batch, "Use a smaller batch size.")

    def _inputs(
        self, batch_size: int, monitor: Monitor, *sides: TrajectoriesLike
    ) -> list[Trajectories]:
        self._require_layers()
        positive_count("The batch size", batch_size)
        with monitor.phase("pre"):
            packed = [self.on_own_map(self._readable(side)) for side in sides]
        warn_if_mixed(*(side.projection for side in packed))
        for side in packed:
            self._warn_of_doubts(side)
        return packed

    @staticmethod
    def _batches(lengths: Ints, size: int, monitor: Monitor, activity: str) -> Iterator[Ints]:
        """Batches of similar length. The longest go first, so one too large fails at once."""
        with monitor.phase("pre"):
            order = np.argsort(-lengths, kind="stable")
        done, total = 0, int(lengths.sum())
        for start in range(0, len(order), size):
            rows = order[start : start + size]
            yield rows
            done += int(lengths[rows].sum())
            monitor.advance(done, total, activity)


def _require_room(distances: int) -> None:
    require_memory(4 * distances, f"{distances:,} distances", "Compare fewer trajectories.")
