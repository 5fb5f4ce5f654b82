"""The processor time that Linux's control groups allow this process, as in a container."""

import math
import os
import re
from functools import lru_cache
from pathlib import PurePosixPath


def cpu_quota(process: str = "/proc/self") -> float:
    """In cores: the least quota of the process's group and of those above it, or infinity."""
    return min(map(_quota_of, _group_folders(process, _read(f"{process}/cgroup"))), default=math.inf)


@lru_cache(maxsize=1)  # The table of mounts can be long.
def _group_folders(process: str, memberships: str) -> list[str]:
    """The folders of the process's groups and of their ancestors, in both versions of the hierarchy."""
    groups = {}  # By the type of file system.
    for controllers, group in re.findall(r"^\d+:([^:\n]*):(.*)$", memberships, re.MULTILINE):
        if not controllers:
            groups["cgroup2"] = PurePosixPath(group)
        elif "cpu" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(group)

    folders = []
    mounts = re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$", _read(f"{process}/mountinfo"), re.MULTILINE
    )
    for root, mount_point, kind, options in mounts:
        if kind not in groups or (kind == "cgroup" and "cpu" not in options.split(",")):
            continue
        # A container's mount often shows only its own part of the hierarchy.
        if groups[kind].is_relative_to(_unescaped(root)):
            inner = groups[kind].relative_to(_unescaped(root))
            if ".." not in inner.parts:
                folders += [str(_unescaped(mount_point) / each) for each in (inner, *inner.parents)]
    return folders


def _quota_of(folder: str) -> float:
    """No quota is "max" in version 2, and -1 in version 1."""
    text = (
        _read(f"{folder}/cpu.max")
        or f"{_read(f'{folder}/cpu.cfs_quota_us')} {_read(f'{folder}/cpu.cfs_period_us')}"
    )
    try:
        quota, period = map(int, text.split())
    except ValueError:
        return math.inf
    return quota / period if quota > 0 and period > 0 else math.inf


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)


def _read(path: str) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
