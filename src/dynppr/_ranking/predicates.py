"""Rankings under a predicate. It is called with no lock held, since it may call back, and once for a node."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from dynppr._ranking.filters import EVERYTHING, Predicate
from dynppr._ranking.request import TopRequest
from dynppr._state.graph_state import GraphState
from dynppr._types import Ranking

Best: TypeAlias = Callable[[TopRequest], Ranking]  # It ignores the request's predicate.

DEPTH_GROWTH = 8  # Each round costs a ranking, so there should be few.


class Verdicts(dict[Any, bool]):
    def __init__(self, predicate: Predicate) -> None:
        self._accepts = predicate.accepts

    def __missing__(self, node: Any) -> bool:
        self[node] = verdict = bool(self._accepts(node))
        return verdict

    def judge_new(self, nodes: list[Any]) -> bool:
        """Returns whether any was new."""
        known = len(self)
        self.count_accepted(nodes)
        return len(self) > known

    def count_accepted(self, nodes: Iterable[Any]) -> int:
        return sum(map(self.__getitem__, nodes))

    def first_accepted(self, ranking: Ranking, k: int) -> Ranking:
        kept: Ranking = []
        for pair in ranking:
            if len(kept) == k:
                break
            if self[pair[0]]:
                kept.append(pair)
        return kept


def first_depth(k: int) -> int:
    return 2 * k + 8


def rank(request: TopRequest, best: Best, graph: GraphState) -> Ranking:
    if request.predicate is None or request.k == 0:
        return best(request)
    if request.rtol is None:
        return _filter_rankings(request, request.predicate, best)
    return _exclude_rejected(request, request.predicate, best, graph)


def _filter_rankings(request: TopRequest, predicate: Predicate, best: Best) -> Ranking:
    """Goes through ever longer rankings."""
    verdicts, depth = Verdicts(predicate), first_depth(request.k)
    while True:
        ranking = best(request._replace(k=min(depth, EVERYTHING)))
        kept = verdicts.first_accepted(ranking, request.k)
        if len(kept) == request.k or len(ranking) < depth:
            return kept
        depth *= DEPTH_GROWTH
        if depth > predicate.size():
            return best(request.listed())


def _exclude_rejected(request: TopRequest, predicate: Predicate, best: Best, graph: GraphState) -> Ranking:
    """A ranking that is proved with some rejected nodes left out, and lists no other, is proved for all.

    Unproved rankings, which are cheap, say which nodes to ask about first.
    """
    verdicts, depth = Verdicts(predicate), 2 * first_depth(request.k)
    while True:
        if predicate.size() < min(4 * depth, graph.num_nodes()):
            return best(request.listed())
        guess = best(request._replace(k=min(depth, EVERYTHING), rtol=None))
        if depth > graph.num_nodes():
            verdicts.judge_new(list(graph.nodes()))
        if verdicts.count_accepted(node for node, _ in guess) >= 2 * request.k or len(guess) < depth:
            rejected = [node for node, verdict in verdicts.items() if not verdict]
            ranking = best(request._replace(exclude=request.exclude.plus(rejected)))
            if verdicts.count_accepted(node for node, _ in ranking) == len(ranking):
                return ranking
        depth *= DEPTH_GROWTH
