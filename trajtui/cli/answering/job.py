"""From a command's flags to its one run, with the data read and checked."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import encoders
from measures.errors import InputError
from trajtui.answers import inputs
from trajtui.answers.saved_index import require_no_index
from trajtui.answers.tables import Named
from trajtui.cli import console, output
from trajtui.cli.answering.remarks import describe, say_ground, warn_of_losses
from trajtui.cli.answering.settling import as_trained, require_single
from trajtui.cli.answering.staffing import ALONE, Staffing
from trajtui.data import load_dataset, load_like
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec
from trajtui.experiments.instruments.hardware import require_devices
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.ground import with_ground
from trajtui.experiments.planning.plan import with_defaults
from trajtui.experiments.running.engines import Engine, LearnedEngine
from trajtui.store.paths import expanded

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure
    from trajtui.answers.spreading.crew import Crew
    from trajtui.data import Dataset


@dataclass(frozen=True)
class Job:
    """A command's one run, with its data read."""

    spec: RunSpec
    datasets: list[Dataset]
    watch: Watch
    model: LearnedMeasure | None
    save_to: str | None
    crew: Crew | None

    @property
    def sides(self) -> tuple[Named, Named | None]:
        first, *second = (Named.of(dataset, self.spec.on_sphere) for dataset in self.datasets)
        return first, second[0] if second else None

    def engine(self) -> Engine:
        """This trains any model, so whatever can be refused is refused first."""
        if self.model:
            encoders.set_threads(self.spec.threads)
            engine: Engine = LearnedEngine(self.spec, self.model)
        else:
            engine = inputs.engine_for(self.spec, self.datasets[0], self.watch)
        model = engine.model if isinstance(engine, LearnedEngine) else None
        describe(self.spec, model, self.datasets)
        if self.save_to and model:
            model.save(self.save_to)
        return engine


@contextmanager
def job_of(
    experiment: Experiment,
    second: str | None,
    outputs: list[str],
    model_file: str | None,
    save_to: str | None,
    require: Callable[[RunSpec], None] = lambda spec: None,
    staffing: Staffing = ALONE,
) -> Iterator[Job]:
    """`require` may refuse the run before any data is read."""
    save_to = None if save_to is None else str(expanded(save_to).absolute())
    output.require_usable(*outputs, save_to, data=[experiment.data, second], files=[model_file])
    require_single(experiment)
    for data in filter(None, (experiment.data, second)):
        require_no_index(data)
    asked, experiment = experiment, staffing.here(experiment)
    require_devices(experiment.values("device"), exact=experiment.has_exact and not model_file)
    model = encoders.load(model_file, *experiment.values("device")) if model_file else None
    (spec,) = (as_trained(experiment, model) if model else experiment).runs()
    if save_to and not spec.method.learned:
        raise InputError(f"{spec.measure} is exact, so it has no model.", "Drop --save-model.")
    require(spec)
    with console.progress("reading the data") as watch, staffing.crew(asked, watch) as crew:
        watch.begin("reading the data")
        datasets = _read(spec, second, watch)
        spec = _grounded(spec, datasets, is_saved=bool(model))
        inputs.require_runnable(spec, *datasets)
        spec = replace(with_defaults(spec, datasets[0]), size=len(datasets[0]))
        yield Job(spec, datasets, watch, model, save_to, crew and crew.assigned(spec))


def _grounded(spec: RunSpec, datasets: list[Dataset], *, is_saved: bool) -> RunSpec:
    """An answer is never scored, so an exact measure's target has no say in its ground."""
    own = spec if spec.method.learned else replace(spec, target=spec.measure)
    remedy = "For true ones, train another model with --ground sphere." * is_saved
    if own.target == NO_TARGET:
        remedy = "A model without a target knows only the map; for the sphere, give it one."
        if own.on_sphere:
            raise InputError("--ground sphere needs a target.", remedy)
        own = replace(own, ground="plane")
    settled = with_ground(own, *datasets)
    say_ground(settled, datasets, remedy)
    return replace(spec, ground=settled.ground)


def _read(spec: RunSpec, second: str | None, watch: Watch) -> list[Dataset]:
    datasets = [load_dataset(spec.data, spec.load, monitor=watch)]
    if second:
        load = partial(load_like, second, datasets[0], monitor=watch)
        datasets.append(inputs.read_queries(spec, load))
    for dataset in datasets:
        warn_of_losses(dataset)
    return datasets
