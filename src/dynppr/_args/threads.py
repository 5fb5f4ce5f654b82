"""The `threads` argument."""

import os

from dynppr._args import checks

MAX_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """None stands for the cores that this process may use."""
    if threads is not None:
        return checks.count("threads", threads, 1, MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)
