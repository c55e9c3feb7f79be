"""Laplacian eigenvectors of TrajGAT's graphs: a clique of leaves, each with its points attached."""

import numpy as np
import torch
from torch import nn

from measures.trajectories import Floats, Ints, offsets_of

EIGENVECTORS = 8
_TIE_BREAK = 1e-6
_WORK_AT_ONCE = 10_000_000  # graphs x leaves cubed; about a tenth of a second


class Spectrum(nn.Module):
    """A layer without weights, so that a monitor is asked before each few graphs."""

    def positions(self, counts: Ints, leaves_each: Ints) -> Floats:
        """(2, leaves, 8): eigenvectors 2 to 9 at each leaf, then at the points attached to it.

        `counts` holds the points at each leaf, one graph after another. The lowest eigenvectors
        are equal on all the points of a leaf, so a graph of m leaves needs only a 2m x 2m
        problem; the later ones tell such points apart arbitrarily, and are left as zeros.
        """
        positions = np.zeros((2, len(counts), EIGENVECTORS), np.float32)
        starts = offsets_of(leaves_each)[:-1]
        for size in np.unique(leaves_each):
            alike = starts[leaves_each == size, None] + np.arange(size)
            step = max(1, _WORK_AT_ONCE // max(size, 20) ** 3)
            for rows in np.split(alike, range(step, len(alike), step)):
                at_leaves, at_points = np.split(self(counts[rows]), 2, axis=1)
                found = slice(at_leaves.shape[2])
                positions[0, rows, found] = at_leaves
                positions[1, rows, found] = at_points / np.sqrt(counts[rows, None])
        return positions

    def forward(self, counts: Ints) -> Floats:
        """The lowest eigenvectors of graphs with equally many leaves."""
        size = counts.shape[1]
        leaf, scale = np.arange(size), 1 / np.sqrt(size + counts)
        adjacency = np.zeros((len(counts), 2 * size, 2 * size))  # normalised; its lower half
        adjacency[:, :size, :size] = scale[:, :, None] * scale[:, None]
        adjacency[:, size + leaf, leaf] = scale * np.sqrt(counts / 2)
        # Leaves with equal counts share an eigenvalue, and any rotation of its vectors would do.
        adjacency[:, size + leaf, size + leaf] = 0.5 + _TIE_BREAK * leaf / size
        vectors = torch.linalg.eigh(torch.from_numpy(adjacency)).eigenvectors.numpy()
        vectors = vectors[:, :, ::-1][:, :, 1 : min(size, EIGENVECTORS + 1)]
        return vectors * np.sign(np.sqrt(np.arange(2 * size)) @ vectors)[:, None]
