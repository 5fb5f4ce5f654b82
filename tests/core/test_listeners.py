"""The hook by which Dask's journal, or a log, follows a graph's changes."""

import gc
import signal
from dataclasses import astuple

import pytest

import dynppr
from dynppr._changes import Change, EdgeChange, Mode, NodeRemoval


class Recorder:
    def __init__(self, g, refuses=False):
        self.committed, self.seen, self.failed = [], [], []
        self.settles = 0
        self.refuses = refuses
        g._state.add_listener(self)

    def before_change(self, change, labels):
        self.seen.append(labels.labels_of(change.record(labels).nodes))
        if self.refuses:
            raise OSError("the disk is full")

    def change_failed(self, change):
        self.failed.append(change)

    def after_settle(self):
        self.settles += 1


@pytest.fixture
def g():
    return dynppr.Graph([("a", "b")], directed=True)


def test_every_listener_gets_every_change_with_its_labels(g):
    listeners = [Recorder(g), Recorder(g)]
    g.add_edge("b", "c", 2.0)
    g.update([("c", "d", 3)], accumulate=True, settle_every=5)
    g.remove_edge("a", "b")
    g.remove_node("a")
    g.settle()
    for listener in listeners:
        added, batch, removed, removal = listener.committed
        assert (added, removed, removal) == (EdgeChange(1, 2, 2.0), EdgeChange(0, 1, 0.0), NodeRemoval([0]))
        assert [array.tolist() for array in astuple(batch)[:3]] == [[3], [2, 3], [3.0]]
        assert astuple(batch)[3:] == (Mode.ACCUMULATE, 5, None, None)
        assert listener.seen == [["b", "c"], ["c", "d"], ["a", "b"], ["a"]]
        assert (listener.failed, listener.settles) == ([], 1)

    g._state.remove_listener(listeners[0])
    g.add_node("e")
    assert [len(listener.committed) for listener in listeners] == [4, 5]


@pytest.mark.parametrize(
    "change",
    [lambda g: g.add_edge("b", "c"), lambda g: g.update([("c", "d")]), lambda g: g.remove_node("a")],
    ids=["edge", "batch", "removal"],
)
def test_a_refused_change_changes_nothing(g, change):
    first, refuser = Recorder(g), Recorder(g, refuses=True)
    with pytest.raises(OSError, match="disk is full"):
        change(g)
    assert (g.nodes, list(g.edges())) == (["a", "b"], [("a", "b", 1.0)])
    assert (first.committed, refuser.committed, len(first.failed)) == ([], [], 1)
    refuser.refuses = False
    change(g)
    assert len(first.committed) == 1


def test_a_batch_that_the_core_refuses_is_reported_as_failed(g):
    listener = Recorder(g)
    with pytest.raises(dynppr.EdgeNotFound):
        g.remove_edges([("a", "b"), ("b", "a")])
    assert (listener.committed, len(listener.failed)) == ([], 1)


def test_no_interrupt_parts_the_core_the_labels_and_the_record(g):
    listener, interrupts, is_armed = Recorder(g), 0, False

    def interrupt(*_):
        if is_armed:
            raise KeyboardInterrupt

    gc.disable()  # An interrupt in the collector's callbacks would only be printed.
    old = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, 1e-4, 1e-4)
    try:
        while interrupts < 200:
            try:
                is_armed = True
                g.add_edge("a", g.num_nodes)
                is_armed = False
            except KeyboardInterrupt:
                is_armed = False
                interrupts += 1
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, old)
        gc.enable()
    assert len(listener.committed) == g.num_edges - 1 == g.num_nodes - 2


def test_a_kind_of_change_must_say_what_the_log_and_the_workers_do():
    class Incomplete(Change):
        pass

    with pytest.raises(TypeError, match=r"apply.*record.*replay"):
        Incomplete()
    with pytest.raises(TypeError, match="two classes replay"):
        type("Twin", (Change,), {}, kinds=["update"])
