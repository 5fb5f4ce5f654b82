"""Features that are propagated over a graph and kept current."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynppr import _core
from dynppr._args.features import feature_row, norm_of
from dynppr._args.nodes import labels_from
from dynppr._labels.lookup import ids_of
from dynppr._results.result import Result
from dynppr._types import Node, Values


class Features(Result):
    """What `Graph.track_features` gives: a live matrix `Z` with a row for each node."""

    __module__ = "dynppr"
    __iter__ = None  # Python would otherwise try f[0], f[1] and so on.
    _handle: _core.Features

    def __getitem__(self, node: Node) -> Values:
        """A copy of the node's row, as float64. Raises `NodeNotFound` if it is not a node."""
        with self._reading:
            return self._handle.row(self._state.labels.id_of(node))

    def __contains__(self, node: object) -> bool:
        return self._state.has_node(node)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Values:
        if copy is False:
            raise ValueError("live features can't be viewed without a copy")
        rows = self.to_numpy()
        return rows if dtype is None else rows.astype(dtype, copy=False)

    def to_numpy(self, nodes: Iterable[Node] | None = None) -> Values:
        """A copy of the rows of these nodes, or of all in `Graph.nodes` order, as float64."""
        state = self._state
        labels = None if nodes is None else labels_from("nodes", nodes, state)
        with self._reading:
            return self._handle.rows(state.labels.order() if labels is None else ids_of(state.labels, labels))

    def set(self, node: Node, row: ArrayLike) -> None:
        """Replace the node's row of `X`. As for an edge, the pushes wait until the next read.

        Raises:
            NodeNotFound: It is not a node.
            ParameterError: The row has the wrong shape, or an entry that `track_features` would refuse.
        """
        values = feature_row(row, self.shape[1])
        with self._state.writing:
            u = self._state.labels.id_of(node)
            self._change("set_row", partial(self._handle.set, u, values), np.array([u], np.uint32), values)

    def changed(self) -> list[Any]:
        """The nodes whose rows may have moved since the last call, or since `track_features`.

        They are in `Graph.nodes` order and include new and renamed nodes. Every other row is exactly as
        it was.
        """
        labels = self._state.labels
        with self._reading:
            ids = self._handle.changed()
            if len(renamed := self._take_renamed()):
                ids = np.union1d(ids, renamed[labels.arrivals_of(renamed) != 0])
                ids = ids[np.argsort(labels.arrivals_of(ids))]
            return labels.labels_of(ids)

    @property
    def error_bound(self) -> float:
        """No entry is further than this from the truth, rounding included.

        Under `"symmetric"`, multiply it by the root of the row's weighted degree, if that is over 1.
        It is `eps`, unless weights far under 1 put so small an `eps` beyond double precision.
        """
        with self._reading:
            return self._handle.error_bound()

    @property
    def norm(self) -> str:
        """`"walk"` or `"symmetric"`."""
        return norm_of(self._settings)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of nodes and of columns."""
        with self._reading:
            return self._state.labels.size, self._handle.columns()

    def _subject(self) -> str:
        rows, columns = self.shape
        return f"{rows:,} x {columns:,}, norm={self.norm!r}"

    def _caption(self) -> str:
        return super()._caption().removesuffix(", dangling='sink'")
