"""Turns the edges and weights that users pass into a `Batch`.

Nothing here touches a graph, so an iterator that raises or calls back does so before any change.
"""

from collections.abc import Iterable
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._args import checks
from dynppr._args.edge_rows import split_rows
from dynppr._args.nodes import in_order, labels_from, labels_from_array, sort_key, unmasked
from dynppr._edge_table import EdgeTable
from dynppr._errors import ParameterError, show, show_edge
from dynppr._types import Labels, Node, Values


class Batch(NamedTuple):
    """The rows of one update, each of which changes an edge, and nodes to add before them."""

    ends: Labels  # Two for each row.
    weights: Values  # One for each row, or one for all.
    nodes: Labels | None = None
    positions: NDArray[np.integer] | None = None  # In place of `ends`: their positions in `nodes`.

    def edge(self, row: int) -> tuple[object, object]:
        if self.positions is None or self.nodes is None:
            return self.ends[2 * row], self.ends[2 * row + 1]
        return self.nodes[self.positions[2 * row]], self.nodes[self.positions[2 * row + 1]]


def batch_of_nodes(nodes: Labels) -> Batch:
    return Batch([], np.ones(1), nodes)


def batch_from_table(table: EdgeTable) -> Batch:
    if table.labels is None:
        return batch_from(table.ends, table.weights)
    weights = np.ones(1) if table.weights is None else np.array(table.weights, np.float64)
    return Batch([], weights, labels_from("nodes", table.labels), table.ends.reshape(-1))


def batch_from(edges: Any, weights: Any = None) -> Batch:
    if isinstance(edges, set | frozenset) and weights is not None:
        return _batch_from_set(list(edges), weights)
    if isinstance(edges, dict) and weights is None and all(isinstance(w, Number) for w in edges.values()):
        return batch_from(list(edges), list(edges.values()))
    own_weights = None
    if hasattr(edges, "__array__") and _is_table(array := _as_array(edges)):
        if array.shape[1:] != (2,) and array.shape != (0,):
            raise ParameterError(
                f"an array of edges must have shape (m, 2), not {array.shape}; pass any weights as `weights`"
            )
        ends = labels_from_array(array.reshape(-1))
    else:
        ends, own_weights = split_rows(in_order("edges", edges))
    if own_weights is not None and weights is not None:
        raise ParameterError("weights are given twice: in the rows and as `weights`")
    return Batch(ends, _weights_from(weights if own_weights is None else own_weights, len(ends) // 2))


def _batch_from_set(edges: list[Any], weights: Any) -> Batch:
    """The weights come in the set's own order, so they are sorted along with it."""
    order = sorted(range(len(edges)), key=lambda row: sort_key(edges[row]))
    batch = batch_from([edges[row] for row in order], weights)
    return batch if len(batch.weights) == 1 else Batch(batch.ends, batch.weights[order])


def _as_array(edges: Any) -> np.ndarray[Any, Any]:
    """Columns of different types may have only floats in common, which would round large integers."""
    array = unmasked("edges", edges)
    if hasattr(edges, "columns") and array.dtype.kind == "f" and (np.abs(array) >= 2.0**53).any():
        raise ParameterError("this frame's labels are too large to be read as floats: use Graph.from_frame")
    return array


def _is_table(array: np.ndarray[Any, Any]) -> bool:
    """False for an array whose items are themselves rows."""
    return array.ndim != 1 or array.dtype.kind not in "OV"


def _weights_from(weights: Any, edge_count: int) -> Values:
    """Always a copy, which nobody else can change between the check and the use."""
    if weights is None:
        return np.ones(1)
    if hasattr(weights, "__array__"):
        weights = unmasked("weights", weights)
        if weights.ndim > 1:
            raise ParameterError(
                f"weights must be a number or one for each edge, not of shape {weights.shape}"
            )
    if (
        isinstance(weights, str | bytes)
        or not isinstance(weights, Iterable)
        or getattr(weights, "ndim", 1) == 0
    ):
        return np.array([checks.number("weights", weights)])
    if isinstance(weights, set | frozenset | dict):
        raise ParameterError(
            f"weights must be in the order of the edges, which a {type(weights).__name__} is not"
        )
    if isinstance(weights, np.ndarray) and weights.dtype.kind in "biuf":
        result = weights.astype(np.float64)
    else:
        numbers = [
            w if type(w) is float else checks.number(f"the weight of row {i}", w)
            for i, w in enumerate(weights)
        ]
        result = np.array(numbers, dtype=np.float64)
    if len(result) != edge_count:
        raise ParameterError(
            f"there are {edge_count} edges but {len(result)} weights: give one for each, or one number"
        )
    return result


def checked_weight(u: Node, v: Node, weight: object) -> float:
    if type(weight) is int and 0 <= weight < 2**53:
        return float(weight)
    try:
        result = checks.number("a weight", weight)
    except ParameterError as error:
        raise ParameterError(f"edge {show_edge(u, v)}: {error}") from None
    if not checks.is_weight(result):
        raise ParameterError(
            f"edge {show_edge(u, v)} has weight {show(weight)}: {checks.weight_rule(result)}"
        )
    return result
