import math

import numpy as np
import pytest
import traj_dist_rs as peer

import measures
from measures import MapWarning, Trajectories
from measures.catalog import MEASURES
from measures.cpu.kernels import kernels_for
from measures.errors import InputError
from measures.rules import kernel_name, working_precision
from tests.measures.globe_trips import RADIUS, REGIONS, SERVED, brute_force, trips_in

SPHERE = {"ground": "sphere"}
IN_METRES = [name for name in SERVED if MEASURES[name].no_match is None]


def between(a, b, name="frechet", **options):
    return measures.distance(a, b, name, **SPHERE, **options)


@pytest.mark.parametrize("name", SERVED)
def test_values_match_brute_force_by_every_route(name):
    for region, (centre, step) in REGIONS.items():
        own = {"eps": 2.0 * step, "gap": centre}
        own = {key: value for key, value in own.items() if key in MEASURES[name].parameters}
        xs, ys = trips_in(region, [1, 2, 11]), trips_in(region, [1, 2, 11, 19] * 8, seed=1)
        got = measures.cdist(xs, ys, name, **SPHERE, **own)
        expected = [[brute_force(a, b, name, **own) for b in ys[:4]] for a in xs]
        np.testing.assert_allclose(got[:, :4], expected, rtol=1e-9, atol=1e-7, err_msg=region)
        assert [between(b, xs[2], name, **own) for b in ys] == list(got[2])
        assert list(measures.paired([xs[2]] * 32, ys, name, **SPHERE, **own)) == list(got[2])
        assert between(xs[2], xs[2], name, **own) == 0


@pytest.mark.parametrize("name", IN_METRES)
def test_known_distances(name):
    def apart(p, q):
        return between([p], [q], name, **({"gap": p} if name == "erp" else {}))

    assert apart((179.5, 0), (-179.5, 0)) == pytest.approx(111_195.08, abs=0.005)
    assert apart((190, 12), (-170, 12)) == apart((17, 90), (-101, 90)) == 0
    for short in (0, 1e-7, 1e-5, 0.0899, 0.09, 5, 90):
        expected = math.radians(180 - short) * RADIUS
        assert apart((10.3, 20.7), (-169.7, short - 20.7)) == pytest.approx(expected, rel=1e-11)


def test_segments_follow_great_circles():
    over_the_pole = [(0, 60), (180, 60)]
    assert between(over_the_pole, [(0, 60), (33, 90), (180, 60)], "hausdorff") < 1e-6
    assert between(over_the_pole, [(0, 60), (0, 80), (180, 80), (180, 60)], "spd") < 1e-4
    quarter = between([(0, 0), (50, 0)], [(0, 0), (25, 90), (50, 0)], "hausdorff")
    assert quarter == pytest.approx(math.pi / 2 * RADIUS, rel=1e-11)


def test_a_segment_between_antipodes_is_only_its_ends():
    ends, middle = [(0, 0), (180, 0)], [(0, 0), (30, 0), (180, 0)]
    for name in ("hausdorff", "spd"):
        assert between(ends, middle, name) == pytest.approx(math.pi / 6 * RADIUS)


def test_eps_is_an_arc():
    a, b, quarter = [(0, 0)], [(90, 0)], math.pi / 2 * RADIUS
    assert [between(a, b, "lcss", eps=quarter + more) for more in (-0.01, 0.01)] == [1, 0]
    assert between(a, [(180, 0)], "lcss", eps=1e300) == 0


def test_a_long_pair():
    a, b = trips_in("flights", [30, 2100])
    for name in ("dtw", "owd"):
        assert between(a, b, name) == pytest.approx(brute_force(a, b, name), rel=1e-9)


def test_an_approximation_is_compiled_once_for_both_grounds():
    flat, round_ = (kernels_for(kernel_name("dtw_approx", on), "float64") for on in ({}, SPHERE))
    assert flat.pair == round_.pair


def test_float32_runs_in_float64():
    a, b = trips_in("metres apart", [9, 14])
    assert between(a, b, "dtw", precision="float32") == between(a, b, "dtw")
    assert working_precision(kernel_name("dtw", SPHERE), "float32") == "float64"


@pytest.mark.parametrize("bad", [(41, 90.001), (5.3e5, 45)])
def test_a_point_off_the_globe_is_named(bad):
    good, off = np.zeros((2, 2)), np.array([(0.0, 0.0), bad])
    for call in (
        lambda: between(good, off),
        lambda: measures.paired([good, good], [good, off], "frechet", **SPHERE),
        lambda: measures.pdist([good, off], "frechet", **SPHERE),
        lambda: measures.ExactIndex([good, off], "frechet", **SPHERE),
    ):
        with pytest.raises(InputError, match="Trajectory 1 is not on the globe at point 1"):
            call()
    with pytest.raises(InputError, match=r"gap is .* not on the globe"):
        between(good, good, "erp", gap=bad)


def _calls(projection, **options):
    xs = Trajectories(np.arange(8.0).reshape(4, 2).copy(), [0, 2, 4], projection=projection)
    return (
        lambda: measures.distance(xs[0], xs[1], "frechet", **options),
        lambda: measures.paired(list(xs), list(xs), "frechet", **options),
        lambda: measures.paired(xs, xs, "frechet", batch_size=1, **options),
        lambda: measures.cdist(xs, xs, "frechet", **options),
        lambda: measures.ExactIndex(xs, "frechet", **options),
    )


@pytest.mark.filterwarnings("error")
def test_the_ground_must_suit_the_map():
    for call in _calls("EPSG:32629", **SPHERE):
        with pytest.raises(InputError, match=r"lie on a map \(EPSG:32629\)"):
            call()
    for call in _calls("EPSG:4326"):
        with pytest.warns(MapWarning, match="in degrees"):
            call()
    for call in _calls("EPSG:4326", **SPHERE):
        call()
    between(*trips_in("city", [9, 9]), "lcss")


@pytest.mark.parametrize("name", sorted(set(MEASURES) - set(SERVED)))
def test_the_others_say_what_to_do(name):
    with pytest.raises(InputError, match=r"cannot take ground='sphere'.*Project"):
        between([(0, 0, 0)], [(0, 0, 0)], name)


PEER_RADIUS = 6_378_137.0
ROUND = "spherical"
PEERS = [
    ("dtw", {}, lambda a, b: peer.dtw(a, b, ROUND).distance),
    ("erp", {"gap": (1, 2)}, lambda a, b: peer.erp_standard(a, b, ROUND, [1, 2], True).distance),
    (
        "lcss",
        {"eps": 200},
        lambda a, b: peer.lcss(a, b, ROUND, 200 * PEER_RADIUS / RADIUS).distance,
    ),
    ("hausdorff", {}, lambda a, b: peer.hausdorff(a, b, ROUND)),
    ("sspd", {}, lambda a, b: peer.sspd(a, b, ROUND) / 2),  # on the sphere it adds the directions
    (
        "edr",
        {"eps": 200, "compat": "traj-dist"},
        lambda a, b: peer.edr(a, b, ROUND, 200 * PEER_RADIUS / RADIUS).distance,
    ),
]


@pytest.mark.parametrize(("name", "own", "oracle"), PEERS)
def test_values_match_traj_dist_rs_at_its_radius(name, own, oracle):
    scale = RADIUS / PEER_RADIUS if name in IN_METRES else 1
    for region in ("city", "antimeridian", "flights"):
        trips = [trip[:, :2].copy() for trip in trips_in(region, [2, 9, 14, 30])]
        expected = [[scale * oracle(a, b) for b in trips] for a in trips]
        got = measures.cdist(trips, trips, name, **SPHERE, **own)
        np.testing.assert_allclose(
            got, expected, rtol=1e-6 if name in ("hausdorff", "sspd") else 1e-9, atol=1e-6
        )


def test_a_measure_without_a_gpu_kernel_refuses_one():
    with pytest.raises(InputError, match="frechet_continuous does not run on a GPU"):
        measures.distance([(0, 0)], [(0, 0)], "frechet_continuous", device="cuda")
