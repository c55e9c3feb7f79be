"""From a path or a name to a `Dataset`."""

import os
from dataclasses import fields, replace
from typing import Any

from measures.errors import InputError, require_choice
from measures.monitor import UNWATCHED, Monitor
from trajtui.data.caching.cache import DataCache
from trajtui.data.dataset import Dataset
from trajtui.data.options import LoadOptions
from trajtui.data.sources.resolve import find_source


def load_dataset(
    source: str | os.PathLike[str],
    options: LoadOptions | None = None,
    *,
    monitor: Monitor = UNWATCHED,
    **overrides: Any,
) -> Dataset:
    """Open a file, a folder, an archive, a downloaded name, `demo` or `demo:N`.

    Keywords set single options: `columns`, `time_format`, `crs`, `project`, `bbox`, `split_gap`,
    `max_speed`, `long` and `max_points`. Whatever is unreadable or ambiguous raises `InputError`.

    >>> len(load_dataset("demo:100").trajectories)
    100
    """
    for name in overrides:
        require_choice("option", name, [field.name for field in fields(LoadOptions)])
    options = replace(options or LoadOptions(), **overrides)
    found = find_source(source, monitor)
    options = replace(options, bbox=options.bbox or found.bbox)
    cache = DataCache(found, options, monitor)
    dataset = cache.get()
    if dataset is None:
        from trajtui.data.build import build  # a cached data set needs no Arrow and no PROJ

        dataset = build(found, options, monitor)
        if find_source(source, monitor) == found:
            dataset = cache.put(dataset, monitor)
        else:
            dataset.report.warn(f"{found.name} changed while it was being read.")
    for warning in cache.warnings:
        dataset.report.warn(warning)
    return dataset


def load_like(
    source: str | os.PathLike[str],
    first: Dataset,
    options: LoadOptions | None = None,
    *,
    monitor: Monitor = UNWATCHED,
) -> Dataset:
    """A second data set on the same map as `first`, so that the two can be compared."""
    second = load_dataset(source, options, monitor=monitor, project=first.projection)
    if second.projection != first.projection:
        raise InputError(
            f"{second.name} is in degrees, but {first.name} is in metres of no known place.",
            "Give both in degrees, or both in the same metres.",
        )
    return second
