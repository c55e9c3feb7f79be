"""Odd input that is valid, and bad input that is refused."""

import numpy as np
import pytest

import measures
from measures import Trajectories
from measures.catalog import MEASURES
from measures.cpu.headers import spans_in
from measures.errors import InputError, TooLargeError
from tests.measures.trips import mixed, run_python

A, B = np.array([(0, 0, 0), (4, 0, 5.0)]), np.array([(0, 3, 0), (4, 3, 5), (4, 4, 9.0)])

# Each puts its second trajectory in place 1.
every_route = pytest.mark.parametrize(
    "route",
    [
        measures.distance,
        lambda a, b, name, **options: measures.paired([a, a], [a, b], name, **options)[1],
        lambda a, b, name, **options: measures.paired(
            [a, a], [a, b], name, **{"batch_size": 1} | options
        )[1],
        lambda a, b, name, **options: measures.paired([a, b], [a, a], name, **options)[1],
        lambda a, b, name, **options: measures.cdist([a], [a, b], name, **options)[0, 1],
        lambda a, b, name, **options: measures.pdist([a, b], name, **options)[0],
    ],
    ids=["distance", "paired", "one-by-one", "reversed", "cdist", "pdist"],
)


def read_only(array):
    return np.broadcast_to(array, array.shape)


@every_route
@pytest.mark.parametrize(
    "disguise",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        read_only,
        lambda array: array.astype(np.int16),
        lambda array: array.astype(">f4"),
        lambda array: np.repeat(array, 2, axis=0)[::2],
        lambda array: array[:, :2],
    ],
)
def test_any_array_of_numbers_will_do(route, disguise):
    assert route(disguise(A), disguise(B), "dtw") == 10


def test_plain_arrays_are_read_where_they_lie():
    measures.distance(A, B, "dtw")  # compiles
    assert spans_in([A, B], 3).tolist() == [[A.ctypes.data, 2, 3], [B.ctypes.data, 3, 3]]


def test_generators_and_stacked_arrays_will_do():
    assert measures.paired(iter([A, A]), np.stack([B, B]), "dtw").tolist() == [10, 10]


@pytest.mark.parametrize("name", ["dtw", "cdds"])
def test_no_trajectories_give_no_values(name):
    assert measures.paired([], [], name).shape == (0,)
    assert measures.cdist([], mixed(70), name).shape == (0, 70)
    assert measures.cdist([A], [], name).shape == (1, 0)
    assert measures.pdist([], name).shape == measures.pdist([A], name).shape == (0,)


@every_route
@pytest.mark.parametrize(
    "bad",
    [
        [],
        [1, 2],
        [[1, 2, 3, 4]],
        [[0, np.nan]],
        [[0, 0, 0], [np.inf, 0, 1]],
        [[9e36, 0]],
        "text",
        None,
    ],
    ids=repr,
)
@pytest.mark.parametrize("name", ["dtw", "spd", "hausdorff"])
def test_a_bad_trajectory_is_named(route, bad, name):
    with pytest.raises(InputError, match="Trajectory 1 "):
        route(A, np.array(bad, float) if isinstance(bad, list) else bad, name)


@every_route
@pytest.mark.parametrize("name", [name for name, measure in MEASURES.items() if measure.needs_time])
def test_missing_time_is_refused(route, name):
    with pytest.raises(InputError, match=f"{name} needs timestamps"):
        route(A, B[:, :2].copy(), name)


@every_route
@pytest.mark.parametrize("name", ["cdds", "sar"])
def test_time_running_backwards_is_refused(route, name):
    with pytest.raises(InputError, match="Trajectory 1 goes back in time at point 2"):
        route(A, B[[0, 2, 1]], name)


@every_route
@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("dwt", {}, "Did you mean dtw"),
        ("dtw", {"eps": 5}, "no parameter 'eps'"),
        ("lcss", {"compat": "traj-dist"}, "no parameter 'compat'"),
        ("edr", {"compat": "trajdist"}, "Did you mean traj-dist"),
        ("edr", {"eps": 0}, "eps is 0"),
        ("edr", {"eps": np.nan}, "eps is nan"),
        ("stedr", {"delta": "60"}, "delta is '60'"),
        ("sar", {"pieces": 2.5}, "pieces is 2.5"),
        ("sar", {"step": 1e-20}, "step is too small"),
        ("erp", {"gap": 0}, "gap is 0"),
        ("erp", {"gap": (0, np.inf)}, "gap is"),
        ("erp", {"gap": (0, 1e30)}, "gap is"),
        ("dtw", {"precision": "half"}, "Unknown precision"),
        ("dtw", {"device": "gpu"}, "Unknown device"),
        ("dtw", {"device": "cuda:99"}, "cuda:99"),
        ("dtw", {"threads": 0}, "threads is 0"),
        ("dtw", {"batch_size": 0}, "batch_size is 0"),
        ("dtw", {"gpu_threads": 1025}, "gpu_threads is 1025"),
    ],
)
def test_a_bad_option_is_refused(route, name, options, words):
    with pytest.raises(InputError, match=words):
        route(A, B, name, **options)


def test_paired_needs_equal_numbers():
    with pytest.raises(InputError, match="2 trajectories and 1"):
        measures.paired([A, A], [B], "dtw")


def test_a_result_too_large_for_memory_is_refused_with_its_size():
    many = Trajectories(np.zeros((2_000_000, 2)), np.arange(2_000_001))
    with pytest.raises(TooLargeError, match=r"32\.0 TB"):
        measures.cdist(many, many, "dtw")
    with pytest.raises(TooLargeError, match=r"16\.0 TB"):
        measures.pdist(many, "dtw")


def test_the_catalog_and_the_device_names_load_nothing_heavy():
    code = "import sys, measures.devices; print({'numba', 'numpy'} & set(sys.modules))"
    assert run_python("-c", code) == "set()\n"
