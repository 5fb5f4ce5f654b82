"""Everything that a `Graph` can do. The work is done by `GraphState` and `ResultFactory`."""

from collections.abc import Iterable, Iterator, Mapping, MutableMapping, Sequence, Set
from typing import Any, Literal, cast

from numpy.typing import ArrayLike

from dynppr import _interop, _snapshot, _tags
from dynppr._args import checks
from dynppr._args.edges import batch_from, batch_of_nodes, checked_time, checked_weight
from dynppr._args.features import Norm, feature_settings
from dynppr._args.foreign_edges import warn_of_keys
from dynppr._args.nodes import labels_from
from dynppr._args.offsets import offset_from
from dynppr._args.seeds import NOT_GIVEN, AnySeeds, ignores_missing, node_or_nodes, start_from
from dynppr._args.settings import (
    Dangling,
    ForwardMethod,
    forward_method,
    settings,
    stored_walk_settings,
    walk_settings,
)
from dynppr._args.sizes import byte_count
from dynppr._args.threads import thread_count
from dynppr._changes import Mode
from dynppr._edge_table import EdgeTable
from dynppr._labels.membership import Membership, is_operand_of_in
from dynppr._ranking.batch import ppr_matrix, top_many
from dynppr._ranking.filters import Among
from dynppr._ranking.queries import queries_from
from dynppr._ranking.rankings import Rankings
from dynppr._ranking.request import checked_rtol, top_request
from dynppr._ranking.single import CacheInfo, proved_top
from dynppr._results.collection import Collection
from dynppr._results.display import graph_caption, graph_html
from dynppr._results.factory import ResultFactory
from dynppr._results.features import Features
from dynppr._results.result import Result
from dynppr._results.vector import Vector
from dynppr._state.graph_state import GraphState
from dynppr._times import CALLER, Caller, Span, Time, TimeOptions, Times, TimeUnit, time_from
from dynppr._types import Node, Ranking

_ONE = 1.0  # `add_edge` knows its default weight by identity, and skips the check.
_DEFAULT_CACHE = "512MB"


class Graph:
    """A graph whose personalized PageRank vectors stay current as it changes.

    Any call may come from any thread.

    Args:
        edges: An `(m, 2)` array, or an iterable of `(u, v)` or `(u, v, weight)`. A node is any
            hashable value but None. The last of a repeated edge wins.
        weights: One number, or one for each edge. They are finite and not negative; 0 means no edge.
        directed: Whether an edge leads one way only.
        nodes: Nodes to add first, with or without edges.
        threads: How many threads settle vectors. The default is the cores that this process may use,
            within a container's CPU quota.
        half_life: A row's weight halves with each such span of time. A span is a number in the unit of
            the times, a `timedelta`, or text such as `"3d"`, `"1d12h"` or `"1y"`.
        window: A row expires once it is so old.
        times: The time of the edges, or one for each, as for `update`.
        time_unit: `"s"`, `"ms"`, `"us"` or `"ns"`: what every number that is a time or a span counts. Dates
            and spans with a unit are converted to it, and without it to seconds.
        max_jump: A span. A row that is further past the graph's `time` is refused.
        keep_nodes: If false, a node goes when its last edge expires or decays to nothing, unless a tracked
            vector has it as a seed, target or key.
        cache: The memory in which `top` keeps recent answers live, in bytes or with a unit.

    >>> import dynppr
    >>> g = dynppr.Graph([("ada", "bob"), ("bob", "cy")], directed=False)
    >>> g
    <Graph: undirected, 3 nodes, 2 edges>
    """

    __module__ = "dynppr"

    def __init__(
        self,
        edges: Iterable[Any] = (),
        weights: float | Iterable[float] | None = None,
        *,
        directed: bool,
        nodes: Iterable[Node] = (),
        threads: int | None = None,
        half_life: Span | None = None,
        window: Span | None = None,
        times: Times | None = None,
        time_unit: TimeUnit | None = None,
        max_jump: Span | None = None,
        keep_nodes: bool = True,
        cache: int | str = _DEFAULT_CACHE,
    ) -> None:
        state = GraphState(checks.flag("directed", directed))
        state.configure_time(TimeOptions(half_life, window, time_unit, max_jump, keep_nodes))
        self._attach(state, {}, threads)
        self.cache = cache
        batch = batch_from(edges, weights, times, time_unit)
        state.update(batch._replace(nodes=labels_from("nodes", nodes, state)))
        warn_of_keys(edges)

    def _attach(self, state: GraphState, named: Mapping[str, Result], threads: int | None) -> None:
        self._state = state
        self._results = ResultFactory(state, named)
        state.set_threads(threads)
        self.cache = _DEFAULT_CACHE

    # Nodes and edges.

    @property
    def directed(self) -> bool:
        """Whether an edge leads one way only."""
        return self._state.directed

    @property
    def threads(self) -> int:
        """How many threads settle vectors. Set it to None for the cores that this process may use.

        Results do not depend on it.
        """
        return self._state.threads

    @threads.setter
    def threads(self, threads: int | None) -> None:
        self._state.set_threads(threads)

    @property
    def nodes(self) -> Sequence[Any]:
        """A read-only list of the nodes as they are now, oldest first: the order of arrays and of ties."""
        if is_operand_of_in():
            return cast("Sequence[Any]", Membership(self._state.has_node))
        return self._state.nodes()

    @property
    def num_nodes(self) -> int:
        """The number of nodes."""
        return self._state.num_nodes()

    @property
    def num_edges(self) -> int:
        """The number of edges. An undirected edge counts once."""
        return self._state.num_edges()

    def __contains__(self, node: object) -> bool:
        return self._state.has_node(node)

    def has_edge(self, u: Node, v: Node) -> bool:
        """Whether there is an edge from `u` to `v`. False if either is not a node."""
        return self._state.has_edge(u, v)

    def weight(self, u: Node, v: Node) -> float:
        """The weight of the edge from `u` to `v`, or 0.0 if there is none.

        Raises `NodeNotFound` if either is not a node.
        """
        return self._state.weight(u, v)

    def neighbors(self, u: Node) -> list[Any]:
        """The nodes that `u` has an edge to. Raises `NodeNotFound` if it is not a node."""
        return self._state.neighbors(u)

    def predecessors(self, u: Node) -> list[Any]:
        """The nodes that have an edge to `u`. Raises `NodeNotFound` if it is not a node."""
        return self._state.neighbors(u, incoming=True)

    def degree(self, u: Node, weighted: bool = False) -> float:
        """The number of edges from `u`, or the sum of their weights. A self-loop counts once.

        Raises `NodeNotFound` if it is not a node.
        """
        return self._state.degree(u, weighted=checks.flag("weighted", weighted))

    def in_degree(self, u: Node, weighted: bool = False) -> float:
        """`degree` for the edges to `u`. On an undirected graph the two are the same."""
        return self._state.degree(u, weighted=checks.flag("weighted", weighted), incoming=True)

    def edges(self) -> Iterator[tuple[Any, Any, float]]:
        """Yield `(u, v, weight)` for each edge that there is now; an undirected edge once."""
        return self._state.edges()

    # Time.

    @property
    def half_life(self) -> float | None:
        """The span in which a row's weight halves, or None. It is in the unit of `time`."""
        return self._state.timing.half_life

    @property
    def window(self) -> float | None:
        """The age at which a row expires, or None. It is in the unit of `time`."""
        return self._state.timing.window

    @property
    def time_unit(self) -> TimeUnit | None:
        """The unit of `time`, if one was named."""
        return self._state.timing.time_unit

    @property
    def max_jump(self) -> float | None:
        """How far past `time` a row may be, or None. Set it to a span, or to None for no limit."""
        return self._state.timing.max_jump

    @max_jump.setter
    def max_jump(self, span: Span | None) -> None:
        self._state.set_max_jump(TimeOptions(max_jump=span).timing(self.time_unit).max_jump)

    @property
    def keep_nodes(self) -> bool:
        """Whether a node stays when its last edge expires."""
        return self._state.timing.keep_nodes

    @property
    def time(self) -> float | None:
        """The latest time seen, or None before the first. Dates count from 1970, in `time_unit` or seconds.

        Set it to move on without an edge, by any length. Setting it back raises `ParameterError`.

        >>> import dynppr
        >>> g = dynppr.Graph([("a", "b")], directed=True, half_life=10, times=0)
        >>> g.time = 20
        >>> g.weight("a", "b")
        0.25
        """
        return self._state.time()

    @time.setter
    def time(self, time: Time) -> None:
        self._state.move_clock(time_from("time", time, self.time_unit), CALLER)

    # Changes.

    def add_node(self, u: Node) -> None:
        """Add `u`, which can be any hashable value but None. Nothing happens if it is there."""
        self._state.update(batch_of_nodes([u]))

    def remove_node(self, u: Node) -> None:
        """Remove `u` and its edges. Raises `NodeNotFound` if it is not a node.

        Collections drop that key. A vector loses that seed or target, and closes if it has no other.
        """
        self._state.remove_node(u)

    def _remove_nodes(self, nodes: Iterable[Node]) -> None:
        """`remove_node` for many, as one change: all go, or none."""
        self._state.remove_nodes(list(nodes))

    def merge_nodes(self, keep: Node, other: Node) -> None:
        """Make two nodes one, and remove `other`. If it raises, for any reason, nothing has changed.

        `other`'s edges, seed shares and target weights are added to `keep`'s. Edges between the two are
        dropped, and self-loops stay. Rows keep their times. A collection that has `other` as a key
        has `keep` afterwards. If `keep` is not a node, `other` is renamed, and keeps its place in `nodes`.

        Raises:
            NodeNotFound: `other` is not in the graph.
            ParameterError: The two are the same node, or two edges' weights add up to too much.

        >>> import dynppr
        >>> g = dynppr.Graph([("NYC", "USA"), ("New York", "USA"), ("NYC", "New York")], directed=True)
        >>> g.merge_nodes("New York", "NYC")
        >>> list(g.edges())
        [('New York', 'USA', 2.0)]
        """
        self._state.merge_nodes(keep, other)

    def add_edge(self, u: Node, v: Node, weight: float = _ONE, *, time: Time | None = None) -> None:
        """Add an edge, or set its weight if it is there. Missing nodes are added; weight 0 removes the edge.

        `time` is as for `update`. Raises `ParameterError` if the weight is negative or not finite.
        """
        if weight is not _ONE and not (type(weight) is float and checks.is_weight(weight)):
            weight = checked_weight(u, v, weight)
        if time is None:
            self._state.set_edge(u, v, weight)
        else:
            self._state.set_edge_at(u, v, weight, checked_time(u, v, time, self._state.timing.time_unit))

    def remove_edge(self, u: Node, v: Node) -> None:
        """Remove an edge and keep its nodes. Raises `EdgeNotFound` if it is absent."""
        self._state.remove_edge(u, v)

    def update(
        self,
        edges: Iterable[Any],
        weights: float | Iterable[float] | None = None,
        *,
        accumulate: bool = False,
        settle_every: int | None = None,
        times: Times | None = None,
        offset: tuple[str, int] | None = None,
    ) -> None:
        """Apply many changes, in order. If it raises, for any reason, nothing has changed.

        Args:
            edges: An `(m, 2)` array, or an iterable of `(u, v)` or `(u, v, weight)`, or a dict from
                `(u, v)` to weight. Missing nodes are added.
            weights: One number, or one for each edge. The default is 1. Weight 0 removes an edge,
                and is no error if the edge is absent.
            accumulate: Add each amount to the edge's weight instead. A negative amount subtracts.
            settle_every: Bring every vector to its threshold after each so many rows, and after the
                last. By default that waits for a read, which is faster and just as right.
            times: One time, or one for each edge, on a graph with a half-life or a window. A time is a
                number, a `datetime`, a `date`, a `numpy.datetime64` or ISO 8601 text. The default is
                the graph's `time`.
            offset: A name and a whole number from 0 up, which `offsets` records with the batch, all or
                nothing. If the number is not above the one recorded, the batch is skipped.

        Raises:
            ParameterError: A row or a time is malformed, a time is too far ahead, or a weight is or would
                become negative or not finite.

        >>> import dynppr
        >>> g = dynppr.Graph(directed=True)
        >>> g.update([("a", "b", 2), ("a", "c", 1), ("a", "c", -1)], accumulate=True)
        >>> list(g.edges())
        [('a', 'b', 2.0)]
        """
        self._update(edges, weights, accumulate, settle_every, times, offset)

    def _update(
        self,
        edges: Iterable[Any],
        weights: float | Iterable[float] | None = None,
        accumulate: bool = False,
        settle_every: int | None = None,
        times: Times | None = None,
        offset: tuple[str, int] | None = None,
        caller: Caller = CALLER,
    ) -> int:
        """Returns how many rows had expired already."""
        mode = Mode.ACCUMULATE if checks.flag("accumulate", accumulate) else Mode.SET
        batch = batch_from(edges, weights, times, self.time_unit, accumulate=accumulate)
        interval = checks.settle_interval(settle_every)
        return self._state.update(batch, mode, interval, offset=offset_from(offset), caller=caller)

    @property
    def offsets(self) -> dict[str, int]:
        """By name, the highest `offset` that `update` has recorded. It is a copy, and they are saved.

        >>> import dynppr
        >>> g = dynppr.Graph(directed=True)
        >>> for _ in range(2):
        ...     g.update([("a", "b")], accumulate=True, offset=("queue", 17))
        >>> g.offsets, g.weight("a", "b")
        ({'queue': 17}, 1.0)
        """
        return self._state.offsets()

    def add_edges(
        self,
        edges: Iterable[Any],
        weights: float | Iterable[float] | None = None,
        *,
        times: Times | None = None,
    ) -> None:
        """`add_edge` for many edges, given as for `update`."""
        self._update(edges, weights, times=times)

    def remove_edges(self, edges: Iterable[Any]) -> None:
        """`remove_edge` for many edges. If one is absent, it raises `EdgeNotFound` and removes none."""
        self._state.remove_edges(batch_from(edges))

    def settle(self) -> None:
        """Do all deferred pushes now. A right answer never needs it: every read settles what it reads."""
        self._state.settle()

    # Tags and titles.

    def tag(self, nodes: Iterable[Node] | Node, name: str) -> None:
        """Give the tag `name` to one node or to many, as one change. Missing nodes are added.

        >>> import dynppr
        >>> g = dynppr.Graph([("ada", "Up"), ("ada", "Jaws")], directed=False)
        >>> g.tag(["Up", "Jaws"], "film")
        >>> g.tag("Jaws", "scary")
        >>> list(g.tagged("film") - g.tagged("scary"))
        ['Up']
        """
        _tags.tag(self._state, nodes, name)

    def untag(self, nodes: Iterable[Node] | Node, name: str) -> None:
        """Take the tag `name` from those of the nodes that have it. The tag stays in `tags`."""
        _tags.untag(self._state, nodes, name)

    @property
    def tags(self) -> list[str]:
        """The names of the tags, oldest first. It is a copy."""
        return _tags.tag_names(self._state)

    def tagged(self, name: str) -> Set[Any]:
        """The nodes with this tag, as a live, read-only set. `&`, `|` and `-` between two give live sets.

        Raises `ParameterError` if the name is not in `tags`.
        """
        return _tags.tagged(self._state, name)

    @property
    def titles(self) -> MutableMapping[Any, str]:
        """A mapping from node to the text that is shown for it. Setting a missing node's adds the node.

        Its `update` is one change, however many titles it sets.
        """
        return _tags.Titles(self._state)

    # Proved rankings.

    def top(
        self,
        seeds: AnySeeds | None = None,
        k: int = 10,
        *,
        among: Among = None,
        exclude: Iterable[Node] = (),
        exclude_neighbors: bool = False,
        degree_penalty: float = 0,
        missing: Literal["error", "ignore"] = "error",
        restart: ArrayLike | None = None,
        rtol: float = 0.01,
        teleport: float = 0.15,
        dangling: Dangling = "restart",
    ) -> Ranking:
        """The best `k` nodes for the seeds as the graph is now, with their scores: best first, and proved.

        Against the exact scores, on any graph, and with a further 1e-10 allowed in each line:

        1. Each listed score is within `rtol` times the true one.
        2. No allowed node is left out whose true score is over `1 + rtol` times the least one listed.
        3. If fewer than `k` are listed, all other allowed nodes score 0. One that scores 0 is never listed.

        Seeds that are asked about often are kept live, within `cache`. With no seeds it ranks by global
        PageRank. The filters are those of `Vector.top`, and the seeds and the last two keywords are as for
        `track_source`.

        Args:
            degree_penalty: From -1 to 1. Scores become `score / max(1, in_degree) ** degree_penalty`, and the
                promises are about those. Above 0 it favours niche nodes, and under 0 popular ones.
            missing: `"ignore"` passes over seeds that are not nodes, and gives `[]` if none is left.
            restart: In place of seeds: a weight for each node, in the order of `nodes`, dense or sparse.
            rtol: From 1e-6 to 1.

        >>> import dynppr
        >>> g = dynppr.Graph([("ada", "bob"), ("bob", "cy"), ("cy", "dee")], directed=False)
        >>> [(node, round(score, 2)) for node, score in g.top("ada", exclude_neighbors=True)]
        [('cy', 0.24), ('dee', 0.1)]
        """
        state = self._state
        request = top_request(state, k, among, exclude, exclude_neighbors, degree_penalty, checked_rtol(rtol))
        chosen = settings("lazy", teleport, dangling, None)
        return proved_top(state, start_from(seeds, restart, ignores_missing(missing), state), chosen, request)

    def top_many(
        self,
        seeds: Iterable[AnySeeds] | None = None,
        k: int = 10,
        *,
        among: Among = None,
        exclude: Iterable[Node] = (),
        exclude_neighbors: bool = False,
        degree_penalty: float = 0,
        missing: Literal["error", "ignore"] = "error",
        restart: ArrayLike | None = None,
        rtol: float = 0.01,
        teleport: float = 0.15,
        dangling: Dangling = "restart",
    ) -> Rankings:
        """`top` for each item of `seeds`, or for each row of `restart`, all on one state of the graph.

        It uses all `threads`, leaves the cache alone, and on a terminal shows a progress bar. A predicate
        as `among` is asked about every node.

        >>> import dynppr
        >>> g = dynppr.Graph([("ada", "bob"), ("bob", "cy"), ("cy", "dee")], directed=False)
        >>> feeds = g.top_many(["ada", ["cy", "dee"]], exclude_neighbors=True)
        >>> [[node for node, _ in feed] for feed in feeds]
        [['cy', 'dee'], ['ada']]
        """
        state = self._state
        request = top_request(state, k, among, exclude, exclude_neighbors, degree_penalty, checked_rtol(rtol))
        chosen = settings("lazy", teleport, dangling, None)
        return top_many(state, queries_from(seeds, restart, ignores_missing(missing), state), chosen, request)

    @property
    def cache(self) -> int:
        """The bytes in which `top` keeps recent answers live. The promises hold whatever it is, but
        near ties can come out otherwise.

        Set it to a number or a size such as `"2GB"` or `"512MiB"`; 0 turns it off. It is not saved.
        """
        return self._state.cache

    @cache.setter
    def cache(self, size: int | str) -> None:
        self._state.set_cache(byte_count("cache", size))

    def cache_info(self) -> CacheInfo:
        """The `.hits` and `.misses` of `top` so far, and the `.vectors` and `.bytes` that it now keeps."""
        return CacheInfo(*self._state.cache_info())

    # Scores.

    @property
    def tracked(self) -> Mapping[str, Any]:
        """The vectors and collections that were given a `name` and are still open."""
        return self._results.tracked

    def track_source(
        self,
        seeds: AnySeeds,
        *,
        method: ForwardMethod = "lazy",
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
        name: str | None = None,
    ) -> Vector:
        """A live forward vector: each node's score is the chance that a walk from the seeds stops there.

        Args:
            seeds: One node, a list or set of nodes, or a mapping from node to weight. A tuple is one node,
                unless only its items are nodes. A pandas Series of numbers is a mapping.
            method: `"lazy"` is LazyFwdUpdate. `"tracking"` is TrackingPPR, which is slower.
            teleport: The chance that a walk stops at each step: one minus NetworkX's `alpha`.
            eps: A node pushes once its residual is over `eps * max(1, out-edges)`. The default is
                1e-6, or a thousandth of the largest seed's share if that is less.
            dangling: At a node with no out-edge, `"restart"` sends a walk back to the seeds and
                `"sink"` drops it.
            name: With a name it is in `tracked`, lives until `close()` and is saved with the graph.
                Without, it is freed with its last reference.

        Raises:
            NodeNotFound: A seed is not in the graph.
            ParameterError: There is no seed, or a weight or keyword is out of range, or the name is taken.
        """
        return self._results.track_source(seeds, method, teleport, dangling, eps, name)

    def track_target(
        self,
        node: AnySeeds = NOT_GIVEN,
        *,
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
        name: str | None = None,
        nodes: AnySeeds = NOT_GIVEN,
    ) -> Vector:
        """A live reverse vector: each node's score is the chance that a walk from it stops at `node`.

        `node` may also be several targets, given as seeds are. A node then scores the sum, over the targets,
        of the target's weight times its score for that target. Weights have either sign, up to 1e12 in
        size, and are not rescaled; those of a list or set are 1. If the largest is under 1e-3 or over 1e6 in
        size, the default `eps` follows it. `nodes` is another name for `node`.

        Each score is within `eps`. The keywords are those of `track_source`. On a directed graph,
        `"restart"` needs a second vector that covers every node which reaches a dead end, so
        `"sink"` is much cheaper unless there are no dead ends.

        >>> import dynppr
        >>> g = dynppr.Graph([("ada", "bank"), ("bob", "bank"), ("bob", "scam", 3)], directed=True)
        >>> reputation = g.track_target({"bank": 1, "scam": -1})
        >>> round(reputation["ada"], 2), round(reputation["bob"], 2)
        (0.46, -0.23)
        """
        targets = node_or_nodes("track_target", node, nodes)
        return self._results.track_target(targets, teleport, dangling, eps, name)

    def track_sources(
        self,
        nodes: Iterable[Node],
        *,
        method: ForwardMethod = "lazy",
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
        name: str | None = None,
    ) -> Collection:
        """A live collection with a `track_source` vector for each node."""
        return self._results.track_each(
            nodes, settings(forward_method(method), teleport, dangling, eps), name
        )

    def track_targets(
        self,
        nodes: Iterable[Node],
        *,
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
        name: str | None = None,
    ) -> Collection:
        """A live collection with a `track_target` vector for each node."""
        return self._results.track_each(nodes, settings("reverse", teleport, dangling, eps), name)

    def track_pagerank(
        self,
        *,
        tol: float = 1e-3,
        teleport: float = 0.15,
        dangling: Dangling = "restart",
        name: str | None = None,
    ) -> Vector:
        """Live global PageRank: every node is a seed, also those that arrive later.

        At each read, `error_bound <= tol`. The other keywords are those of `track_source`.
        """
        return self._results.track_pagerank(teleport, dangling, tol, name)

    def ppr(
        self,
        seeds: AnySeeds | None = None,
        *,
        restart: ArrayLike | None = None,
        tol: float | None = None,
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
    ) -> Vector:
        """Forward scores for the graph as it is now, which later updates don't change.

        `tol`, given instead of `eps`, pushes until `error_bound <= tol`. With no seeds the result
        is global PageRank, at `tol=1e-6` by default. `restart` is as for `top`, and the rest as for
        `track_source`.

        >>> import dynppr
        >>> g = dynppr.Graph([("a", "b"), ("b", "c"), ("c", "a")], directed=True)
        >>> [(node, round(score, 4)) for node, score in g.ppr("a", teleport=0.5, tol=1e-9).top()]
        [('a', 0.5714), ('b', 0.2857), ('c', 0.1429)]
        """
        return self._results.ppr(seeds, restart, teleport, dangling, eps, tol)

    def ppr_to(
        self,
        node: AnySeeds = NOT_GIVEN,
        *,
        tol: float | None = None,
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
        nodes: AnySeeds = NOT_GIVEN,
    ) -> Vector:
        """Reverse scores for the graph as it is now, which later updates don't change.

        `eps` bounds the error of each score, so here `tol` is another name for it. The rest is as
        for `track_target`.
        """
        return self._results.ppr_to(node_or_nodes("ppr_to", node, nodes), teleport, dangling, eps, tol)

    def track_walks(
        self,
        source: Node,
        *,
        walks: int = 16000,
        seed: int | None = None,
        teleport: float = 0.15,
        dangling: Dangling = "restart",
        name: str | None = None,
    ) -> Vector:
        """A live forward vector that is estimated from stored random walks: the paper's RandomWalk.

        An update redraws only the walks that it affects. Scores are unbiased, and their noise falls
        as the square root of `walks`. The vector has no `error_bound`, `estimates` or `residuals`.
        In its `stats`, `pushes` counts the walks drawn or redrawn and `residual_updates` their steps.

        Args:
            source: The node at which the walks start.
            walks: How many. They take about `20 * walks / teleport` bytes.
            seed: With the same seed, the same calls give the same scores. None draws one.

        The other keywords are those of `track_source`.

        >>> import dynppr
        >>> g = dynppr.Graph([("a", "b")], directed=True)
        >>> sampled = g.track_walks("a", teleport=0.5, seed=1)
        >>> g.add_edge("b", "c")
        >>> [(node, round(score, 2)) for node, score in sampled.top()]
        [('a', 0.57), ('b', 0.29), ('c', 0.14)]
        """
        return self._results.track_walks(source, stored_walk_settings(walks, teleport, dangling, seed), name)

    def ppr_pair(
        self,
        source: Node,
        target: Node,
        *,
        relative_error: float = 0.1,
        min_score: float | None = None,
        failure_probability: float = 0.01,
        seed: int | None = None,
        teleport: float = 0.15,
        dangling: Dangling = "restart",
    ) -> float:
        """The chance that a walk from `source` stops at `target`, by reverse push plus random walks.

        But for a chance of `failure_probability`, the error is at most `relative_error` times the
        true score, or times `min_score` if that is larger. The estimate is unbiased, except that it
        never exceeds 1.

        Args:
            source: Where the walk starts.
            target: Where it stops.
            relative_error: Halving it doubles the time, or at worst quadruples it.
            min_score: The least score for which the error is relative. The default is one over the
                number of nodes.
            failure_probability: The chance of a larger error.
            seed: With the same seed, the same graph gives the same answer. None draws one.

        The other keywords are those of `track_source`.

        >>> import dynppr
        >>> g = dynppr.Graph([("a", "b"), ("b", "c")], directed=False)
        >>> round(g.ppr_pair("a", "c", teleport=0.5, relative_error=0.001, seed=1), 3)
        0.083

        References:
            Lofgren, Banerjee and Goel, Personalized PageRank Estimation and Search: A Bidirectional
            Approach, WSDM 2016.
        """
        chosen = walk_settings(teleport, dangling, seed)
        return self._results.ppr_pair(source, target, chosen, relative_error, min_score, failure_probability)

    # For graph learning.

    def ppr_matrix(
        self,
        nodes: Iterable[Node] | None = None,
        k: int = 32,
        *,
        eps: float = 1e-4,
        rtol: float | None = None,
        teleport: float = 0.15,
        dangling: Dangling = "restart",
    ) -> Any:
        """Each source's best `k` scores as a SciPy CSR array, with columns in `nodes` order.

        It uses all `threads` and keeps no vector. On a terminal it shows a progress bar.

        Args:
            nodes: The sources, one for each row. The default is every node.
            k: The most entries in a row. The source itself counts, and no row is renormalized.
            eps: A row is `ppr(source, eps=eps).top(k)`.
            rtol: With it each row is proved as by `top`, and `eps` is not used.

        The other keywords are those of `track_source`.

        >>> import dynppr
        >>> g = dynppr.Graph([("a", "b"), ("b", "c"), ("c", "a")], directed=True)
        >>> g.ppr_matrix(k=2, teleport=0.5).toarray().round(2).tolist()
        [[0.57, 0.29, 0.0], [0.0, 0.57, 0.29], [0.29, 0.0, 0.57]]
        """
        request = top_request(self._state, k, rtol=rtol)
        return ppr_matrix(self._state, nodes, settings("lazy", teleport, dangling, eps), request)

    def track_features(
        self,
        X: ArrayLike,
        *,
        norm: Norm = "walk",
        eps: float = 1e-3,
        teleport: float = 0.15,
        name: str | None = None,
    ) -> Features:
        """Live propagated features, as in APPNP: `Z = teleport * inv(I - (1 - teleport) * P) @ X`.

        A node without out-edges has a zero row in `P`. One that arrives later has a zero row in `X`,
        until `Features.set` gives it another.

        Args:
            X: Real numbers of any sign, with a row for each node in `nodes` order. It is copied.
            norm: With weights `A` and degrees `D`, `P` is `inv(D) @ A` under `"walk"`, and
                `D**-0.5 @ A @ D**-0.5` under `"symmetric"`, which needs an undirected graph.
            eps: The largest error of any entry. Under `"symmetric"`, a row's errors are within `eps` times
                the root of its weighted degree, or of 1 if that is more.
            teleport: The chance that a walk stops at each step.
            name: With a name it is in `tracked`, lives until `close()` and is saved with the graph.

        Raises:
            ParameterError: `X` has the wrong shape, or an entry that is not finite or is too large for
                double precision to reach `eps`: over `5e13 * eps * teleport`.

        >>> import dynppr
        >>> g = dynppr.Graph([("a", "b")], directed=True)
        >>> f = g.track_features([[1.0, 0.0], [0.0, 1.0]], teleport=0.5)
        >>> f["a"].round(2).tolist()
        [0.5, 0.25]
        >>> g.add_edge("b", "a")
        >>> f["a"].round(2).tolist()
        [0.67, 0.33]
        """
        return self._results.track_features(X, feature_settings(norm, teleport, eps, self.directed), name)

    # Other libraries' graphs.

    @classmethod
    def from_networkx(cls, G: Any, weight: str | None = "weight") -> "Graph":
        """A copy of a NetworkX graph. Parallel edges add up.

        `weight` names the edge attribute, which is 1 where it is missing. None ignores weights.
        """
        return cls._from_table(_interop.from_networkx(G, weight))

    @classmethod
    def from_igraph(cls, G: Any, weight: str | None = "weight") -> "Graph":
        """A copy of an igraph graph, as for `from_networkx`. Nodes are its `name`s, or else its indices."""
        return cls._from_table(_interop.from_igraph(G, weight))

    @classmethod
    def from_scipy(cls, A: Any, *, directed: bool) -> "Graph":
        """A graph on nodes 0 to n - 1 in which `A[u, v]` is the weight from `u` to `v`.

        An undirected matrix must be symmetric.
        """
        return cls._from_table(_interop.from_scipy(A, directed))

    @classmethod
    def from_frame(
        cls,
        df: Any,
        source: Any,
        target: Any,
        weight: Any = None,
        *,
        directed: bool,
        negative: Literal["error", "drop"] = "error",
        missing: Literal["error", "drop"] = "error",
        na: str | Iterable[str] = (),
        bipartite: bool | None = None,
        time: Any = None,
        time_format: str | None = None,
        half_life: Span | None = None,
        window: Span | None = None,
        time_unit: TimeUnit | None = None,
        max_jump: Span | None = None,
        keep_nodes: bool = True,
    ) -> "Graph":
        """A graph with an edge for each row of a pandas, Polars or Arrow table.

        `source`, `target` and `weight` name columns. Repeated edges add up, as do both orders of an
        undirected pair. `negative="drop"` leaves out rows of negative weight, and keeps their nodes.
        `missing="drop"` leaves out rows with a null for an end, weight or time, and `na` names words that
        count as null. `bipartite=True` keeps the two columns apart, as `"userId:1"` and `"movieId:1"`, and
        tags each side with its column's name.

        With `half_life` or `window`, `time` names a column of numbers, dates or text, in any order, which is
        read as by `read_graph`. `time_format` is a `strptime` pattern for text that could be read in two
        ways. The other keywords about time are those of `Graph`.
        """
        timing = TimeOptions(half_life, window, time_unit, max_jump, keep_nodes)
        table = _interop.from_frame(
            df,
            source,
            target,
            weight,
            directed,
            negative,
            missing,
            time=time,
            time_format=time_format,
            timing=timing,
            bipartite=bipartite,
            na=na,
        )
        return cls._from_table(table, timing)

    def to_networkx(self) -> Any:
        """A NetworkX `Graph` or `DiGraph` with the edge attribute `weight`."""
        return _interop.to_networkx(self._to_table())

    def to_scipy(self) -> Any:
        """The weights as a SciPy CSR array, with rows and columns in `nodes` order."""
        return _interop.to_scipy(self._to_table())

    @classmethod
    def _from_table(
        cls, table: EdgeTable, options: TimeOptions | None = None, caller: Caller = CALLER
    ) -> "Graph":
        graph = cls(directed=table.directed)
        graph._state.configure_time(options or TimeOptions())
        graph._state.add_table(table, caller._replace(place=table.place))
        if table.sides:
            _tags.tag_sides(graph._state, table.sides)
        return graph

    def _to_table(self) -> EdgeTable:
        return self._state.to_table()

    # Saving and showing.

    def save(self, path: _snapshot.Place) -> None:
        """Write the graph with its named vectors and collections, for `dynppr.load`.

        A file at `path` is replaced only once the new one is whole and on disk. `path` may also be a
        file opened in binary mode.

        Raises:
            ParameterError: A label is not an int, float, bool, str, bytes, or a tuple or frozenset of
                them. `pickle` takes any label that it can pickle.
            OSError: The file can't be written. An old one is untouched.
        """
        _snapshot.save(self._state, self.tracked, path)

    def __getstate__(self) -> dict[str, Any]:
        own = vars(Graph(directed=False))
        return {
            "snapshot": _snapshot.to_pickle(self._state, self.tracked),
            # The default follows the machine on which it is loaded.
            "threads": None if self.threads == thread_count(None) else self.threads,
            "attributes": {name: value for name, value in vars(self).items() if name not in own},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._attach(
            *_snapshot.from_pickle(state["snapshot"], thread_count(state["threads"])), state["threads"]
        )
        vars(self).update(state["attributes"])

    def __repr__(self) -> str:
        return f"<Graph: {graph_caption(self._state, self._results.tracked)}>"

    def _repr_html_(self) -> str:
        return graph_html(self._state, self._results.tracked)


def load(path: _snapshot.Place, *, threads: int | None = None) -> Graph:
    """The graph that `Graph.save` wrote. Its named vectors are in `tracked`, and carry on as they were.

    Nothing is recomputed, and no code from the file runs. `path` may also be a file opened in binary
    mode, and `threads` is as for `Graph`.

    Raises:
        FormatError: The file is truncated, corrupt, of a newer version, or no snapshot. It says which.

    >>> import dynppr, io
    >>> g = dynppr.Graph([("a", "b")], directed=True)
    >>> feed = g.track_source("a", name="feed")
    >>> g.save(file := io.BytesIO())
    >>> dynppr.load(io.BytesIO(file.getvalue())).tracked["feed"].top() == feed.top()
    True
    """
    graph = Graph.__new__(Graph)
    graph._attach(*_snapshot.load(path, thread_count(threads)), threads)
    return graph


load.__module__ = "dynppr"
