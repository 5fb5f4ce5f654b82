"""A graph's changes, as messages for the copies of it.

Everything that takes time is done before the next change, so an update that raises has changed nothing.
"""

import weakref
from collections.abc import Iterator
from itertools import groupby
from typing import Protocol

import numpy as np

from dynppr._args.settings import Settings
from dynppr._labels.table import LabelTable
from dynppr._sharding.connection import REQUEST_BYTES
from dynppr._sharding.shard import Message
from dynppr._state.changes import BatchChange, Change, ClockMove, EdgeChange, Mode, NodeMerge, NodeRemoval
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids, Values

_SINGLES_PER_MESSAGE = 4096
_ROWS_PER_MESSAGE = REQUEST_BYTES // 16


class Replicas(Protocol):
    """The copies of the graph that one collection has on the workers."""

    def forget_node(self, node: int, heir: int | None = None) -> None:
        """`heir` is the node that it was merged into. It may be told of the same removal twice."""

    def broadcast(self, messages: list[Message]) -> None: ...
    def wait_for_backlog(self) -> None: ...
    def abandon(self, reason: str) -> None: ...


class Journal:
    """A graph's `Listener` for as long as it has sharded collections. Hold the graph's lock."""

    def __init__(self, state: GraphState) -> None:
        self.committed: list[Change] = []
        self._state = weakref.proxy(state)  # The state holds this.
        self._subscribers: weakref.WeakSet[Replicas] = weakref.WeakSet()
        self._is_flushing = False

    @classmethod
    def subscribe(cls, state: GraphState, replicas: Replicas) -> "Journal":
        journal = next((each for each in state.listeners if isinstance(each, cls)), None) or cls(state)
        journal.flush()
        journal._subscribers.add(replicas)
        if journal not in state.listeners:
            state.add_listener(journal)
        return journal

    def unsubscribe(self, replicas: Replicas) -> None:
        self._subscribers.discard(replicas)
        self._stop_if_unused()

    def before_change(self, change: Change, labels: LabelTable) -> None:
        self._catch_up()

    def change_failed(self, change: Change) -> None:
        """Only committed changes are sent, so there is nothing to take back."""

    def after_settle(self) -> None:
        self._catch_up()
        self.flush(settle=True)

    def flush(self, *, settle: bool = False) -> None:
        """Hands the changes so far to every subscriber."""
        if self._is_flushing or not (self.committed or settle):  # A finalizer may change the graph meanwhile.
            return
        changes, subscribers = self.committed[:], list(self._subscribers)
        try:
            self._is_flushing = True
            for change in changes:
                if isinstance(change, NodeRemoval):
                    for replicas in subscribers:
                        replicas.forget_node(change.node)
                elif isinstance(change, NodeMerge):
                    for replicas in subscribers:
                        replicas.forget_node(change.other, change.keep)
            messages = list(_messages(self._state, changes))
            if settle:
                messages.append(("settle",))
            for replicas in subscribers if messages else ():
                replicas.broadcast(messages)
            del self.committed[: len(changes)]
        except BaseException:
            # The changes stay for the next flush, when no shard that may have had some is left.
            for replicas in subscribers:
                replicas.abandon("a call was interrupted")
            raise
        finally:
            self._is_flushing = False

    def _catch_up(self) -> None:
        """Flushes, unless all that waits is a short run of single edges."""
        changes = self.committed
        if changes and (not isinstance(changes[-1], EdgeChange) or len(changes) >= _SINGLES_PER_MESSAGE):
            self.flush()
            for replicas in list(self._subscribers):
                replicas.wait_for_backlog()
            self._stop_if_unused()

    def _stop_if_unused(self) -> None:
        if not self._subscribers:
            self._state.remove_listener(self)


def opening_messages(state: GraphState, settings: Settings) -> list[Message]:
    """What gives a new shard the graph as it is, with its nodes in the same order."""
    if state.has_span:
        return [
            *(("receive_replica", np.frombuffer(piece, np.uint8)) for piece in state.replica()),
            ("open_replica", settings),
        ]
    pieces = [("receive_edges", *piece) for piece in _pieces(*state.edge_arrays(), _ROWS_PER_MESSAGE)]
    return [*pieces, ("open", state.directed, state.labels.order(), settings)]


def _messages(state: GraphState, changes: list[Change]) -> Iterator[Message]:
    for kind, run in groupby(changes, type):
        if kind is EdgeChange:
            tails, heads, weights, times = zip(*run, strict=True)
            ends = np.array([tails, heads], np.uint32).T
            yield "set_edges", ends, np.array(weights), np.array(times, float) if state.has_span else None
            continue
        for change in run:
            if isinstance(change, BatchChange):
                yield from _timed_batch_messages(change) if state.has_span else _batch_messages(state, change)
            elif isinstance(change, ClockMove):
                yield "move_clock", *change
            elif isinstance(change, NodeMerge):
                yield "merge_nodes", *change
            elif isinstance(change, NodeRemoval):  # A shard knows no labels, so a renaming is nothing to it.
                yield "remove_node", *change


def _batch_messages(state: GraphState, batch: BatchChange) -> Iterator[Message]:
    # The sums, not the amounts: a newer shard lacks the driver's notes on their rounding.
    weights = state.weights_of(batch.ends) if batch.mode is Mode.ACCUMULATE else batch.weights
    step = _ROWS_PER_MESSAGE + -_ROWS_PER_MESSAGE % (batch.settle_every or 1)
    new_nodes = batch.new_nodes
    for piece in _pieces(batch.ends, weights, step):
        yield "update", new_nodes, *piece, batch.settle_every
        new_nodes = new_nodes[:0]


def _timed_batch_messages(batch: BatchChange) -> Iterator[Message]:
    """The batch as it was given. It travels in pieces, but is applied whole."""
    step = REQUEST_BYTES // 8
    for name in "ends", "weights", "times":
        if (column := getattr(batch, name)) is not None:
            for first in range(0, max(len(column), 1), step):
                yield "receive_column", name, column[first : first + step]
    yield "replay_batch", batch.new_nodes, batch.mode.value, batch.settle_every


def _pieces(ends: Ids, weights: Values, step: int) -> Iterator[tuple[Ids, Values]]:
    """At least one. A single weight stands for all."""
    for first in range(0, max(len(ends) // 2, 1), step):
        last = first + step
        yield ends[2 * first : 2 * last], weights if len(weights) == 1 else weights[first:last]
