"""NetworkX and igraph."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._edge_table import EdgeTable
from dynppr._errors import ParameterError, show, warn
from dynppr._extras import require
from dynppr._interop.weights import checked_weights


def from_networkx(graph: Any, weight: Hashable | None = "weight", *, quiet: bool = False) -> EdgeTable:
    """Convert any of NetworkX's graph classes. An edge without the attribute `weight` weighs 1."""
    if not isinstance(graph, require("networkx", "networkx").Graph):
        raise ParameterError(f"expected a NetworkX graph, not {type(graph).__name__}")
    _check_attribute(weight)
    labels = list(graph)
    position = {label: i for i, label in enumerate(labels)}
    directed, multigraph = graph.is_directed(), graph.is_multigraph()

    # Walking the adjacency is several times faster than `graph.edges`, and makes no tuple per edge.
    tails: list[int] = []
    heads: list[int] = []
    attributes: list[Any] = []
    for node, neighbors in graph.adjacency():
        heads += map(position.__getitem__, neighbors)
        tails += [position[node]] * (
            len(heads) - len(tails)
        )  # A filtered multigraph's `len` counts too many.
        attributes += neighbors.values()
    ends = np.column_stack([np.array(tails, np.int64), np.array(heads, np.int64)])
    if not directed:
        once = np.flatnonzero(ends[:, 0] <= ends[:, 1])
        ends, attributes = ends[once], [attributes[i] for i in once.tolist()]
    if multigraph:
        ends = np.repeat(ends, np.fromiter(map(len, attributes), np.intp), axis=0)
        attributes = [data for parallel in attributes for data in parallel.values()]

    is_named = weight not in (None, "weight")
    if not quiet and is_named and attributes and not any(weight in data for data in attributes):
        keys = list(dict.fromkeys(chain.from_iterable(attributes)))
        warn(
            f"no edge has the attribute {show(weight)}, so each weighs 1: "
            f"pass one of {show(keys)} as weight=, or weight=None to confirm"
        )
    values = None if weight is None else [data.get(weight, 1) for data in attributes]
    return EdgeTable(ends, _edge_weights(values, ends, labels), directed, labels, accumulate=multigraph)


def to_networkx(table: EdgeTable) -> Any:
    """Make a `Graph` or a `DiGraph` whose edges all have a `weight` attribute."""
    nx = require("networkx", "networkx")
    assert table.labels is not None
    labels = table.labels.tolist() if isinstance(table.labels, np.ndarray) else list(table.labels)
    tails, heads = (map(labels.__getitem__, column) for column in table.ends.T.tolist())
    weights = [1.0] * len(table.ends) if table.weights is None else table.weights.tolist()
    graph = nx.DiGraph() if table.directed else nx.Graph()
    graph.add_nodes_from((label, {}) for label in labels)
    graph.add_weighted_edges_from(zip(tails, heads, weights, strict=True))
    return graph


def from_igraph(graph: Any, weight: str | None = "weight") -> EdgeTable:
    """Convert an igraph graph. Labels are the vertices' `name` attribute, or else their indices."""
    if not isinstance(graph, require("igraph", "igraph").Graph):
        raise ParameterError(f"expected an igraph graph, not {type(graph).__name__}")
    _check_attribute(weight)
    labels: Sequence[Hashable] | NDArray[np.integer] = np.arange(graph.vcount())
    if "name" in graph.vs.attributes():
        labels = graph.vs["name"]
        _check_names(labels)
    ends = np.fromiter(chain.from_iterable(graph.get_edgelist()), np.int64).reshape(-1, 2)

    values = None
    if weight in graph.es.attributes():
        # igraph fills in None for the edges that were added without the attribute.
        values = [1 if value is None else value for value in graph.es[weight]]
    elif weight not in (None, "weight"):
        raise ParameterError(f"the graph has no edge attribute {weight!r}; it has {graph.es.attributes()}")
    return EdgeTable(ends, _edge_weights(values, ends, labels), graph.is_directed(), labels, accumulate=True)


def _check_attribute(weight: object) -> None:
    if callable(weight) or not isinstance(weight, Hashable):
        raise ParameterError(f"weight must be an edge attribute's name or None, not {type(weight).__name__}")


def _check_names(names: Iterable[object]) -> None:
    """igraph lets names repeat or be missing, which would merge or lose vertices."""
    seen: dict[object, int] = {}
    for vertex, name in enumerate(names):
        if name is None:
            raise ParameterError(f"vertex {vertex} has no name: name every vertex, or none")
        try:
            first = seen.setdefault(name, vertex)
        except TypeError:
            raise ParameterError(f"vertex {vertex} is named {name!r}: a name must be hashable") from None
        if first != vertex:
            raise ParameterError(f"vertices {first} and {vertex} are both named {name!r}: names must differ")


def _edge_weights(
    values: list[Any] | None, ends: NDArray[np.int64], labels: Sequence[Hashable] | NDArray[np.integer]
) -> NDArray[np.float64] | None:
    def describe(row: int) -> str:
        pair = ends[row].tolist()
        return f"edge {tuple(pair if isinstance(labels, np.ndarray) else (labels[i] for i in pair))!r}"

    if values is None:
        return None
    weights = checked_weights(values, describe)
    return None if (weights == 1).all() else weights
