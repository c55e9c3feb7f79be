"""Bringing trajectories onto a model's map, and telling which lie outside what it has seen."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from encoders.features.frame import Frame
from measures.errors import InputError
from measures.globe import is_degrees
from measures.trajectories import Trajectories

_MARGIN = 0.1  # of the region's longer side: fresh data from the same place spills over a little
_PLACES = np.linspace(0, 1, 5)  # along a trajectory


def on_sphere(target_params: Mapping[str, Any]) -> bool:
    return target_params.get("ground") == "sphere"


def are_degrees(trajectories: Trajectories, target_params: Mapping[str, Any]) -> bool:
    """As in `measures`, plain arrays for the sphere are longitude and latitude."""
    projection = trajectories.projection
    return is_degrees(projection) if projection else on_sphere(target_params)


def converted(trajectories: Trajectories, projection: str) -> Trajectories:
    """A copy on another map."""
    import pyproj

    points = trajectories.points.copy()
    try:
        way = pyproj.Transformer.from_crs(trajectories.projection, projection, always_xy=True)
        # A single point goes in twice, since pyproj would take it for a scalar.
        xy = points[:, :2].repeat(2 if len(points) == 1 else 1, axis=0)
        moved = way.transform(xy[:, 0], xy[:, 1], errcheck=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"These trajectories cannot be brought onto the model's map, {projection}.",
            "Train a model on data from their own region.",
        ) from None
    points[:, :2] = np.column_stack(moved)[: len(points)]
    return Trajectories(points, trajectories.offsets, check=False, projection=projection)


def count_outside(trajectories: Trajectories, frame: Frame) -> int:
    """How many lie mostly outside the frame, judged by a few points of each."""
    along = ((trajectories.lengths[:, None] - 1) * _PLACES).round().astype(np.int64)
    xy = trajectories.points[trajectories.offsets[:-1, None] + along, :2]
    half = np.array([frame.width, frame.height]) / 2
    reach = half + frame.overhang
    beyond = np.abs(xy - (frame.west, frame.south) - half) > reach + 2 * _MARGIN * reach.max()
    return int((beyond.any(axis=2).mean(axis=1) > 0.5).sum())
