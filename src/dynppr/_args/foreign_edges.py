"""Objects that hold a graph but are no list of edges, though iterating over them may give pairs.

Each is turned into the rows that it stands for, or refused with the call that takes it.
"""

import itertools
import warnings
from collections import Counter
from collections.abc import Collection, ItemsView, Iterator, Mapping
from numbers import Number
from os import PathLike
from typing import Any

import numpy as np

from dynppr._errors import ParameterError, show
from dynppr._tables import Frame, is_a

_FROM_MATRIX = "Graph.from_scipy(A, directed=...)"
_VIEWS = "networkx.classes.reportviews"


def as_rows(edges: Any, *, accumulate: bool) -> Any:
    """`edges` itself, unless it is such an object."""
    if type(edges) is np.ndarray and edges.dtype.kind != "V":
        return edges
    if isinstance(edges, list | tuple):
        if edges and type(edges[0]) is not tuple:
            _refuse_row(edges[0])
        if len(edges) in (2, 3):
            _refuse_columns(edges)
            _refuse_small_matrix(edges)
        return edges
    if is_a(edges, _VIEWS, "OutEdgeView", "OutEdgeDataView"):
        return _rows_of_view(edges, accumulate)
    if (found := _what_and_call(edges)) is not None:
        raise ParameterError(f"edges is {found[0]}, not a list of edges: use {found[1]}")
    if isinstance(edges, Iterator) and not Frame.is_one(edges) and not hasattr(edges, "__array__"):
        start = list(itertools.islice(edges, 1))
        if start:
            _refuse_row(start[0])
        return itertools.chain(start, edges)
    if isinstance(edges, ItemsView) and len(edges) > 1 and all(map(_is_edge_and_weight, edges)):
        raise ParameterError(
            "edges holds pairs of an edge and its weight: pass the dict itself, without .items(). "
            "If each leads from a node that is a tuple, pass them in a list"
        )
    has_rows = isinstance(edges, np.ndarray) and edges.ndim == 1
    if (has_rows or is_a(edges, "pyarrow", "Array", "ChunkedArray")) and len(edges):
        _refuse_row(edges[0])
    return edges


def _is_edge_and_weight(row: Any) -> bool:
    return type(row[0]) is tuple and len(row[0]) == 2 and isinstance(row[1], Number)


def _refuse_row(row: Any) -> None:
    """A row whose fields have names, which show that the first two are not its ends."""
    if isinstance(row, Mapping):
        raise ParameterError(
            f"row 0 is {show(row)}: an edge is (u, v) or (u, v, weight). For rows with named fields, pass "
            '[(row["source"], row["target"]) for row in rows]'
        )
    names = row.dtype.names if isinstance(row, np.void) else getattr(row, "_fields", None)
    if isinstance(names, tuple) and len(names) == 3 and names[0] in ("Index", "index"):
        raise ParameterError(
            f"the rows of edges have the fields {show(names)}, so a frame's index would be the source: pass "
            "index=False to itertuples or to_records, or use Graph.from_frame. If it is the source, pass "
            "plain tuples"
        )


def warn_of_keys(edges: Any) -> None:
    """A new graph has no edge to remove, so rows that number each pair's copies from 0 are a multigraph's."""
    if not isinstance(edges, list | tuple) or len(edges) < 2:
        return
    copies: Counter[tuple[Any, ...]] = Counter()
    for row in edges:
        if type(row) is not tuple or len(row) != 3 or type(row[2]) is not int or row[2] != copies[row[:2]]:
            return
        copies[row[:2]] += 1
    warnings.warn(
        "edges looks like a multigraph's (u, v, key), but the keys are taken for weights, and 0 gives no "
        "edge: use Graph.from_networkx(G). If they are weights, pass them as floats",
        stacklevel=3,
    )


def wrong_shape(shape: tuple[int, ...]) -> ParameterError:
    hints = []
    if len(shape) == 2:
        if shape[0] == shape[1]:
            hints.append(f"for an adjacency matrix, use {_FROM_MATRIX}")
        if shape[0] == 2:
            hints.append("for an edge_index, with a column for each edge, pass edge_index.T")
        if shape[1] == 3:
            hints.append("for weights in a third column, pass edges[:, :2] and edges[:, 2] as `weights`")
    return ParameterError("; ".join([f"an array of edges must have shape (m, 2), not {shape}", *hints]))


def _what_and_call(edges: Any) -> tuple[str, str] | None:
    if is_a(edges, "networkx", "Graph"):
        return "a NetworkX graph", "Graph.from_networkx(G), or G.edges(data=True)"
    if type(edges).__module__.startswith("networkx.classes."):
        return f"a NetworkX {type(edges).__name__}", "Graph.from_networkx(G), or G.edges(data=True)"
    if is_a(edges, "igraph", "Graph", "EdgeSeq", "VertexSeq"):
        return f"an igraph {type(edges).__name__}", "Graph.from_igraph(G), or G.get_edgelist()"
    if is_a(edges, "scipy.sparse", "sparray", "spmatrix") and not isinstance(edges, dict):
        return "a SciPy matrix", _FROM_MATRIX
    if isinstance(edges, PathLike) or (isinstance(edges, str) and edges):
        return "text or a path", "dynppr.read_graph(path)"
    if isinstance(edges, Mapping) and not is_a(edges, "scipy.sparse", "sparray", "spmatrix"):
        return _what_mapping(edges)
    return None


def _what_mapping(edges: Mapping[Any, Any]) -> tuple[str, str] | None:
    """Its keys would be taken for edges, and its values ignored."""
    for key, value in edges.items():
        if not isinstance(value, list | tuple | set | frozenset | Mapping):
            return None
        if isinstance(value, Mapping) and "weight" in value and isinstance(key, tuple):
            return "a dict of edge attributes", '{edge: data["weight"] for edge, data in edges.items()}'
        for item in value:
            # The neighbours of a node that is a pair, as in a grid, are pairs too.
            if not isinstance(key, tuple) or (isinstance(item, tuple) and len(item) == len(key)):
                return "a dict of neighbours", "[(u, v) for u in adjacency for v in adjacency[u]]"
            break
    return None


def _rows_of_view(view: Any, accumulate: bool) -> Collection[Any]:
    """A NetworkX edge is (u, v), then a multigraph's key if asked for, and then any data."""
    has_key = is_a(view, _VIEWS, "OutMultiEdgeView") or getattr(view, "keys", None) is True
    rows = [(row[0], row[1], *row[3:]) for row in view] if has_key else list(view)
    has_data = bool(rows) and len(rows[0]) == 3
    is_multigraph = is_a(view, _VIEWS, "OutMultiEdgeView", "OutMultiEdgeDataView")
    if (
        is_multigraph
        and (has_key or has_data)
        and not accumulate
        and len({row[:2] for row in rows}) < len(rows)
    ):
        raise ParameterError(
            "edges has parallel edges, of which only the last would count: to add them up, use "
            "Graph.from_networkx(G), or update(G.edges(data=True), accumulate=True)"
        )
    if not has_data:
        return rows
    if any(data is None for _, _, data in rows):
        raise ParameterError('some edges lack the attribute: pass G.edges(data="weight", default=1)')
    return [(u, v, data.get("weight", 1) if isinstance(data, Mapping) else data) for u, v, data in rows]


def _refuse_columns(items: list[Any] | tuple[Any, ...]) -> None:
    """Two or three arrays that are sources, targets and weights, as from `np.nonzero`, and not rows."""
    if not all(hasattr(item, "__array__") and np.ndim(item) == 1 for item in items):
        return
    length = len(items[0])
    if length in (2, 3):  # So they could be rows.
        is_list, are_slices = isinstance(items, list), all(map(_is_row_of_array, items))
        if (is_list or are_slices) if length <= len(items) else (is_list and are_slices):
            return
        if length == len(items) == 2 and np.asarray(items[0])[1] == np.asarray(items[1])[0]:
            return  # Both readings give the same edges.
    raise ParameterError(
        "edges looks like columns, as from np.nonzero, but it must have a row for each edge: pass "
        "zip(sources, targets) or np.column_stack([sources, targets]), and any weights as `weights`. "
        "If these are rows, pass them as tuples"
    )


def _is_row_of_array(item: Any) -> bool:
    base = item.base if isinstance(item, np.ndarray) else None
    return isinstance(base, np.ndarray) and base.shape[1:] == item.shape and base.strides[1:] == item.strides


def _refuse_small_matrix(rows: list[Any] | tuple[Any, ...]) -> None:
    """An adjacency matrix of three nodes has the shape of three weighted edges, but has zeros for weights."""
    if len(rows) != 3 or not all(type(row) is list and len(row) == 3 for row in rows):
        return
    if not all(isinstance(entry, int | float) for row in rows for entry in row):
        return
    matrix = np.array(rows, object)
    is_binary = all(entry in (0, 1) for entry in matrix.flat) and not matrix[:, 2].all()
    if is_binary or (not matrix.diagonal().any() and (matrix == matrix.T).all()):
        raise ParameterError(
            "edges looks like an adjacency matrix: use Graph.from_scipy(np.array(A), directed=...). "
            "If these are (u, v, weight), pass them as tuples"
        )
