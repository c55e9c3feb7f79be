"""The readings of `probes.read`, taken on a torch device."""

import numpy as np
import torch
from torch import Tensor

from encoders.landmarks.probes import LANDMARK, ON_POLYLINES
from encoders.metrics import VALUES_AT_ONCE
from measures.index.workers import spans
from measures.trajectories import Floats, Ints


def read(
    probes: Floats, points: Floats, offsets: Ints, target: str, device: torch.device
) -> Tensor:
    """Trajectories are padded with their last point, which changes no reading."""
    marks = probes[:, 0] == LANDMARK
    kinds = probes[~marks, 0].astype(np.int64) - 1
    columns = np.argsort(~marks, kind="stable").argsort()
    xy, ends, landmarks, directions, kind, order = (
        torch.as_tensor(array, device=device)
        for array in (points, offsets, probes[marks, 1:], probes[~marks, 1:], kinds, columns)
    )
    lengths, parts = np.diff(offsets), []
    for rows in spans(len(lengths), max(1, VALUES_AT_ONCE // (2 * len(probes) * lengths.max()))):
        steps = torch.arange(int(lengths[rows].max()) + 1, device=device)
        tracks = xy[torch.minimum(ends[:-1][rows, None] + steps, ends[1:][rows, None] - 1)]
        near = _nearest(tracks, landmarks, polyline=target in ON_POLYLINES)
        parts.append(torch.cat([near, _along(tracks, directions, kind)], dim=1))
    return torch.cat(parts)[:, order]


def _nearest(tracks: Tensor, landmarks: Tensor, polyline: bool) -> Tensor:
    gaps = landmarks - tracks[:, :-1, None]  # [trajectory, point, landmark, axis]
    if polyline:
        steps = tracks.diff(dim=1)[:, :, None]
        squared = steps.square().sum(dim=3, keepdim=True).clamp(min=1e-30)
        gaps -= ((gaps * steps).sum(dim=3, keepdim=True) / squared).clamp(0, 1) * steps
    return torch.linalg.vector_norm(gaps, dim=3).amin(dim=1)


def _along(tracks: Tensor, directions: Tensor, kinds: Tensor) -> Tensor:
    # Not a matrix product, which TF32 would round.
    positions = (tracks[:, :, None] * directions).sum(dim=3)
    farthest = positions.cummax(dim=1).values
    retreat = (farthest - positions).amax(dim=1) / 2
    each = torch.stack([farthest[:, -1], positions[:, 0], positions[:, -1], retreat], dim=1)
    return each.gather(1, kinds.expand(len(tracks), 1, -1))[:, 0]
