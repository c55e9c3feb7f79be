"""Cells for the models whose own are several streets wide."""

from encoders.features.frame import Frame
from encoders.features.grid import Grid

_FEWEST = 24  # cells along the region's longer side


def coarse_grid(frame: Frame, size: float) -> Grid:
    """Cells of `size`, or smaller ones if the region, such as a pitch, would vanish in a few."""
    return Grid(frame, min(size, max(frame.width, frame.height) / _FEWEST))
