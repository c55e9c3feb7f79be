"""Run a benchmark five times, each in a new process, and print its output once.

    python -m benchmarks.repeat kernels porto.csv --only matrix

A figure that varies becomes its median, ± half its range as a share of that.
"""

import re
import subprocess
import sys
from collections.abc import Sequence

from benchmarks.common import with_spread

REPEATS = 5
_FIGURE = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?[x%]?)")


def merged(outputs: Sequence[str]) -> str:
    """They must differ only in their figures."""
    pieces = [_FIGURE.split(output) for output in outputs]
    if any(own[::2] != pieces[0][::2] for own in pieces):
        raise ValueError("The runs differ in more than their figures:\n\n" + "\n".join(outputs))
    return "".join(map(_one, zip(*pieces, strict=True)))


def _one(texts: Sequence[str]) -> str:
    if len(set(texts)) == 1:
        return texts[0]
    number = texts[0].rstrip("x%")
    values = [float(text.rstrip("x%").replace(",", "")) for text in texts]
    return with_spread(values, len(number.partition(".")[2]), texts[0].removeprefix(number))


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    command = [sys.executable, "-m", f"benchmarks.{sys.argv[1]}", *sys.argv[2:]]
    print(merged([subprocess.check_output(command, text=True) for _ in range(REPEATS)]), end="")


if __name__ == "__main__":
    main()
