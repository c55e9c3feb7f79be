"""How long the first `r` takes in the real dashboard, with no data, truth or model cached.

python -m benchmarks.first_run [DATA]

Compiled kernels are kept; set NUMBA_CACHE_DIR to an empty folder to count their compiling too.
"""

import argparse
import asyncio
import os
import sys
import tempfile
import time

from trajtui.experiments.planning.experiment import STARTER
from trajtui.store.history import History
from trajtui.ui.app import TrajTui


async def watch(data: str) -> None:
    app = TrajTui(STARTER.changed(data=data), History.open())
    async with app.run_test(size=(80, 24)) as pilot:
        began, cpu, seen = time.perf_counter(), time.process_time(), set[str]()
        await pilot.press("r")
        while app.session.jobs or not seen:
            await asyncio.sleep(0.1)
            if app.session.notice_is_problem:
                raise SystemExit(app.session.notice)
            for result in app.session.board.results:
                if result.run_id not in seen:
                    seen.add(result.run_id)
                    spec, so_far = result.spec, time.perf_counter() - began
                    print(f"{so_far:5.1f} s  {spec.measure} {spec.task}", file=sys.__stdout__)
        elapsed, used = time.perf_counter() - began, time.process_time() - cpu
    print(f"The first r took {elapsed:.1f} s, and {used:.1f} s of CPU time.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", default="demo")
    with tempfile.TemporaryDirectory() as home:
        os.environ["TRAJTUI_HOME"] = home
        asyncio.run(watch(parser.parse_args().data))


if __name__ == "__main__":
    main()
