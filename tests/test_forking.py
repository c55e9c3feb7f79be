"""A forked pool gives what its parent gives, after the parent has used its threads and locks."""

import subprocess
import sys

import pytest

POOL = """
import multiprocessing, numpy as np
random = np.random.default_rng(0)
xs = [random.random((30, 2)) for _ in range(80)]
{}
with multiprocessing.get_context("fork").Pool(2) as pool:
    found = pool.map_async(work, range(3)).get(60)
np.testing.assert_allclose(found, [expected()] * 3, rtol=1e-4)
"""
EXACT = """
import measures
def work(_=None):
    nearest, _ = measures.ExactIndex(xs, "dtw", threads=2).search(xs, 3)
    return measures.cdist(xs, xs, "dtw", threads=2).sum(), nearest.sum()
expected = work
work()
"""
COMPILING = """
import threading, time, measures
from measures.compiling.jit import global_compiler_lock
def work(_=None):
    return measures.pdist(xs, "dtw").sum()
def compile_slowly():
    with global_compiler_lock:
        begun.set()
        time.sleep(1)
expected, begun = work, threading.Event()
threading.Thread(target=compile_slowly).start()
begun.wait()
"""
LEARNED = """
import encoders, faiss, torch
vectors = random.random((3000, 32), dtype="f4")
def work(_=None):
    encoders.set_threads(2)
    index = faiss.IndexFlatL2(32)
    index.add(vectors)
    return index.search(vectors[:9], 3)[0].sum(), torch.ones(1 << 20).exp().sum().item()
expected = work
work()
"""


@pytest.mark.parametrize("parent", [EXACT, COMPILING, LEARNED], ids=["exact", "lock", "learned"])
def test_a_forked_pool_agrees_with_its_parent(parent):
    command = [sys.executable, "-c", POOL.format(parent)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=200, check=False)
    assert ended.returncode == 0, ended.stderr
