"""Worldwide flights, against pyproj's geodesics on the same sphere."""

import csv
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod

import encoders
from encoders.training.labels import Target
from measures import great_circles
from measures.catalog import MEASURES
from measures.monitor import UNWATCHED
from measures.projections import to_lonlat
from trajtui import load_dataset
from trajtui.experiments.analysis.verdict import verdicts
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.running.twins import recordings, typical_radius
from trajtui.experiments.scoring.evidence import neighbours_of, twins_of
from trajtui.figures.families import families
from trajtui.store.history import History

pytestmark = pytest.mark.filterwarnings("error::measures.MapWarning")
GEOD = Geod(a=6_371_008.8, f=0)
# Tokyo to Los Angeles, over the north pole, Sydney to Santiago, London to Cape Town.
ROUTES = [(140, 36, -118, 34), (10, 60, -170, 61), (151, -34, -71, -33), (-1, 51, 18, -34)]


def flights(count, seed):
    rng = np.random.default_rng(seed)
    ends = [ROUTES[i % 4] + rng.normal(0, 2, 4) for i in range(count)]
    return [np.array(GEOD.npts(*each, int(rng.integers(20, 26)))) for each in ends]


FLIGHTS, MORE = flights(60, 0), flights(4, 1)


def write(name, trips):
    rows = [
        f"{name[0]}{i},{lon!r},{lat!r},{1_700_000_000 + 1800 * step}"
        for i, trip in enumerate(trips)
        for step, (lon, lat) in enumerate(trip.tolist())
    ]
    Path(name).write_text("\n".join(["id,lon,lat,time", *rows]))


@pytest.fixture(autouse=True)
def files(trajtui):
    write("flights.csv", FLIGHTS)
    write("more.csv", MORE)


def arcs(a, b):
    return GEOD.inv(*a[:, :2].T, *b[:, :2].T)[2]


def hausdorff(a, b):
    table = arcs(a.repeat(len(b), axis=0), np.tile(b, (len(a), 1))).reshape(len(a), len(b))
    return max(table.min(axis=0).max(), table.min(axis=1).max())


def trip(name):
    return {"f": FLIGHTS, "m": MORE}[name[0]][int(name[1:])]


def assert_true_distances(ended):
    assert ended.status == 0, ended.err
    pairs = [(r.get("id_a") or r["query_id"], r.get("id_b") or r["id"]) for r in ended.rows]
    assert pairs
    expected = [hausdorff(trip(a), trip(b)) for a, b in pairs]
    found = [float(row["distance"]) for row in ended.rows]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-6)


def planned(**settings):
    return plan(Experiment().changed(data="flights.csv", **settings))


def test_every_point_comes_back_as_it_was_written():
    first = load_dataset("flights.csv")
    lon, lat = to_lonlat(np.zeros((1, 2)), first.projection)[0]
    opposite = lon - np.copysign(180, lon), -lat
    hard = np.array([opposite, np.add(opposite, 1e-3), (12, 90), (-7, -90), (180, 5), (-180, 5)])
    write("hard.csv", [hard])
    for _ in ("read", "cached"):
        dataset = load_dataset("hard.csv", like=first)
        assert not dataset.report.dropped
        assert np.isfinite(dataset.trajectories.points).all()
        np.testing.assert_array_equal(dataset.lonlat.points[:, :2], hard)
        np.testing.assert_array_equal(dataset.lonlat.points[:, 2], dataset.trajectories[0][:, 2])
    assert dataset.statistics.length_m.max == pytest.approx(arcs(hard[:-1], hard[1:]).sum())
    assert np.abs(first.trajectories.points[:, :2]).max() > 1e6


@pytest.mark.parametrize("project", [None, "EPSG:3857"])
def test_a_city_has_its_degrees_too(project):
    walk = np.random.default_rng(0).normal(0, 0.001, (30, 2)).cumsum(axis=0) + np.array(
        [-58.4, -34.6]
    )
    dataset = load_dataset([walk], crs="lonlat", project=project)
    assert dataset.kept_lonlat is None
    np.testing.assert_allclose(dataset.lonlat[0], walk, rtol=0, atol=1e-12)


def test_width_across_the_antimeridian_is_noticed():
    """Its least and greatest longitudes and latitudes all lie near the centre."""
    middle = [(179.9, 3), (-179.9, -3), (179.8, 1), (-179.8, 0.5)]
    dataset = load_dataset([np.array([(140, 0.1), *middle, (-140, 0.1)])], crs="lonlat")
    assert dataset.distortion == pytest.approx(1 / np.cos(np.radians(20)) - 1, rel=0.05)


def test_answers_choose_the_sphere_and_say_so_once(trajtui):
    ended = trajtui("distances flights.csv more.csv --measure hausdorff_points")
    assert_true_distances(ended)
    assert ended.err.count("distorts") == 1
    assert "measured on the sphere" in " ".join(ended.err.split())


@pytest.mark.parametrize("flag", ["--ground plane", "--project EPSG:6933"])
def test_the_plane_is_kept_when_asked_for(trajtui, flag):
    ended = trajtui(f"distances more.csv --measure hausdorff_points {flag}")
    assert "projection distorts" in " ".join(ended.err.split())
    assert float(ended.rows[0]["distance"]) != pytest.approx(hausdorff(*MORE[:2]), rel=1e-3)


@pytest.mark.parametrize("command", ["run --data demo:50", "distances demo:5 --measure dtw"])
def test_metres_refuse_the_sphere(trajtui, command):
    ended = trajtui(f"{command} --ground sphere")
    assert ended.status == 2
    assert "no known place" in " ".join(ended.err.split())


@pytest.mark.parametrize(
    "how", ["--measure hausdorff_points", "--measure ffn --rerank 64 --train-seconds 0.2"]
)
def test_a_saved_index_keeps_the_sphere(trajtui, how):
    trajtui(f"index flights.csv --out a.index --target hausdorff_points {how}")
    trajtui("index a.index --add more.csv --out b.index")
    ended = trajtui("search b.index more.csv --k 3")
    assert_true_distances(ended)
    nearest = sorted(hausdorff(MORE[0], other) for other in FLIGHTS + MORE)[:3]
    assert [float(row["distance"]) for row in ended.rows[:3]] == pytest.approx(nearest, abs=1e-3)
    assert_true_distances(trajtui("search b.index --k 1"))
    assert "ground is sphere" in trajtui("search b.index --ground plane").err


def test_a_model_learns_from_the_sphere_and_remembers_it(trajtui):
    dataset = load_dataset("flights.csv")
    sphere = {"ground": "sphere"}
    target = Target("hausdorff_points", sphere, UNWATCHED, projection=dataset.projection)
    labels = target.between(dataset.trajectories[:1], dataset.trajectories[1:4])[0]
    assert labels == pytest.approx([hausdorff(FLIGHTS[0], f) for f in FLIGHTS[1:4]], rel=1e-4)
    model = encoders.create("ffn", dim=8)
    model.fit(FLIGHTS, "hausdorff_points", 0.2, target_params=sphere).save("m.safetensors")
    with warnings.catch_warnings(action="ignore"):
        from_metres = model.encode(dataset.trajectories[:3])
    np.testing.assert_allclose(model.encode(FLIGHTS[:3]), from_metres, atol=1e-5)
    assert_true_distances(trajtui("search flights.csv --model m.safetensors --rerank 5 --k 1"))


def test_a_run_is_scored_on_the_sphere_and_drawn_in_metres(trajtui):
    line = (
        "--measures hausdorff_points --target hausdorff_points --task knn,identify --damage noise"
    )
    ended = trajtui(f"run --data flights.csv {line} --k 3 --ground auto,plane --out r.csv")
    assert ended.status == 0, ended.err
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert sorted(row["ground"] for row in rows) == ["plane", "plane", "sphere", "sphere"]
    results = [Result.from_row(row) for _, row in History.open().rows(limit=4)]
    assert len(verdicts(results)) == 2
    assert len(families(results)) == 4
    by_task = {result.spec.task: result for result in results if result.spec.on_sphere}
    dataset, spec = load_dataset("flights.csv"), by_task["knn"].spec
    shown = neighbours_of(by_task["knn"])
    database = Sample(dataset, spec.points).rows[: spec.size]
    true = sorted(database, key=lambda row: hausdorff(trip(shown.query_id), FLIGHTS[row]))[:3]
    starts = sorted(dataset.trajectories[row][0, 0] for row in true)
    assert sorted(each[0, 0] for each in shown.shared) == pytest.approx(starts)
    assert np.abs(twins_of(by_task["identify"]).twin[:, :2]).max() > 1e5


def test_rows_from_before_are_on_the_plane():
    row = RunSpec().row()
    del row["ground"]
    assert RunSpec.from_row(row).ground == "plane"


def test_a_measure_that_refuses_the_sphere(trajtui):
    line = "run --data flights.csv --task pairs --size 8 --out -"
    ended = trajtui(f"{line} --measures hausdorff_points,edwp")
    assert [row["ground"] for row in ended.rows] == ["sphere", "plane"]
    assert "edwp cannot take the sphere" in ended.rows[1]["message"]
    assert "edwp ground=plane" in ended.err
    (row,) = trajtui(f"{line} --measures edwp --ground sphere").rows
    assert row["status"] == "skipped"
    assert MEASURES["edwp"].refuses["ground"] in row["message"]
    assert trajtui("distances more.csv --measure edwp --ground sphere").status == 2
    assert "cannot take the sphere" in trajtui("distances more.csv --measure edwp").err
    assert trajtui("search more.csv --measure hausdorff_points --target edwp").out == (
        trajtui("search more.csv --measure hausdorff_points --ground sphere").out
    )


def test_a_measure_for_the_cpu_refuses_a_gpu():
    assert "--device cpu" in str(RunSpec(measure="dtw_approx", device="cuda").refusal)
    assert RunSpec(measure="dtw", target="dtw_approx", device="cuda").refusal is None


def test_the_gap_is_a_place_on_the_runs_ground():
    plane, sphere = planned(measure="erp", task="pairs", ground="plane,sphere")
    centre = to_lonlat(
        np.array([plane.keywords_of("erp")["gap"]]), load_dataset("flights.csv").projection
    )
    assert sphere.keywords_of("erp")["gap"] == pytest.approx(centre[0], abs=1e-4)
    assert planned(measure="erp", task="pairs", gap="5000,0")[0].ground == "plane"


def test_resampling_follows_great_circles():
    lonlat = load_dataset("flights.csv").lonlat[:4]
    longer = great_circles.resampled(lonlat, 3 * lonlat.lengths - 2)
    for old, new in zip(lonlat, longer, strict=True):
        np.testing.assert_allclose(arcs(new[:-1], new[1:]), arcs(old[:-1], old[1:]).repeat(3) / 3)
        np.testing.assert_allclose(np.diff(new[:, 2]), 600)


def test_damage_is_in_true_metres_everywhere():
    (spec,) = planned(measure="dtw", task="identify", damage="spikes", severity=20)
    sample = Sample(load_dataset("flights.csv"), spec.points, on_sphere=True)
    clean, spiked = (
        recordings(s, sample, UNWATCHED)[1] for s in (replace(spec, damage="none"), spec)
    )
    trips = sample.take(sample.database(spec))
    radius = typical_radius(trips)
    assert radius == pytest.approx(np.median([arcs(t[:1], t[-1:]) for t in trips]) / 4, rel=0.1)
    moves = arcs(clean.points, spiked.points)
    assert 0.5 < (moves > 0).mean() < 0.8
    np.testing.assert_allclose(moves[moves > 0], radius)
