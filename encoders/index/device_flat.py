"""The flat index on a torch device."""

import numpy as np
import torch

from encoders.metrics import Metric, crosswise
from measures.index.workers import spans
from measures.trajectories import Floats, Ints

_PAIRS_AT_ONCE = 1 << 22
_ID_BITS = 32


class DeviceFlat:
    """Answers as `faiss_indexes.Flat` does, with ties going to the lower id."""

    def __init__(self, vectors: Floats, metric: Metric, device: torch.device) -> None:
        self._vectors, self._metric = torch.as_tensor(vectors, device=device), metric
        self._ids = torch.arange(len(vectors), device=device)

    def pieces(self, queries: int) -> list[slice]:
        """Runs of queries that are searched together."""
        return spans(queries, max(1, _PAIRS_AT_ONCE // len(self._ids)))

    def search(self, queries: Floats, k: int) -> tuple[Floats, Ints, int]:
        asked = torch.as_tensor(queries, device=self._vectors.device)
        gaps = crosswise(asked, self._vectors, self._metric)
        # The bits of a float that is not negative sort as it does, so one key holds both.
        keys = (gaps.view(torch.int32).long() << _ID_BITS) | self._ids
        best = keys.topk(k, largest=False).values.cpu().numpy()
        near = (best >> _ID_BITS).astype(np.int32).view(np.float32).astype(np.float64)
        ids = best & ((1 << _ID_BITS) - 1)
        return near**2 if self._metric == "l2" else near, ids, gaps.numel()
