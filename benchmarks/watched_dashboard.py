"""The dashboard with a heartbeat on its event loop, for `benchmarks.responsiveness`.

python -m benchmarks.watched_dashboard REPORT.json DATA
"""

import asyncio
import json
import sys
import time
from pathlib import Path

from trajtui.cli import main
from trajtui.ui import app

_BEAT_S = 0.05


class Watched(app.TrajTui):
    CSS_PATH = str(Path(app.__file__).with_name(app.TrajTui.CSS_PATH))

    def on_ready(self) -> None:
        self.run_worker(self._beat())

    async def _beat(self) -> None:
        stall = timed_s = timed_cpu = 0.0
        try:
            while True:
                began, cpu, on_the_clock = time.perf_counter(), time.thread_time(), self._timing()
                await asyncio.sleep(_BEAT_S)
                took = time.perf_counter() - began
                stall = max(stall, took - _BEAT_S)
                if on_the_clock and self._timing():
                    timed_s, timed_cpu = timed_s + took, timed_cpu + time.thread_time() - cpu
        finally:
            REPORT.write_text(json.dumps({"stall_s": stall, "share": timed_cpu / (timed_s or 1)}))

    def _timing(self) -> bool:
        """A run is announced, then waits for the process to fall idle, then starts its clock."""
        progress = (run := self.session.live.oldest) and run.progress
        return bool(progress and progress.timed and progress.elapsed_s)


if __name__ == "__main__":
    REPORT = Path(sys.argv.pop(1))
    app.TrajTui = Watched  # type: ignore[misc]
    main()
