"""The live vectors that `stream` reports on."""

from argparse import Namespace
from collections.abc import Hashable, Iterator
from typing import Any

from dynppr import Collection, Graph, ParameterError
from dynppr._cli.node_names import NodeNames
from dynppr._cli.rankings import Ranking, Role, given_filters, given_settings, requested_nodes

# The names of the collections in a snapshot.
_NAMES: dict[Role, str] = {"source": "stream sources", "target": "stream targets"}


class LiveRankings:
    """The sources or targets that `args` names, or else those that an earlier stream saved."""

    def __init__(self, graph: Graph, names: NodeNames, args: Namespace) -> None:
        self.role, words = requested_nodes(args)
        self.nodes = [names.node(word) for word in words]
        if not words:
            self.role, self.nodes = _saved_nodes(graph)
        self._graph = graph
        self.added = [node for node in self.nodes if node not in graph]
        for node in self.added:
            graph.add_node(node)
        self.vectors = _track(graph, self.role, self.nodes, given_settings(args))
        self._k: int = args.k
        self._rtol: float | None = args.rtol
        self._filters: dict[str, Any] = {}
        self._titles = graph.titles or None
        self._places = {node: place for place, node in enumerate(self.nodes)}
        self._orders: dict[Hashable, list[Hashable]] = {}

    def start(self, args: Namespace) -> None:
        """Call it before the first update, once the graph has all its tags."""
        self._filters = given_filters(self._graph, args)
        if args.every:
            self._orders = {ranking.node: _order(ranking) for ranking in self.rankings()}

    def ranking(self, node: Hashable, k: int | None = None) -> Ranking:
        """A ranking with a `k` of its own is for a plot, and needs no proof."""
        vector = self.vectors[node]
        top = vector.top(k or self._k, rtol=None if k else self._rtol, **self._filters)
        return Ranking(self.role, node, top, vector.error_bound, self._titles)

    def rankings(self) -> Iterator[Ranking]:
        self._graph.settle()  # Together, the vectors use all threads.
        return map(self.ranking, self.nodes)

    def changed_rankings(self) -> Iterator[Ranking]:
        """Those whose nodes, or their order, changed since the last call or else the start."""
        self._graph.settle()
        nodes = self.nodes
        # Under a penalty, a change of degree can reorder a vector that no update has reached.
        if self.role == "source" and not self._filters["degree_penalty"]:
            nodes = sorted(self._places.keys() & self.vectors.changed(), key=self._places.__getitem__)
        for ranking in map(self.ranking, nodes):
            if (order := _order(ranking)) != self._orders[ranking.node]:
                self._orders[ranking.node] = order
                yield ranking


def _order(ranking: Ranking) -> list[Hashable]:
    return [node for node, _ in ranking.top]


def _saved_nodes(graph: Graph) -> tuple[Role, list[Hashable]]:
    roles = [role for role, name in _NAMES.items() if name in graph.tracked]
    if len(roles) != 1:
        saved = "both sources and targets" if roles else "no sources or targets"
        raise ParameterError(f"give --source or --target: the snapshot holds {saved} from an earlier stream")
    return roles[0], list(graph.tracked[_NAMES[roles[0]]])


def _track(graph: Graph, role: Role, nodes: list[Hashable], settings: dict[str, Any]) -> Collection:
    """Carry on with the saved collection. Only if `settings` differ from its own is it computed afresh."""
    saved = graph.tracked.get(_NAMES[role])
    if isinstance(saved, Collection):
        inherited = {"teleport": saved.teleport, "eps": saved.eps, "dangling": saved.dangling}
        if settings.items() <= inherited.items():
            for node in nodes:
                saved.add(node)
            return saved
        nodes, settings = list(dict.fromkeys([*saved, *nodes])), inherited | settings
        saved.close()
    if role == "source":
        return graph.track_sources(nodes, name=_NAMES[role], **settings)
    return graph.track_targets(nodes, name=_NAMES[role], **settings)
