"""Tells a list of nodes from a mask or a restart vector, which have a value for each node.

True equals 1 and 0.0 equals 0, so either would pass for a list of the nodes 0 and 1. They are refused
and not read, because position `i` could mean node `i` or `g.nodes[i]`, and those often differ.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from dynppr._errors import ParameterError
from dynppr._labels.spellings import is_missing, unwrapped

_BOOLEANS = (bool, np.bool_)
_FLOATS = (float, np.floating)
_NUMBERS = (*_BOOLEANS, *_FLOATS, int, np.integer)
_SHORT = 8  # A list of up to so many zeros and ones may well be those two nodes, repeated.
_IF_NODES = "If these are nodes, pass them as a set"


class KnownNodes(Protocol):
    def num_nodes(self) -> int: ...
    def has_node(self, node: object) -> bool: ...
    def has_boolean_node(self) -> bool: ...


def refuse_values_by_node(name: str, items: list[Any] | NDArray[Any], graph: KnownNodes) -> None:
    values = _as_numbers(items, graph)
    if values is None:
        return
    size = graph.num_nodes()
    if values.dtype.kind == "b":
        # A graph with no nodes yet is being given its first, which may be True and False.
        is_mask = not graph.has_boolean_node() and (size > 0 or len(values) > len(set(values.tolist())))
    else:
        is_mask = _is_zeros_and_ones(values, size)
    if is_mask:
        raise ParameterError(
            f"{name} looks like a mask, but it must list the nodes themselves. For a mask in the order of "
            "g.nodes, pass [u for u, keep in zip(g.nodes, mask) if keep]; for one by node number, "
            f"np.flatnonzero(mask); for a pandas mask by node, mask.index[mask]. {_IF_NODES}"
        )
    takes_weights = name in ("seeds", "targets")
    if values.dtype.kind != "b" and _is_weights(values, graph, are_expected=takes_weights):
        call = "dict(zip(g.nodes, values))" if takes_weights else "[u for u, x in zip(g.nodes, values) if x]"
        raise ParameterError(
            f"{name} looks like a value for each node, but it must name the nodes. For values in the "
            f"order of g.nodes, pass {call}; if they are by node number, put range(len(values)) for "
            f"g.nodes. {_IF_NODES}"
        )


def _as_numbers(items: list[Any] | NDArray[Any], graph: KnownNodes) -> NDArray[Any] | None:
    """None for items that are surely nodes, which the first of them shows in all usual calls."""
    if len(items) == 0:
        return None
    first = unwrapped(items[0])
    if not isinstance(first, _NUMBERS) and not (type(first) is not str and is_missing(first)):
        return None
    is_integer = isinstance(first, int | np.integer) and not isinstance(first, bool)
    if is_integer and first != 0 and len(items) < graph.num_nodes() / 2:
        return None
    if not isinstance(items, np.ndarray) or items.dtype.kind == "O":
        if not all(issubclass(kind, _NUMBERS) for kind in set(map(type, items))):
            items = [item for item in map(unwrapped, items) if not is_missing(item)]
            if not items or not all(isinstance(item, _NUMBERS) for item in items):
                return None
        items = np.array(list(items))
    return items if items.dtype.kind in "biuf" else None


def _is_zeros_and_ones(values: NDArray[Any], size: int) -> bool:
    """A mask's length is near the number of nodes, though not equal if some have no edge or came later."""
    count, ones = len(values), int(np.count_nonzero(values))
    if count <= 2 or np.count_nonzero(values == 1) < ones:
        return False
    return count == size or (count > _SHORT and 0 < ones < count and size / 2 <= count <= 2 * size)


def _is_weights(values: NDArray[Any], graph: KnownNodes, *, are_expected: bool) -> bool:
    count, size = len(values), graph.num_nodes()
    if count < 2 or size == 0 or values.min() < 0:
        return False
    zeros = count - int(np.count_nonzero(values))
    if values.dtype.kind != "f":
        return are_expected and count == size and max(zeros, int(np.count_nonzero(values == 1))) > 1
    is_distribution = abs(float(values.sum(dtype=np.float64)) - 1) < 1e-6
    if count > 2 and zeros > count / 2 and (is_distribution or count >= size / 2) and zeros < count:
        return True
    if count != size and not is_distribution:
        return False
    if np.any(values != np.floor(values)):
        # Nodes can be such floats, and a filter may list some that are absent.
        return not any(map(graph.has_node, values[values != np.floor(values)][:64].tolist()))
    return count == size and (is_distribution or (are_expected and len(np.unique(values)) < count))
