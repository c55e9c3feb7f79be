import os
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import encoders
from measures.errors import InputError
from trajtui.store.cache import Cache, read_arrays, write_arrays

WRITE = partial(write_arrays, {"a": np.arange(1000)})
MODEL = Path(__file__).parents[1] / "fixtures/released/models/ffn-dtw-1.safetensors"


def test_one_changed_byte_is_a_warning_and_a_miss(home):
    warnings = []
    cache = Cache("truth", ".npz", 1e9, warnings.append)
    cache.put("key", WRITE)
    assert cache.get("key", read_arrays)["a"][-1] == 999
    (path,) = (home / "cache/truth").iterdir()
    content = bytearray(path.read_bytes())
    content[4000] ^= 1
    path.write_bytes(content)
    assert cache.get("key", read_arrays) is None
    assert warnings == [f"The cache file {path} is damaged and will be made again."]


def test_the_least_recently_used_file_goes_first(home):
    cache = Cache("truth", ".npz", 20_000, print)
    for age, key in enumerate("ab"):
        cache.put(key, WRITE)
        os.utime(next((home / "cache/truth").glob(f"{key}.*")), (age, age))
    cache.get("a", read_arrays)
    cache.put("c", WRITE)
    assert [key for key in "abc" if cache.get(key, read_arrays)] == ["a", "c"]


def test_a_device_error_is_not_damage():
    def launch(path):
        raise RuntimeError("CUDA error: an illegal memory access was encountered")

    warnings = []
    cache = Cache("models", ".safetensors", 1e9, warnings.append)
    cache.put("key", lambda path: shutil.copy(MODEL, path))
    with pytest.raises(InputError, match="cuda:99"):
        cache.get("key", partial(encoders.load, device="cuda:99"))
    with pytest.raises(RuntimeError, match="illegal"):
        cache.get("key", launch)
    assert cache.get("key", encoders.load) and not warnings
    cache.put("cuda", lambda path: path.write_text("half"))
    assert cache.get("cuda", encoders.load) is None and "damaged" in warnings[0]
