"""Real processes with nowhere to write, little memory, or a user's module in the way."""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from trajtui import load_dataset
from trajtui.experiments.queueing import runner

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's devices and limits")


def python(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([sys.executable, *arguments], timeout=120, check=False, **options)


def explained(line, **options):
    ended = python("-m", "trajtui", *line.split(), **options)
    assert ended.returncode == 1 and ended.stderr.startswith("Error: ")
    assert len(ended.stderr.splitlines()) == 2
    return ended.stderr


@linux
@pytest.mark.parametrize("line", ["--help", "presets", "export", "export --out /dev/full"])
def test_a_full_device_is_explained(line):
    with Path("/dev/full").open("w") as full:
        assert "No space left" in explained(line, stdout=full)


def test_a_closed_pipe_is_explained():
    load_dataset("demo:40")  # from the cache, the process starts sooner
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        assert "pipe was closed" in explained("distances demo:40 --measure dtw", stdout=pipe)


def test_a_closed_stdout_is_explained():
    assert "it is closed" in explained("export", preexec_fn=lambda: os.close(1))


@linux
def test_a_full_stderr_costs_no_output():
    with Path("/dev/full").open("w") as full:
        ended = python("-m", "trajtui", "export", stderr=full)
    assert ended.returncode == 0 and "measure" in ended.stdout


@linux
@pytest.mark.parametrize("megabytes", [70, 400])
def test_a_cap_on_memory_is_explained(megabytes):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))

    assert "ulimit -v" in explained("search demo:40 --measure ffn", preexec_fn=cap)


def test_a_library_that_a_cap_keeps_out_of_a_run_is_explained(trajtui, monkeypatch):
    def load(*_):
        try:
            raise OSError("libllvmlite.so: failed to map segment from shared object")
        except OSError:
            raise OSError("Could not find/load shared object file") from None

    monkeypatch.setattr(runner, "prepare", load)
    monkeypatch.setattr(runner, "memory_caps", lambda: {"-v": 1})
    (row,) = trajtui("run --data demo:100 --task pairs --measures dtw --out -").rows
    assert row["status"] == "oom" and "raise ulimit -v" in row["message"]


@linux
def test_a_killed_clustering_leaves_no_child():
    script = """
import time, kmedoids, numpy
from trajtui.experiments.running import clustering
kmedoids.fasterpam = lambda *_, **__: (print(flush=True), time.sleep(60))
clustering.k_medoids(numpy.zeros((2001, 2001)), 2, 0)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
        started = time.monotonic()
        parent.stdout.read()  # ends once the child lets go of it too
        assert time.monotonic() - started < 30, child


@pytest.mark.parametrize("name", ["measures", "encoders"])
def test_a_users_module_is_harmless_to_the_command_and_explained_to_a_script(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("raise SystemExit('mine')\n")
    command = python("-m", "trajtui", "presets", cwd=tmp_path)
    assert command.returncode == 0 and "knn" in command.stdout and not command.stderr
    script = python("-c", "import trajtui", cwd=tmp_path)
    assert f"{name}.py hides trajtui's own package" in script.stderr
    assert script.returncode == (name == "measures")  # loading data needs no encoder


def test_a_plain_folder_of_that_name_is_harmless(tmp_path):
    (tmp_path / "measures").mkdir()
    assert python("-c", "import trajtui, measures.errors", cwd=tmp_path).returncode == 0
