"""Which runs need the same trained model."""

from dataclasses import replace

from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.open_data import reopen_dataset
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.running.model_cache import recipe_of


class Recipes:
    """Remembers them, since each takes a pass over its training set."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, RunSpec], str] = {}

    def of(self, spec: RunSpec) -> str | None:
        """None if the run trains nothing. It may load the data."""
        try:
            if not (spec.method.learned and spec.train_seconds and spec.train_size):
                return None
            dataset = reopen_dataset(spec.data, spec.load)
            alike = replace(spec.work(), batch_size=0, index="", k=0, damage="", severity=0)
            if (key := (dataset.fingerprint, alike)) not in self._known:
                sample = Sample(dataset, spec.points, spec.seed, spec.on_sphere)
                sets = [sample.take(part) for part in sample.training(spec)]
                self._known[key] = recipe_of(spec, sets, dataset.projection)
            return self._known[key]
        except Exception:  # the run itself reports it
            return None
