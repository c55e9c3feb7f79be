"""How much memory is free, and refusing work that needs more."""

import os
import resource
from collections.abc import Iterator
from pathlib import Path

from measures.errors import TooLargeError
from measures.system.cgroups import cgroup_folders

# By cgroup version: the names of the limit, the usage and the reclaimable cache.
_CGROUP_NAMES = {
    1: ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
    2: ("memory.max", "memory.current", "inactive_file"),
}
# By flag: the limit, and the line of /proc/self/status that counts against it.
_ULIMITS = {"-v": (resource.RLIMIT_AS, "VmSize:"), "-d": (resource.RLIMIT_DATA, "VmData:")}
# Reading /proc costs more than a small computation, and this much always fits.
_ALWAYS_FITS = 64 << 20


def available_bytes(root: Path = Path("/")) -> int:
    """Bytes this process can still take: what is free, or less under a cgroup or a ulimit."""
    try:
        free = _field(root / "proc/meminfo", "MemAvailable:") * 1024
    except (OSError, KeyError):
        free = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return max(0, min([free, *_cgroup_headrooms(root), *_ulimit_headrooms(root)]))


def memory_caps() -> dict[str, int]:
    """The bytes that `ulimit -v` and `ulimit -d` allow, by the flag of each that is set."""
    caps = {flag: resource.getrlimit(limit)[0] for flag, (limit, _) in _ULIMITS.items()}
    return {flag: cap for flag, cap in caps.items() if cap != resource.RLIM_INFINITY}


def require_memory(needed: int, what: str, remedy: str) -> None:
    """Raise `TooLargeError`, with both sizes, unless `needed` bytes are free."""
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        problem = f"{what} would need {format_bytes(needed)}, but {format_bytes(free)} is free."
        raise TooLargeError(problem, remedy)


def format_bytes(count: float) -> str:
    """A size in decimal units, as in `1.5 GB`."""
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= size:
            return f"{count / size:,.1f} {unit}"
    return f"{count:.0f} B"


def _field(path: Path, name: str) -> int:
    lines = (line.split() for line in path.read_text(errors="replace").splitlines())
    return int({words[0]: words[1] for words in lines if words[1:]}[name])


def _ulimit_headrooms(root: Path) -> Iterator[int]:
    for flag, cap in memory_caps().items():
        try:
            yield cap - _field(root / "proc/self/status", _ULIMITS[flag][1]) * 1024
        except (OSError, KeyError):
            yield cap


def _cgroup_headrooms(root: Path) -> Iterator[int]:
    for version, folder in cgroup_folders("memory", root):
        limit, usage, cache = _CGROUP_NAMES[version]
        try:
            used = int((folder / usage).read_text()) - _field(folder / "memory.stat", cache)
            yield int((folder / limit).read_text()) - used
        except (OSError, KeyError, ValueError):  # absent, or "max"
            continue
