"""From a command's flags to its one run, with the data read and checked."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import encoders
from measures.catalog import MEASURES
from measures.errors import InputError
from trajtui.answers import inputs
from trajtui.answers.saved_index import require_no_index
from trajtui.answers.tables import Named
from trajtui.cli import console, output
from trajtui.cli.answering.staffing import ALONE, Staffing
from trajtui.data import load_dataset, load_like
from trajtui.data.options import flag_of
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec
from trajtui.experiments.instruments.hardware import require_devices
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.ground import ground_remarks, other_warnings, with_ground
from trajtui.experiments.planning.plan import with_defaults
from trajtui.experiments.running.engines import Engine, LearnedEngine
from trajtui.experiments.running.model_cache import skipping_remark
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
    (spec,) = (_as_trained(experiment, model) if model else experiment).runs()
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


def say_ground(spec: RunSpec, datasets: list[Dataset], remedy: str) -> None:
    notice, caution = ground_remarks([spec], *datasets, remedy=remedy)
    if notice:
        console.say(notice)
    if caution:
        console.warn(caution)


def _as_trained(experiment: Experiment, model: LearnedMeasure) -> Experiment:
    """A model means something only for its own target, and in its own projection."""
    if not model.trained:
        raise InputError("This model is untrained.", "Train it first, or drop --model.")
    trained = agreed(experiment, settings_of(model), "model", "drop --model to train another")
    return trained.changed(project=experiment.load_options.project or model.projection)


def settings_of(model: LearnedMeasure) -> dict[str, Any]:
    own = {"measure": model.name, "target": model.target or NO_TARGET, **model.settings}
    parameters = MEASURES[model.target].resolve(**model.target_params) if model.target else {}
    return own | {"ground": "plane", "loss": model.loss} | parameters


def agreed(experiment: Experiment, own: dict[str, Any], owner: str, otherwise: str) -> Experiment:
    """With a saved model's or index's `own` settings, which no flag may contradict."""
    settled = experiment.changed(**own)
    for name in own:
        is_open = name == "ground" and experiment.values(name) == ("",)
        if not is_open and experiment.given.get(name, settled.values(name)) != settled.values(name):
            raise InputError(
                f"This {owner}'s {name} is {settled.text(name)}.",
                f"Drop {flag_of(name)}, or {otherwise}.",
            )
    return settled


def require_single(experiment: Experiment) -> None:
    if several := [name for name, values in experiment.given.items() if len(values) > 1]:
        raise InputError(f"{several[0]} has several values.", "Give one; `trajtui run` sweeps.")


def describe(spec: RunSpec, model: LearnedMeasure | None, datasets: list[Dataset]) -> None:
    """What Python needs to give the same values, and what a model doubts."""
    projection = datasets[0].projection
    if model:
        projection = model.projection or projection
        if remark := skipping_remark(model):
            console.say(remark, "dim")
        for dataset in datasets:
            for doubt in model.doubts(dataset.trajectories):
                console.warn(f"{dataset.name}: {doubt}")
    if projection and (model or not spec.on_sphere):
        console.say(f"Map: project={projection!r}", "dim")
    if spec.on_sphere:
        console.say("Ground: ground='sphere', on longitude and latitude", "dim")
    exact = spec.target if spec.method.learned else spec.measure
    if gap := spec.keywords_of(exact).get("gap"):
        console.say(f"ERP's gap point: gap={gap}", "dim")


def _read(spec: RunSpec, second: str | None, watch: Watch) -> list[Dataset]:
    datasets = [load_dataset(spec.data, spec.load, monitor=watch)]
    if second:
        datasets.append(load_like(second, datasets[0], spec.load, monitor=watch))
    for dataset in datasets:
        warn_of_losses(dataset)
    return datasets


def warn_of_losses(dataset: Dataset) -> None:
    dropped = "; ".join(f"{n:,} {why}" for why, n in dataset.report.dropped.items())
    for warning in (*other_warnings(dataset), *([f"dropped {dropped}."] if dropped else [])):
        console.warn(f"{dataset.name}: {warning}")


def with_k(
    spec: RunSpec, experiment: Experiment, radius: float | None, most: int, data: str
) -> RunSpec:
    """Within a radius, only a k that was asked for is a limit."""
    if radius is None:
        return fitted(spec, experiment, "k", most, data)
    return spec if "k" in experiment.given else replace(spec, k=most)


def fitted(spec: RunSpec, experiment: Experiment, name: str, most: int, data: str) -> RunSpec:
    """A default k or number of clusters shrinks to fit the data; an asked-for one must fit."""
    if (value := getattr(spec, name)) <= most:
        return spec
    least = 1 if name == "k" else 2
    if most < least or name in experiment.given:
        remedy = f"Set --{name} to {most:,} or less." if most >= least else "Use more data."
        raise InputError(f"--{name} {value:,} is more than {data} allows.", remedy)
    console.say(f"Shrunk to fit the data: {name} {most:,} (not {value:,}).", "dim")
    return replace(spec, k=most) if name == "k" else replace(spec, clusters=most)
