"""`dynppr demo`: one member's friend suggestions, while friendships come and go."""

import math
from argparse import Namespace
from collections.abc import Callable, Hashable
from time import perf_counter
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from dynppr import Graph
from dynppr._cli import console
from dynppr._cli.output import Printer, table
from dynppr._cli.rankings import DEFAULT_RTOL, Ranking, given_settings
from dynppr._generate import social_graph

_MEMBERS = 20_000
_FRIENDSHIPS = 100_000
_CHURN = 1_000  # Friendships that begin, and as many that end.
_FRIENDS = 5  # Of the member whom we follow.
_REFERENCE_ERROR = 1e-9
_ROUNDING = 1e-14  # A step of power iteration may never move the scores by less.
_TIMINGS = {
    "update_seconds": f"Updating and asking, mean of {2 * _CHURN:,}",
    "recompute_seconds": "Recomputing by push, to the same accuracy",
    "power_iteration_seconds": "Power iteration, for the exact scores",
}


def run(args: Namespace) -> None:
    edges = social_graph(_MEMBERS, _FRIENDSHIPS + _CHURN, seed=args.seed)
    present, future = edges[:_FRIENDSHIPS], edges[_FRIENDSHIPS:]
    member = int(np.flatnonzero(np.bincount(present.ravel()) == _FRIENDS)[0])
    graph = Graph(present, directed=False, nodes=range(_MEMBERS))
    demo = _Demo(graph, member, args)
    demo.say(
        f"A generated social graph has {graph.num_nodes:,} members and {graph.num_edges:,} friendships.\n"
        f"Member {member} has {_FRIENDS} friends. Personalized PageRank suggests who else they may know."
    )
    demo.show("At the start")

    for suggested, _ in demo.suggest()[:1]:
        graph.add_edge(member, suggested)
        demo.show(f"They befriend {suggested}, the first suggestion")

    strangers = (node for node in reversed(range(_MEMBERS)) if len(graph.neighbors(node)) == 2)
    stranger = min((next(strangers) for _ in range(10)), key=graph.ppr(member).__getitem__)
    graph.add_edge(member, stranger)
    demo.show(f"They befriend {stranger}, from another community")
    graph.remove_edge(member, stranger)
    demo.show(f"That friendship with {stranger} ends")

    def churn() -> None:
        for begun, ended in zip(future.tolist(), present[:_CHURN].tolist(), strict=True):
            graph.add_edge(*begun)
            demo.suggest()
            graph.remove_edge(*ended)
            demo.suggest()

    update_seconds = _seconds(churn) / (2 * _CHURN)
    demo.show(f"{_CHURN:,} friendships begin and {_CHURN:,} end, all over the graph", update_seconds)
    demo.say("\nNext, try your own graph: dynppr top FILE --source NODE")


class _Demo:
    def __init__(self, graph: Graph, member: int, args: Namespace) -> None:
        self._graph = graph
        self._member = member
        self._k = args.k
        self._settings: dict[str, Any] = given_settings(args)
        self._printer = Printer(args.format)
        self._ranks: dict[Hashable, int] | None = None
        # With --eps it follows a tracked vector instead of asking for proved rankings.
        self._feed = graph.track_source(member, **self._settings) if args.eps else None

    def suggest(self) -> list[tuple[Hashable, float]]:
        if self._feed is not None:
            return self._feed.top(self._k, exclude_neighbors=True)
        return self._graph.top(self._member, self._k, exclude_neighbors=True, **self._settings)

    def _time_to_recompute(self) -> float:
        if self._feed is not None:
            return _seconds(lambda: self._graph.ppr(self._member, **self._settings))
        self._graph.cache = 0
        return _seconds(self.suggest)

    def say(self, text: str) -> None:
        if self._printer.style == "table":
            console.write(text + "\n")

    def show(self, step: str, update_seconds: float | None = None) -> None:
        top = self.suggest()
        total = sum(score for _, score in top)
        bound = DEFAULT_RTOL / (1 - DEFAULT_RTOL) * total if self._feed is None else self._feed.error_bound
        teleport = self._settings.get("teleport", 0.15)
        ends = self._graph._to_table().ends
        start = perf_counter()
        exact = _power_iteration(ends, self._member, teleport, min(_REFERENCE_ERROR, bound / 1000))
        power_seconds = perf_counter() - start
        error = float(sum(abs(score - exact[cast(int, node)]) for node, score in top))
        times = {}
        if update_seconds is not None:
            times = {
                "update_seconds": update_seconds,
                "recompute_seconds": self._time_to_recompute(),
                "power_iteration_seconds": power_seconds,
            }

        if self._printer.style != "table":
            blanks = dict.fromkeys(_TIMINGS, "") if self._printer.style == "csv" else {}
            ranking = Ranking("source", self._member, top, bound)
            self._printer.ranking(ranking, step=step, measured_error=error, **(blanks | times))
            return
        rows = [(i, node, f"{score:.5f}", self._move(node, i)) for i, (node, score) in enumerate(top, 1)]
        self._ranks = {node: rank for rank, (node, _) in enumerate(top, 1)}
        self.say(f"\n{step}:")
        self.say(table(rows, ["Rank", "Member", "Score", "Change"], ["right", "right", "right", "left"]))
        self.say(f"Measured error {error:.2g}, summed over these; its proved bound is {bound:.2g}.")
        if update_seconds is not None:
            costs = [
                (_TIMINGS[key], f"{seconds * 1e3:.3f} ms", f"{seconds / update_seconds:,.0f}x")
                for key, seconds in times.items()
            ]
            headers = ["Suggestions after one change", "Time", "Ratio"]
            self.say("\n" + table(costs, headers, ["left", "right", "right"]))

    def _move(self, node: Hashable, rank: int) -> str:
        if self._ranks is None or self._ranks.get(node) == rank:
            return ""
        return f"was {self._ranks[node]}" if node in self._ranks else "new"


def _seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def _power_iteration(
    ends: NDArray[np.integer], seed: int, teleport: float, error: float
) -> NDArray[np.float64]:
    """The scores on an undirected graph without weights or self-loops, by a method that shares no code."""
    tails, heads = np.concatenate([ends, ends[:, ::-1]]).T.astype(np.intp, order="C")
    degrees = np.maximum(1, np.bincount(tails, minlength=_MEMBERS))
    scores: NDArray[Any] = np.zeros(_MEMBERS)
    scores[seed] = 1
    distance = math.inf
    while distance * (1 - teleport) > max(error * teleport, _ROUNDING):
        previous = scores
        scores = (1 - teleport) * np.bincount(heads, (scores / degrees)[tails], _MEMBERS)
        scores[seed] += 1 - scores.sum()
        distance = np.abs(scores - previous).sum()
    return scores
