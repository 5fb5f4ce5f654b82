"""The part of `Graph` that computes scores."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

from dynppr._collection import Collection
from dynppr._errors import ParameterError
from dynppr._inputs import labels_from
from dynppr._named import Named
from dynppr._seeds import EVERY_NODE, Seeds, one_seed, request
from dynppr._settings import Dangling, ForwardMethod, Settings, forward_method, settings
from dynppr._state import GraphState
from dynppr._structure import Structure
from dynppr._types import Node
from dynppr._vector import Vector

AnySeeds: TypeAlias = Node | Iterable[Node] | Mapping[Any, float]
_Live = TypeVar("_Live", bound=Vector | Collection)


class Asking(Structure):
    def _adopt(self, state: GraphState) -> None:
        super()._adopt(state)
        self._named = Named(state)

    @property
    def tracked(self) -> Mapping[str, Any]:
        """The vectors and collections that were given a `name` and are still open."""
        return self._named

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
        wanted = request(self._state, seeds)
        with self._lock:
            found = wanted.resolve(self._state)
            chosen = settings(forward_method(method), teleport, dangling, eps, None, found.largest_share())
            return self._track(chosen, found, name)

    def track_target(
        self,
        node: Node,
        *,
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
        name: str | None = None,
    ) -> Vector:
        """A live reverse vector: each node's score is the chance that a walk from it stops at `node`.

        Each score is within `eps`. The keywords are those of `track_source`. On a directed graph,
        `"restart"` needs a second vector that covers every node which reaches a dead end, so
        `"sink"` is much cheaper unless there are no dead ends.
        """
        with self._lock:
            return self._track(
                settings("reverse", teleport, dangling, eps), one_seed(self._state, node), name
            )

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
        return self._track_each(settings(forward_method(method), teleport, dangling, eps), nodes, name)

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
        return self._track_each(settings("reverse", teleport, dangling, eps), nodes, name)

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
        if tol is None:
            raise ParameterError("tol must be a number, not None")
        with self._lock:
            return self._track(settings("lazy", teleport, dangling, None, tol), EVERY_NODE, name)

    def ppr(
        self,
        seeds: AnySeeds | None = None,
        *,
        tol: float | None = None,
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
    ) -> Vector:
        """Forward scores for the graph as it is now, which later updates don't change.

        `tol`, given instead of `eps`, pushes until `error_bound <= tol`. With no seeds the result
        is global PageRank, at `tol=1e-6` by default. The rest is as for `track_source`.

        >>> import dynppr
        >>> g = dynppr.Graph([("a", "b"), ("b", "c"), ("c", "a")], directed=True)
        >>> [(node, round(score, 4)) for node, score in g.ppr("a", teleport=0.5, tol=1e-9).top()]
        [('a', 0.5714), ('b', 0.2857), ('c', 0.1429)]
        """
        wanted = None if seeds is None else request(self._state, seeds)
        if wanted is None and tol is None and eps is None:
            tol = 1e-6
        with self._lock:
            found = EVERY_NODE if wanted is None else wanted.resolve(self._state)
            chosen = settings("lazy", teleport, dangling, eps, tol, found.largest_share())
            return Vector._one_off(self._state, chosen, found)

    def ppr_to(
        self,
        node: Node,
        *,
        tol: float | None = None,
        teleport: float = 0.15,
        eps: float | None = None,
        dangling: Dangling = "restart",
    ) -> Vector:
        """Reverse scores for the graph as it is now, which later updates don't change.

        `eps` bounds the error of each score, so here `tol` is another name for it. The rest is as
        for `track_target`.
        """
        chosen = settings("reverse", teleport, dangling, eps, tol)
        chosen = chosen._replace(eps=chosen.eps or chosen.tol, tol=None)
        with self._lock:
            return Vector._one_off(self._state, chosen, one_seed(self._state, node))

    def _track(self, chosen: Settings, seeds: Seeds, name: str | None) -> Vector:
        state = self._state
        return self._register(
            name, lambda: Vector._wrap(state, state.engine.track(chosen.for_core(), *seeds), chosen, name)
        )

    def _track_each(self, chosen: Settings, nodes: Iterable[Node], name: str | None) -> Collection:
        state, labels = self._state, labels_from("nodes", nodes)

        def make() -> Collection:
            return Collection._wrap(
                state, state.engine.track_each(chosen.for_core(), state.ids_of(labels)), chosen, name
            )

        with self._lock:
            return self._register(name, make)

    def _register(self, name: str | None, make: Callable[[], _Live]) -> _Live:
        if name is None:
            return make()
        self._named._check_free(name)
        live = make()
        self._named._add(name, live)
        return live
