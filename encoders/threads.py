"""Keeping torch and Faiss within a CPU quota, and alive after a fork. Neither notices those."""

import os
import sys
from functools import cache

from measures.system import cgroups

_threads_lost = False


@cache
def heed_quota() -> None:
    """Lower their defaults, once, so that a later choice stands. So does OMP_NUM_THREADS."""
    if (quota := cgroups.cpu_quota()) and "OMP_NUM_THREADS" not in os.environ:
        import faiss
        import torch

        torch.set_num_threads(min(quota, torch.get_num_threads()))
        faiss.omp_set_num_threads(min(quota, faiss.omp_get_max_threads()))


def usable_threads(wanted: int) -> int:
    """One in a forked child, where OpenMP would wait for ever for its parent's threads."""
    return 1 if _threads_lost else wanted


def _after_fork() -> None:
    global _threads_lost
    for library, setter in (("torch", "set_num_threads"), ("faiss", "omp_set_num_threads")):
        if set_threads := getattr(sys.modules.get(library), setter, None):
            _threads_lost = True
            set_threads(1)


os.register_at_fork(after_in_child=_after_fork)
