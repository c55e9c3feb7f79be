"""Which CUDA extra suits a machine, and which installed packages would clash with it.

The Makefile runs this file before anything is installed, so it uses the standard library only.
"""

import re
import subprocess
import sys
from collections.abc import Mapping
from importlib import metadata
from typing import NamedTuple


class Extra(NamedTuple):
    cuda: int
    oldest_driver: int
    oldest_capability: tuple[int, int]
    constraints: str


EXTRAS = {  # the better first
    "cuda": Extra(13, 580, (7, 5), "constraints.txt"),
    "cuda12": Extra(12, 525, (5, 0), "constraints-cuda12.txt"),
}
# These carry CUDA's own version number. Others, such as cuFFT, are numbered apart.
_NUMBERED_AS_CUDA = r"cuda-(toolkit|bindings)|nvidia-(cuda-.*|nvjitlink|nvvm)"


def serving(driver: int, capability: tuple[int, int]) -> list[str]:
    """The extras that work with this driver and compute capability, the better first."""
    return [
        name
        for name, extra in EXTRAS.items()
        if driver >= extra.oldest_driver and capability >= extra.oldest_capability
    ]


def cuda_majors(versions: Mapping[str, str]) -> set[int]:
    """The major versions of CUDA among packages, given by name."""
    majors = set()
    for name, version in versions.items():
        if suffix := re.fullmatch(r"nvidia-.*-cu(\d+)", name):
            majors.add(int(suffix[1]))
        elif re.fullmatch(_NUMBERED_AS_CUDA, name):
            majors.add(int(version.partition(".")[0]))
    return majors


def installed() -> dict[str, str]:
    about = (found.metadata for found in metadata.distributions())  # parsed anew at each use
    return {m["Name"].lower().replace("_", "-"): m["Version"] for m in about if "Name" in m}


def clashing(extra: str, versions: Mapping[str, str]) -> list[str]:
    """What to remove first. Two CUDAs write to the same files, so all of CUDA goes, or none."""
    if cuda_majors(versions) <= {EXTRAS[extra].cuda}:
        return []
    return sorted(name for name in versions if re.match(r"cuda-|nvidia-(?!ml-py)", name))


def choose(present: str, fallback: str) -> tuple[str, str]:
    """An extra and the reason. The one present stays if it can, since a change costs several GB."""
    query = ["nvidia-smi", "--query-gpu=driver_version,compute_cap", "--format=csv,noheader"]
    unserved = present if present in EXTRAS else fallback
    try:  # it fails if one GPU does, yet lists the others
        answer = subprocess.run(query, capture_output=True, text=True, timeout=60, check=False)
    except FileNotFoundError:
        return unserved, "there is no nvidia-smi"
    except (OSError, subprocess.TimeoutExpired):
        return unserved, "nvidia-smi does not answer"
    gpus = re.findall(r"^(\d+)[\d.]*, *(\d+)\.(\d+)", answer.stdout, re.MULTILINE)
    if not gpus:
        said = (answer.stdout + answer.stderr).strip().partition("\n")[0]
        return unserved, f"nvidia-smi lists no GPU ({said or 'it says nothing'})"
    driver, capability = int(gpus[0][0]), min((int(major), int(minor)) for _, major, minor in gpus)
    found = f"driver {driver}, compute capability {capability[0]}.{capability[1]}"
    if not (able := serving(driver, capability)):
        return unserved, f"{found}: too old for CUDA 12"
    return present if present in able else able[0], found


def main(command: str, *arguments: str) -> None:
    if command == "choose":
        print(*choose(*arguments))
    elif stale := clashing(arguments[0], installed()):
        subprocess.run([sys.executable, "-m", "pip", "uninstall", "--yes", *stale], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
