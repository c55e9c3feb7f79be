"""What the user knows of each trajectory: from a column of the data, or a file of `id,label`."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from measures.errors import InputError
from measures.monitor import UNWATCHED, Monitor
from trajtui.data.caching.cache import DataCache
from trajtui.data.dataset import UNLABELLED, Dataset, Labels
from trajtui.data.errors import NoLabelColumnError, quoted
from trajtui.data.options import LoadOptions
from trajtui.data.sources.resolve import find_source
from trajtui.store.cache import Cache, key_of, read_arrays, write_arrays

_MOSTLY = 0.9


def load_labels(
    dataset: Dataset, options: LoadOptions, address: str, monitor: Monitor = UNWATCHED
) -> Labels:
    """For a data set that was loaded with `options`. Labels that can score nothing are refused."""
    path = Path(address)
    if not path.is_absolute():
        labels = _from_column(dataset, options, address, monitor)
    elif os.path.isfile(path):  # noqa: PTH113 (never raises)
        from trajtui.data.readers.formats.label_file import read_label_file

        labels = read_label_file(path, dataset.ids, monitor)
    else:
        raise InputError(f"There is no label file {path}.", "Check the path given to --labels.")
    sizes = np.unique_counts(labels.codes[labels.codes != UNLABELLED]).counts
    if len(sizes) < 2:
        raise InputError(
            f"{quoted(path.name)} gives the trajectories {'only one' if len(sizes) else 'no'} "
            "label, so it cannot tell measures apart.",
            "Give --labels with at least two different labels.",
        )
    if (sizes == 1).sum() >= _MOSTLY * sizes.sum():
        warning = (
            f"Nearly every label is unique ({len(sizes):,} for {sizes.sum():,} trajectories), "
            "so the label scores say little."
        )
        return replace(labels, warnings=(*labels.warnings, warning))
    return labels


def _from_column(dataset: Dataset, options: LoadOptions, name: str, monitor: Monitor) -> Labels:
    """The data is read once more, by the same steps, so that labels cannot alter what it is."""
    source = find_source(dataset.source, monitor)
    if source.trips:
        raise NoLabelColumnError(name, source.name, [])
    options = replace(options, bbox=options.bbox or source.bbox)
    key = key_of(DataCache(source, options, monitor).key, name, dataset.fingerprint)
    cache = Cache("labels", ".npz", 2e8, lambda _: None)  # the data's cache has said any fault
    if (stored := cache.get(key, read_arrays)) is not None:
        return Labels(stored["codes"], tuple(stored["warnings"].tolist()))
    from trajtui.data.build import build_with_labels

    again, labels = build_with_labels(source, options, monitor, name)
    if again.fingerprint != dataset.fingerprint or find_source(dataset.source, monitor) != source:
        raise InputError(f"{dataset.name} has changed since it was opened.", "Run it again.")
    arrays = {"codes": labels.codes, "warnings": np.array(labels.warnings, str)}
    cache.put(key, partial(write_arrays, arrays))
    return labels
