"""Run the opening set-up in the real dashboard, and save the screen as the README's picture.

python -m benchmarks.screenshot DATA [docs/screenshot.svg]
"""

import argparse
import asyncio
import os
import re
import tempfile
from pathlib import Path

from trajtui.experiments.planning.experiment import STARTER
from trajtui.store.history import History
from trajtui.ui.app import TrajTui

_WEB_FONTS = re.compile(r"@font-face \{.*?\}", re.DOTALL)


async def take(data: str) -> str:
    app = TrajTui(STARTER.changed(data=data), History.open())
    async with app.run_test(size=(160, 48)) as pilot:
        await pilot.press("r")
        while app.session.jobs or not app.session.board.results:
            if app.session.notice_is_problem:
                raise SystemExit(app.session.notice)
            await asyncio.sleep(1)
        await pilot.pause()
        return _WEB_FONTS.sub("", app.export_screenshot(simplify=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("out", nargs="?", type=Path, default=Path("docs/screenshot.svg"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(TRAJTUI_HOME=home, TRAJTUI_ASCII="0", COLORTERM="truecolor")
        arguments.out.write_text(asyncio.run(take(arguments.data)), encoding="utf-8")


if __name__ == "__main__":
    main()
