"""Real processes that are killed, starved of disk, or run side by side."""

import csv
import os
import resource
import signal
import subprocess
import sys

import pytest

from trajtui import load_dataset
from trajtui.experiments.queueing.queue import RunQueue
from trajtui.store.history import History

PAIRS = "run --data demo:100 --task pairs --measures dtw --threads 1 --out -"
KNN = "run --data demo:100 --task knn --measures dtw --threads 1 --out -"
# The second run would take days, so it is surely under way when the signal comes.
SWEEP = f"{PAIRS} --batch-size 1 --size 4,2000000000,5"


def start(line, prefix=(), **options):
    command = [*prefix, sys.executable, "-m", "trajtui", *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes, **options)


def finish(process):
    out, err = process.communicate(timeout=200)
    assert "Traceback" not in err
    return list(csv.DictReader(out.splitlines())), err


def statuses():
    return [row["status"] for _, row in History.open().rows()]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGHUP])
def test_a_killed_sweep_loses_nothing_and_carries_on(trajtui, number):
    load_dataset("demo:100")  # from the cache, the process starts sooner
    process = start(SWEEP, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    try:
        while [entry.spec["size"] for entry in History.open().waiting() if entry.under_way] != [
            2e9
        ]:
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        process.send_signal(number)
        finish(process)
    finally:
        process.kill()
    queue = RunQueue(History.open(), print)
    assert [spec.size for spec in queue.abandoned()] == [2e9, 5]
    assert [result.spec.size for result in queue.finished_before()] == [4]
    assert statuses() == ["ok", "interrupted"]
    again = trajtui(f"{PAIRS} --batch-size 1 --size 4,5")
    assert [row["run_id"] for row in again.rows] == [
        row["run_id"] for _, row in History.open().rows() if row["status"] == "ok"
    ]
    assert [spec.size for spec in queue.abandoned()] == [2e9]


def test_two_instances_at_once_keep_every_row():
    processes = [start(f"{PAIRS} --size 4,5,6 --seed {seed}") for seed in (1, 2)]
    written = [row["run_id"] for process in processes for row in finish(process)[0]]
    assert sorted(written) == sorted(row["run_id"] for _, row in History.open().rows())
    assert statuses() == ["ok"] * 6


def test_a_full_disk_costs_no_row(trajtui):
    trajtui(KNN)
    no_room = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))  # noqa: E731
    rows, err = finish(start(f"{KNN} --seed 0,1", preexec_fn=no_room))
    assert [row["status"] for row in rows] == ["ok", "ok"]
    assert err.count("Cannot write the history") == 1 and "Cannot write to the cache" in err
    assert statuses() == ["ok"]


def test_a_read_only_home_costs_no_row(trajtui, home):
    trajtui(KNN)
    paths = [home, *home.rglob("*")]
    for path in paths:
        path.chmod(0o555)
    rows, err = finish(start(f"{KNN} --seed 0,1", preexec_fn=obey_permissions))
    for path in paths:
        path.chmod(0o755)
    assert [row["status"] for row in rows] == ["ok", "ok"]
    assert "Cannot write the history" in err and "TRAJTUI_HOME" in err
    assert statuses() == ["ok"]


def obey_permissions():
    """Root writes anywhere unless it gives up the capability to."""
    if os.geteuid() == 0:
        import ctypes

        pr_capbset_drop, cap_dac_override = 24, 1
        ctypes.CDLL(None).prctl(pr_capbset_drop, cap_dac_override)


def test_damaged_caches_are_made_again(trajtui, home):
    line = f"{KNN} --measures dtw,ffn --train-seconds 0.5"
    before = trajtui(line)
    for path in [*home.glob("cache/truth/*"), *home.glob("cache/models/*")]:
        path.write_bytes(path.read_bytes()[:-40])
    after = trajtui(f"{line} --force")
    assert after.status == 0 and after.err.count("is damaged and will be made again") == 2
    assert after.rows[0]["hr_at_k"] == before.rows[0]["hr_at_k"]


def test_an_ascii_locale_alters_no_id(tmp_path):
    (tmp_path / "t.csv").write_text("id,lon,lat\n西安,-8.61,41.15\né,-8.60,41.15\n", "utf-8")
    (tmp_path / "São.csv").symlink_to("t.csv")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = {"env": ascii_only, "cwd": tmp_path, "encoding": "utf-8"}
    (row,), _ = finish(start("distances t.csv --measure dtw --out -", **options))
    assert (row["id_a"], row["id_b"]) == ("西安", "é")
    finish(described := start("info São.csv", **options))
    assert described.returncode == 0
