import itertools
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from measures.errors import InputError
from measures.monitor import UNWATCHED
from measures.trajectories import Trajectories
from trajtui.experiments.definitions.spec import DAMAGES, RunSpec
from trajtui.experiments.instruments.stopwatch import Watch
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.open_data import open_dataset
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.queueing.runner import Run
from trajtui.experiments.running import standings as ranking
from trajtui.experiments.running import twins
from trajtui.experiments.scoring.evidence import twins_of

SMALL = Experiment().changed(
    data="demo:300", task="identify", damage="none", size=60, queries=20, threads=1
)


def run(**settings):
    (spec,) = plan(SMALL.changed(**settings))
    return Run(spec, lambda event: None, threading.Event()).execute()


def sample_of(spec):
    return Sample(open_dataset(spec.data, spec.load), spec.points, spec.seed)


def walks(lengths, step=1.0):
    random = np.random.default_rng(0)
    return [
        np.column_stack([step * random.normal(1, 1, (n, 2)).cumsum(0), 1e4 * i + np.arange(n)])
        for i, n in enumerate(lengths)
    ]


def recorded(trips, **settings):
    """The trips in the sample's order, their queries and their twins."""
    dataset = SimpleNamespace(trajectories=Trajectories.of(trips))
    sample = Sample(dataset, "1-100000")
    spec = RunSpec(task="identify", **{"size": len(trips), "queries": len(trips)} | settings)
    return [trips[row] for row in sample.rows], *twins.recordings(spec, sample, UNWATCHED)


def rows(points):
    return set(map(tuple, points))


def test_points_are_dealt_unevenly_and_every_trip_starts_on_one_clock(monkeypatch):
    monkeypatch.setattr(twins, "_POINTS_AT_A_TIME", 700)
    trips, queries, pool = recorded(walks([100] * 40), queries=17)
    assert (len(queries), len(pool)) == (17, 40)
    clocks = []
    for trip, query, twin in zip(trips, queries, pool, strict=False):
        both = np.concatenate([query, twin])
        both = both[both[:, 2].argsort()]
        assert np.array_equal(both[:, :2], trip[:, :2]) and len(query) != len(twin)
        assert (np.diff(twin[:, 2]) > 0).all() and len(set(np.diff(twin[:, 2]))) > 2
        clocks.append(both[:, 2])
    assert (np.array(clocks) == clocks[0][0] + np.arange(100)).all()
    assert 30 <= pool.lengths.min() < 45 and 55 < pool.lengths.max() <= 70


@pytest.mark.parametrize(("damage", "spared"), [("drop", 0.4), ("crop", 0.7), ("spikes", 0.95)])
def test_damage_has_its_usual_amount_in_every_trip_and_grows_with_severity(damage, spared):
    trips = walks([400] * 50)
    _, whole_queries, whole = recorded(trips, queries=10)
    before = rows(whole.points)
    for severity in (0, 0.5, 1, 2, 1e300):
        _, queries, pool = recorded(trips, queries=10, damage=damage, severity=severity)
        intact = rows(pool.points) & rows(whole.points)
        assert intact <= before and np.array_equal(queries.points, whole_queries.points)
        for part in (slice(10), slice(10, None)):
            share = len(intact & rows(whole[part].points)) / len(whole[part].points)
            assert share == pytest.approx(spared**severity, abs=0.02)
        before = intact


def test_a_crop_leaves_one_end():
    whole, cropped = (recorded(walks([60] * 20), damage=d)[2] for d in ("none", "crop"))
    pairs = list(zip(whole, cropped, strict=True))
    heads = sum(np.array_equal(a[: len(b)], b) for a, b in pairs)
    tails = sum(np.array_equal(a[-len(b) :], b) for a, b in pairs)
    assert heads and tails and heads + tails == 20


@pytest.mark.parametrize(("radius", "points"), [(20, 2000), (3e5, 100)])
def test_noise_and_spikes_follow_the_size_of_a_trip(radius, points):
    angles = np.arange(points) * 2 * np.pi / points
    circles = [radius * (np.column_stack([np.cos(angles), np.sin(angles)]) + i) for i in range(30)]
    whole, noisy, spiked = (
        recorded(circles, damage=damage, severity=2)[2].points
        for damage in ("none", "noise", "spikes")
    )
    assert (noisy - whole).std() == pytest.approx(0.2 * radius, rel=0.05)
    assert np.linalg.norm(spiked - whole, axis=1).max() == pytest.approx(radius)


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("step", [0, 1])
def test_stubs_and_standing_trips_keep_a_point_on_each_side(damage, step):
    _, queries, pool = recorded(walks([1, 2, 3] * 9, step), damage=damage, severity=1e300)
    for side in (queries, pool):
        assert len(Trajectories(side.points, side.offsets)) == 27  # which checks them


@pytest.mark.parametrize("higher_is_closer", [False, True])
@pytest.mark.parametrize("tile", [2, 2048])
def test_ties_count_as_the_mean_over_every_order(monkeypatch, higher_is_closer, tile):
    monkeypatch.setattr(ranking, "_ROWS", tile)
    monkeypatch.setattr(ranking, "_PAIRS_AT_A_TIME", tile**2)
    for seed in range(5):
        table = np.random.default_rng(seed).integers(3, size=(5, 6)).astype(float)
        signed = -table if higher_is_closer else table
        engine = SimpleNamespace(
            higher_is_closer=higher_is_closer,
            cdist=lambda xs, ys, _, signed=signed: signed[
                np.ix_(xs.points[:, 0].astype(int), ys.points[:, 0].astype(int))
            ],
        )
        pool = Trajectories.of([[[i, 0]] for i in range(6)])
        found = ranking.standings(engine, pool[:5], pool, Watch(threading.Event(), lambda _: None))
        for i, row in enumerate(table):
            orders = itertools.permutations(range(6))
            ranks = np.array([sorted(order, key=row.__getitem__).index(i) + 1 for order in orders])
            assert (found.first[i], found.rank[i], found.reciprocal_rank[i]) == pytest.approx(
                ((ranks == 1).mean(), ranks.mean(), (1 / ranks).mean())
            )
            assert row[found.chosen[i]] == row.min()


def test_scores_and_evidence_equal_a_count_by_hand():
    result = run(measure="hausdorff_points", damage="crop", precision="float64")
    sample = sample_of(result.spec)
    queries, pool = twins.recordings(result.spec, sample, UNWATCHED)
    gaps = [[cdist(query[:, :2], trip[:, :2]) for trip in pool] for query in queries]
    values = np.array([[max(g.min(0).max(), g.min(1).max()) for g in row] for row in gaps])
    ranks = (values <= values.diagonal()[:, None]).sum(axis=1)
    assert result.per_query == pytest.approx(1 / ranks) and 0 < result.top1 < 1
    assert (result.top1, result.accuracy, result.mean_rank) == pytest.approx(
        ((ranks == 1).mean(), (1 / ranks).mean(), ranks.mean())
    )
    worst, ids = ranks.argmax(), open_dataset(result.spec.data, result.spec.load).ids
    shown, chosen = twins_of(result), values[worst].argmin()
    assert (shown.rank, shown.count, twins_of(result, -1).rank) == (ranks.max(), 20, 1)
    assert [shown.query_id, shown.chosen_id] == [ids[int(r)] for r in sample.rows[[worst, chosen]]]
    assert np.array_equal(shown.query, queries[worst]) and np.array_equal(shown.twin, pool[worst])
    assert np.array_equal(shown.chosen, pool[chosen])


def test_a_measure_that_calls_all_trips_equal_scores_at_chance():
    result = run(measure="lcss", eps=1e9)
    assert (result.top1, result.mean_rank) == pytest.approx((1 / 60, 30.5))


def test_an_exact_score_is_the_same_under_any_target():
    first, *others = (run(measure="dtw", damage="spikes", target=t) for t in ("none", "dtw", "edr"))
    assert first.mrr > 0.5 and all(other.per_query == first.per_query for other in others)


@pytest.mark.parametrize(("measure", "target"), [("tmn", "dtw"), ("t2vec", "none")])
def test_a_learned_measure_is_scored_once_it_is_trained(measure, target):
    settings = {"measure": measure, "target": target, "dim": 16, "size": 20, "queries": 10}
    result = run(**settings, train_seconds=0.1)
    assert result.emb_s > 0 and result.mean_rank < 7, result.message
    untrained = run(**settings, train_seconds=0)
    assert (untrained.status, untrained.mrr) == ("ok", None)


@pytest.mark.parametrize(
    "settings", [{"measure": "ffn"}, {"measure": "t2vec", "task": "knn", "k": 5, "rerank": 9}]
)
def test_what_needs_a_target_is_skipped_without_one(settings):
    result = run(target="none", **settings)
    assert result.status == "skipped" and "Set --target" in result.message


def test_identify_trains_on_the_same_other_trips_as_knn():
    both = Experiment().changed(data="demo:300", task="knn,identify", measure="ffn")
    knn, identify, *_ = plan(both)
    sample = sample_of(knn)
    training = np.concatenate(sample.training(identify))
    assert np.array_equal(training, np.concatenate(sample.training(knn)))
    assert training.min() >= identify.size > 100


def test_sizes_shrink_to_few_trips(tmp_path):
    lines = (f"{i},{x},{y}\n" for i, t in enumerate(walks([40] * 4)) for x, y, _ in t)
    (tmp_path / "few.csv").write_text("id,x,y\n" + "".join(lines))
    few = Experiment().changed(data=tmp_path / "few.csv", task="identify", crs="metres")
    assert {(spec.size, spec.queries) for spec in plan(few)} == {(4, 4)}


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"queries": 61}, "--queries to 60"), ({"size": 1}, "at least 2"), ({"size": 999}, "no room")],
)
def test_impossible_sizes_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        plan(SMALL.changed(**settings))
