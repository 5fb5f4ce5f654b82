"""The read calls of one vector."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from dynppr import _core
from dynppr._args import checks
from dynppr._args.seeds import AnySeeds, Seeds
from dynppr._args.settings import Settings
from dynppr._errors import ParameterError, show
from dynppr._extras import require
from dynppr._labels.lookup import labelled
from dynppr._ranking.filters import EVERYTHING, Among
from dynppr._ranking.predicates import rank
from dynppr._ranking.request import CoreRequest, TopRequest, top_request
from dynppr._results import seeding
from dynppr._results.availability import check_offered, where_offered
from dynppr._results.display import Score, html_table
from dynppr._results.result import Result
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids, Node, Ranking, Values


class Vector(Result):
    """Scores by node, from one of `Graph`'s `track_*` calls or from `ppr` or `ppr_to`.

    A live vector answers for the graph as it is at each read. A one-off result answers for the
    graph as it was when it was computed.

    >>> import dynppr
    >>> g = dynppr.Graph([("a", "b"), ("b", "c")], directed=False)
    >>> feed = g.track_source("a", teleport=0.5)
    >>> round(feed["c"], 4)
    0.0833
    >>> g.add_edge("a", "c")
    >>> round(feed["c"], 4)
    0.2
    """

    __module__ = "dynppr"
    _handle: _core.Vector
    _one_off_seeds: Seeds | None = None
    _collection: Result | None = None  # That it is a member of.

    @classmethod
    def _one_off(cls, state: GraphState, settings: Settings, seeds: Seeds) -> "Vector":
        vector = cls._wrap(state, state.one_off(settings, seeds), settings)
        vector._labels = state.freeze_labels()
        vector._one_off_seeds = seeds
        return vector

    def __getitem__(self, node: Node) -> float:
        """The node's score: 0.0 if it was not reached. Raises `NodeNotFound` if it is not in the graph."""
        with self._reading:
            node_id = self._labels.find(node)
            if node_id >= 0:
                return self._handle.score(node_id)
            self._require_open()  # That is the first thing to report.
            self._state.labels.id_of(node)
            return 0.0  # It came after this one-off result.

    def close(self) -> None:
        """Stop tracking and free the memory. Leaving a `with` block does the same."""
        with self._state.writing:
            if self._collection is None or self._state.committer.log is None or self.closed:
                super().close()
            else:
                self._collection._change("discard", self._handle.close, self._handle.seeds()[0])

    def _require_open(self) -> None:
        self._handle.stats()  # The cheapest read.

    __iter__ = None  # Otherwise Python would try the nodes 0, 1, 2 and so on.

    def top(
        self,
        k: int = 10,
        *,
        among: Among = None,
        exclude: Iterable[Node] = (),
        exclude_neighbors: bool = False,
        degree_penalty: float = 0,
        rtol: float | None = None,
    ) -> Ranking:
        """Up to `k` pairs of node and positive score, best first, with ties in `Graph.nodes` order.

        Args:
            k: How many.
            among: Only these nodes: a container, or a predicate that is called with a node.
            exclude: Not these nodes.
            exclude_neighbors: Not the seeds or the nodes that they point to. For a reverse vector,
                not the targets or the nodes that point to them.
            degree_penalty: From -1 to 1. Each score is divided by `max(1, in_degree) ** degree_penalty`. A
                one-off result takes it only until the graph's edges change.
            rtol: With a relative tolerance, the ranking is proved as by `Graph.top`. A live vector pushes
                on until it can be, and stays that accurate.

        Raises:
            ParameterError: With `rtol`, a one-off result is not accurate enough, or the vector is of walks.
        """
        if rtol is not None and self._settings.method == "walks":
            raise ParameterError("stored walks can't prove a ranking: call Graph.top, or leave out rtol")
        return self._top(top_request(self._state, k, among, exclude, exclude_neighbors, degree_penalty, rtol))

    def _top(self, request: TopRequest) -> Ranking:
        def best(asked: TopRequest) -> Ranking:
            with self._reading:
                return self._pairs(*self._handle.top(asked.for_core(self._labels)))

        if request.predicate is not None:
            request = request.suited_to(self.stats.entries)
        return rank(request, best, self._state)

    def _pairs(self, ids: Ids, values: Values) -> Ranking:
        return list(labelled(self._labels, ids, values))

    def to_dict(self) -> dict[Any, float]:
        """The scores that are not 0 by node, best first. Only signed targets give negative ones."""
        with self._reading:
            scores = dict(labelled(self._labels, *self._handle.top(CoreRequest(EVERYTHING))))
            if self._settings.is_reverse and self._shares()[1].min() < 0:
                ids, values = self._handle.nonzero()
                ids, values = ids[values < 0], values[values < 0]
                order = np.lexsort((np.array(list(map(self._labels.arrival_of, ids.tolist()))), -values))
                scores.update(labelled(self._labels, ids[order], values[order]))
            return scores

    def to_numpy(self) -> Values:
        """Every node's score, in `Graph.nodes` order. A one-off result keeps the nodes that it had."""
        with self._reading:
            ids, scores = self._handle.nonzero()
            by_id = np.zeros(self._labels.id_limit)
            by_id[ids] = scores
            return by_id[self._labels.order()]

    def to_pandas(self) -> Any:
        """`to_dict` as a pandas Series."""
        pandas = require("pandas", "pandas")
        scores = self.to_dict()
        is_mixed = len(set(map(type, scores))) > 1  # pandas would round an int that stands beside a float.
        index = pandas.Index(list(scores), object if is_mixed else None, name="node", tupleize_cols=False)
        return pandas.Series(list(scores.values()), index=index, name="score", dtype="float64")

    @property
    def error_bound(self) -> float:
        """How far off the scores can be, rounding included.

        For a forward vector it bounds the sum of the absolute errors, and for a reverse vector each one.
        """
        check_offered("error_bound", self._settings)
        with self._reading:
            return self._handle.error_bound()

    @where_offered
    def bounds(self, node: Node) -> tuple[float, float]:
        """`(low, high)`, which hold the node's true score. Raises `NodeNotFound` as `vector[node]` does."""
        with self._reading:
            node_id = self._labels.find(node)
            return self._handle.bounds(node_id) if node_id >= 0 else (self[node], 0.0)

    @where_offered
    def estimates(self) -> dict[Any, float]:
        """The paper's P, where it is not zero. A score is P plus `teleport` times R.

        A reverse vector's P and R are those of `dangling="sink"` under either rule.
        """
        return self._sparse(self._handle.estimates)

    @where_offered
    def residuals(self) -> dict[Any, float]:
        """The paper's R, where it is not zero."""
        return self._sparse(self._handle.residuals)

    def explain(self, node: Node, k: int = 10) -> Ranking:
        """Up to `k` nodes whose edges pass `node` the most score, each with its amount, largest first.

        A node passes on `1 - teleport` times its own score, shared out by its edges' weights. All the
        amounts, with what restarts at `node` if it is a seed, add up to its score within `error_bound`.
        Amounts of 0 are left out. It costs as much as `node` has predecessors.

        Raises:
            NodeNotFound: `node` is not in the graph.
            ParameterError: This is a reverse vector, or a one-off result whose graph's edges have changed.

        >>> import dynppr
        >>> g = dynppr.Graph([("me", "ada", 3), ("me", "bob"), ("ada", "cy"), ("bob", "cy")], directed=True)
        >>> [(friend, round(amount, 3)) for friend, amount in g.track_source("me").explain("cy")]
        [('ada', 0.211), ('bob', 0.07)]
        """
        if self._settings.is_reverse:
            raise ParameterError("explain() needs a forward vector, from track_source or ppr")
        count = min(checks.count("k", k, 0), EVERYTHING)
        with self._reading:
            node_id = self._labels.find(node)
            if node_id >= 0:
                return self._pairs(*self._handle.explain(node_id, count, self.teleport))
            self[node]  # Raises, unless it came after this one-off result.
            return []

    def community(self) -> tuple[set[Any], float]:
        """The sweep cut of Andersen, Chung and Lang, as a set of nodes and its conductance.

        The nodes with a positive score are ranked by score over weighted degree, and the prefix of
        least conductance is returned: the weight of the edges that leave it, over the weighted
        degrees on its lighter side. A larger `eps` or `teleport` keeps the search closer to the
        seeds. A seed without edges is a community by itself, with conductance 0.

        Raises:
            ParameterError: The graph is directed, or this is a reverse vector.

        >>> import dynppr
        >>> g = dynppr.Graph([(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 4)], directed=False)
        >>> members, conductance = g.ppr(1).community()
        >>> sorted(members), round(conductance, 3)
        ([1, 2, 3], 0.143)
        """
        if self._state.directed:
            raise ParameterError("community() needs an undirected graph, and this one is directed")
        if self._settings.is_reverse:
            raise ParameterError("community() needs a forward vector, from track_source or ppr")
        with self._reading:
            ids, conductance = self._sweep_cut()
            return set(self._labels.labels_of(ids)), conductance

    def _sweep_cut(self) -> tuple[Ids, float]:
        return self._state.sweep_cut(self._handle)

    def _sparse(self, read: Callable[[], tuple[Ids, Values]]) -> dict[Any, float]:
        with self._reading:
            ids, values = read()
            order = np.argsort(ids)
            return dict(labelled(self._labels, ids[order], values[order]))

    @property
    def seeds(self) -> dict[Any, float] | None:
        """Each seed's share of the walks. None for global PageRank and for a reverse vector."""
        return None if self._settings.is_reverse else self._seed_shares() or None

    @property
    def targets(self) -> dict[Any, float] | None:
        """Each target's weight. None for a forward vector."""
        return self._seed_shares() if self._settings.is_reverse else None

    @property
    def target(self) -> Any:
        """A reverse vector's target. None if it has several, and for a forward vector."""
        targets = self.targets or ()
        return next(iter(targets)) if len(targets) == 1 else None

    def set_seeds(self, seeds: AnySeeds) -> None:
        """Replace the seeds of a vector from `track_source`, given as they are there. `eps` stays as it is.

        The work follows the share of the walks that moves, whatever the weights' scale: changing one seed
        of a thousand costs about as much as one edge there. Stored walks take one node, and are redrawn.

        Raises:
            NodeNotFound: A seed is not in the graph. Nothing changes, as with any error.
            ParameterError: There is no seed, or a weight is out of range. Or this is a reverse vector, global
                PageRank, a one-off result or a member of a collection.

        >>> import dynppr
        >>> g = dynppr.Graph([("a", "b"), ("b", "c")], directed=False)
        >>> trust = g.track_source("a")
        >>> trust.set_seeds({"a": 1, "c": 3})
        >>> trust.seeds
        {'a': 0.25, 'c': 0.75}
        """
        self._require_own_seeds("set_seeds")
        seeding.set_seeds(self, seeds)

    def set_targets(self, nodes: AnySeeds) -> None:
        """`set_seeds` for the targets of a vector from `track_target`, given as they are there."""
        self._require_own_seeds("set_targets")
        seeding.set_targets(self, nodes)

    def _require_own_seeds(self, call: str) -> None:
        if self._one_off_seeds is not None:
            raise ParameterError(f"{call}() needs a live vector, and a one-off result never changes")
        if self._collection is not None:
            raise ParameterError(f"{call}() can't change a collection's key: use its add() and discard()")

    def _seed_shares(self) -> dict[Any, float]:
        return self._sparse(self._shares)

    def _shares(self) -> tuple[Ids, Values]:
        if (seeds := self._one_off_seeds) is None:
            return self._handle.seeds()
        self._require_open()
        return seeds.ids, seeds.weights if self._settings.is_reverse else seeds.shares()

    def _subject(self) -> str:
        seeds = list(self._seed_shares())
        kind = "live" if self._one_off_seeds is None else "one-off"
        if not seeds:
            return f"{kind} global PageRank"
        more = f" and {len(seeds) - 3:,} more" if len(seeds) > 3 else ""
        way = "for" if self._settings.is_reverse else "from"
        return f"{kind} scores {way} {', '.join(map(show, seeds[:3]))}{more}"

    def _repr_html_(self) -> str | None:
        with self._reading:
            if self.closed:
                return None
            return html_table(
                self._caption(), ("node", "score"), [(node, Score(score)) for node, score in self.top()]
            )
