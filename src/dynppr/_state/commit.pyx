# cython: language_level=3, auto_pickle=False
"""Commits a change to the core, to the listeners' lists and to the label table, in one step.

Python runs signal handlers only between bytecodes, and this is compiled so that none runs from the
core's return to the labels' commit. Not even Ctrl-C can then leave the three in disagreement.
"""

import logging
from functools import partial
from time import perf_counter

import numpy as np

from dynppr._changes import BatchChange, ClockMove, EdgeChange, Mode, NodeExpiry, NodeMerge, NodeRemoval, NodeRenaming
from dynppr._core import EventOrder
from dynppr._errors import DiskError
from dynppr._state.node_attributes import NodeAttributes


cdef class Committer:
    """Each method that takes labels takes the lock. `listeners` is the state's own list, which may change between calls."""

    cdef object engine, labels
    cdef list listeners
    cdef readonly dict offsets
    cdef readonly object attributes
    cdef public object event_order  # None unless the graph holds a recommender.
    cdef public tuple scoring  # That recommender's settings, as pairs of name and number.
    cdef public object log
    cdef public double seconds  # Spent on applying changes while there is a listener or a log.
    cdef public bint removes_expired  # Whether a change that can end edges is followed by `remove_expired`.
    cdef object past_labels
    # Bound once, since `set_edge` is short enough for attribute look-ups to show.
    cdef object acquire, release, add_pair_and_call, core_set_edge, core_set_edge_at, core_expired_nodes
    cdef object core_remove_expired_nodes

    def __init__(self, engine, labels, lock, list listeners, past_labels):
        self.engine, self.labels, self.listeners, self.past_labels = engine, labels, listeners, past_labels
        self.acquire, self.release = lock.acquire, lock.release
        self.add_pair_and_call, self.core_set_edge = labels.add_pair_and_call, engine.set_edge
        self.core_set_edge_at = engine.set_edge_at
        self.core_expired_nodes, self.core_remove_expired_nodes = engine.expired_nodes, engine.remove_expired_nodes
        self.offsets = {}
        self.attributes = NodeAttributes()
        self.scoring = ()

    def set_edge(self, u, v, weight):
        self.acquire()
        try:
            self.add_pair_and_call(u, v, self.announcing(EdgeChange, self.core_set_edge), weight)
            self.after_edges()
        finally:
            self.release()

    def set_edge_at(self, u, v, weight, time):
        self.acquire()
        try:
            apply = self.announcing(EdgeChange, self.core_set_edge_at)
            self.add_pair_and_call(u, v, _apply_timed, (apply, weight, time))
            self.after_edges()
        finally:
            self.release()

    def move_clock(self, time):
        self.acquire()
        try:
            self.call_as_change(self.announcing(ClockMove, self.engine.move_clock), time)
            self.after_edges()
        finally:
            self.release()

    def commit(self, change, apply):
        """For any change that keeps the labels. `apply` takes no arguments, and runs no Python code once it has made the change."""
        self.acquire()
        try:
            self.call_as_change(self.announce, change, apply, ())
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
            self.after_edges()
        finally:
            self.release()

    def update_by_ids(self, new_labels, ends_of, weights, mode, times, offset):
        """Looks up no end: `ends_of` gets the ids of the new labels, and gives those of the ends."""
        self.acquire()
        try:
            apply = self.announcing(BatchChange, self.apply_batch)
            self.labels.add_and_call(
                new_labels, [], None, _apply_with_ends, ends_of, apply, (weights, mode, 0, times, offset)
            )
            self.after_edges()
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

    def describe_nodes(self, nodes, change_of):
        """Adds the labels that are missing. `change_of(new ids, ids of all)` gives a `NodeDescription`."""
        self.acquire()
        try:
            self.engine.require_idle()
            self.labels.add_and_call([], nodes, None, self.apply_description, change_of)
        finally:
            self.release()

    def apply_description(self, new_nodes, ids, change_of):
        change, add_nodes = change_of(new_nodes, ids), _do_nothing
        if len(new_nodes):
            add_nodes = partial(self.engine.update, new_nodes, ids[:0], np.ones(1), Mode.SET, 0, None)
        self.announce(change, self.attributes.apply, (change, add_nodes))

    def add_events(self, nodes, positions, change_of, offset):
        """Adds the labels that are missing. `change_of(new ids, ids at the positions)` gives an `EventBatch`."""
        self.acquire()
        try:
            if offset is not None and offset[1] <= self.offsets.get(offset[0], -1):
                return
            self.engine.require_idle()
            self.labels.add_and_call(nodes, [], positions, self.announce_events, change_of)
            self.after_edges()
        finally:
            self.release()

    def announce_events(self, new_nodes, ends, change_of):
        change = change_of(new_nodes, ends)
        self.announce(change, self.attributes.apply, (change.sides(), partial(self.apply_events, change)))

    def apply_events(self, change):
        rows, order = change.rows, self.event_order or EventOrder()
        order.prepare(self.engine, rows.ends, change.times)
        self.apply_batch(rows.new_nodes, rows.ends, rows.weights, rows.mode, 0, rows.times, rows.offset)
        order.commit()
        self.event_order = order

    # These take distinct ids, so the caller holds the lock.

    def remove_nodes(self, list ids):
        apply = partial(self.attributes.remove, self.engine.remove_nodes)
        self.remove(ids, self.announcing(NodeRemoval, apply), (ids,))
        self.after_edges()

    def expire_nodes(self, list ids):
        apply = partial(self.attributes.remove, self.core_remove_expired_nodes)
        self.remove(ids, self.announcing(NodeExpiry, apply), (ids,))

    def merge_nodes(self, keep, other):
        apply = partial(self.attributes.merge, self.apply_merge)
        self.remove([other], self.announcing(NodeMerge, apply), (keep, other))

    def apply_merge(self, keep, other):
        if self.event_order is not None:
            self.event_order.prepare_merge(self.engine, keep, other)
        self.engine.merge_nodes(keep, other)
        if self.event_order is not None:
            self.event_order.commit_merge(keep, other)

    def rename_node(self, node, label):
        """The core knows no labels, and has nothing to do."""
        self.engine.require_idle()
        self.labels.call_and_rename(node, label, self.announcing(NodeRenaming, _do_nothing))

    cpdef remove_expired(self):
        """Removes the nodes that time has left without an edge, but for those that a vector needs.

        The change that ended their edges has been made, so its call must not fail for lack of room here.
        The core keeps its list until this succeeds.
        """
        try:
            ids = self.core_expired_nodes()
            if ids is not None:
                for listener in self.listeners:
                    ids = listener.without_keys(ids)
                self.expire_nodes(ids)
        except (DiskError, MemoryError) as error:
            logging.getLogger("dynppr").warning("expired nodes stay until the next change: %r", error)

    cdef inline after_edges(self):
        if self.removes_expired:
            self.remove_expired()

    cdef remove(self, list ids, apply, tuple arguments):
        # No list or result can need a label while there is no history.
        arrivals = None if self.past_labels.history() is None else self.past_labels.before_removal(ids)
        self.labels.call_and_remove(ids, apply, *arguments)
        if arrivals is not None:
            self.past_labels.after_removal(arrivals)

    cdef inline object announcing(self, record_type, apply):
        """`apply`, made to tell the listeners if there are any. A record's fields are its arguments."""
        if not self.listeners and self.log is None:
            return apply
        return partial(_apply_and_announce, self, record_type, apply)

    def announce(self, change, apply, tuple arguments):
        cdef list asked = [], queues = [], queue
        cdef double start
        try:
            # A copy, as one may remove itself.
            for listener in self.listeners + ([] if self.log is None else [self.log]):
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


def _apply_with_ends(new_nodes, no_ends, ends_of, apply, tuple rest):
    apply(new_nodes, ends_of(new_nodes), *rest)


def _apply_without_ids(new_nodes, ends, apply, tuple arguments):
    apply(*arguments)


def _apply_and_announce(Committer committer, record_type, apply, *arguments):
    committer.announce(record_type(*arguments), apply, arguments)
