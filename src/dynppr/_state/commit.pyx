# cython: language_level=3, auto_pickle=False
"""Commits a change to the core, to the listeners' lists and to the label table, in one step.

Python runs signal handlers only between bytecodes, and this is compiled so that none runs from the
core's return to the labels' commit. Not even Ctrl-C can then leave the three in disagreement.
"""

from functools import partial
from time import perf_counter

from dynppr._state.changes import BatchChange, ClockMove, EdgeChange, NodeMerge, NodeRemoval, NodeRenaming


cdef class Committer:
    """Each method that takes labels takes the lock. `listeners` is the state's own list, which may change between calls."""

    cdef object engine, labels
    cdef list listeners
    cdef readonly dict offsets
    cdef public object log
    cdef public double seconds  # Spent on applying changes while there is a listener or a log.
    # Bound once, since `set_edge` is short enough for attribute look-ups to show.
    cdef object acquire, release, add_pair_and_call, core_set_edge, core_set_edge_at

    def __init__(self, engine, labels, lock, list listeners):
        self.engine, self.labels, self.listeners = engine, labels, listeners
        self.acquire, self.release = lock.acquire, lock.release
        self.add_pair_and_call, self.core_set_edge = labels.add_pair_and_call, engine.set_edge
        self.core_set_edge_at = engine.set_edge_at
        self.offsets = {}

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
            self.call_as_change(self.announcing(ClockMove, self.engine.move_clock), time)
        finally:
            self.release()

    def change_result(self, change, apply):
        """`apply` takes no arguments, and runs no Python code once it has made the change."""
        self.acquire()
        try:
            if self.log is None:
                apply()
            else:
                self.call_as_change(self.announce, [], change, apply, ())
        finally:
            self.release()

    def call_as_change(self, apply, *arguments):
        """By way of the labels, which refuse a change in the middle of another. Hold the lock."""
        self.labels.add_and_call([], [], None, _apply_without_ids, apply, arguments)

    def update(self, batch, mode, settle_every, offset):
        nodes = [] if batch.nodes is None else batch.nodes
        self.acquire()
        try:
            if offset is not None and offset[1] <= self.offsets.get(offset[0], -1):
                return
            apply = self.announcing(BatchChange, self.apply_batch)
            self.labels.add_and_call(
                nodes, batch.ends, batch.positions, apply, batch.weights, mode, settle_every, batch.times, offset
            )
        finally:
            self.release()

    def apply_batch(self, new_nodes, ends, weights, mode, settle_every, times, offset):
        if offset is None:
            self.engine.update(new_nodes, ends, weights, mode, settle_every, times)
            return
        # Recorded first, since a new name can fail for lack of memory and taking one back can't.
        name, number = offset
        before = self.offsets.get(name)
        self.offsets[name] = number
        try:
            self.engine.update(new_nodes, ends, weights, mode, settle_every, times)
        except BaseException:
            if before is None:
                del self.offsets[name]
            else:
                self.offsets[name] = before
            raise

    def remove_node(self, node):
        self.acquire()
        try:
            apply = self.announcing(NodeRemoval, self.engine.remove_node)
            self.labels.call_and_remove(self.labels.id_of(node), apply)
        finally:
            self.release()

    def merge_nodes(self, keep, other):
        """Takes ids, so the caller holds the lock."""
        self.labels.call_and_remove(other, partial(self.announcing(NodeMerge, self.engine.merge_nodes), keep))

    def rename_node(self, node, label):
        """Takes an id, so the caller holds the lock. The core knows no labels, and has nothing to do."""
        self.engine.require_idle()
        self.labels.call_and_rename(node, label, self.announcing(NodeRenaming, _do_nothing))

    cdef inline object announcing(self, record_type, apply):
        """`apply`, made to tell the listeners if there are any. A record's fields are its arguments."""
        if not self.listeners and self.log is None:
            return apply
        return partial(_apply_and_announce, self, record_type, apply)

    def announce(self, list listeners, change, apply, tuple arguments):
        cdef list asked = [], queues = [], queue
        cdef double start
        try:
            # A copy, as one may remove itself.
            for listener in listeners + ([] if self.log is None else [self.log]):
                asked.append(listener)
                listener.before_change(change, self.labels)
                queues.append(<list?>listener.committed)
            start = perf_counter()
            apply(*arguments)
        except BaseException:
            for listener in reversed(asked):
                listener.change_failed(change)
            raise
        for queue in queues:
            queue.append(change)
        self.seconds += <double>perf_counter() - start


def _do_nothing(*arguments):
    pass


def _apply_timed(u, v, tuple rest):
    rest[0](u, v, rest[1], rest[2])


def _apply_without_ids(new_nodes, ends, apply, tuple arguments):
    apply(*arguments)


def _apply_and_announce(Committer committer, record_type, apply, *arguments):
    committer.announce(committer.listeners, record_type(*arguments), apply, arguments)
