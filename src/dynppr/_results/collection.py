"""A live vector for each of many nodes."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr import _core
from dynppr._args import checks
from dynppr._errors import DynPPRError, NodeNotFound, show
from dynppr._labels.lookup import ids_of, labelled
from dynppr._ranking.batch import csr_array
from dynppr._ranking.filters import EVERYTHING, Among
from dynppr._ranking.request import CoreRequest, TopRequest, top_request
from dynppr._results.availability import where_offered
from dynppr._results.display import html_table
from dynppr._results.result import Result
from dynppr._results.vector import Vector
from dynppr._types import Ids, Node, Ranking, Values

# To list so many members of a set takes as long as to rank one vector with it as a predicate.
_MEMBERS_PER_KEY = 1000


class Collection(Result, Mapping[Any, Vector]):
    """A read-only mapping from node to live vector, from `track_sources` or `track_targets`.

    Keys keep the order in which they were added. A node that leaves the graph leaves the collection.

    >>> import dynppr
    >>> g = dynppr.Graph([("a", "b"), ("c", "d")], directed=False)
    >>> feeds = g.track_sources(["a", "c"])
    >>> g.add_edge("b", "e")
    >>> feeds.changed()
    ['a']
    >>> [node for node, score in feeds["a"].top(exclude_neighbors=True)]
    ['e']
    """

    __module__ = "dynppr"
    __eq__ = object.__eq__  # Mapping would compare every vector.
    __hash__ = object.__hash__
    _handle: _core.Collection
    _vector_type = Vector

    def _find(self, node: object) -> _core.Vector | None:
        with self._reading:
            # No node has the last id, and asking for it still reports a closed collection.
            return self._handle.find(self._state.labels.find(node) % 2**32)

    def __getitem__(self, node: Node) -> Vector:
        """The node's vector. Raises `NodeNotFound` if it is not a key."""
        handle = self._find(node)
        if handle is None:
            raise NodeNotFound(f"node {show(node)} is not a key of this collection")
        vector = self._vector_type._wrap(self._state, handle, self._settings)
        vector._collection = self
        return vector

    def __contains__(self, node: object) -> bool:
        return self._find(node if self._state.has_node(node) else None) is not None

    def __len__(self) -> int:
        with self._reading:
            return self._handle.size()

    def __iter__(self) -> Iterator[Any]:
        with self._reading:
            return iter(self._state.labels.labels_of(self._handle.keys()))

    def add(self, node: Node) -> None:
        """Track this node too, if it is not a key yet. Raises `NodeNotFound` if it is not in the graph."""
        with self._state.writing:
            ids = ids_of(self._state.labels, [node])
            self._change("add", partial(self._handle.add, ids), ids)

    def discard(self, node: Node) -> None:
        """Stop tracking this node, if it is a key."""
        with self._state.writing:
            if (handle := self._find(node)) is not None:
                self._change("discard", handle.close, ids_of(self._state.labels, [node]))

    @where_offered
    def changed(self) -> list[Any]:
        """The keys whose scores may have moved since the last call, or at first since creation.

        It leaves out none that moved, and lists none that neither an update nor an `rtol` reached.
        It also lists a key that was renamed. Only a collection of sources has it: a target's scores can
        move without its vector changing.
        """
        with self._state.writing:
            ids = self._handle.changed()
            if len(renamed := self._take_renamed()):
                keys = self._handle.keys()
                ids = keys[np.isin(keys, np.concatenate([ids, renamed]))]
            return self._state.labels.labels_of(ids)

    def top(
        self,
        k: int = 10,
        *,
        among: Among = None,
        exclude: Iterable[Node] = (),
        exclude_neighbors: bool = False,
        degree_penalty: float = 0,
        rtol: float | None = None,
    ) -> dict[Any, Ranking]:
        """`Vector.top` for every key."""
        request = top_request(self._state, k, among, exclude, exclude_neighbors, degree_penalty, rtol)
        if request.predicate is not None and request.predicate.size() < _MEMBERS_PER_KEY * len(self):
            request = request.listed()
        elif request.predicate is not None and request.predicate.members is not None:
            request = request.suited_to(self.stats.entries // max(len(self), 1))
        if request.predicate is not None:
            return self._top_by_predicate(request)
        with self._reading:
            return self._rankings(*self._handle.top(request.for_core(self._state.labels)))

    def _top_by_predicate(self, request: TopRequest) -> dict[Any, Ranking]:
        with self._reading:
            self._handle.stats()  # Settles them side by side.
            vectors = list(self.items())
        return {
            key: ranking for key, vector in vectors if (ranking := _top_if_open(vector, request)) is not None
        }

    def _rankings(
        self, keys: Ids, offsets: NDArray[np.int64], ids: Ids, scores: Values
    ) -> dict[Any, Ranking]:
        labels = self._state.labels
        names, pairs = labels.labels_of(keys), list(labelled(labels, ids, scores))
        return {
            key: pairs[first:last]
            for key, (first, last) in zip(names, pairwise(offsets.tolist()), strict=True)
        }

    def to_scipy(self, top: int | None = None) -> Any:
        """The scores as a SciPy CSR array: a row for each key, and columns in `Graph.nodes` order.

        With `top`, only each row's best so many.
        """
        k = None if top is None else min(checks.count("top", top, 0), EVERYTHING)
        with self._reading:
            _, offsets, ids, scores = (
                self._handle.nonzero() if k is None else self._handle.top(CoreRequest(k))
            )
            positions, size = self._state.positions_of(ids), self._state.labels.size
        return csr_array(offsets, positions, scores, size)

    def _subject(self) -> str:
        count = len(self)
        return (
            f"{count:,} live {'target' if self._settings.is_reverse else 'source'}{'' if count == 1 else 's'}"
        )

    def _repr_html_(self) -> str | None:
        with self._reading:
            if self.closed:
                return None
            rows = [
                (key, ", ".join(f"{node} ({score:.3g})" for node, score in self[key].top(5)))
                for key in islice(self, 10)
            ]
            return html_table(self._caption(), ("key", "best nodes"), rows)


def _top_if_open(vector: Vector, request: TopRequest) -> Ranking | None:
    """The predicate, or another thread, may have taken the key away."""
    try:
        return vector._top(request)
    except DynPPRError:
        if vector.closed:
            return None
        raise
