"""A vector index's parts as plain arrays, checked before Faiss follows the numbers in them."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import faiss
import numpy as np

import encoders
from encoders.base import LearnedMeasure
from encoders.devices import find_device
from measures.errors import InputError
from measures.index.file import Arrays, IndexFile
from measures.trajectories import Floats, Ints, offsets_of


def model_bytes(model: LearnedMeasure) -> Ints:
    """The model's own file."""
    with TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model"))
        return np.fromfile(path, np.uint8)


def model_in(file: IndexFile, device: str) -> LearnedMeasure:
    find_device(device)  # so that its error is not taken for the file's
    with TemporaryDirectory() as folder:
        file.arrays["model"].tofile(path := Path(folder, "model"))
        try:
            return encoders.load(path, device)
        except InputError as error:
            problem = error.problem.replace(str(path), f"The model in {file.path}")
            raise InputError(problem, error.remedy) from None


def stored_homes(stored: Arrays, vectors: Floats) -> Ints:
    """The list that each vector is in."""
    centres, homes = stored["centres"], stored["homes"].astype(np.int64)
    shaped = centres.shape[1:] == vectors.shape[1:] and homes.shape == (len(vectors),)
    if not shaped or not 0 <= homes.min() <= homes.max() < len(centres):
        raise ValueError("the lists do not fit the vectors")
    return homes


def graph_arrays(graph: Any) -> Arrays:
    return {
        "levels": faiss.vector_to_array(graph.levels),
        "links": faiss.vector_to_array(graph.neighbors),
        "entry": np.array(graph.entry_point),
    }


def restore_graph(graph: Any, stored: Arrays, size: int) -> None:
    """Fill an empty HNSW graph. A vector has a run of links for each of its levels."""
    levels, links = (stored[name].astype(np.int32, copy=False) for name in ("levels", "links"))
    entry, run_starts = int(stored["entry"]), faiss.vector_to_array(graph.cum_nneighbor_per_level)
    offsets = offsets_of(run_starts[levels])
    shaped = levels.shape == (size,) and levels.min() >= 1 and links.shape == (offsets[-1],)
    if not (shaped and entry >= 0 and -1 <= links.min() <= links.max() < size):
        raise ValueError("the graph does not fit the vectors")
    for level in range(1, levels[entry]):
        run = np.arange(run_starts[level], run_starts[level + 1])
        linked = links[offsets[:-1][levels > level, None] + run]
        if (levels[linked[linked >= 0]] <= level).any():
            raise ValueError("a link leaves its level")
    faiss.copy_array_to_vector(levels, graph.levels)
    faiss.copy_array_to_vector(offsets.astype(np.uint64), graph.offsets)
    faiss.copy_array_to_vector(links, graph.neighbors)
    graph.entry_point, graph.max_level = entry, int(levels[entry]) - 1
