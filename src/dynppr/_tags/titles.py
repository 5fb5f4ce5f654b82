"""The mapping from node to title."""

from collections.abc import ItemsView, Iterator, MutableMapping, ValuesView
from typing import Any

import numpy as np

from dynppr._changes import NodeDescription
from dynppr._errors import NodeNotFound, show
from dynppr._state.graph_state import GraphState
from dynppr._tags.changes import describe_nodes, not_a_title, take_away
from dynppr._tags.live_set import members_in_order


class Titles(MutableMapping[Any, str]):
    """The nodes that have a title, in the order of `Graph.nodes`. Giving one to a missing node adds it."""

    def __init__(self, state: GraphState) -> None:
        self._state, self._attributes = state, state.committer.attributes

    def __getitem__(self, node: Any) -> str:
        if (title := self.get(node)) is None:
            problem = "has no title" if self._state.has_node(node) else "is not in the graph"
            raise NodeNotFound(f"node {show(node)} {problem}")
        return title  # type: ignore[no-any-return]

    def get(self, node: Any, default: Any = None) -> Any:
        with self._state.reading:
            found, titles = self._state.labels.find(node), self._attributes.titles
            title = titles[found] if 0 <= found < len(titles) else None
        return default if title is None else title

    def __contains__(self, node: object) -> bool:
        return self._state.has_node(node) and self.get(node) is not None

    def __len__(self) -> int:
        with self._state.reading:
            return self._attributes.titled.size()

    def __iter__(self) -> Iterator[Any]:
        return iter(self._columns()[0])

    def items(self) -> ItemsView[Any, str]:
        return _Items(self)

    def values(self) -> ValuesView[str]:
        return _Values(self)

    def __setitem__(self, node: Any, title: str) -> None:
        self.update([(node, title)])

    def update(self, other: Any = (), /, **titles: str) -> None:
        """One change: all the titles are set, or none."""
        given = dict(other.items() if hasattr(other, "items") else other, **titles)
        if type(None) in set(map(type, given.values())):
            raise not_a_title(next(node for node, title in given.items() if title is None), None)
        describe_nodes(self._state, list(given), titles=list(given.values()))

    def __delitem__(self, node: Any) -> None:
        with self._state.writing:
            self[node]  # Raises if there is none.
            ids = np.array([self._state.labels.id_of(node)], np.uint32)
            take_away(self._state, NodeDescription(untitled=ids))

    def clear(self) -> None:
        with self._state.writing:
            take_away(self._state, NodeDescription(untitled=self._attributes.titled.members()))

    def _columns(self) -> tuple[list[Any], list[Any]]:
        """The nodes and their titles, of one moment."""
        with self._state.reading:
            ids, titles = members_in_order(self._state, self._attributes.titled), self._attributes.titles
            return self._state.labels.labels_of(ids), list(map(titles.__getitem__, ids.tolist()))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is a plain dict."""
        return dict, (list(self.items()),)

    def __repr__(self) -> str:
        size = len(self)
        return f"<titles of {size:,} node{'s' * (size != 1)}>"


class _Items(ItemsView[Any, str]):
    _mapping: Titles

    def __iter__(self) -> Iterator[tuple[Any, str]]:
        return zip(*self._mapping._columns(), strict=True)


class _Values(ValuesView[str]):
    _mapping: Titles

    def __iter__(self) -> Iterator[str]:
        return iter(self._mapping._columns()[1])
