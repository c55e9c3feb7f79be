"""The sphere's kernels on a GPU, against the CPU."""

import pytest

import measures
from measures.catalog import MEASURES
from tests.measures.globe_trips import REGIONS, SERVED, trips_in
from tests.measures.trips import assert_close

pytestmark = pytest.mark.gpu

XS = [trip for region in REGIONS for trip in trips_in(region, [1, 7, 40])]
YS = [trip for region in REGIONS for trip in trips_in(region, [3, 33, 12], seed=1)]
ANTIPODES = [(10.3, 20.7, 0)], [(-169.7, -20.7, 0)]


@pytest.mark.parametrize("name", [name for name in SERVED if not MEASURES[name].cpu_only])
def test_the_sphere_equals_the_cpu(name):
    xs, ys = [*XS, ANTIPODES[0]], [*YS, ANTIPODES[1]]
    got = measures.paired(xs, ys, name, ground="sphere", device="cuda", precision="float32")
    assert_close(got, measures.paired(xs, ys, name, ground="sphere"))
