"""Model files that a release wrote must load, and mean the same, in every later one."""

import json
import lzma
from pathlib import Path

import numpy as np
import pytest

import encoders
from encoders.catalog import MODELS
from encoders.storage import FORMAT_VERSION

FOLDER = Path(__file__).parents[1] / "fixtures/released/models"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("file", EXPECTED["pdist"])
def test_a_released_file_gives_the_distances_it_gave(file, tmp_path):
    path = FOLDER / file
    if path.suffix == ".xz":  # packed only to keep the repository small
        (tmp_path / path.stem).write_bytes(lzma.decompress(path.read_bytes()))
        path = tmp_path / path.stem
    model = encoders.load(path)
    distances = model.pdist(EXPECTED["trajectories"])
    expected = EXPECTED["pdist"][file]
    np.testing.assert_allclose(distances, expected, atol=1e-3 * max(expected))
    model.save(tmp_path / "again")
    again = encoders.load(tmp_path / "again")
    np.testing.assert_array_equal(again.pdist(EXPECTED["trajectories"]), distances)
    assert again.version == int(file.split(".")[0].rpartition("-")[2])


@pytest.mark.parametrize("name", ["t3s", "trajcl", "rsts"])
def test_a_released_model_fitted_again_is_a_new_one(name, trips, tmp_path):
    old = encoders.load(FOLDER / f"{name}-dtw-1.safetensors")
    new = encoders.create(name, seed=old.seed, **old.settings).fit(trips, seconds=0)
    old.fit(trips, seconds=0).save(tmp_path / "model")
    refitted = encoders.load(tmp_path / "model")
    np.testing.assert_array_equal(refitted.encode(trips[:5]), new.encode(trips[:5]))
    assert refitted.version == FORMAT_VERSION


def test_every_model_has_a_file():
    assert {file.split("-")[0] for file in EXPECTED["pdist"]} == set(MODELS)
