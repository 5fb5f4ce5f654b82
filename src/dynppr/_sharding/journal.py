"""A graph's changes, as messages for the copies of it.

The label table appends each change in the same step that commits it, so not even Ctrl-C can lose one.
Everything that takes time is done before the next change, so an update that raises has changed nothing.
"""

import weakref
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any, Protocol

import numpy as np

from dynppr import _core
from dynppr._changes import Mode
from dynppr._settings import Settings
from dynppr._sharding.link import PARCEL_BYTES
from dynppr._sharding.shard import Message
from dynppr._state import GraphState
from dynppr._types import Ids, Values

_SINGLES_PER_MESSAGE = 4096
_ROWS_PER_MESSAGE = PARCEL_BYTES // 16


class Follower(Protocol):
    def forget_node(self, node: int) -> None:
        """It may hear of the same removal twice."""

    def follow(self, messages: list[Message]) -> None: ...
    def make_room(self) -> None: ...
    def give_up(self, reason: str) -> None: ...


class Journal:
    """A graph has one only while it has followers. Hold the graph's lock."""

    def __init__(self, state: GraphState) -> None:
        self.changes: list[tuple[Any, ...]] = []
        self._state = weakref.proxy(state)  # The state holds this.
        self._followers: weakref.WeakSet[Follower] = weakref.WeakSet()
        self._is_flushing = False

    @classmethod
    def join(cls, state: GraphState, follower: Follower) -> "Journal":
        journal: Journal = state.labels.journal or cls(state)
        journal.flush()
        journal._followers.add(follower)
        state.labels.journal = journal
        return journal

    def leave(self, follower: Follower) -> None:
        self._followers.discard(follower)
        self._retire_if_unread()

    def before_change(self) -> None:
        changes = self.changes
        if changes and (changes[-1][0] != "set_edge" or len(changes) >= _SINGLES_PER_MESSAGE):
            self.flush()
            for follower in list(self._followers):
                follower.make_room()
            self._retire_if_unread()

    def settle(self) -> None:
        self.before_change()
        self.changes.append(("settle",))
        self.flush()

    def flush(self) -> None:
        """Hands the changes so far to every follower."""
        if self._is_flushing or not self.changes:  # A finalizer may change the graph meanwhile.
            return
        changes, followers = self.changes[:], list(self._followers)
        try:
            self._is_flushing = True
            for change in changes:
                if change[0] == "remove_node":
                    for follower in followers:
                        follower.forget_node(change[1])
            messages = list(_messages(self._state.engine, changes))
            for follower in followers:
                follower.follow(messages)
            del self.changes[: len(changes)]
        except BaseException:
            # The changes stay for the next flush, when no shard that may have had some is left.
            for follower in followers:
                follower.give_up("a call was interrupted")
            raise
        finally:
            self._is_flushing = False

    def _retire_if_unread(self) -> None:
        if not self._followers and self._state.labels.journal is self:
            self._state.labels.journal = None


def opening_messages(state: GraphState, settings: Settings) -> list[Message]:
    """What gives a new shard the graph as it is, with its nodes in the same order."""
    ends, weights = state.engine.edges()
    pieces = [("receive_edges", *piece) for piece in _pieces(ends, weights, _ROWS_PER_MESSAGE)]
    return [*pieces, ("open", state.directed, state.labels.order(), settings)]


def _messages(engine: _core.Engine, changes: list[tuple[Any, ...]]) -> Iterator[Message]:
    for kind, run in groupby(changes, itemgetter(0)):
        if kind == "set_edge":
            _, tails, heads, weights = zip(*run, strict=True)
            yield "set_edges", np.array([tails, heads], np.uint32).T, np.array(weights)
        elif kind == "update":
            for change in run:
                yield from _batch_messages(engine, *change[1:])
        else:
            yield from run


def _batch_messages(
    engine: _core.Engine, arrivals: Ids, ends: Ids, weights: Values, mode: int, settle_every: int
) -> Iterator[Message]:
    if mode == Mode.ACCUMULATE:
        # The sums, not the amounts: a newer shard lacks the driver's notes on their rounding.
        weights = np.fromiter(map(engine.weight, ends[::2].tolist(), ends[1::2].tolist()), np.float64)
    step = _ROWS_PER_MESSAGE + -_ROWS_PER_MESSAGE % (settle_every or 1)
    for piece in _pieces(ends, weights, step):
        yield "update", arrivals, *piece, settle_every
        arrivals = arrivals[:0]


def _pieces(ends: Ids, weights: Values, step: int) -> Iterator[tuple[Ids, Values]]:
    """At least one. A single weight stands for all."""
    for first in range(0, max(len(ends) // 2, 1), step):
        last = first + step
        yield ends[2 * first : 2 * last], weights if len(weights) == 1 else weights[first:last]
