import os

import pytest

from dynppr._store import database
from dynppr._store.schedule import Schedule


@pytest.fixture(autouse=True)
def _no_syncs(monkeypatch):
    """They only take time here. The tests that depend on them run in processes of their own."""
    monkeypatch.setattr(database, "_PRAGMAS", [*database._PRAGMAS, "synchronous = OFF"])
    monkeypatch.setattr(os, "fsync", lambda _: None)


@pytest.fixture
def checkpoint_every(monkeypatch):
    """Call it with n to have a checkpoint before every nth change and on no closing, or with 0 for none."""

    def choose(interval):
        calls = iter(range(1, 10**9))
        monkeypatch.setattr(Schedule, "is_due", lambda _: interval and next(calls) % interval == 0)
        monkeypatch.setattr(Schedule, "is_due_on_closing", lambda _: False)

    return choose
