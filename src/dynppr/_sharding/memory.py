"""How much a worker can take before Dask ends it. Dask can't spill a shard, so dynppr must stop in time."""

import math
from collections.abc import Callable
from typing import NamedTuple

from dynppr._types import Ids

_MARGIN = 0.05  # Of the limit, left for reads and for vectors that grow.
_CROWDED = 0.7  # Of the limit. Vectors go past it only if no worker comes to replace a lost one.
_KEYS_PER_THREAD = 64  # The most that are added between two looks at the memory.
_REUSE_ALLOWANCE = 1.02  # How far past full a shard may go while it refills memory that it has freed.

# Rounded from "Sizing" in docs/scaling.md. An edge also takes the room in which it travels.
_BYTES_PER_ENTRY = 30
BYTES_PER_EDGE = 48


class MemoryLimit:
    """A worker's limit, in bytes of resident memory. It is the worker's nanny that enforces it."""

    def __init__(self, limit: int | None, has_nanny: bool) -> None:
        import dask

        ended_at = dask.config.get("distributed.worker.memory.terminate")
        self.full = limit * (ended_at - _MARGIN) if limit and ended_at and has_nanny else math.inf
        self.crowded = min(self.full, limit * _CROWDED) if limit and self.full < math.inf else math.inf


class Room(NamedTuple):
    """In bytes, or infinity."""

    until_crowded: float
    until_full: float
    per_vector: float  # What a fresh one is expected to take, or 0 if that is not known.


class Budget:
    """Adds a shard's vectors in steps, and learns from the worker's memory what they take."""

    def __init__(self, limit: MemoryLimit, threads: int) -> None:
        self.limit = limit
        self._longest_step = _KEYS_PER_THREAD * threads
        self._added = self._growth = self._most_held = 0

    def fill(self, add: Callable[[Ids], None], keys: Ids, held: int) -> int:
        """Adds the first keys until the worker is full, and returns how many. It has `held` so far."""
        if self.limit.full == math.inf:
            add(keys)
            return len(keys)
        taken, step, bytes_each, used = 0, 1, 1.0, resident_bytes()
        while taken < len(keys):
            # Freed vectors often stay resident, and new ones take their place.
            left = self.limit.full * (_REUSE_ALLOWANCE if held + taken < self._most_held else 1) - used
            if left < bytes_each:
                break
            # Vectors differ in size, so a step aims at only a quarter of the room.
            step = max(1, min(step, int(left / 4 / bytes_each), self._longest_step))
            add(some := keys[taken : taken + step])
            before, used = used, resident_bytes()
            bytes_each = max(bytes_each / 2, (used - before) / len(some), 1.0)
            taken, step = taken + len(some), 2 * step
            self._added += len(some)
            self._growth += max(used - before, 0)
        self._most_held = max(self._most_held, held + taken)
        return taken

    def room(self, held: int, entries: int) -> Room:
        """Vectors grow with updates and memory grows in pages, so of two estimates the lower is taken."""
        per_vector = _BYTES_PER_ENTRY * entries / max(held, 1)
        if self._added:
            per_vector = min(per_vector, self._growth / self._added)
        used = resident_bytes() - per_vector * max(self._most_held - held, 0)
        return Room(self.limit.crowded - used, self.limit.full - used, per_vector)


def resident_bytes() -> int:
    import psutil  # It comes with Dask, whose nanny reads the same figure.

    return int(psutil.Process().memory_info().rss)
