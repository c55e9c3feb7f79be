"""On a lattice EDwP's ties make the order of a pair matter. Each answer keeps to its definition."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import squareform

import measures
from measures.catalog import MEASURES
from trajtui.experiments.running.clustering import k_medoids

TRIPS = list(np.random.default_rng(0).integers(0, 4, (24, 5, 2)) * 1000.0)
LATTICE = "lattice.csv --crs metres --measure edwp"


def write_lattice():
    rows = [f"{n},{x},{y}" for n, trip in enumerate(TRIPS) for x, y in trip]
    Path("lattice.csv").write_text("\n".join(["id,x,y", *rows]))


@pytest.fixture
def both(trajtui):
    write_lattice()
    both = measures.cdist(TRIPS, TRIPS, "edwp")
    assert not np.allclose(both, both.T, rtol=0.05)
    return both


def test_the_catalog_does_not_call_it_symmetric(both):
    assert not MEASURES["edwp"].symmetric


@pytest.mark.parametrize("block", [30, 10_000])
def test_within_one_file_the_earlier_trip_is_first(trajtui, monkeypatch, both, block):
    monkeypatch.setattr("trajtui.answers.distances.ROWS_AT_A_TIME", block)
    table = [float(row["distance"]) for row in trajtui(f"distances {LATTICE}").rows]
    assert table == both[np.triu_indices(len(both), 1)].tolist()
    trajtui(f"distances {LATTICE} --out m.npy")
    assert np.array_equal(np.load("m.npy"), squareform(table) + np.diag(both.diagonal()))
    trajtui(f"distances {LATTICE} lattice.csv --out m.npy")
    assert np.array_equal(np.load("m.npy"), both)


def test_a_query_is_first(trajtui, both):
    rows = trajtui(f"search {LATTICE} --k 23").rows
    assert len(rows) == 24 * 23
    assert all(float(r["distance"]) == both[int(r["query_id"]), int(r["id"])] for r in rows)


def test_k_medoids_takes_the_mirrored_matrix(trajtui, monkeypatch, both):
    seen = []
    monkeypatch.setattr(
        "trajtui.experiments.running.clustering.k_medoids",
        lambda square, *rest: seen.append(square) or k_medoids(square, *rest),
    )
    assert trajtui(f"cluster {LATTICE} --clusters 3").status == 0
    assert np.array_equal(*seen, np.triu(both, 1) + np.triu(both, 1).T)
