"""The vectorised reading of line cells agrees with the plain one, on good cells and bad."""

from itertools import product

import numpy as np
import pyarrow as pa
import pytest

from trajtui.data.readers.cells import lines

CELLS = {
    "nested": ["[[1.5,2],[3,-4e1]]", "[]", "[[5, 6], [7, 8]]"],
    "flat": ["[1.5 2 10, 3 -4 20]", "[5 6 30,7 8 40]"],
    "wkt": ["LINESTRING (1.5 2, 3 -4)", "LINESTRING(5 6,7 8)"],
    "point": ["POINT (1.5 2)", "POINT (3 4)"],
}


def assert_same(found, expected, note=""):
    for name in ("points", "lengths", "pieces"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), str(note))


@pytest.mark.parametrize("style", CELLS)
def test_regular_cells_never_take_the_slow_way(style, monkeypatch):
    expected = lines.parse_one_by_one(CELLS[style])
    assert expected.points[0, :2].tolist() == [1.5, 2]
    monkeypatch.delattr(lines, "parse_one_by_one")
    assert_same(lines.parse_lines(pa.array(CELLS[style]), style), expected)


@pytest.mark.parametrize("style", CELLS)
def test_both_ways_agree_on_every_damaged_cell(style):
    cell, *others = CELLS[style]
    for at, new, gone in product(range(len(cell)), ["", *"[](), x"], (0, 1)):
        cells = [*others, (cell[:at] + new + cell[at + gone :]).strip()]
        assert_same(lines.parse_lines(pa.array(cells), style), lines.parse_one_by_one(cells), cells)
