"""The data set in use, kept open so that a queue of runs reads it once."""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from measures.monitor import UNWATCHED, Monitor
from trajtui import data

if TYPE_CHECKING:
    from trajtui.data import Dataset, LoadOptions
    from trajtui.data.dataset import Labels
    from trajtui.experiments.definitions.spec import RunSpec

_latest: tuple[str, LoadOptions, Dataset] | None = None
_labels: WeakKeyDictionary[Dataset, dict[str, Labels]] = WeakKeyDictionary()


def open_dataset(source: str, options: LoadOptions, monitor: Monitor = UNWATCHED) -> Dataset:
    """The data as it is now."""
    global _latest
    dataset = data.load_dataset(source, options, monitor=monitor)
    _latest = dataset.source, options, dataset
    return dataset


def reopen_dataset(source: str, options: LoadOptions, monitor: Monitor = UNWATCHED) -> Dataset:
    """The data as it was when last opened, if nothing else was opened since."""
    latest = _latest
    if latest and latest[:2] == (source, options):
        return latest[2]
    return open_dataset(source, options, monitor)


def adopt(dataset: Dataset, labels: Labels | None, spec: RunSpec) -> None:
    """Take a run's data as another process read it, for its files may not be here."""
    global _latest
    _latest = spec.data, spec.load, dataset
    if labels:
        _labels.setdefault(dataset, {})[spec.labels] = labels


def labels_of(dataset: Dataset, spec: RunSpec, monitor: Monitor = UNWATCHED) -> Labels:
    """A run's labels, read once each time that its data is opened."""
    from trajtui.data.labels import load_labels

    known = _labels.setdefault(dataset, {})
    if spec.labels not in known:
        known[spec.labels] = load_labels(dataset, spec.load, spec.labels, monitor)
    return known[spec.labels]


def labels_digest(spec: RunSpec) -> str | None:
    """Of a run's labels, if they are at hand. It reads nothing, so any thread may ask."""
    latest = _latest
    if not latest or latest[:2] != (spec.data, spec.load):
        return None
    labels = _labels.get(latest[2], {}).get(spec.labels)
    return hashlib.sha256(labels.codes.tobytes()).hexdigest() if labels else None
