"""Laplacian eigenvectors of TrajGAT's graphs: a clique of leaves, each with its points attached."""

import numpy as np
import torch

from measures.trajectories import Floats, Ints, offsets_of

EIGENVECTORS = 8
_TIE_BREAK = 1e-6


def spectral_positions(counts: Ints, leaves_each: Ints) -> Floats:
    """(2, leaves, 8): eigenvectors 2 to 9 at each leaf, then at the points attached to it.

    `counts` holds the points at each leaf, one graph after another. The lowest eigenvectors are
    equal on all the points of a leaf, so a graph of m leaves needs only a 2m x 2m problem; the
    later ones tell such points apart arbitrarily, and are left as zeros.
    """
    positions = np.zeros((2, len(counts), EIGENVECTORS), np.float32)
    starts = offsets_of(leaves_each)[:-1]
    for size in np.unique(leaves_each):
        rows = starts[leaves_each == size, None] + np.arange(size)
        vectors = _lowest(counts[rows])
        positions[0, rows, : vectors.shape[2]] = vectors[:, :size]
        positions[1, rows, : vectors.shape[2]] = vectors[:, size:] / np.sqrt(counts[rows, None])
    return positions


def _lowest(counts: Ints) -> Floats:
    size = counts.shape[1]
    leaf, scale = np.arange(size), 1 / np.sqrt(size + counts)
    adjacency = np.zeros((len(counts), 2 * size, 2 * size))  # normalised; eigh reads the lower half
    adjacency[:, :size, :size] = scale[:, :, None] * scale[:, None]
    adjacency[:, size + leaf, leaf] = scale * np.sqrt(counts / 2)
    # Leaves with equal counts share an eigenvalue, and any rotation of its vectors would do.
    adjacency[:, size + leaf, size + leaf] = 0.5 + _TIE_BREAK * leaf / size
    vectors = torch.linalg.eigh(torch.from_numpy(adjacency)).eigenvectors.numpy()
    vectors = vectors[:, :, ::-1][:, :, 1 : min(size, EIGENVECTORS + 1)]
    return vectors * np.sign(np.sqrt(np.arange(2 * size)) @ vectors)[:, None]
