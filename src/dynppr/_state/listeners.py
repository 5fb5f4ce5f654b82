"""The protocols of those who follow a graph's changes."""

from typing import Protocol

from dynppr._changes import Change
from dynppr._labels.table import LabelTable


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

    def without_keys(self, nodes: list[int]) -> list[int]:
        """These nodes have expired. Returns those for which it tracks no vector, and which may go."""


class Log(Protocol):
    """Keeps a graph on disk. It is called as the last `Listener` is."""

    committed: list[Change]

    def before_change(self, change: Change, labels: LabelTable) -> None: ...
    def change_failed(self, change: Change) -> None: ...
