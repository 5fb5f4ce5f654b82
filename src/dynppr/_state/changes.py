"""Records of a graph's changes, and the protocol of those who listen for them.

Records name nodes by id. An id is reused after its node is removed, and a snapshot does not keep it.

Applying the same records to a copy of the graph gives the same edges, weights and clock. Expiries follow
from the times, and have no records. Under a half-life a batch must be replayed whole, as the edges that
have decayed to nothing are dropped between batches.
"""

from collections.abc import Hashable
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from dynppr._core import Mode as Mode
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Offset, Values


class BatchChange(NamedTuple):
    """Nodes are added, and then rows are applied in order."""

    new_nodes: Ids
    ends: Ids  # Two for each row.
    weights: Values  # One for each row, or one for all.
    mode: Mode
    settle_every: int  # 0 for never.
    times: Values | None = None  # As the weights. One for all moves the clock even if there is no row.
    offset: Offset | None = None  # Recorded with the batch.


class EdgeChange(NamedTuple):
    """One edge gets a weight, where 0 removes it. An end that is not a node becomes one, `u` first."""

    u: int
    v: int
    weight: float
    time: float | None = None  # None for the graph's time, here and in a batch.


class NodeRemoval(NamedTuple):
    """A node is removed with its edges."""

    node: int


class NodeMerge(NamedTuple):
    """`other`'s edges and rows are added to `keep`'s, but for those between the two, and it is removed."""

    keep: int
    other: int


class NodeRenaming(NamedTuple):
    """A node gets a label that no node has. Its id and all else stay."""

    node: int
    label: Hashable


class ClockMove(NamedTuple):
    """The graph's time moves on, and the rows that are then due expire."""

    time: float


Change: TypeAlias = BatchChange | EdgeChange | NodeRemoval | NodeMerge | NodeRenaming | ClockMove

ResultAction: TypeAlias = Literal[
    "track", "track_each", "add", "discard", "set_seeds", "track_features", "set_row", "close"
]


class ResultChange(NamedTuple):
    """A named vector or collection is made, changed or closed. Only a `Log` is told.

    Each action has a function in `_store/replay.py` that does it again from these fields.
    """

    name: str
    action: ResultAction
    nodes: Ids = np.empty(0, np.uint32)
    values: Values = np.empty(0)  # In one dimension.
    options: tuple[Hashable, ...] = ()  # None, bool, int, float, str, bytes, and tuples of those.


class Listener(Protocol):
    """Follows a graph, once given to `GraphState.add_listener`. It is called with the lock held.

    Each change that a listener accepts is either appended to `committed` or passed to `change_failed`.
    """

    # The graph appends each change in the very step that commits it. This is a list and not a method
    # because Ctrl-C can stop any Python code. The listener removes what it has dealt with.
    committed: list[Change]

    def before_change(self, change: Change, labels: LabelTable) -> None:
        """Sees a change while the graph is still as it was, and may refuse it by raising.

        `labels.labels_of` and `label_of` know every id in it, those of new nodes too. No other change
        can start until this one has ended. The core has yet to check the rows.
        """

    def change_failed(self, change: Change) -> None:
        """The change was refused, by the core or by any listener, or was interrupted. Nothing changed.

        Ctrl-C can cut this call short, so only `committed` is sure to tell what happened.
        """

    def after_settle(self) -> None:
        """`Graph.settle` has done all deferred pushes."""


class Log(Protocol):
    """Keeps a graph on disk. It is called as the last `Listener` is, and for named results too."""

    committed: list[Change | ResultChange]

    def before_change(self, change: Change | ResultChange, labels: LabelTable) -> None: ...
    def change_failed(self, change: Change | ResultChange) -> None: ...
