"""A folder of small files reads the same whether they are pooled or read one by one."""

import numpy as np
import pytest

from trajtui import load_dataset
from trajtui.data.readers.formats import small_files

GEOLIFE = "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,T,0,0,2,84\n0\n"
LAYOUTS = {
    "named by file": ("lon,lat,time\n", "{x},{y},2024-03-19T08:{m:02}:{s:02}Z\n"),
    "ids in several files": ("id;lon;lat;t\n", "car{shared};{x};{y};{unix}\n"),
    "T-Drive": ("", "{n},2008-02-02 15:{m:02}:{s:02},{x},{y}\r\n"),
    "Geolife": (GEOLIFE, "{y},{x},0,12,39744.1,2008-10-23,02:{m:02}:{s:02}\r\n"),
    "words": ("trip_id,lat,lon,mode\n", '"t{n}",{y},{x},{word}\n'),
    "spaces": ("lat lon time\n", "{y} {x} {unix}\n"),
}
FAULTS = [
    lambda text: text[:-3],
    lambda text: text.rstrip(),
    lambda text: "",
    lambda text: text.replace("116.", "oops", 1),
    lambda text: text + "\n\nTotal,3,4\n",
    lambda text: text.replace("t", "t\u00e9", 1) if '"t' in text[:3] else text + "\n",
]


def write_folder(folder, layout):
    heading, row = LAYOUTS[layout]
    random = np.random.default_rng(0)
    for n in range(60):
        places = (
            np.array([116.3, 39.9]) + random.normal(0, 1e-3, (n % 17 + 4, 2)).cumsum(axis=0)
        ).round(6)
        rows = (
            row.format(
                **{"x": x, "y": y, "n": n, "m": n, "s": 10 + 2 * k, "shared": n // 2},
                unix=1_700_000_000 + 100 * n + k,
                word=random.choice(["walk", "bus"]),
            )
            for k, (x, y) in enumerate(places)
        )
        text = heading + "".join(rows)
        fault = FAULTS[n // 9] if n % 9 == 8 else str
        (folder / f"{n}.txt").write_bytes(fault(text).encode())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_pooling_changes_nothing(layout, tmp_path, monkeypatch):
    (folder := tmp_path / "trips").mkdir()
    write_folder(folder, layout)
    tables, read_rows = [], small_files.read_rows
    monkeypatch.setattr(small_files, "read_rows", lambda *given: tables.append(read_rows(*given)))
    monkeypatch.setattr(small_files, "_POOL_BYTES", 2000)
    pooled = load_dataset(folder)
    assert 5 < len(tables) < 30

    monkeypatch.setattr(small_files, "_SMALL_BYTES", 0)
    monkeypatch.setenv("TRAJTUI_HOME", str(tmp_path / "another home"))
    alone = load_dataset(folder)
    assert (pooled.fingerprint, pooled.ids) == (alone.fingerprint, alone.ids)
    assert pooled.account() == alone.account()
    assert len(pooled.report.warnings) == len(alone.report.warnings)
