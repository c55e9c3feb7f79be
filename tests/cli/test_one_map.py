import re
from ast import literal_eval
from pathlib import Path

import numpy as np
import pytest

import encoders
import measures
from encoders.index import VectorIndex
from measures import MapWarning
from measures.errors import InputError
from trajtui import load_dataset
from trajtui.experiments.planning.sampling import Sample

pytestmark = pytest.mark.filterwarnings("error::measures.MapWarning")


@pytest.fixture(autouse=True)
def files(trajtui):
    """`east.csv` is the eastern trips of `all.csv`, so its own map has another centre."""
    rng = np.random.default_rng(0)
    trips = rng.normal(0, 0.001, (40, 8, 2)).cumsum(axis=1) + np.array([-58.4, -34.6])
    trips[30:, :, 0] += 0.03
    for name, part in {"all": trips, "east": trips[30:], "far": trips[:3] + 1}.items():
        rows = [f"{i},{lon},{lat}" for i, trip in enumerate(part) for lon, lat in trip]
        Path(f"{name}.csv").write_text("\n".join(["id,lon,lat", *rows]))


def saved_model(target="hausdorff", **parameters):
    trips = load_dataset("all.csv").trajectories
    model = encoders.create("ffn", dim=8).fit(trips, target, 0, target_params=parameters)
    model.trained = True
    model.save("m.safetensors")
    return encoders.load("m.safetensors"), trips


def last_column(ended):
    assert ended.status == 0, ended.err
    return [float(list(row.values())[-1]) for row in ended.rows]


def test_like_puts_a_trip_on_itself():
    first = load_dataset("all.csv")
    with pytest.warns(MapWarning, match="like="):
        apart = measures.distance(
            first.trajectories[30], load_dataset("east.csv").trajectories[0], "frechet"
        )
    assert apart > 1000
    for like in (first, first.trajectories[:2], saved_model()[0]):
        second = load_dataset("east.csv", like=like).trajectories
        assert not measures.paired(first.trajectories[30:], second, "frechet").any()


def test_the_cache_and_a_sample_keep_the_map():
    fresh, cached = load_dataset("all.csv"), load_dataset("all.csv")
    taken = Sample(cached, "2-200", 0).take(np.arange(3))
    assert taken.projection == cached.trajectories.projection == fresh.projection is not None


def test_like_refuses_what_it_cannot_do():
    first = load_dataset("all.csv")
    for source, options, problem in [
        ("east.csv", {"like": "all.csv"}, "has no map"),
        ("east.csv", {"like": first, "project": "EPSG:3857"}, "different maps"),
        ("east.csv", {"like": load_dataset("demo:20")}, "no known place"),
        ("demo:20", {"like": first}, "no known place"),
    ]:
        with pytest.raises(InputError, match=problem):
            load_dataset(source, **options)


def test_a_model_converts_to_its_own_map():
    model, trips = saved_model()
    east = load_dataset("east.csv").trajectories
    np.testing.assert_allclose(model.encode(east), model.encode(trips[30:]), atol=1e-5)
    np.testing.assert_allclose(model.encode([east[0]]), model.encode(trips[30:31]), atol=1e-5)
    values, ids = VectorIndex(model, trips, "flat", rerank=40).search(east, 1)
    assert ids.ravel().tolist() == list(range(30, 40))
    assert values.max() < 0.01


def test_a_model_without_a_map_says_so():
    trips = load_dataset("all.csv").trajectories
    model = saved_model()[0].fit([trip.copy() for trip in trips], seconds=0)
    with pytest.warns(MapWarning) as caught:
        model.cdist(trips, load_dataset("east.csv").trajectories)
    assert "two maps" in str(caught[0].message)
    assert "does not record its map" in str(caught[1].message)


def test_a_model_says_what_lies_outside_its_region(trajtui):
    with pytest.warns(MapWarning, match="3 of 3 trajectories lie outside"):
        saved_model()[0].encode(load_dataset("far.csv").trajectories)
    assert (
        "3 of 3 trajectories lie outside" in trajtui("distances far.csv --model m.safetensors").err
    )
    assert "outside" not in trajtui("distances east.csv --model m.safetensors").err


def test_the_commands_use_a_models_map(trajtui):
    model, trips = saved_model()
    found = last_column(trajtui("distances east.csv --model m.safetensors"))
    np.testing.assert_allclose(found, model.pdist(trips[30:]), rtol=1e-4)


@pytest.mark.parametrize(
    ("target", "parameters", "same", "other"),
    [
        ("edr", {"eps": 50}, "--eps 50", "--eps 200"),
        ("edr", {}, "--eps 200", "--eps 50"),
        ("erp", {"gap": (3, 4)}, "--gap 3,4", "--gap 0,0"),
        ("hausdorff", {}, "--dim 8", "--dim 16"),
    ],
)
def test_a_flag_that_contradicts_the_model_is_refused(trajtui, target, parameters, same, other):
    saved_model(target, **parameters)
    assert trajtui(f"distances east.csv --model m.safetensors {same}").status == 0
    refused = trajtui(f"distances east.csv --model m.safetensors {other}")
    assert refused.status == 2
    assert f"Drop {other.split()[0]}" in refused.err


def test_erp_is_reproduced_from_what_is_printed(trajtui):
    ended = trajtui("distances east.csv --measure erp --project EPSG:32721")
    printed = {key: literal_eval(text) for key, text in re.findall(r": (\w+)=(.*)", ended.err)}
    trips = load_dataset("east.csv", project=printed["project"]).trajectories
    assert printed["gap"] != (0, 0)
    assert last_column(ended) == measures.pdist(trips, "erp", gap=printed["gap"]).tolist()


def test_a_models_own_gap_point_is_printed(trajtui):
    saved_model("erp", gap=(3, 4))
    assert "gap=(3.0, 4.0)" in trajtui("search east.csv --model m.safetensors --k 2").err


def test_run_prints_the_gap_point(trajtui):
    ended = trajtui("run --data all.csv --points 2-20 --measures erp --task pairs --size 4")
    centre = np.median(load_dataset("all.csv").trajectories.points, axis=0).round()
    assert literal_eval(re.search(r"gap=(.*)", ended.out)[1]) == tuple(centre)
