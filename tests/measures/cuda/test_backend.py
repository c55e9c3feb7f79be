"""The CUDA back end without a GPU. What threads do together is tested in tests/gpu."""

import numpy as np
import pytest

import measures
from measures import devices, verify
from measures.cuda import backend, shapes, tiles
from measures.errors import DeviceError, InputError, TooLargeError
from tests.measures.cuda import host_gpu
from tests.measures.trips import assert_close, mixed, walks

ON_GPU = {"device": "cuda", "gpu_threads": 1}
XS, YS = [*mixed(30, seed=1), *walks([300, 2100], 3)], mixed(45, seed=2)


@pytest.fixture
def gpu(monkeypatch):
    verify.compare.cache_clear()
    yield host_gpu.install(monkeypatch)
    verify.compare.cache_clear()


@pytest.mark.parametrize("name", ["cdds", "erp", "stlcss", "edwp", "hausdorff", "sspd"])
def test_both_schemes_equal_the_cpu(gpu, name):
    ys = YS[: len(XS)]
    assert_close(measures.paired(XS, ys, name, **ON_GPU), measures.paired(XS, ys, name))


@pytest.mark.parametrize("batch_size", [1, 7, 200, None])
def test_matrices_equal_the_cpu_however_they_are_cut(gpu, batch_size):
    options = {**ON_GPU, "batch_size": batch_size}
    expected = measures.cdist(XS, YS, "erp")
    assert_close(measures.cdist(XS, YS, "erp", **options), expected)
    assert_close(measures.cdist(YS, XS, "erp", **options), expected.T)
    assert_close(measures.pdist(XS, "erp", **options), measures.pdist(XS, "erp"))
    assert max(launch.pairs for launch in gpu.launches) <= (batch_size or np.inf)


@pytest.mark.parametrize("options", [{}, ON_GPU], ids=["cpu", "gpu"])
def test_no_route_swaps_a_pair_whose_edwp_has_a_tie(gpu, options):
    random = np.random.default_rng(0)
    trips = [random.integers(0, 4, (n, 2)).astype(float) for n in random.integers(5, 7, 70)]
    alone = np.array([[measures.distance(a, b, "edwp") for b in trips] for a in trips])
    assert not np.allclose(alone, alone.T)
    i, j = np.triu_indices(70, 1)
    assert_close(measures.cdist(trips, trips[:40], "edwp", **options), alone[:, :40])
    assert_close(measures.cdist(trips[:40], trips, "edwp", **options), alone[:40])
    assert_close(measures.pdist(trips, "edwp", **options), alone[i, j])
    xs, ys = ([trips[k] for k in side] for side in (j, i))
    assert_close(measures.paired(xs, ys, "edwp", **options), alone[j, i])


def test_a_launch_is_bounded_by_its_cells(gpu, monkeypatch):
    monkeypatch.setattr(tiles, "CELLS_PER_LAUNCH", 50_000)
    assert_close(measures.cdist(YS, YS, "erp", **ON_GPU), measures.cdist(YS, YS, "erp"))
    assert_close(
        measures.paired(YS, YS[::-1], "erp", **ON_GPU), measures.paired(YS, YS[::-1], "erp")
    )
    cells = sum(map(len, YS)) ** 2 + sum(len(x) * len(y) for x, y in zip(YS, YS[::-1], strict=True))
    assert len(gpu.launches) >= cells / 50_000


def test_lists_may_mix_widths_and_their_faults_are_named(gpu):
    xs = [trip[:, :2].copy() if k % 2 else trip.copy() for k, trip in enumerate(YS)]
    assert_close(
        measures.paired(xs, YS[::-1], "erp", **ON_GPU), measures.paired(xs, YS[::-1], "erp")
    )
    xs[5][0, 1] = np.nan
    with pytest.raises(InputError, match="Trajectory 5 has NaN"):
        measures.paired(xs, YS, "erp", **ON_GPU)


def test_points_stay_and_buffers_are_reused_until_the_points_change(gpu):
    xs = measures.Trajectories.of(YS)
    measures.cdist(xs, xs, "erp", **ON_GPU)
    assert gpu.uploads.count(xs.points.nbytes) == 1
    allocations = gpu.allocations
    measures.cdist(xs, xs, "erp", **ON_GPU)
    assert (gpu.uploads.count(xs.points.nbytes), gpu.allocations) == (1, allocations)
    xs.points[3] += 500
    assert_close(measures.cdist(xs, xs, "erp", **ON_GPU), measures.cdist(xs, xs, "erp"))


def test_a_measured_run_pays_for_its_own_uploads(gpu):
    xs, peaks = measures.Trajectories.of(YS), []
    for _ in range(2):
        devices.gpu_allocations.reset_peak()
        measures.pdist(xs, "erp", **ON_GPU)
        peaks.append(devices.gpu_allocations.peak())
    assert peaks[0] == peaks[1] > xs.points.nbytes
    assert gpu.uploads.count(xs.points.nbytes) == 2


def test_spare_memory_is_given_up_before_a_call_is_refused(gpu):
    pool = backend.pool_of(gpu)
    gpu.room = 3 << 20
    pool.keep(np.zeros(1 << 17))
    pool.take(1 << 20)
    held = pool.take(2 << 20)
    with pytest.raises(TooLargeError):
        pool.take(held.size)


def test_a_faulty_gpu_is_refused(gpu, monkeypatch):
    honest = backend.CudaBackend.pairs
    monkeypatch.setattr(backend.CudaBackend, "pairs", lambda *given: honest(*given) * 1.001)
    with pytest.raises(
        InputError, match=r"cuda:0 failed its check: erp in float64 gave .* the CPU"
    ):
        devices.require_sound("erp", "float64", 0, 1)


@pytest.mark.parametrize("passing", [TooLargeError, DeviceError])
def test_a_passing_failure_is_not_remembered(gpu, monkeypatch, passing):
    def fail(*arguments):
        raise passing("A neighbour is in the way.", "Wait.")

    with monkeypatch.context() as patch, pytest.raises((InputError, passing), match="neighbour"):
        patch.setattr(gpu, "launch", fail)
        devices.require_sound("erp", "float64", 0, 1)
    devices.require_sound("erp", "float64", 0, 1)


def shape(pairs, length, threads=None, name="dtw"):
    return shapes.Planner(name, "float32", threads, 108).shape(pairs, length, length)


def test_fewer_pairs_get_more_threads_each():
    assert [shape(pairs, 200).team_size for pairs in (512, 8192, 65536)] == [32, 4, 1]
    assert shape(512, 20).team_size == 4  # more would find no columns
    assert shape(65536, 2000).team_size > 1  # their work memory would not fit


@pytest.mark.parametrize(
    ("length", "threads", "expected"),
    [
        (200, 5, (True, 5, "float32")),
        (200, 64, (False, 64, "float32")),
        (3000, None, (False, 256, "float64")),
        (3000, 8, (False, 8, "float64")),
    ],
)
def test_the_block_scheme_takes_large_teams_and_long_pairs(length, threads, expected):
    got = shape(100, length, threads)
    assert (got.variant.in_warp, got.team_size, got.variant.precision) == expected


def test_a_pair_beyond_32_bit_indices_is_refused():
    with pytest.raises(TooLargeError, match="too long for a GPU"):
        shape(1, 400_000_000)
