import pytest

from dynppr._store.schedule import Schedule


@pytest.fixture
def checkpoint_every(monkeypatch):
    """Call it with n to have a checkpoint before every nth change and on no closing, or with 0 for none."""

    def choose(interval):
        calls = iter(range(1, 10**9))
        monkeypatch.setattr(Schedule, "is_due", lambda _: interval and next(calls) % interval == 0)
        monkeypatch.setattr(Schedule, "is_due_on_closing", lambda _: False)

    return choose
