"""A sweep with one worker for each GPU."""

import csv
import subprocess
import sys

import pytest

from measures.cuda.discovery import survey
from measures.system.threads import core_count
from trajtui.experiments.definitions.result import Result
from trajtui.store.history import History

pytestmark = pytest.mark.gpu


def test_every_gpu_is_used_without_a_further_flag():
    if not 2 <= (count := len(survey().gpus)) <= core_count():
        pytest.skip("needs two GPUs or more, and a core for each")
    line = "run --data demo:100 --task pairs --measures dtw --size 8 --points 20-40 --workers gpus"
    words = [*line.split(), "--repeats", str(count), "--out", "-"]
    ended = subprocess.run(
        [sys.executable, "-m", "trajtui", *words], capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    rows = list(csv.DictReader(ended.stdout.splitlines()))
    assert len({row["device"] for row in rows}) == len({row["worker"] for row in rows}) == count
    for row in rows:
        assert f"distances={row['device']}" in row["ran_on"] and float(row["peak_gpu_mb"]) > 0
        assert any(row["hardware"].startswith(gpu.model) for gpu in survey().gpus)
    results = [Result.from_row(row) for _, row in History.open().rows()]
    assert len({result.spec.work() for result in results}) == 1  # so they are repeats
