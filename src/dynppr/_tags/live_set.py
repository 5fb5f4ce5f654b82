"""The nodes that have a tag, or that a formula over tags describes."""

from collections.abc import Callable, Iterable, Iterator, Set
from typing import Any

import numpy as np

from dynppr._core import NodeSubset
from dynppr._errors import ParameterError, show
from dynppr._state.graph_state import GraphState
from dynppr._tags.changes import checked_name
from dynppr._types import Ids

_MOST_NAMES_SHOWN = 10
# A formula is worked out by recursion in the core, and for each node that a ranking looks at.
_MOST_TERMS = 1000


class LiveSet(Set[Any]):
    """A read-only set of nodes that follows the graph. It iterates in the order of `Graph.nodes`.

    `&`, `|` and `-` with another of the same graph give a live set, and with any other set a plain one.
    """

    def __init__(self, state: GraphState, subset: NodeSubset, formula: str, terms: int = 1) -> None:
        self._state, self._subset = state, subset
        self._formula, self._terms = formula, terms

    def __contains__(self, node: object) -> bool:
        state = self._state
        with state.reading:
            return state.has_node(node) and self._subset.contains(state.labels.find(node))

    def __len__(self) -> int:
        with self._state.reading:
            return self._subset.size()

    def __iter__(self) -> Iterator[Any]:
        with self._state.reading:
            return iter(self._state.labels.labels_of(members_in_order(self._state, self._subset)))

    def __and__(self, other: Set[Any]) -> Set[Any]:
        return self._combined(other, "&", NodeSubset.intersection, super().__and__)

    def __or__(self, other: Set[Any]) -> Set[Any]:
        return self._combined(other, "|", NodeSubset.union, super().__or__)

    def __sub__(self, other: Set[Any]) -> Set[Any]:
        return self._combined(other, "-", NodeSubset.difference, super().__sub__)

    def _combined(
        self,
        other: Set[Any],
        sign: str,
        live: Callable[[NodeSubset, NodeSubset], NodeSubset],
        plain: Callable[[Set[Any]], Set[Any]],
    ) -> Set[Any]:
        if not isinstance(other, LiveSet) or other._state is not self._state:
            return plain(other)
        if (terms := self._terms + other._terms) > _MOST_TERMS:
            raise ParameterError(
                f"a live set can combine at most {_MOST_TERMS:,} tags: give these nodes a tag of their own"
            )
        formula = f" {sign} ".join(s._formula if s._terms == 1 else f"({s._formula})" for s in (self, other))
        return LiveSet(self._state, live(self._subset, other._subset), formula, terms)

    @classmethod
    def _from_iterable(cls, nodes: Iterable[Any]) -> set[Any]:
        return set(nodes)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is a plain set of the nodes as they are now."""
        return set, (list(self),)

    def __repr__(self) -> str:
        size = len(self)
        return f"<{size:,} node{'s' * (size != 1)} tagged {self._formula}>"


def tag_names(state: GraphState) -> list[str]:
    with state.reading:
        return list(state.committer.attributes.tags)


def tagged(state: GraphState, name: str) -> LiveSet:
    with state.reading:
        subset = state.committer.attributes.tags.get(checked_name(name))
    if subset is None:
        names = tag_names(state)
        known = ", ".join(map(show, names[:_MOST_NAMES_SHOWN])) + ", ..." * (len(names) > _MOST_NAMES_SHOWN)
        raise ParameterError(f"there is no tag {show(name)}; the graph has {known or 'no tags'}")
    return LiveSet(state, subset, show(name))


def members_in_order(state: GraphState, subset: NodeSubset) -> Ids:
    """Oldest first. The caller holds the lock."""
    ids = subset.members()
    return ids[np.argsort(state.labels.arrivals_of(ids))] if state.labels.has_removed else ids
