"""Turns the nodes that users pass, in any container, into a list or an array of labels."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from dynppr._edge_table import MAX_NODES
from dynppr._errors import ParameterError, show
from dynppr._types import Labels


def unmasked(name: str, items: Any) -> np.ndarray[Any, Any]:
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
        array = unmasked(name, nodes)
        if array.ndim != 1:
            raise ParameterError(f"an array of {name} must have one dimension, not shape {array.shape}")
        return labels_from_array(array)
    return list(in_order(name, nodes))


def fits_int64(array: np.ndarray[Any, Any]) -> bool:
    return array.dtype.kind == "i" or (array.dtype.kind == "u" and int(array.max(initial=0)) < 2**63)


def in_order(name: str, items: Any) -> Iterable[Any]:
    """A set is sorted, since its own order can change with Python's hash seed."""
    if isinstance(items, set | frozenset):
        return sorted(items, key=sort_key)
    if not isinstance(items, Iterable) and not hasattr(items, "__getitem__"):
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


def labels_from_array(array: np.ndarray[Any, Any]) -> Labels:
    kind = array.dtype.kind
    if kind == "f":  # As np.loadtxt gives. A whole float is the same label as the integer.
        is_integral = bool(np.all((np.abs(array) < 2.0**53) & (array == np.floor(array))))
    else:
        is_integral = fits_int64(array)
    if is_integral:
        return np.ascontiguousarray(array, dtype=np.int64)
    return list(array) if kind in "mM" else array.tolist()
