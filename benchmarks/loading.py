"""Time and memory to load large files, beside the csv and json modules.

    python -m benchmarks.loading PORTO.csv [TRIPS [OLDER_CHECKOUT]]

The files are made by repeating the sample under new ids. Each load is a fresh process, timed from
its start to its end. 1,700,000 trips need 5 GB of temporary disk.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from benchmarks.common import machine, markdown_table

_LOAD = "import sys, trajtui; trajtui.load_dataset(sys.argv[1])"
_PLAIN = """
import csv, json, sys, numpy
csv.field_size_limit(10**9)
trips = [numpy.array(json.loads(row["POLYLINE"])) for row in csv.DictReader(open(sys.argv[1]))]
"""


def write_porto(sample: list[dict[str, str]], trips: int, path: Path) -> None:
    with path.open("w") as file:
        file.write(",".join(f'"{name}"' for name in sample[0]) + "\n")
        rests = ['","'.join(list(row.values())[1:]) for row in sample]
        file.writelines(
            f'"{n:019}","{rest}"\n' for n, rest in enumerate(islice(cycle(rests), trips))
        )


def write_points(sample: list[dict[str, str]], trips: int, path: Path) -> None:
    """A row per point, sorted by time within each repeat, so that ids are interleaved."""
    points = sorted(
        (int(row["TIMESTAMP"]) + 15 * step, trip, lon, lat)
        for trip, row in enumerate(sample)
        for step, (lon, lat) in enumerate(json.loads(row["POLYLINE"]))
    )
    rows = [
        (trip, f"{lon},{lat},{time.strftime('%FT%TZ', time.gmtime(moment))}\n")
        for moment, trip, lon, lat in points
    ]
    with path.open("w") as file:
        file.write("id,lon,lat,time\n")
        for first in range(0, trips, len(sample)):
            file.writelines(f"{first + n},{rest}" for n, rest in rows if first + n < trips)


def write_folder(sample: list[dict[str, str]], trips: int, path: Path) -> None:
    """A small file for each trip, with no id but its name."""
    path.mkdir()
    for number, row in enumerate(islice(cycle(sample), trips)):
        moments = (time.gmtime(int(row["TIMESTAMP"]) + 15 * step) for step in range(10**6))
        points = zip(json.loads(row["POLYLINE"]), moments, strict=False)
        rows = (f"{lon},{lat},{time.strftime('%FT%TZ', moment)}\n" for (lon, lat), moment in points)
        (path / f"{number}.csv").write_text("".join(["lon,lat,time\n", *rows]))


def _bytes(path: Path) -> int:
    return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))


def run(code: str, source: object, home: Path, checkout: str = ".") -> tuple[float, float]:
    """Seconds and peak gigabytes."""
    start = time.perf_counter()
    command = [sys.executable, "-c", code, str(source)]
    process = subprocess.Popen(command, cwd=checkout, env=os.environ | {"TRAJTUI_HOME": str(home)})
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * unit / 1e9


def main(porto: str, most: str = "1700000", older: str = "") -> None:
    with Path(porto).open() as file:
        sample = list(islice(csv.DictReader(file), 20_000))
    trips, rows = int(most), []
    for title, write, count in (
        ("Porto layout", write_porto, trips // 10),
        ("Porto layout", write_porto, trips),
        ("point table", write_points, trips // 100),
        ("point table", write_points, trips // 10),
        ("a small file each", write_folder, min(trips, 10_000)),
        ("demo", None, min(trips, 1_000_000)),
    ):
        with tempfile.TemporaryDirectory() as folder:
            home, path = Path(folder), Path(folder, "trips.csv")
            source, size, plain = f"demo:{count}", "", ""
            if write:
                write(sample, count, path)
                source, size = str(path), f"{_bytes(path) / 1e6:,.0f} MB"
            (seconds, peak), (again, _) = run(_LOAD, source, home), run(_LOAD, source, home)
            if write is write_porto and count < trips:
                plain = f"{run(_PLAIN, source, home)[0] / seconds:.1f}x csv + json"
            if write is write_folder and older:
                plain = f"{run(_LOAD, source, home / 'older', older)[0] / seconds:.1f}x the older"
        figures = f"{seconds:.1f} s", f"{peak:.2f} GB", f"{again:.2f} s"
        rows.append((title, f"{count:,}", size, *figures, plain))
    header = "Data", "Trips", "File", "First load", "Peak RAM", "Reopen", "Speed-up"
    print(machine(), markdown_table(header, rows), sep="\n\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
