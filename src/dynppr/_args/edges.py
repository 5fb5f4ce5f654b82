"""Turns the edges and weights that users pass into a `Batch`.

Nothing here touches a graph, so an iterator that raises or calls back does so before any change.
"""

import math
from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynppr._args import checks
from dynppr._args.edge_rows import split_rows
from dynppr._args.foreign_edges import as_rows, wrong_shape
from dynppr._args.nodes import in_order, interleaved, labels_from, labels_from_array, missing_value, sort_key
from dynppr._edge_table import EdgeTable
from dynppr._errors import ParameterError, show, show_edge
from dynppr._tables import Frame, is_a, read_column
from dynppr._times import TimeUnit, time_from, times_from
from dynppr._types import Labels, Node, Values

_NUMBERS = (Number, np.bool_)
_INT64 = np.dtype(np.int64)


class Batch(NamedTuple):
    """The rows of one update, each of which changes an edge, and nodes to add before them."""

    ends: Labels  # Two for each row.
    weights: Values  # One for each row, or one for all.
    nodes: Labels | None = None
    positions: NDArray[np.integer] | None = None  # In place of `ends`: their positions in `nodes`.
    times: Values | None = None  # One for each row, or one for all.

    @property
    def size(self) -> int:
        return len(self.ends if self.positions is None else self.positions) // 2

    def edge(self, row: int) -> tuple[object, object]:
        if self.positions is None or self.nodes is None:
            return self.ends[2 * row], self.ends[2 * row + 1]
        return self.nodes[self.positions[2 * row]], self.nodes[self.positions[2 * row + 1]]


def batch_of_nodes(nodes: Labels) -> Batch:
    return Batch([], checks.ONE_WEIGHT, nodes)


def batch_from_table(table: EdgeTable) -> Batch:
    if table.labels is None:
        return batch_from(table.ends, table.weights, table.times)
    weights = checks.ONE_WEIGHT if table.weights is None else np.array(table.weights, np.float64)
    times = None if table.times is None else times_from(table.times, len(table.ends))
    return Batch([], weights, labels_from("nodes", table.labels), table.ends.reshape(-1), times)


def in_order_of_time(batch: Batch, window: float | None) -> tuple[Batch, NDArray[np.intp] | None]:
    """A new graph's batch with its rows sorted and its nodes in the same order as before, and each row's old
    number, or None if that is the same. Rows that would only expire again are left out, to save memory."""
    times = batch.times
    if times is None or len(times) < 2:
        return batch, None
    order = np.argsort(times, kind="stable")
    if window is not None and all(map(checks.is_weight, _extremes(batch.weights))):
        order = order[times[order[-1]] - times[order] < window]
    if len(order) == len(times) and (times[1:] >= times[:-1]).all():
        return batch, None
    nodes, positions = batch.nodes, batch.positions
    if positions is None:
        nodes, positions = batch.ends, np.arange(2 * len(times))
    weights = batch.weights if len(batch.weights) == 1 else batch.weights[order]
    return Batch([], weights, nodes, positions.reshape(-1, 2)[order].reshape(-1), times[order]), order


def _extremes(weights: Values) -> tuple[float, float]:
    """The least and the greatest that are not 0."""
    return float(weights.min(where=weights != 0, initial=1)), float(weights.max())


def batch_from(
    edges: Any,
    weights: Any = None,
    times: Any = None,
    unit: TimeUnit | None = None,
    *,
    accumulate: bool = False,
) -> Batch:
    """Dates among `times` are put in `unit`."""
    if _is_array_of_pairs(edges):
        return _batch_of_rows(np.ascontiguousarray(edges).reshape(-1), weights, times, unit)
    edges = as_rows(edges, accumulate=accumulate)
    if isinstance(edges, set | frozenset) and (weights is not None or times is not None):
        return _batch_from_set(list(edges), weights, times, unit)
    if (
        isinstance(edges, Mapping)
        and weights is None
        and all(isinstance(w, _NUMBERS) for w in edges.values())
    ):
        edges, weights = list(edges.keys()), list(edges.values())
    ends, own_weights = None if isinstance(edges, list | tuple) else _ends_of_table(edges), None
    if ends is None:
        ends, own_weights = split_rows(in_order("edges", edges))
    if own_weights is not None and weights is not None:
        raise ParameterError("weights are given twice: in the rows and as `weights`")
    return _batch_of_rows(ends, weights if own_weights is None else own_weights, times, unit)


def _is_array_of_pairs(edges: Any) -> bool:
    """The usual case, in which looking for mistakes would take longer than a small batch does."""
    return type(edges) is np.ndarray and edges.dtype == _INT64 and edges.shape[1:] == (2,)


def _batch_of_rows(ends: Labels, weights: Any, times: Any, unit: TimeUnit | None) -> Batch:
    count = len(ends) // 2
    return Batch(
        ends, _weights_from(weights, count), times=None if times is None else times_from(times, count, unit)
    )


def _batch_from_set(edges: list[Any], weights: Any, times: Any, unit: TimeUnit | None) -> Batch:
    """The weights and times come in the set's own order, so they are sorted along with it."""
    order = sorted(range(len(edges)), key=lambda row: sort_key(edges[row]))
    batch = batch_from([edges[row] for row in order], weights, times, unit)
    if weights is not None and len(batch.weights) > 1:
        batch = batch._replace(weights=batch.weights[order])
    if batch.times is not None and len(batch.times) > 1:
        batch = batch._replace(times=batch.times[order])
    return batch


def _ends_of_table(edges: Any) -> Labels | None:
    """The ends in a frame or an array. None for anything else, or for an array whose items are rows."""
    if type(edges) is not np.ndarray and Frame.is_one(edges):
        return _ends_of_frame(edges)
    if not hasattr(edges, "__array__"):
        return None
    array, missing = read_column(edges)
    holds_rows = array.ndim == 1 and array.dtype.kind in "OV"
    if not holds_rows and array.shape[1:] != (2,) and array.shape != (0,):
        raise wrong_shape(array.shape)
    if array.shape == (2, 2) and array.dtype.kind == "b":
        raise ParameterError("edges looks like an adjacency matrix: use Graph.from_scipy(A, directed=...)")
    if missing.any():
        raise missing_value("edges", edges, missing)
    return None if holds_rows else labels_from_array("edges", array.reshape(-1))


def _ends_of_frame(edges: Any) -> Labels:
    frame = Frame(edges)
    if is_a(edges, "pandas", "DataFrame") and len(edges) == len(frame.names) > 0:
        has_default_names = frame.names == [0, 1]
        if edges.index.tolist() == frame.names and not has_default_names:
            raise ParameterError(
                "edges looks like an adjacency matrix: use Graph.from_scipy(df.to_numpy(), directed=...), "
                "or df.stack().to_dict() to keep the labels"
            )
    if len(frame.names) != 2:
        raise ParameterError(
            f"a frame of edges must have two columns, not {show(frame.names)}: select them, "
            "or use Graph.from_frame(df, source, target, weight, directed=...)"
        )
    columns = []
    for index, name in enumerate(frame.names):
        values, missing = frame.read(index)
        frame.refuse_missing(index, missing, 'drop such rows, or use Graph.from_frame with missing="drop"')
        columns.append(labels_from_array(f"column {name!r}", values))
    return interleaved(*columns)


def _weights_from(weights: Any, edge_count: int) -> Values:
    """Never the caller's array, which could change between the check and the use."""
    if weights is None:
        return checks.ONE_WEIGHT
    if type(weights) is float:
        return np.array([weights])
    if type(weights) is np.ndarray and weights.shape == (edge_count,) and weights.dtype.kind in "biuf":
        return weights.astype(np.float64)
    if hasattr(weights, "__array__"):
        values, missing = read_column(weights)
        if values.ndim > 1:
            raise ParameterError(
                f"weights must be a number or one for each edge, not of shape {values.shape}"
            )
        # NaN is left to the check on each weight, which names the edge.
        if (missing & (values == values) if values.dtype.kind == "f" else missing).any():
            raise missing_value("weights", weights, np.atleast_1d(missing))
        weights = values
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


def checked_time(u: Node, v: Node, time: object, unit: TimeUnit | None) -> float:
    if type(time) is float and math.isfinite(time):
        return time
    try:
        return time_from("its time", time, unit)
    except ParameterError as error:
        raise ParameterError(f"edge {show_edge(u, v)}: {error}") from None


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
