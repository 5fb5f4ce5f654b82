# cython: language_level=3, auto_pickle=False
"""Commits a change to the core, to the listeners' lists and to the label table, in one step.

Python runs signal handlers only between bytecodes, and this is compiled so that none runs from the
core's return to the labels' commit. Not even Ctrl-C can then leave the three in disagreement.
"""

from functools import partial

from dynppr._state.changes import BatchChange, ClockMove, EdgeChange, NodeRemoval


cdef class Committer:
    """Each method takes the lock. `listeners` is the state's own list, which may change between calls."""

    cdef object engine, labels
    cdef list listeners
    # Bound once, since `set_edge` is short enough for attribute look-ups to show.
    cdef object acquire, release, add_pair_and_call, core_set_edge, core_set_edge_at

    def __init__(self, engine, labels, lock, list listeners):
        self.engine, self.labels, self.listeners = engine, labels, listeners
        self.acquire, self.release = lock.acquire, lock.release
        self.add_pair_and_call, self.core_set_edge = labels.add_pair_and_call, engine.set_edge
        self.core_set_edge_at = engine.set_edge_at

    def set_edge(self, u, v, weight):
        self.acquire()
        try:
            self.add_pair_and_call(u, v, self.announcing(EdgeChange, self.core_set_edge), weight)
        finally:
            self.release()

    def set_edge_at(self, u, v, weight, time):
        self.acquire()
        try:
            apply = self.announcing(EdgeChange, self.core_set_edge_at)
            self.add_pair_and_call(u, v, _apply_timed, (apply, weight, time))
        finally:
            self.release()

    def move_clock(self, time):
        self.acquire()
        try:
            apply = self.announcing(ClockMove, self.engine.move_clock)
            # By way of the labels, which refuse a change in the middle of another.
            self.labels.add_and_call([], [], None, _apply_to_time, apply, time)
        finally:
            self.release()

    def update(self, batch, mode, settle_every):
        nodes = [] if batch.nodes is None else batch.nodes
        self.acquire()
        try:
            apply = self.announcing(BatchChange, self.engine.update)
            self.labels.add_and_call(
                nodes, batch.ends, batch.positions, apply, batch.weights, mode, settle_every, batch.times
            )
        finally:
            self.release()

    def remove_node(self, node):
        self.acquire()
        try:
            apply = self.announcing(NodeRemoval, self.engine.remove_node)
            self.labels.call_and_remove(self.labels.id_of(node), apply)
        finally:
            self.release()

    cdef inline object announcing(self, record_type, apply):
        """`apply`, made to tell the listeners if there are any. A record's fields are its arguments."""
        if not self.listeners:
            return apply
        return partial(_apply_and_announce, self.listeners, self.labels, record_type, apply)


def _apply_timed(u, v, tuple rest):
    rest[0](u, v, rest[1], rest[2])


def _apply_to_time(new_nodes, ends, apply, time):
    apply(time)


def _apply_and_announce(list listeners, labels, record_type, apply, *arguments):
    change = record_type(*arguments)
    cdef list asked = [], queues = [], queue
    try:
        for listener in listeners[:]:  # One may remove itself.
            asked.append(listener)
            listener.before_change(change, labels)
            queues.append(<list?>listener.committed)
        apply(*arguments)
    except BaseException:
        for listener in asked:
            listener.change_failed(change)
        raise
    for queue in queues:
        queue.append(change)
