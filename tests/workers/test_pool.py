"""The pool, against a real scheduler and workers in processes of their own."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import dask
import distributed  # noqa: F401  (it fills in Dask's configuration)
import psutil
import pytest

from measures.errors import InputError
from tests.pooled import all_ended, until
from tests.pooled import pool as pool
from trajtui.workers import errors
from trajtui.workers.errors import ClusterError
from trajtui.workers.pool import abandonment, open_pool, shared
from trajtui.workers.streaming import in_order

ROOT = Path(__file__).parents[2]


def on_each(pool, function):
    return [pool.submit(member, function).result() for member in pool.members()]


def family(pool):
    keeper = psutil.Process(pool.submit(pool.members()[0], os.getppid).result())
    return [keeper, *keeper.children(recursive=True)]


def test_tls_comes_from_dasks_configuration_and_its_lack_is_explained(tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("it needs openssl")
    cert, key = str(tmp_path / "box.pem"), str(tmp_path / "box.key")
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=box"
    subprocess.run([*request.split(), "-out", cert, "-keyout", key], check=True)
    roles = {role: {"cert": cert, "key": key} for role in ("scheduler", "worker", "client")}
    comm = {"require-encryption": True, "tls": {"ca-file": cert, **roles}}
    flat = {
        "require-encryption": True,
        "tls": dask.config.get("distributed.comm.tls") | comm["tls"],
    }
    (tmp_path / "tls.json").write_text(json.dumps({"distributed": {"comm": comm}}))
    with (
        monkeypatch.context() as patch,
        dask.config.set({f"distributed.comm.{name}": value for name, value in flat.items()}),
    ):
        patch.setenv("DASK_CONFIG", str(tmp_path))
        secured = open_pool("1", None)
    with secured:
        assert secured.members()[0].address.startswith("tls://127.0.0.1:")
        script = f"import trajtui.workers.pool as p; p.open_pool(None, {secured.address!r})"
        ended = subprocess.run(
            [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True
        )
    assert ended.stderr.endswith("certificates in Dask's configuration.\n")


def test_flags_that_ask_for_no_pool_or_an_impossible_one(monkeypatch):
    assert open_pool(None, None) is None
    with pytest.raises(InputError, match="only one"):
        open_pool("1", "tcp://127.0.0.1:1")
    monkeypatch.setattr(errors, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"trajtui\[cluster\]"):
        open_pool("1", None)


def test_a_scheduler_that_does_not_answer(monkeypatch, capfd):
    monkeypatch.setattr("trajtui.workers.connecting._CONNECTING_SECONDS", 0.3)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Cannot reach a scheduler"):
            open_pool(None, f"tcp://127.0.0.1:{unheard.getsockname()[1]}")
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux pins processes")
def test_each_worker_has_cores_of_its_own(pool):
    found = on_each(pool, lambda: (os.sched_getaffinity(0), os.environ["OMP_NUM_THREADS"]))
    (first, threads), (second, _) = found
    assert not first & second
    assert len(first) == len(second) == int(threads) == pool.members()[0].cores


def test_everything_listens_on_loopback_only(pool):
    sockets = [each for process in family(pool) for each in process.net_connections()]
    listening = [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening == ["127.0.0.1"] * 6  # a port and a status page each


def test_dask_neither_limits_memory_nor_waits_for_heartbeats(pool):
    limits = pool.client.run(lambda dask_worker: dask_worker.memory_manager.memory_limit)
    assert list(limits.values()) == [None, None]
    assert not pool.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.worker_ttl)


def test_a_value_is_made_once_kept_and_dropped_with_its_client(pool):
    def visit():
        shared("visits").append(1)
        return len(shared("visits"))

    with open_pool(None, pool.address) as guest:
        guest.share("visits", list)
        guest.share("visits", pytest.fail)
        assert [on_each(guest, visit), on_each(guest, visit)] == [[1, 1], [2, 2]]
    until(lambda: all(pool.submit(member, visit).exception() for member in pool.members()))


def test_results_come_in_order_with_few_tasks_ahead(pool):
    drawn = []
    tasks = (drawn.append(number) or -number for number in range(30))
    for number, result in enumerate(in_order(pool, abs, tasks, pool.members, lambda: None)):
        assert result == number
        assert len(drawn) <= number + 8
    assert number == 29


def test_raising_in_the_tick_stops_the_tasks_that_run(pool, tmp_path):
    def work(name):
        abandoned = abandonment()
        (tmp_path / name).touch()
        until(abandoned)
        (tmp_path / name).unlink()

    def tick():
        if len(list(tmp_path.iterdir())) == 2:
            raise LookupError

    with pytest.raises(LookupError):
        next(in_order(pool, work, "ab", pool.members, tick))
    until(lambda: not list(tmp_path.iterdir()))


def test_a_dead_workers_task_is_done_again_and_its_heir_gets_the_data(pool, tmp_path):
    def work(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number * shared("ten")

    before = pool.members()
    pool.share("ten", lambda: 10)
    assert list(in_order(pool, work, range(9), pool.members, lambda: None)) == [*range(0, 90, 10)]
    until(lambda: len(pool.members()) == 2 and pool.members() != before)
    assert on_each(pool, lambda: shared("ten")) == [10, 10]


def test_a_task_that_outlives_its_workers_is_submitted_again_but_not_for_ever(pool, monkeypatch):
    """A ghost has no worker at its address, and has gone as soon as it has the task."""
    submitted, submit, real = [], pool.submit, pool.members()[0]
    monkeypatch.setattr(pool, "submit", lambda *call: submitted.append(call) or submit(*call))

    def members(ghosts):
        ghost = replace(real, name=f"ghost {len(submitted)}", address=pool.address)
        return [ghost if len(submitted) < ghosts else real]

    assert list(in_order(pool, abs, [-7], partial(members, 2), lambda: None)) == [7]
    submitted.clear()
    with pytest.raises(ClusterError, match="keep dying"):
        next(in_order(pool, abs, [-7], partial(members, 3), lambda: None))


def test_another_version_is_refused(pool):
    def claim(version):
        sys.modules["trajtui"].__version__ = version

    own = sys.modules["trajtui"].__version__
    for run, who in [(pool.client.run, "worker"), (pool.client.run_on_scheduler, "scheduler")]:
        run(claim, "0.9")
        with pytest.raises(InputError, match=rf"The {who}.* has trajtui 0\.9"):
            open_pool(None, pool.address)
        run(claim, own)


def test_late_workers_are_examined_too(pool):
    script = f"""
import asyncio, distributed, trajtui
async def main():
    options = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
    async with distributed.Worker({pool.address!r}, nthreads=2, **options):
        await asyncio.to_thread(input)
    trajtui.__version__ = "0.9"
    async with distributed.Worker({pool.address!r}, nthreads=1, **options):
        await asyncio.to_thread(input)
asyncio.run(main())
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, cwd=ROOT) as late:
        try:
            for reason in ("2 tasks at once.*python -m trajtui.workers", "has trajtui 0.9"):
                (notice,) = until(pool.notices)
                assert re.search(reason, notice)
                assert len(pool.members()) == 2
                os.write(late.stdin.fileno(), b"\n")
        finally:
            late.kill()


def test_a_killed_scheduler_is_an_error_and_leaves_nothing(pool, capfd):
    """It ends the shared pool, so it comes after the tests that use that."""
    processes, scheduler = family(pool), pool.client.run_on_scheduler(os.getpid)
    with pytest.raises(ClusterError, match="has gone"):
        kill = lambda pid: (os.kill(pid, signal.SIGKILL), until(bool))  # noqa: E731
        next(in_order(pool, kill, [scheduler], pool.members, lambda: None))
    pool.close()
    assert all_ended(processes)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_no_process_outlives_the_client_even_one_that_holds_the_gil(blow, tmp_path, capfd):
    script = f"""
import ctypes, logging, pathlib, signal
from trajtui.workers.pool import open_pool
signal.signal(signal.SIGINT, signal.default_int_handler)
def hold():
    pathlib.Path({str(tmp_path / "held")!r}).touch()
    ctypes.PyDLL(None).sleep(600)
with open_pool("1", None) as pool:
    logging.getLogger("distributed.client").error("spilt")
    pool.submit(pool.members()[0], hold).result()
"""
    client = psutil.Popen([sys.executable, "-c", script], cwd=ROOT)
    try:
        until((tmp_path / "held").exists)
        processes = client.children(recursive=True)
        assert len(processes) == 3
        client.send_signal(blow)
        until(lambda: all_ended([client, *processes]))
        assert "spilt" not in capfd.readouterr().err
    finally:
        if client.poll() is None:
            client.kill()
