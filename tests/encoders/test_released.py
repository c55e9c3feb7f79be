"""Model files that a release wrote must load, and mean the same, in every later one."""

import json
import lzma
from pathlib import Path

import numpy as np
import pytest

import encoders

FOLDER = Path(__file__).parents[1] / "fixtures/released/models"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("file", EXPECTED["pdist"])
def test_a_released_file_gives_the_distances_it_gave(file, tmp_path):
    path = FOLDER / file
    if path.suffix == ".xz":  # packed only to keep the repository small
        (tmp_path / path.stem).write_bytes(lzma.decompress(path.read_bytes()))
        path = tmp_path / path.stem
    distances = encoders.load(path).pdist(EXPECTED["trajectories"])
    expected = EXPECTED["pdist"][file]
    np.testing.assert_allclose(distances, expected, atol=1e-3 * max(expected))


def test_every_released_model_has_a_file():
    released = "ffn neutraj tmn t3s trajcl trjsr trajgat rsts t2vec landmark"
    assert {file.split("-")[0] for file in EXPECTED["pdist"]} == set(released.split())
