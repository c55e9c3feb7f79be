"""Searching a saved index, and adding to one. Only the ids that are found are converted."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from measures.errors import InputError
from measures.maps import differ
from measures.trajectories import Ints
from trajtui.answers import inputs, saved_index
from trajtui.answers.neighbours import neighbours
from trajtui.answers.searching import load_index
from trajtui.answers.tables import Named, numbers, texts
from trajtui.cli import console, output
from trajtui.cli.answering import formats, remarks, settling
from trajtui.cli.answering.staffing import Staffing
from trajtui.data import load_dataset
from trajtui.data.options import LoadOptions, flag_of
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments.hardware import default_threads, require_devices
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.ground import trips_for
from trajtui.store.paths import expanded

if TYPE_CHECKING:
    from encoders.base import LearnedMeasure
    from encoders.index import VectorIndex
    from measures import ExactIndex
    from measures.index.file import Header
    from trajtui.data import Dataset

# These tell how one file is spelled. The other reading options shape the trajectories.
_SPELLING = ("columns", "time_format", "time_zone", "crs")
_REBUILD = "build another with `trajtui index`"


@dataclass(frozen=True)
class Opened:
    index: ExactIndex | VectorIndex
    model: LearnedMeasure | None
    spec: RunSpec
    watch: Watch

    @property
    def ids(self) -> Any:
        """An index that was saved without ids answers by position."""
        return self.index.ids or range(len(self.index))

    def ids_at(self, positions: Ints) -> Any:
        (distinct, places), ids = np.unique(positions, return_inverse=True), self.ids
        return texts(str(ids[position]) for position in distinct.tolist()).take(numbers(places))

    def read(self, data: str, *, to_keep: bool = False) -> Dataset:
        """On the index's map, and with its options."""
        saved_index.require_no_index(data)
        self.watch.begin("reading the data")
        load = partial(load_dataset, data, monitor=self.watch)
        dataset = load(self.spec.load) if to_keep else inputs.read_queries(self.spec, load)
        if self.spec.on_sphere:
            dataset.require_place()
        elif dataset.projection != self.index.projection:
            unplaced = "the index" if dataset.projection else dataset.name
            raise InputError(
                f"The two cannot share a map, as {unplaced} is in metres of no known place.",
                "Give both in degrees, or both in the same metres. --crs says what a file holds.",
            )
        remarks.warn_of_losses(dataset)
        remarks.say_ground(
            self.spec, [dataset], "For true ones, build an index with --ground sphere."
        )
        inputs.require_runnable(self.spec, dataset)
        remarks.describe(self.spec, self.model, [dataset])
        return dataset

    def own_trajectories(self) -> Named:
        if (xs := self.index.trajectories) is None:
            raise InputError(
                "This index holds vectors, and no trajectories to search for.",
                "Name the queries after it, or build it with --rerank.",
            )
        return Named(xs, texts(map(str, self.ids)))


def search_index(
    header: Header,
    experiment: Experiment,
    reading: dict[str, Any],
    second: str | None,
    radius: float | None,
    out: str,
    staffing: Staffing,
) -> None:
    """`reading` holds the reading flags, with None for those not given."""
    outputs = formats.files_of(out, is_array=False)
    output.require_usable(*outputs, data=[second], files=[experiment.data])
    with console.progress("opening the index") as watch:
        opened = _open(header, staffing.here(experiment), reading, watch)
        inputs.require_radius(opened.spec, radius)
        most = header.size - (not second)
        spec = settling.with_k(opened.spec, experiment, radius, most, experiment.data)
        queries = (
            Named.of(opened.read(second), spec.on_sphere) if second else opened.own_trajectories()
        )
        with staffing.crew(experiment, watch) as crew:
            if crew:
                content = expanded(experiment.data).read_bytes()
                crew.assigned(spec).equip(queries.trajectories, None, index_file=content)
            index, ids_at = crew or opened.index, opened.ids_at
            blocks = neighbours(
                index, header.size, spec, ids_at, queries, watch, own=not second, radius=radius
            )
            written = formats.write_table(blocks, out)
    formats.say_written(written, out)


def add_to_index(
    header: Header,
    experiment: Experiment,
    reading: dict[str, Any],
    more: str,
    id_prefix: str,
    out: str,
) -> None:
    output.require_usable(out, data=[more], files=[experiment.data])
    with console.progress("opening the index") as watch:
        opened = _open(header, experiment, reading, watch)
        dataset, index = opened.read(more, to_keep=True), opened.index
        ids = [id_prefix + each for each in dataset.ids]
        if taken := set(ids).intersection(map(str, opened.ids)):
            raise InputError(
                f"The index already has {len(taken):,} of the ids in {dataset.name}, "
                f"such as {min(taken)!r}.",
                "If they are other trajectories, tell them apart: --id-prefix june-",
            )
        watch.begin("adding")
        index.add(trips_for(opened.spec, dataset), ids=ids, monitor=watch)
        watch.begin("saving")
        index.save(expanded(out), notes=saved_index.notes_after_adding(header, dataset.name))
    console.say(f"Added {len(ids):,} trajectories, and wrote an index of {len(index):,} to {out}.")


def _open(header: Header, experiment: Experiment, reading: dict[str, Any], watch: Watch) -> Opened:
    settling.require_single(experiment)
    load = _agreed_reading(saved_index.reading_of(header), experiment.load_options, reading)
    (device,), (threads,) = experiment.values("device"), experiment.values("threads")
    require_devices([device], exact=header.sort == "exact")
    path, threads = expanded(experiment.data), threads or default_threads()
    index = load_index(path, header.sort == "exact", device, threads, watch)
    own, model = saved_index.settings_of(header), getattr(index, "model", None)
    if model:
        own = {"ef_search": "auto"} | own | settling.settings_of(model)
    (spec,) = settling.agreed(experiment, own, "index", _REBUILD).runs()
    return Opened(index, model, replace(spec, load=load), watch)


def _agreed_reading(own: LoadOptions, asked: LoadOptions, flags: dict[str, Any]) -> LoadOptions:
    given = {name: value for name, value in asdict(asked).items() if flags.get(name) is not None}
    for name, value in given.items():
        kept = getattr(own, name)
        same_map = name == "project" and kept and not differ(kept, value)
        if name not in _SPELLING and value != kept and not same_map:
            had = f"with {flag_of(name)} {kept}" if kept else f"without {flag_of(name)}"
            raise InputError(f"This index was built {had}.", f"Drop the flag, or {_REBUILD}.")
    return replace(own, **{name: given[name] for name in _SPELLING if name in given})
