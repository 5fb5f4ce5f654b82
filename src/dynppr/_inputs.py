"""Turns the edges, weights and nodes that users pass into flat arrays and lists.

Nothing here touches a graph, so an iterator that raises or calls back does so before any change.
"""

from collections.abc import Hashable, Iterable
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from dynppr import _checks
from dynppr._edge_table import MAX_NODES
from dynppr._errors import ParameterError, show
from dynppr._rows import split_rows
from dynppr._types import Labels, Values


class Rows(NamedTuple):
    ends: Labels  # Two for each edge.
    weights: Values  # One for each edge, or one for all.


def rows_from(edges: Any, weights: Any = None) -> Rows:
    if isinstance(edges, set | frozenset) and weights is not None:
        return _rows_from_set(list(edges), weights)
    if isinstance(edges, dict) and weights is None and all(isinstance(w, Number) for w in edges.values()):
        return rows_from(list(edges), list(edges.values()))
    own_weights = None
    if hasattr(edges, "__array__") and _is_table(array := _as_array(edges)):
        if array.shape[1:] != (2,) and array.shape != (0,):
            raise ParameterError(
                f"an array of edges must have shape (m, 2), not {array.shape}; pass any weights as `weights`"
            )
        ends = _labels_from_array(array.reshape(-1))
    else:
        ends, own_weights = split_rows(_in_order("edges", edges))
    if own_weights is not None and weights is not None:
        raise ParameterError("weights are given twice: in the rows and as `weights`")
    return Rows(ends, _weights_from(weights if own_weights is None else own_weights, len(ends) // 2))


def _rows_from_set(edges: list[Any], weights: Any) -> Rows:
    """The weights come in the set's own order, so they are sorted along with it."""
    order = sorted(range(len(edges)), key=lambda row: _sort_key(edges[row]))
    rows = rows_from([edges[row] for row in order], weights)
    return rows if len(rows.weights) == 1 else Rows(rows.ends, rows.weights[order])


def _as_array(edges: Any) -> np.ndarray[Any, Any]:
    """Columns of different types may have only floats in common, which would round large integers."""
    array = _unmasked("edges", edges)
    if hasattr(edges, "columns") and array.dtype.kind == "f" and (np.abs(array) >= 2.0**53).any():
        raise ParameterError("this frame's labels are too large to be read as floats: use Graph.from_frame")
    return array


def _unmasked(name: str, items: Any) -> np.ndarray[Any, Any]:
    """Asking `np.ma` would import it, which takes longer than most calls."""
    if hasattr(items, "recordmask") and np.any(items.recordmask):
        raise ParameterError(f"{name} has masked items: drop or fill them first")
    return np.asarray(items)


def labels_from(name: str, nodes: Any) -> Labels:
    """Several nodes. Text is one node, not a sequence of letters."""
    if isinstance(nodes, str | bytes):
        return [nodes]
    if isinstance(nodes, range) and nodes[MAX_NODES:]:
        raise ParameterError(f"{name} is {show(nodes)}, but a graph can have at most {MAX_NODES:,} nodes")
    if isinstance(nodes, range) and max(abs(nodes.start), abs(nodes.stop), abs(nodes.step)) < 2**62:
        return np.arange(nodes.start, nodes.stop, nodes.step, dtype=np.int64)
    if hasattr(nodes, "__array__"):
        array = _unmasked(name, nodes)
        if array.ndim != 1:
            raise ParameterError(f"an array of {name} must have one dimension, not shape {array.shape}")
        return _labels_from_array(array)
    return list(_in_order(name, nodes))


def fits_int64(array: np.ndarray[Any, Any]) -> bool:
    return array.dtype.kind == "i" or (array.dtype.kind == "u" and int(array.max(initial=0)) < 2**63)


def _is_table(array: np.ndarray[Any, Any]) -> bool:
    """False for an array whose items are themselves rows."""
    return array.ndim != 1 or array.dtype.kind not in "OV"


def _in_order(name: str, items: Any) -> Iterable[Any]:
    """A set is sorted, since its own order can change with Python's hash seed."""
    if isinstance(items, set | frozenset):
        return sorted(items, key=_sort_key)
    if not isinstance(items, Iterable) and not hasattr(items, "__getitem__"):
        raise ParameterError(f"{name} must be an array or an iterable, not {show(items)}")
    return items  # type: ignore[no-any-return]


def _sort_key(item: Hashable) -> tuple[Any, ...]:
    if isinstance(item, int | float | np.integer):
        return (0, item)
    if isinstance(item, tuple):
        return (2, [_sort_key(part) for part in item])
    if isinstance(item, frozenset):
        return (3, sorted(_sort_key(part) for part in item))
    return (1, item if isinstance(item, str) else repr(item))


def _labels_from_array(array: np.ndarray[Any, Any]) -> Labels:
    kind = array.dtype.kind
    if kind == "f":  # As np.loadtxt gives. A whole float is the same label as the integer.
        is_integral = bool(np.all((np.abs(array) < 2.0**53) & (array == np.floor(array))))
    else:
        is_integral = fits_int64(array)
    if is_integral:
        return np.ascontiguousarray(array, dtype=np.int64)
    return list(array) if kind in "mM" else array.tolist()


def _weights_from(weights: Any, edge_count: int) -> Values:
    """Always a copy, which nobody else can change between the check and the use."""
    if weights is None:
        return np.ones(1)
    if hasattr(weights, "__array__"):
        weights = _unmasked("weights", weights)
        if weights.ndim > 1:
            raise ParameterError(
                f"weights must be a number or one for each edge, not of shape {weights.shape}"
            )
    if (
        isinstance(weights, str | bytes)
        or not isinstance(weights, Iterable)
        or getattr(weights, "ndim", 1) == 0
    ):
        return np.array([_checks.number("weights", weights)])
    if isinstance(weights, set | frozenset | dict):
        raise ParameterError(
            f"weights must be in the order of the edges, which a {type(weights).__name__} is not"
        )
    if isinstance(weights, np.ndarray) and weights.dtype.kind in "biuf":
        result = weights.astype(np.float64)
    else:
        numbers = [
            w if type(w) is float else _checks.number(f"the weight of row {i}", w)
            for i, w in enumerate(weights)
        ]
        result = np.array(numbers, dtype=np.float64)
    if len(result) != edge_count:
        raise ParameterError(
            f"there are {edge_count} edges but {len(result)} weights: give one for each, or one number"
        )
    return result
