"""A graph's changes, as messages for the copies of it.

Everything that takes time is done before the next change, so an update that raises has changed nothing.
"""

import pickle
import weakref
from collections.abc import Iterator
from itertools import groupby
from typing import Protocol

import numpy as np

from dynppr._args.settings import Settings
from dynppr._changes import Change, EdgeChange
from dynppr._changes.edges import split_rows
from dynppr._labels.table import LabelTable
from dynppr._sharding.connection import REQUEST_BYTES
from dynppr._sharding.shard import Message
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids

_SINGLES_PER_MESSAGE = 4096
_ROWS_PER_MESSAGE = REQUEST_BYTES // 16


class Replicas(Protocol):
    """The copies of the graph that one collection has on the workers."""

    def forget_nodes(self, nodes: Ids, heir: int | None) -> None:
        """`heir` is the node that they were merged into. It may be told of the same removal twice."""

    def has_key(self, node: int) -> bool: ...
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

    def without_keys(self, nodes: list[int]) -> list[int]:
        for replicas in list(self._subscribers):
            nodes = [node for node in nodes if not replicas.has_key(node)]
        return nodes

    def flush(self, *, settle: bool = False) -> None:
        """Hands the changes so far to every subscriber."""
        if self._is_flushing or not (self.committed or settle):  # A finalizer may change the graph meanwhile.
            return
        changes, subscribers = self.committed[:], list(self._subscribers)
        try:
            self._is_flushing = True
            for change in changes:
                nodes, heir = change.removed_nodes()
                for replicas in subscribers if nodes else ():
                    replicas.forget_nodes(np.array(nodes, np.uint32), heir)
            messages = list(_messages(self._state.for_workers(changes, _ROWS_PER_MESSAGE)))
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
    if state.timing.has_span:
        return [
            *(("receive", np.frombuffer(piece, np.uint8)) for piece in state.replica()),
            ("open_replica", settings),
        ]
    pieces = [("receive_edges", *piece) for piece in split_rows(*state.edge_arrays(), _ROWS_PER_MESSAGE)]
    return [*pieces, ("open", state.directed, state.labels.order(), settings)]


def _messages(changes: list[Change]) -> Iterator[Message]:
    """A change that is too large for one request travels in pieces, but is applied whole."""
    for kind, run in groupby(changes, type):
        fields = [tuple(vars(change).values()) for change in run]
        for rows in [fields] if kind is EdgeChange else ([each] for each in fields):
            data = np.frombuffer(pickle.dumps((kind, rows), protocol=5), np.uint8)
            for first in range(0, len(data), REQUEST_BYTES):
                yield "receive", data[first : first + REQUEST_BYTES]
            yield ("apply_received",)
