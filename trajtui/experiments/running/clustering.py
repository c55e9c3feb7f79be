"""k-medoids by FasterPAM."""

import ctypes
import mmap
import os
import signal
import time
import warnings

import numpy as np

from measures.monitor import UNWATCHED, Monitor
from measures.placement import ran_on
from measures.system.memory import require_memory
from measures.trajectories import Floats, Ints, Trajectories
from trajtui.experiments.instruments.preloading import load_clustering
from trajtui.experiments.running.engines import Engine

# FasterPAM holds the GIL and cannot be stopped. Past this size that would freeze the dashboard.
_MOST_IN_PROCESS = 2000
_PR_SET_PDEATHSIG = 1


def cluster(engine: Engine, xs: Trajectories, clusters: int, seed: int, monitor: Monitor) -> Ints:
    """Each trajectory's medoid, as a position in `xs`."""
    square, _ = distances(engine, xs, monitor)
    ran_on("medoids", "cpu")
    return k_medoids(square, clusters, seed, monitor)


def distances(
    engine: Engine, xs: Trajectories, monitor: Monitor, top: float | None = None
) -> tuple[Floats, float]:
    """The square matrix, and what a similarity was taken from: `top`, or else its largest value."""
    from scipy.spatial.distance import squareform

    require_memory(matrix_bytes(len(xs)), f"Clustering {len(xs):,} trajectories", "Cluster fewer.")
    condensed = engine.pdist(xs, monitor)
    if not engine.mirrored:  # the mean of both directions, so the order of `xs` does not matter
        backwards, start = engine.pdist(xs[::-1], monitor), 0
        for j in range(len(xs) - 1, 0, -1):  # its row holds j against j - 1, down to 0
            i = np.arange(j)[::-1]
            condensed[i * (2 * len(xs) - i - 3) // 2 + j - 1] += backwards[start : start + j]
            start += j
        condensed /= 2
    if not engine.higher_is_closer:
        return squareform(condensed), 0.0
    top = float(condensed.max()) if top is None else top
    return squareform(np.subtract(top, condensed, out=condensed)), top


def matrix_bytes(count: int) -> int:
    """The square matrix, and the condensed one from which it is made."""
    return 12 * count**2


def k_medoids(square: Floats, clusters: int, seed: int, monitor: Monitor = UNWATCHED) -> Ints:
    """Each item's medoid, as a row of the square matrix of distances."""
    load_clustering()
    import kmedoids

    def solve() -> Ints:
        # On several threads its result varies from call to call.
        found = kmedoids.fasterpam(square, clusters, random_state=seed, n_cpu=1)
        return found.medoids[found.labels].astype(np.int64)

    if len(square) <= _MOST_IN_PROCESS or not hasattr(os, "fork"):
        return solve()
    medoids = np.frombuffer(mmap.mmap(-1, 8 * len(square)), dtype=np.int64)
    parent, prctl = os.getpid(), getattr(ctypes.CDLL(None), "prctl", None)
    with warnings.catch_warnings(action="ignore"):  # the child takes no lock that a thread holds
        child = os.fork()  # it shares the matrix without a copy
    if not child:
        try:
            if prctl:  # Linux ends the child with its parent, even one that is killed outright
                prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
            if os.getppid() == parent:
                medoids[:] = solve()
                os._exit(0)
        finally:
            os._exit(1)
    _wait_for(child, monitor)
    return medoids.copy()


def _wait_for(child: int, monitor: Monitor) -> None:
    try:
        while not (ended := os.waitpid(child, os.WNOHANG))[0]:
            monitor.check()
            time.sleep(0.002)
    except BaseException:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        raise
    if ended[1]:
        raise RuntimeError(f"k-medoids ended with status {os.waitstatus_to_exitcode(ended[1])}")
