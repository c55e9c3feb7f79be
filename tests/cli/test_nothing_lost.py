"""Outputs that would harm an input or each other, sweeps cut short, and output with no room."""

import os
import shutil
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.ui.driving import made_up
from trajtui.cli import console, headless, output
from trajtui.data.sources.clashes import require_no_clash

TRIPS = "id,lon,lat\na,-8.61,41.15\na,-8.62,41.16\nb,-8.60,41.15\nb,-8.63,41.17\n"


@pytest.fixture
def files(trajtui, monkeypatch):
    """Gives a call that reads every file here."""
    monkeypatch.setenv("HOME", str(Path.cwd()))
    for folder in ("data/deep", "data/.notes", "linked", "empty"):
        Path(folder).mkdir(parents=True)
    for name in ("data/a.csv", "data/deep/b.csv", "linked/c.csv", "far.csv", "t.shp", "t.dbf"):
        Path(name).write_text(TRIPS)
    Path("e.toml").write_text('version = 1\ndata = "data"\n')
    links = {"data/more": "../linked", "data/none": "../empty", "data/far.csv": "../far.csv"}
    links |= {"soft.csv": "data/a.csv", "door": "data/deep", "ahead.csv": "x", "loop": "loop"}
    for name, target in (links | {"data/deep/up": ".."}).items():
        Path(name).symlink_to(target)
    os.link("data/a.csv", "hard.csv")
    return lambda: {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "out",
    [
        *("data/a.csv", "data/deep/b.csv", "empty/../data/a.csv", "~/data/a.csv", "soft.csv"),
        *("hard.csv", "far.csv", "linked/c.csv", "door/b.csv"),
    ],
)
@pytest.mark.parametrize(
    "line",
    [
        "run --data data --out",
        "run e.toml --out",
        "distances ~/data --measure dtw --out",
        "search demo:9 data/ --measure dtw --out",
        "cluster data --measure ffn --save-model",
    ],
)
def test_no_output_replaces_a_file_in_a_folder_of_data(trajtui, files, line, out):
    before = files()
    ended = trajtui(f"{line} {out}")
    assert ended.status == 2 and "Name a file outside" in ended.err
    assert files() == before


@pytest.mark.parametrize("command", ["distances", "search", "cluster", "run --measures dtw --data"])
def test_an_output_may_lie_among_the_data_and_be_written_again(trajtui, files, command):
    line = f"{command} linked --out linked/out.csv" + " --measure dtw" * ("run" not in command)
    line += " --task pairs --size 4" * ("run" in command)
    assert trajtui(line).status == 0
    first = files()
    assert trajtui(line).status == 0
    assert files()[Path("linked/c.csv")] == TRIPS.encode()
    assert files()[Path("linked/out.csv")].count(b"\n") == first[Path("linked/out.csv")].count(
        b"\n"
    )


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("search demo:9 --measure ffn --save-model x --out x", "the same file"),
        ("search demo:9 --measure ffn --save-model ~/x --out empty/../x", "the same file"),
        ("search demo:9 --measure ffn --save-model x --out ahead.csv", "the same file"),
        ("search demo:9 --measure ffn --save-model soft.csv --out hard.csv", "the same file"),
        ("search demo:9 --model far.csv --out ./far.csv", "destroy an input"),
        ("run --data ~/far.csv --out far.csv", "destroy an input"),
        ("run --data t.shp --out t.dbf", "destroy an input"),
        ("run --data t.gpkg --out t.gpkg-wal", "destroy an input"),
        ("run e.toml --out e.toml", "destroy an input"),
        ("export --out {home}/history.db", "the history"),
        ("export --out loop", "Cannot write"),
        ("export --out ~nobody-at-all/x.csv", "no folder"),
    ],
)
def test_other_clashes_are_refused(trajtui, files, home, line, problem):
    home.mkdir(exist_ok=True)
    before = files()
    ended = trajtui(line.format(home=home))
    assert ended.status == 2 and problem in ended.err
    assert files() == before


def test_what_no_load_would_read_is_allowed(files):
    outputs = ["data/.out.csv", "data/.notes/out.csv", "data.csv", "demo", os.devnull, os.devnull]
    require_no_clash(outputs, data=["data", "demo", None])
    with pytest.raises(ValueError, match="destroy an input"):
        require_no_clash(outputs, data=["./demo"])


def test_stdout_sent_to_an_input_is_refused(trajtui, files, monkeypatch):
    with Path("far.csv").open("a") as appended, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", appended)
        assert trajtui("distances far.csv --measure dtw").status == 2
    assert Path("far.csv").read_text() == TRIPS


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stopped_sweep_keeps_the_old_file_and_every_partial_row(trajtui, monkeypatch, number):
    def leave(status):
        raise SystemExit(status)

    def stop_after(count):
        monkeypatch.setattr(headless, "carry_out", lambda *_: (results[:count], number))
        ended = trajtui("run --out r.csv")
        assert ended.status == 128 + number
        return {path.name: len(path.read_text().splitlines()) - 1 for path in Path().glob("r.*")}

    monkeypatch.setattr(console, "exit_now", leave)
    results = [made_up(measure=name) for name in ("dtw", "erp", "frechet")]
    assert stop_after(3) == {"r.csv": 3}
    assert stop_after(1) == {"r.csv": 3, "r.partial.csv": 1}
    assert stop_after(2) == {"r.csv": 3, "r.partial.csv": 2}
    assert stop_after(1) == {"r.csv": 3, "r.partial.csv": 2, "r.partial-2.csv": 1}


def test_distances_are_sized_before_they_are_written(trajtui, monkeypatch):
    line = "distances demo:60 --measure dtw --out d.csv"
    assert "about" not in trajtui(line).err
    size = Path("d.csv").stat().st_size
    Path("d.csv").unlink()
    disk = SimpleNamespace(total=10 * size, free=0.9 * size)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    refused = trajtui(line)
    assert refused.status == 2 and "1,770 rows" in refused.err and not Path("d.csv").exists()
    disk.free = 1.1 * size
    monkeypatch.setattr(output, "_LARGE_BYTES", size / 2)
    warned = trajtui(line)
    assert warned.status == 0 and "The output will be 1,770 rows, about" in warned.err
