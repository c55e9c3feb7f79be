"""The index file: what it keeps, and what it says when it cannot be used."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from measures import ExactIndex
from measures.errors import InputError
from measures.index import exact, file, read_header
from measures.index.file import IndexFile, write_index


@pytest.fixture
def saved(drives, tmp_path):
    xs = drives(40)
    xs.projection = "EPSG:32629"
    ExactIndex(xs, "erp", gap=(3, 4)).save(tmp_path / "index", notes={"from": ["a.csv"]})
    return tmp_path / "index"


def test_the_header_tells_what_it_holds(saved):
    header, index = read_header(saved), ExactIndex.load(saved)
    assert (header.sort, header.measure, header.size) == ("exact", "erp", 40)
    assert header.projection == index.projection == index.trajectories.projection == "EPSG:32629"
    assert header.notes == index.notes == {"from": ["a.csv"]}
    assert (index.parameters["gap"], index.ids) == ((3, 4), None)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (["007", "é\0\n", ""], ["007", "é\0\n", "", "added-3", "mine"]),
        (np.array([9, 2**63 + 1, 0], np.uint64), [9, 2**63 + 1, 0, 2**63 + 2, "mine"]),
        (None, [0, 1, 2, 3, "mine"]),
    ],
)
def test_ids_are_kept_as_given_and_follow_additions(drives, tmp_path, given, expected):
    ExactIndex(drives(3), "dtw").save(path := tmp_path / "index", ids=given, notes={"a": 1})
    index = ExactIndex.load(path)
    index.add(drives(1))
    index.add(drives(1), ids=["mine"])
    index.save(path)
    again = ExactIndex.load(path)
    assert (again.ids, again.notes) == (expected, {"a": 1})


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"ids": [1]}, "1 ids for 40"),
        ({"ids": [0.5] * 40}, "One id is 0.5"),
        ({"ids": "x" * 40}, "not a list"),
        ({"notes": {"a": object()}}, "notes cannot be saved"),
    ],
)
def test_a_refused_save_leaves_the_old_file(saved, options, problem):
    before = saved.read_bytes()
    with pytest.raises(InputError, match=problem):
        ExactIndex.load(saved).save(saved, **options)
    assert saved.read_bytes() == before


def test_damage_anywhere_is_noticed(saved):
    whole = saved.read_bytes()
    for place in [*range(40), *range(40, len(whole), 211), *range(len(whole) - 12, len(whole))]:
        flipped = bytearray(whole)
        flipped[place] ^= 2
        for content in (flipped, whole[:place], whole + bytes(place + 1)):
            saved.write_bytes(content)
            with pytest.raises(InputError, match="damaged"):
                ExactIndex.load(saved)


def test_other_things_are_not_indexes(saved, tmp_path):
    (tmp_path / "trips.csv").write_text("id,x,y\n1,2,3\n")
    os.mkfifo(tmp_path / "pipe")
    for name, problem in [
        ("trips.csv", "not a trajtui index"),
        ("absent", "no index file"),
        ("pipe", "no index file"),
        (".", "is a folder"),
    ]:
        assert read_header(tmp_path / name) is None
        with pytest.raises(InputError, match=problem):
            ExactIndex.load(tmp_path / name)
    for name in (".", "absent/index"):
        with pytest.raises(InputError, match="Cannot write"):
            ExactIndex.load(saved).save(tmp_path / name)


def test_a_newer_file_is_refused(saved, monkeypatch):
    index = ExactIndex.load(saved)
    with monkeypatch.context() as patch:
        patch.setattr(file, "FORMAT_VERSION", 2)
        index.save(saved)
    for read in (read_header, ExactIndex.load):
        with pytest.raises(InputError, match="newer trajtui"):
            read(saved)


def test_a_pruner_is_rebuilt_only_if_other_code_made_it(saved, monkeypatch):
    given, build = [], exact.pruner_for
    monkeypatch.setattr(exact, "pruner_for", lambda *a: given.append(a[2]) or build(*a))
    ExactIndex.load(saved)
    monkeypatch.setattr(exact, "REVISION", "another")
    ExactIndex.load(saved)
    assert [bool(stored) for stored in given] == [True, False]


@pytest.mark.parametrize("array", ["offsets", "segments"])
def test_arrays_that_do_not_fit_are_refused(saved, array):
    opened = IndexFile(saved, "exact")
    opened.arrays[array][1] = 10**6
    write_index(saved, opened.header, opened.arrays)
    with pytest.raises(InputError, match="damaged"):
        ExactIndex.load(saved)


@pytest.mark.parametrize("shorter", [False, True])
def test_a_file_overwritten_in_place_gives_no_answer(saved, drives, shorter):
    index, content = ExactIndex.load(saved), saved.read_bytes()
    os.utime(saved, (1, 1))
    index.search(drives(1), 1)  # a new date alone is harmless
    saved.write_bytes(content[:100] if shorter else content[::-1])
    with pytest.raises(InputError, match="overwritten"):
        index.search(drives(1), 1)


def test_a_released_index_opens_whole(tmp_path):
    released = Path(__file__).parents[2] / "fixtures/released/indexes/exact-1.index"
    index = ExactIndex.load(shutil.copy(released, tmp_path))
    assert (index.measure, index.projection) == ("hausdorff", "EPSG:32629")
    assert (index.ids, index.notes) == ([f"road {i}" for i in range(12)], {"source": "roads"})
    # Road i runs along y = 10 i.
    distances, positions = index.search([[(0, 104), (50, 104)]], 3)
    assert (distances.tolist(), positions.tolist()) == ([[4, 6, 14]], [[10, 11, 9]])
