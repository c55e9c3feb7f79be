"""Resolve every install as a user's Linux would, and fail unless each holds one CUDA version."""

import ast
import os
import subprocess
import sys
from itertools import product
from pathlib import Path

from trajtui.extras import EXTRAS, cuda_majors

ROOT = Path(__file__).parents[1]


def environment() -> dict[str, str]:
    """Give uv pip's index, but not its extra sources: a local CPU torch would hide any clash."""
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    settings = dict(line.split("=", 1) for line in listing.splitlines())
    found = dict(os.environ)
    for option, variable in (("index-url", "UV_DEFAULT_INDEX"), ("cert", "SSL_CERT_FILE")):
        for section in ("global", "install", ":env:"):  # the later wins
            if value := settings.get(f"{section}.{option}"):
                found[variable] = ast.literal_eval(value)
    return found


def check(dev: bool, extra: str | None, pinned: bool, variables: dict[str, str]) -> bool:
    wanted = EXTRAS[extra or "cuda"]
    extras = ["dev"] * dev + ([extra] if extra else [])
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--no-config"]
    command += ["--python-platform", "x86_64-manylinux_2_28", "--no-header", "--no-annotate"]
    command += [f"--extra={name}" for name in extras] + ["-c", wanted.constraints] * pinned
    done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
    label = f"{','.join(extras) or 'no extra':11} {'pinned' if pinned else 'unpinned':9}"
    if done.returncode:
        print(f"{label}FAILED to resolve:\n{done.stderr}")
        return False
    versions = dict(line.split("==") for line in done.stdout.split())
    majors = cuda_majors(versions)
    sound = majors == {wanted.cuda} if extra else len(majors) == 1
    print(f"{label}torch {versions['torch']}, CUDA {sorted(majors)}: {'ok' if sound else 'FAILED'}")
    return sound


if __name__ == "__main__":
    variables = environment()
    cases = product((False, True), (None, *EXTRAS), (True, False))
    sys.exit(sum(not check(*case, variables) for case in cases))
