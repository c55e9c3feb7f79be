"""A row says how much data it used, and is enough to run it again."""

import csv
import io
from dataclasses import fields

import numpy as np
import pytest

from trajtui.cli.flags import READING
from trajtui.data.options import LoadOptions
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.experiment import LOAD_OPTIONS, USUAL, Experiment
from trajtui.experiments.planning.experiment_file import experiment_text, read_experiment
from trajtui.store.export import render

OPTIONS = {
    **{"columns": "id=@file", "time_format": "-%d", "crs": "+proj=longlat", "long": "split"},
    **{"project": "EPSG:3857", "bbox": "-8.7,41.1,-8.5,41.2", "split_gap": 0.1234567891},
    **{"max_speed": 55.5, "max_points": 77, "time_zone": "Asia/Shanghai"},
}
OPTIONS = {name: value for name, value in OPTIONS.items() if name in LOAD_OPTIONS}
VALUES = {
    **{"task": "knn,cluster,identify", "target": "dtw", "damage": "none,crop"},
    **{
        "measure": "erp,stedr,sar,dtw,dtw_approx,t3s,trjsr,trajgat",
        "ground": "sphere",
        "normalise": "yes",
    },
    **{"device": "cuda:1", "precision": "float64", "index": "scan,ivf,hnsw", "points": "3-77"},
    **{"image_size": "81x64", "gap": "-1.5,2", "compat": "traj-dist", "loss": "ranking"},
}


def flags_of(row):
    names = {name: SETTINGS[name].flag for name in SETTINGS}
    names |= {name: "--" + name.replace("_", "-") for name in ("data", *LOAD_OPTIONS)}
    return " ".join(f"{flag}={row[name]}" for name, flag in names.items() if row[name])


def test_every_field_has_a_way_in():
    assert set(OPTIONS) == set(READING) == {f.name for f in fields(LoadOptions)}
    assert {f.name for f in fields(RunSpec)} - set(SETTINGS) == {"data", "load", "note", "repeat"}


def test_every_field_survives_every_round_trip(tmp_path):
    specs = USUAL.changed(**dict.fromkeys(SETTINGS, 7) | VALUES | OPTIONS).runs()
    specs = [spec for spec in specs if spec.repeat == 1]
    assert all(any(getattr(s, n) != SETTINGS[n].default for s in specs) for n in SETTINGS)
    for spec in specs:
        row = Result(spec).row()
        again = Experiment.of_run(Result.from_row(row).spec)
        (tmp_path / "e.toml").write_text(experiment_text(again))
        (cells,) = csv.DictReader(io.StringIO(render([row])))
        typed = {name: cells[name] or None for name in ("data", *SETTINGS, *LOAD_OPTIONS)}
        typed |= {n: type(v)(typed[n]) for n, v in OPTIONS.items()}  # as the flags convert them
        for setup in (again, read_experiment(tmp_path / "e.toml"), USUAL.changed(**typed)):
            assert setup.runs()[0] == spec
        assert cells["bbox"] == OPTIONS["bbox"]


@pytest.mark.parametrize("format", ["markdown", "latex"])
def test_a_table_names_the_reading_options(format):
    row = Result(RunSpec(load=LoadOptions(**OPTIONS)), trajectories=9, eligible=5).row()
    header = render([row], format).replace("\\_", "_").split()
    assert {*OPTIONS, "eligible", "trajectories"} <= set(header)


@pytest.fixture
def tracks(tmp_path):
    random = np.random.default_rng(0)
    lines = ["id,lon,lat"]
    for track, length in enumerate([*range(210, 249), 9000]):
        walk = random.normal(0, 1e-4, (length, 2)).cumsum(axis=0)
        walk += -8.6 + (track == 0), 41.15
        lines += [f"{track},{x},{y}" for x, y in walk]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    return "run --data t.csv --task knn --measures dtw --out -"


def test_the_report_and_the_verdict_say_how_much_was_used(trajtui, tracks):
    ended = trajtui(tracks)
    (row,) = ended.rows
    assert (row["points"], row["eligible"], row["trajectories"]) == ("210-248", "39", "40")
    assert "drawn from 39 of 40 trajectories" in ended.err
    assert "(t.csv, 39 of 40 trajectories, 210-248 points)" in ended.err


def test_a_row_as_flags_makes_the_same_row(trajtui, tracks):
    (row,) = trajtui(f"{tracks} --long split --bbox=-8.7,41,-8.5,41.3").rows
    assert row["trajectories"] == str(38 * 2 + 45)
    assert trajtui(f"run {flags_of(row)} --out -").rows == [row]
