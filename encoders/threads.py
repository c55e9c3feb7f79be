"""Keeping torch and Faiss within a CPU quota, which neither notices."""

import os
from functools import cache

from measures.system import cgroups


@cache
def heed_quota() -> None:
    """Lower their defaults, once, so that a later choice stands. So does OMP_NUM_THREADS."""
    if (quota := cgroups.cpu_quota()) and "OMP_NUM_THREADS" not in os.environ:
        import faiss
        import torch

        torch.set_num_threads(min(quota, torch.get_num_threads()))
        faiss.omp_set_num_threads(min(quota, faiss.omp_get_max_threads()))
