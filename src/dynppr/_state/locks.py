"""Locks that `fork` waits for, or the child would inherit a graph that is locked and half changed."""

import os
import threading
import weakref
from collections.abc import Callable

from dynppr._state.read_write_lock import ReadLock, ReadWriteLock, WriteLock

_all_locks: "weakref.WeakSet[WriteLock]" = weakref.WeakSet()
_registry_lock = threading.RLock()
_held_for_fork = threading.local()


def fork_safe_locks(before_upgrade: Callable[[], None]) -> tuple[ReadLock, WriteLock]:
    """The two sides of a new `ReadWriteLock`."""
    lock = ReadWriteLock(before_upgrade)
    reading, writing = ReadLock(lock), WriteLock(lock)
    with _registry_lock:
        _all_locks.add(writing)
    return reading, writing


def _before_fork() -> None:
    held = _held_for_fork.locks = []

    def take(lock: "threading.RLock | WriteLock", timeout: float) -> bool:
        if is_taken := lock.acquire(timeout=timeout):
            held.append(lock)
        return is_taken

    # The holder of one lock may be waiting for another, in a label's __hash__ or a finalizer. So a
    # lock that stays busy is awaited with all the others let go.
    busy: threading.RLock | WriteLock | None = _registry_lock
    while busy is not None:
        _after_fork()
        take(busy, -1)
        if take(busy := _registry_lock, 0.05):
            busy = next((lock for lock in list(_all_locks) if not take(lock, 0.05)), None)


def _after_fork() -> None:
    held = _held_for_fork.locks
    while held:
        held.pop().release()


def _after_fork_in_child() -> None:
    for lock in _all_locks:
        lock.forget_waiters()
    _after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork_in_child)
