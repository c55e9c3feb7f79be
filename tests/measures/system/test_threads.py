import os
import subprocess
import sys

import numpy as np
import pytest

import measures
from measures.cpu import backend
from measures.system import cgroups, threads
from trajtui.experiments.instruments.hardware import default_threads


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "50000\n"}


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/", {"cpu.max": "max 100000\n"}, None),
        ("0::/", {"cpu.max": "20000 100000\n"}, 1),
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "800000 100000"}, 3),
        ("1:cpu:/job\n0::/", v1("cpu/job", -1), None),
        ("2:cpuset:/other\n1:cpu:/job", v1("cpu/job", 200000) | v1("cpu/other", 1000), 4),
        ("1:cpu,cpuacct:/docker/unseen", v1("cpu,cpuacct", 100000), 2),
    ],
)
def test_the_tightest_quota_is_found(tmp_path, membership, files, quota):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cgroups.cpu_quota(tmp_path) == quota


@pytest.mark.parametrize(("quota", "default"), [(None, 64), (3, 3), (100, 64)])
def test_a_quota_bounds_the_default_threads(monkeypatch, quota, default):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.setattr(threads, "usable_cores", lambda: set(range(64)))
    monkeypatch.setattr(cgroups, "cpu_quota", lambda: quota)
    assert (threads.thread_count(), default_threads()) == (default, default)
    assert threads.thread_count(8) == 8


def test_torch_and_faiss_heed_a_quota_until_told_otherwise():
    script = """
import torch, faiss, encoders, measures.system.cgroups
measures.system.cgroups.cpu_quota = lambda: 1
for choose in (torch.set_num_threads, encoders.set_threads):
    faiss.omp_set_num_threads(3), choose(3), encoders.create("ffn")
    print(torch.get_num_threads(), faiss.omp_get_max_threads())
"""
    variables = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
    said = subprocess.check_output([sys.executable, "-c", script], env=variables, text=True)
    assert said.split() == ["1", "1", "3", "3"]


@pytest.mark.parametrize(
    ("name", "pairs", "points", "woken"),
    [("dtw", 64, 50, 1), ("dtw", 512, 50, 4), ("edwp", 512, 50, 16), ("dtw", 2, 2100, 4)],
)
def test_a_small_batch_wakes_few_threads(monkeypatch, name, pairs, points, woken):
    counts = []
    for runner in ("run_briefly", "run_watched"):
        monkeypatch.setattr(backend, runner, lambda ws, **_: (counts.append(len(ws)), ws[0]()))
    trips = np.random.default_rng(0).random((pairs, points, 2))
    measures.paired(list(trips), list(trips), name, threads=64)
    assert counts == [woken]
