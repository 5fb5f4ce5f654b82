"""What `top`, `stream` and `demo` report."""

import operator
from argparse import Namespace
from collections.abc import Hashable, Mapping, Set
from functools import reduce
from typing import Any, Literal, NamedTuple, TypeAlias

from dynppr import Graph, ParameterError

Role: TypeAlias = Literal["source", "target"]

DEFAULT_RTOL = 0.01  # As in `Graph.top`.


class Ranking(NamedTuple):
    role: Role
    node: Hashable  # None for global PageRank.
    top: list[tuple[Hashable, float]]
    error_bound: float
    titles: Mapping[Any, str] | None = None  # The graph's, if it has any.

    def title_of(self, node: Hashable) -> str | None:
        return None if self.titles is None or node is None else self.titles.get(node)


def requested_nodes(args: Namespace) -> tuple[Role, list[str]]:
    """The words after `--source` or `--target`, each once."""
    return "target" if args.target else "source", list(dict.fromkeys(args.target or args.source or ()))


def given_filters(graph: Graph, args: Namespace) -> dict[str, Any]:
    """The keywords for `top` that say which nodes are listed, and by what score."""
    filters = {"exclude_neighbors": args.exclude_neighbors, "degree_penalty": args.degree_penalty}
    for key, combine in ("among", operator.and_), ("exclude", operator.or_):
        if names := getattr(args, key):
            filters[key] = reduce(combine, (tagged(graph, f"--{key}", name) for name in names))
    return filters


def tagged(graph: Graph, flag: str, name: str) -> Set[Any]:
    try:
        return graph.tagged(name)
    except ParameterError as error:
        advice = "" if graph.tags else ". Tags come from --nodes or --bipartite"
        raise ParameterError(f"{flag}: {error}{advice}") from None


def given_settings(args: Namespace) -> dict[str, Any]:
    """The keywords for a vector. Those left out keep the library's defaults."""
    return {key: value for key in ("teleport", "eps", "dangling") if (value := vars(args).get(key))}
