"""The NetworkX backend: `nx.pagerank(G, backend="dynppr")`. NetworkX looks up this module's functions."""

import inspect
import math
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import networkx as nx

from dynppr import Graph, ParameterError
from dynppr._interop import from_networkx, to_networkx
from dynppr._interop.weights import checked_weights
from dynppr._types import Values

_Shares = dict[Hashable, float]

_CHECKED_WEIGHTS = "dynppr_checked_weights"  # A key in a NetworkX graph's cache.
_MAX_ALPHA = 0.9999
_DEFAULT_MAX_ITER = 100
_MIN_TOL = 1e-13  # Divided by the teleport probability: rounding keeps an error bound near that.


class BackendGraph:
    """A converted graph. NetworkX caches it, and may reuse one with weights for a call without."""

    __networkx_backend__ = "dynppr"

    def __init__(self, original: Any, weight: Hashable | None) -> None:
        self.table = from_networkx(original, weight, quiet=True)
        self.nodes = dict.fromkeys(original)
        self._graphs: dict[bool, Graph] = {}

    def __len__(self) -> int:
        return len(self.nodes)

    def graph(self, weighted: bool) -> Graph:
        weighted = weighted and self.table.weights is not None
        if weighted not in self._graphs:
            table = self.table if weighted else self.table._replace(weights=None)
            graph = Graph._from_table(table)
            if graph.num_nodes != len(self):
                raise ParameterError("two of the graph's nodes are one node to dynppr")
            self._graphs[weighted] = graph
        return self._graphs[weighted]


def convert_from_nx(
    graph: Any, edge_attrs: Mapping[Hashable, object] | None = None, **_: object
) -> BackendGraph:
    try:
        return BackendGraph(graph, next(iter(edge_attrs or ()), None))
    except ParameterError as error:  # A weight was changed in place, after `can_run` had passed it.
        raise NotImplementedError(str(error)) from error  # NetworkX's sign to try another backend.


def convert_to_nx(result: object, **_: object) -> object:
    return to_networkx(result.graph(True)._to_table()) if isinstance(result, BackendGraph) else result


def pagerank(
    G: BackendGraph,
    alpha: float = 0.85,
    personalization: Mapping[Hashable, float] | None = None,
    max_iter: int = _DEFAULT_MAX_ITER,
    tol: float = 1e-6,
    nstart: Mapping[Hashable, float] | None = None,
    weight: Hashable | None = "weight",
    dangling: Mapping[Hashable, float] | None = None,
) -> dict[Hashable, float]:
    """`networkx.pagerank`. The answer doesn't depend on a first guess, so `nstart` has no effect."""
    if not len(G):
        return {}
    seeds = _shares(personalization, G.nodes)
    if seeds == {}:
        raise ZeroDivisionError("personalization gives no node of the graph a positive value")
    if max_iter < 1:
        raise nx.PowerIterationFailedConvergence(max_iter)

    teleport = 1 - float(alpha)
    tol = max(min(float(tol), 0.01), _MIN_TOL / teleport)
    try:
        scores = _scores(
            G.graph(weighted=weight is not None), seeds, _shares(dangling, G.nodes), teleport, tol
        )
    except ParameterError as error:  # NetworkX allows more, such as NaN for a node.
        raise NotImplementedError(str(error)) from error
    return dict(zip(G.nodes, scores.tolist(), strict=True))


def _scores(
    graph: Graph, seeds: _Shares | None, dangling: _Shares | None, teleport: float, tol: float
) -> Values:
    if dangling is None:
        return graph.ppr(seeds, teleport=teleport, tol=tol).to_numpy()
    # The walks that a dead end would drop go on as walks that start, and restart, from `dangling`.
    # The first part's error counts twice, since it also sets the size of the second.
    scores = graph.ppr(seeds, teleport=teleport, tol=tol / 3, dangling="sink").to_numpy()
    onward = graph.ppr(dangling, teleport=teleport, tol=tol / 3).to_numpy()
    return scores + max(0.0, 1 - float(scores.sum())) * onward


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or the reason to decline."""
    if name != "pagerank":
        return "only pagerank is implemented"
    call = inspect.signature(pagerank).bind(*args, **kwargs)
    call.apply_defaults()
    _forget_if_view(call.arguments["G"])
    return _objection(**call.arguments) or True


def _forget_if_view(G: Any) -> None:
    """Drops what is cached for a view. NetworkX asks `can_run` before each look at the cache.

    Nothing clears a view's cache when the graph under it changes, or when its filter answers differently.
    """
    if hasattr(G, "_graph") and (cache := getattr(G, "__networkx_cache__", None)):
        cache.get("backends", {}).pop("dynppr", None)
        cache.pop(_CHECKED_WEIGHTS, None)


def _objection(
    G: Any, alpha: Any, personalization: Any, max_iter: Any, tol: Any, nstart: Any, weight: Any, dangling: Any
) -> str | None:
    if not (isinstance(alpha, Real) and 0 < 1 - float(alpha) < 1 and float(alpha) <= _MAX_ALPHA):
        return f"alpha must be above 0 and at most {_MAX_ALPHA}"
    if not (isinstance(tol, Real) and float(tol) > 0):
        return "tol must be above 0"
    if callable(weight) or not isinstance(weight, Hashable):
        return "weight must be an attribute's name or None"
    for keyword, values in ("personalization", personalization), ("dangling", dangling):
        if values is not None and not (isinstance(values, Mapping) and all(map(_is_share, values.values()))):
            return f"{keyword} must be a dict of numbers that are finite and not negative"
    if dangling is not None and not _shares(dangling, G.nodes):
        return "dangling must give some node a positive value"
    # Step i of power iteration moves the scores by at most 2 * alpha**(i - 1).
    if 0 < max_iter < _DEFAULT_MAX_ITER and 2 * float(alpha) ** (max_iter - 1) >= len(G) * float(tol) > 0:
        return "only power iteration can tell whether a lowered max_iter is enough"
    return None if isinstance(G, BackendGraph) or weight is None else _weight_objection(G, weight)


def _weight_objection(G: Any, weight: Hashable) -> str | None:
    """A pass is noted in the cache that NetworkX clears when `G` changes, so that it is read only once."""
    cache = getattr(G, "__networkx_cache__", None)
    passed = set() if cache is None else cache.setdefault(_CHECKED_WEIGHTS, set())
    if weight not in passed:
        edges = (data for _, neighbors in G.adjacency() for data in neighbors.values())
        if G.is_multigraph():
            edges = (data for parallel in edges for data in parallel.values())
        try:
            checked_weights([data.get(weight, 1) for data in edges], lambda _: "an edge")
        except ParameterError as error:
            return str(error)
        passed.add(weight)
    return None


def _is_share(value: object) -> bool:
    return isinstance(value, Real) and 0 <= float(value) < math.inf


def _shares(values: Mapping[Hashable, float] | None, nodes: Any) -> _Shares | None:
    """NetworkX ignores keys that aren't nodes."""
    if values is None:
        return None
    return {node: float(value) for node, value in values.items() if value and node in nodes}
