"""`distances` and `search` on workers write what they write alone."""

import subprocess
import sys
from pathlib import Path

import pytest

import encoders
from tests.cli.test_tied_directions import LATTICE, write_lattice
from tests.plugged import unplug
from tests.plugged import unplugged as unplugged
from tests.pooled import pool as pool
from trajtui import load_dataset

DATA, OTHER = "demo:90", "demo:23"
PLUGIN = """
import measures
from beside_gap import FACTOR

def gap(a, b):
    return FACTOR * abs(len(a) - len(b))

measures.register("gap", gap)
"""


@pytest.fixture
def both_ways(trajtui, pool, monkeypatch):
    """Blocks are small here, so that there are several, and each is cut again for the workers."""
    for answer in ("distances", "neighbours", "parts"):
        monkeypatch.setattr(f"trajtui.answers.{answer}.ROWS_AT_A_TIME", 150)

    def compare(line, suffix="parquet"):
        for name, flag in {"alone": "", "spread": f"--scheduler {pool.address}"}.items():
            before = tasks_done(pool)
            ended = trajtui(f"{line} --out {name}.{suffix} {flag}")
            assert ended.status == 0, ended.err
        assert all(now > then for now, then in zip(tasks_done(pool), before, strict=True))
        assert Path(f"spread.{suffix}").read_bytes() == Path(f"alone.{suffix}").read_bytes()

    return compare


def tasks_done(pool):
    counts = pool.client.run(lambda dask_worker: dask_worker.state.executed_count)
    return [counts[member.address] for member in pool.members()]


@pytest.mark.parametrize(
    ("line", "suffix"),
    [
        (f"distances {OTHER}", "parquet"),
        (f"distances {OTHER}", "npy"),
        (f"distances {OTHER} demo:7", "csv"),
        (f"search {DATA} --k 4", "parquet"),
        (f"search {DATA} {OTHER} --radius 150000", "parquet"),
        (f"search {OTHER} --part --k 9", "parquet"),
    ],
)
def test_exact(both_ways, line, suffix):
    both_ways(f"{line} --measure dtw", suffix)


def test_a_saved_index(both_ways, trajtui):
    assert trajtui(f"index {DATA} --measure dtw --out saved.index").status == 0
    both_ways("search saved.index --k 3")


def test_learned(both_ways):
    trips = load_dataset(DATA).trajectories
    for name in ("landmark", "tmn"):
        model = encoders.create(name).fit(trips, "dtw", 0)
        model.trained = True
        model.save(name)
    both_ways(f"distances {DATA} {OTHER} --model landmark --batch-size 8", "npy")
    both_ways(f"search {DATA} --model landmark --k 5 --index ivf")
    both_ways("distances demo:15 --model tmn")


def test_a_plugin_and_its_neighbour_go_by_content_and_an_edit_is_heeded(both_ways, pool):
    Path("mine.py").write_text(PLUGIN)
    for factor in (2, 30):
        Path("beside_gap.py").write_text(f"FACTOR = {factor}\n")
        both_ways(f"distances {OTHER} --plugin mine.py --measure gap", "csv")
        unplug()
        del sys.modules["beside_gap"]
    places = pool.client.run(lambda: sys.modules["beside_gap"].__file__)
    assert not any(Path(place).is_relative_to(Path.cwd()) for place in places.values())


@pytest.mark.parametrize(
    ("device", "said"), [("cuda:1", "CUDA_VISIBLE_DEVICES"), ("cuda", "No worker has a GPU")]
)
def test_a_gpu_that_the_workers_cannot_give(trajtui, pool, device, said):
    if any(member.gpu for member in pool.members()):
        pytest.skip("there is a GPU")
    ended = trajtui(f"distances {OTHER} --measure dtw --device {device} --scheduler {pool.address}")
    assert (ended.status, said in ended.err) == (2, True)


def test_without_a_flag_dask_is_not_imported():
    script = "import sys, trajtui.cli.commands.search, trajtui.cli.answering.from_data;"
    script += "import trajtui.workers.pool; sys.exit('dask' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])


@pytest.mark.parametrize(("command", "suffix"), [("distances", "npy"), ("search", "parquet")])
def test_no_worker_swaps_a_pair_whose_order_matters(both_ways, command, suffix):
    write_lattice()
    both_ways(f"{command} {LATTICE}", suffix)
