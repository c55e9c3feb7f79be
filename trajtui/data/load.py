"""From a path, a name or data in memory to a `Dataset`."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from measures.errors import InputError, require_choice
from measures.maps import differ
from measures.monitor import UNWATCHED, Monitor
from trajtui.data.caching.cache import DataCache
from trajtui.data.dataset import Dataset
from trajtui.data.errors import DateOrderError
from trajtui.data.options import LoadOptions
from trajtui.data.sources.resolve import Source, find_source


def load_dataset(
    source: Any,
    options: LoadOptions | None = None,
    *,
    like: Any = None,
    monitor: Monitor = UNWATCHED,
    **overrides: Any,
) -> Dataset:
    """Open a file, a folder, an archive, a downloaded name, `demo[:N]` or `mixed[:N]`.

    `source` may also be a pandas, polars or Arrow table, a GeoDataFrame, shapely lines, a
    MovingPandas collection, or a list of arrays. `like` is a data set, its trajectories or a
    model: the data goes onto that one's map, so that the two can be compared.

    Keywords set single options: `columns`, `time_format`, `crs`, `project`, `bbox`, `split_gap`,
    `max_speed`, `long`, `max_points` and `time_zone`.
    Whatever is unreadable or ambiguous raises `InputError`.

    >>> len(load_dataset("demo:100").trajectories)
    100
    """
    for name in overrides:
        require_choice("option", name, [field.name for field in fields(LoadOptions)])
    options = replace(options or LoadOptions(), **overrides)
    if like is None:
        return _load(source, options, monitor)
    projection = _map_of(like)
    if options.project and (not projection or differ(options.project, projection)):
        raise InputError("The two are asked to lie on different maps.", "Leave out project.")
    dataset = _load(source, replace(options, project=projection), monitor)
    if dataset.projection != projection:
        other = like.name if isinstance(like, Dataset) else "what it is to be like"
        raise InputError(
            f"{dataset.name} is in degrees, but {other} is in metres of no known place.",
            "Give both in degrees, or both in the same metres.",
        )
    return dataset


def _map_of(like: Any) -> str | None:
    if isinstance(like, str | os.PathLike) or not hasattr(like, "projection"):
        raise InputError(
            f"like is a {type(like).__name__}, which has no map.",
            "Give a loaded data set, its trajectories, or a model.",
        )
    return like.projection


def _load(source: Any, options: LoadOptions, monitor: Monitor) -> Dataset:
    if isinstance(source, str | os.PathLike):
        return _load_named(source, options, monitor)
    from trajtui.data.build import build
    from trajtui.data.readers.in_memory.kinds import read_object

    data = list(source) if isinstance(source, Iterator) else source  # it may be read twice
    name = f"the {type(data).__name__}"
    return build(Source(name, ""), options, monitor, partial(read_object, name, data))


def _load_named(source: str | os.PathLike[str], options: LoadOptions, monitor: Monitor) -> Dataset:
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
    return load_dataset(source, options, like=first, monitor=monitor, project=None)


def for_places_only(load: Callable[[LoadOptions], Dataset], options: LoadOptions) -> Dataset:
    """What `load` gives, but its times may be wrong: the caller must neither use nor keep them.

    Dates that may be day first or month first are read both ways. Times also order, split and
    filter the points, so both ways must leave the same trips.
    """
    try:
        return load(options)
    except DateOrderError:
        with suppress(InputError):  # the first refusal tells of any other doubt too
            one, other = (load(replace(options, time_format=order)) for order in ("dmy", "mdy"))
            if _same_places(one, other):
                return one
        raise


def _same_places(one: Dataset, other: Dataset) -> bool:
    a, b = one.trajectories, other.trajectories
    return (
        one.ids == other.ids
        and np.array_equal(a.offsets, b.offsets)
        and np.array_equal(a.points[:, :2], b.points[:, :2])
    )
