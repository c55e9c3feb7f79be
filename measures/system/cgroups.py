"""The limits that a container or a batch system puts on this process."""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def cgroup_folders(controller: str, root: Path) -> Iterator[tuple[int, Path]]:
    """The cgroup version and folder of our group and of each ancestor, whose limits bind too."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        own = Path(group.lstrip("/"))
        # Version 1 mounts a controller under its own name, or with others, as in cpu,cpuacct.
        for mount in {controller, controllers} if controllers else {""}:
            for level in (own, *own.parents):
                yield 1 if controllers else 2, root / "sys/fs/cgroup" / mount / level


@cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """The cores' worth of time that this process may use, rounded up, if that is limited."""
    quotas = []
    for version, folder in cgroup_folders("cpu", root):
        names = ("cpu.max",) if version == 2 else ("cpu.cfs_quota_us", "cpu.cfs_period_us")
        try:
            quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
        except (OSError, ValueError):  # absent, or "max"
            continue
        if quota > 0:
            quotas.append(math.ceil(quota / period))
    return min(quotas, default=None)
