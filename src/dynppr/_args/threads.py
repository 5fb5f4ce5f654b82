"""The `threads` argument."""

import math
import os

from dynppr._args import checks
from dynppr._args.cpu_quota import cpu_quota

MAX_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """None stands for the cores that this process may use, by its affinity and its quota, rounded up."""
    if threads is not None:
        return checks.count("threads", threads, 1, MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cpu_quota(), MAX_THREADS))
