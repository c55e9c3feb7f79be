"""Trajectories as grey images of the whole region."""

import numpy as np
from numpy.typing import NDArray

from encoders.features.frame import Frame
from measures.trajectories import Trajectories

_SHADES = np.array([0, 155, 205, 255], np.float32) / 255  # for 0, 1, 2, and more points


def rasterise(batch: Trajectories, frame: Frame, width: int, height: int) -> NDArray[np.float32]:
    """(trajectories, 1, height, width), north up. Points are counted in bins of 2 x 2 pixels."""
    columns, rows = (width + 1) // 2, (height + 1) // 2
    column, row = frame.bins(batch.points, columns, rows).T
    owner = np.repeat(np.arange(len(batch)), batch.lengths)
    bins, counts = np.unique((owner * rows + rows - 1 - row) * columns + column, return_counts=True)
    images = np.zeros((len(batch) * rows, 2, columns, 2), np.float32)
    images[bins // columns, :, bins % columns, :] = _SHADES[np.minimum(counts, 3), None, None]
    return images.reshape(len(batch), 1, 2 * rows, 2 * columns)[:, :, :height, :width]
