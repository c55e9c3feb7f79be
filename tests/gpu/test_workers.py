"""A worker for each GPU."""

import pytest

from measures.cuda.discovery import survey
from trajtui.cli import main
from trajtui.workers.pool import Pool

pytestmark = pytest.mark.gpu


def test_workers_gpus_computes_on_every_gpu_what_one_would(tmp_path, monkeypatch):
    if len(gpus := survey().gpus) < 2:
        pytest.skip("it needs two GPUs")

    def used():
        import sys

        from measures.cuda.discovery import survey

        return [gpu.uuid for gpu in survey().gpus], "measures.cuda.backend" in sys.modules

    seen, close = [], Pool.close

    def look_and_close(pool):
        seen.extend(pool.submit(member, used).result() for member in pool.members())
        close(pool)

    monkeypatch.setattr(Pool, "close", look_and_close)
    for name, flag in {"one": "--device cuda", "all": "--workers gpus"}.items():
        with pytest.raises(SystemExit, match="0"):
            main(f"distances demo:12 --measure dtw --out {tmp_path / name}.csv {flag}".split())
    assert seen == [([gpu.uuid], True) for gpu in gpus]
    assert (tmp_path / "all.csv").read_bytes() == (tmp_path / "one.csv").read_bytes()
