"""How many cores this process can keep busy."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PROCESS = Path("/proc/self")


def usable_cores() -> int:
    """Those that it may run on, but no more than its CPU quota: a container sees all the cores of its host."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # not Linux
        for group in _control_groups():
            if quota := _quota(group):
                cores = min(cores, math.ceil(quota))
    return cores


def _control_groups() -> Iterator[Path]:
    """The folders of the process's own groups and of those above them, whose limits apply too."""
    groups = {}
    for line in (_PROCESS / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in (_PROCESS / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = line.partition(" - ")
        if group := groups.get(system.partition(" ")[0]):
            # A container often has only its own group mounted, as the top folder.
            top, folder = mount.split()[3:5]
            inner = group.relative_to(top) if group.is_relative_to(top) else Path()
            yield from (folder / path for path in (inner, *inner.parents))


def _quota(group: Path) -> float | None:
    """In cores. No limit is written `max` in cgroup v2, and -1 in v1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in (group / name).read_text().split())
            return quota / period if quota > 0 < period else None
    return None
