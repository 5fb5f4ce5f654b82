"""Turns the nodes that users pass, in any container, into a list or an array of labels."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args.masks import KnownNodes, refuse_values_by_node
from dynppr._edge_table import MAX_NODES
from dynppr._errors import ParameterError, show, warn
from dynppr._tables import read_column
from dynppr._types import Labels


def labels_from(name: str, nodes: Any, graph: KnownNodes | None = None) -> Labels:
    """Several nodes. Text is one node, not a sequence of letters.

    With `graph`, they are to be nodes of it, and a mask or a vector over its nodes is refused.
    """
    return _labels(name, nodes, graph, skip_missing=False)


def filter_labels(name: str, nodes: Any, graph: KnownNodes) -> Labels:
    """As `labels_from`, for a filter, where order means nothing and a missing value matches no node."""
    if isinstance(nodes, str | bytes) and not graph.has_node(nodes):
        warn(
            f"{name}={show(nodes)} is read as one node, which is not in the graph: pass a list of nodes"
            + (", or a function such as lambda node: node.startswith(...)" if name == "among" else "")
        )
    if isinstance(nodes, Set):
        return list(nodes)
    if isinstance(nodes, Mapping) and set(map(type, nodes.values())) <= {bool, np.bool_}:
        if not all(nodes.values()):
            raise ParameterError(
                f"{name} maps nodes to True or False, but only its keys would count: "
                "pass [node for node, flag in mapping.items() if flag]"
            )
        return list(nodes)
    labels = _labels(name, nodes, graph, skip_missing=True)
    first = labels[0] if len(labels) else None
    is_scored = type(first) is tuple and len(first) == 2 and type(first[1]) is float
    if is_scored and graph.has_node(first[0]) and not any(map(graph.has_node, labels)):  # type: ignore[index]
        raise ParameterError(f"{name} holds pairs of node and score: pass [node for node, _ in ranking]")
    return labels


def _labels(name: str, nodes: Any, graph: KnownNodes | None, *, skip_missing: bool) -> Labels:
    if isinstance(nodes, str | bytes):
        return [nodes]
    if isinstance(nodes, range) and nodes[MAX_NODES:]:
        raise ParameterError(f"{name} is {show(nodes)}, but a graph can have at most {MAX_NODES:,} nodes")
    if isinstance(nodes, range) and max(abs(nodes.start), abs(nodes.stop), abs(nodes.step)) < 2**62:
        return np.arange(nodes.start, nodes.stop, nodes.step, dtype=np.int64)
    if not hasattr(nodes, "__array__"):
        items = list(in_order(name, nodes))
        if graph is not None and not isinstance(nodes, Set | dict):
            refuse_values_by_node(name, items, graph)
        return items
    values, missing = read_column(nodes)
    if values.ndim != 1:
        raise ParameterError(f"an array of {name} must have one dimension, not shape {values.shape}")
    if missing.any():
        if not skip_missing:
            raise missing_value(name, nodes, missing)
        values = values[~missing]
    if graph is not None:
        refuse_values_by_node(name, values, graph)
    return labels_from_array(name, values)


def missing_value(name: str, items: object, missing: NDArray[np.bool_]) -> ParameterError:
    what = "masked items" if np.any(getattr(items, "recordmask", False)) else "missing values"
    return ParameterError(f"{name} has {what}, first in row {np.nonzero(missing)[0][0]}: drop or fill them")


def labels_from_array(name: str, array: NDArray[Any]) -> Labels:
    kind = array.dtype.kind
    if kind == "f":  # As np.loadtxt gives. A whole float is the same label as the integer.
        largest = float(np.abs(array).max(initial=0))
        is_integral = largest <= 2.0**64 and bool(np.all(array == np.floor(array)))
        if is_integral and largest >= 2.0 ** min(np.finfo(array.dtype).nmant + 1, 63):
            raise ParameterError(
                f"{name} holds ids as large as {largest:.0f} as {array.dtype}, which may have rounded "
                'them: read them as integers, in pandas with dtype="Int64". If the nodes are floats, pass '
                "them in a list"
            )
    else:
        is_integral = kind == "i" or (kind == "u" and int(array.max(initial=0)) < 2**63)
    if is_integral:
        return np.ascontiguousarray(array, dtype=np.int64)
    return list(array) if kind in "mM" else array.tolist()


def interleaved(tails: Labels, heads: Labels) -> Labels:
    """Two columns as the ends of rows."""
    if isinstance(tails, np.ndarray) and isinstance(heads, np.ndarray):
        return np.column_stack([tails, heads]).reshape(-1)
    ends: list[Hashable] = [None] * (2 * len(tails))
    ends[0::2], ends[1::2] = (
        part.tolist() if isinstance(part, np.ndarray) else part for part in (tails, heads)
    )
    return ends


def in_order(name: str, items: Any) -> Iterable[Any]:
    """A set is sorted, since its own order can change with Python's hash seed."""
    if isinstance(items, set | frozenset):
        return sorted(items, key=sort_key)
    # A class turns off iteration by way of __getitem__ by setting __iter__ to None.
    if not isinstance(items, Iterable) and (hasattr(items, "__iter__") or not hasattr(items, "__getitem__")):
        raise ParameterError(f"{name} must be an array or an iterable, not {show(items)}")
    return items  # type: ignore[no-any-return]


def sort_key(item: Hashable) -> tuple[Any, ...]:
    if isinstance(item, int | float | np.integer):
        return (0, item)
    if isinstance(item, tuple):
        return (2, [sort_key(part) for part in item])
    if isinstance(item, frozenset):
        return (3, sorted(sort_key(part) for part in item))
    return (1, item if isinstance(item, str) else repr(item))
