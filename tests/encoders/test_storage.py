import dataclasses
import pickle

import numpy as np
import pytest
from safetensors.numpy import save

import encoders
from encoders import storage
from measures.errors import InputError


@pytest.fixture
def path(small, trips, tmp_path):
    model = small("ffn").fit(trips, "erp", 0, target_params={"gap": np.array([1.0, 2.0])})
    model.projection = "EPSG:32629"
    model.save(tmp_path / "mine.safetensors")
    return tmp_path / "mine.safetensors"


def test_the_file_keeps_what_the_model_was_made_for(path):
    model = encoders.load(str(path))
    assert (model.projection, model.trained, model.target) == ("EPSG:32629", False, "erp")
    assert model.target_params == {"gap": (1.0, 2.0)}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: b"",
        lambda content: content[:-9],
        lambda content: content[:-1] + bytes([content[-1] ^ 1]),
        lambda content: content.replace(b"32629", b"32630"),
        lambda content: pickle.dumps({"weights": 1}),
        lambda content: save({"weight": np.ones(3)}),
        lambda content: save({"weight": np.ones(3)}, {"trajtui": "[]"}),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_by_name(path, spoil):
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=r"mine\.safetensors is damaged, or is not"):
        encoders.load(path)


@pytest.mark.parametrize("change", [{"name": "t3s"}, {"settings": {"depth": 3}}])
def test_weights_for_another_network_are_refused_by_name(path, change):
    storage.write_model(dataclasses.replace(storage.read_model(path), **change), path)
    with pytest.raises(InputError, match=r"mine\.safetensors is damaged"):
        encoders.load(path)


def test_a_newer_file_is_refused_untouched(path, monkeypatch):
    content = path.read_bytes()
    monkeypatch.setattr(storage, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match=r"mine\.safetensors was saved by a newer"):
        encoders.load(path)
    assert path.read_bytes() == content


def test_missing_files_and_folders_are_named(path):
    with pytest.raises(InputError, match=r"no model file at .*absent"):
        encoders.load(path.with_name("absent"))
    with pytest.raises(InputError, match=r"Cannot write .*absent"):
        encoders.load(path).save(path.with_name("absent") / "model")
