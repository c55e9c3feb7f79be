import pickle

import numpy as np
import pytest

import measures
from measures import ExactIndex, MapWarning, Trajectories
from measures.pairs import Pairs

pytestmark = pytest.mark.filterwarnings("error::measures.MapWarning")


def walks(start, step, seconds=None):
    xy = start + np.random.default_rng(0).normal(0, step, (4, 50, 2)).cumsum(axis=1)
    return [np.column_stack([w, seconds * np.arange(50)]) if seconds else w for w in xy]


def on(projection):
    packed = Trajectories.of(walks((900, 900), 30))
    return Trajectories(packed.points, packed.offsets, projection=projection)


CALLS = {
    "distance": lambda a, b, *m, **o: measures.distance(a[0], b[1][::2], *m, **o),
    "paired": measures.paired,
    "paired lists": lambda a, b, *m, **o: measures.paired(list(a), list(b), *m, **o),
    "cdist": measures.cdist,
    "cdist of one": lambda a, b, *m, **o: measures.cdist([a[0]], b, *m, **o),
    "pdist": lambda a, b, *m, **o: measures.pdist([*a, *b], *m, **o),
    "Pairs": Pairs,
    "search": lambda a, b, *m, **o: ExactIndex(a, *m, **o).search(b, 1),
}


def test_the_map_is_carried():
    trips = on("EPSG:3857")
    parts = [trips[1:], trips[::2], trips[[2, 0]], trips[trips.lengths > 0], trips.resampled(5)]
    parts += [pickle.loads(pickle.dumps(trips)), Trajectories.of([trips[0], trips[2]])]
    assert {part.projection for part in parts} == {"EPSG:3857"}
    assert Trajectories.of([trips[0], trips[1] + 1]).projection is None


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_mixing_two_maps_warns_at_the_callers_line(call):
    with pytest.warns(MapWarning, match="like=") as caught:
        call(on("EPSG:3857"), on("EPSG:32629"), "edr")
    assert caught[0].filename == __file__
    call(on("EPSG:3857"), on("epsg:3857"), "edr")
    call(on("EPSG:3857"), on(None), "edr")


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_degrees_with_a_threshold_in_metres_warn(call):
    taxis = walks((116.4, 39.9), 0.002)
    with pytest.warns(MapWarning, match="look like degrees"):
        call(taxis, taxis, "edr")
    call(taxis, taxis, "edr", eps=0.001)


def test_long_tracks_in_degrees_warn():
    with pytest.warns(MapWarning, match="look like degrees"):
        measures.pdist(walks((-60, 20), 1), "edr", eps=50_000)


@pytest.mark.parametrize("eps", [1, 10, 200])
@pytest.mark.parametrize(("step", "seconds"), [(2, None), (0.1, None), (0.005, 0.04)])
def test_a_pitch_in_metres_does_not_warn(eps, step, seconds):
    measures.pdist(walks((52, 34), step, seconds), "edr", eps=eps)
