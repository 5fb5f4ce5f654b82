"""`among` and `exclude`, in any of the forms that callers give them."""

from collections.abc import Callable, Container, Iterable, Mapping, Set
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dynppr import _core
from dynppr._args.nodes import filter_labels, labels_from
from dynppr._errors import ParameterError, show
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.spellings import is_member
from dynppr._labels.table import LabelTable
from dynppr._state.graph_state import GraphState
from dynppr._tags import LiveSet
from dynppr._types import Ids, Labels

Among: TypeAlias = Container[Any] | Iterable[Any] | Callable[[Any], object] | None
CoreFilter: TypeAlias = Ids | _core.NodeSubset | None

EVERYTHING = 2**32
_ALWAYS_LISTED = 256  # The size up to which a set is never used as a predicate.


class NodeFilter(NamedTuple):
    """The nodes that are listed, and those of a live set."""

    listed: Labels | None = None
    live: LiveSet | None = None

    def plus(self, nodes: list[Any]) -> "NodeFilter":
        return self._replace(listed=nodes if self.listed is None else [*self.listed, *nodes])

    def for_core(self, labels: LabelTable | FrozenLabels) -> CoreFilter:
        """Nodes that are not in the graph are passed over. The caller holds the lock."""
        if self.live is not None and isinstance(labels, FrozenLabels) and labels.removals_since():
            return NodeFilter(self.listed).plus(list(self.live)).for_core(labels)  # Ids have changed hands.
        if self.listed is None:
            return None if self.live is None else self.live._subset
        found = labels.find_all(self.listed)
        ids = found[found >= 0].astype(np.uint32)
        return ids if self.live is None else self.live._subset.union(_core.NodeSubset(ids))


NO_FILTER = NodeFilter()


class Predicate(NamedTuple):
    """An `among` that is asked about the best nodes, and not listed."""

    accepts: Callable[[Any], object]
    # A large set that it tests for. Asking about the best nodes is quick if many are in it, and scoring
    # each of its members is quick if few are.
    members: Set[Any] | Mapping[Any, Any] | range | None = None

    def size(self) -> float:
        if self.members is None:
            return np.inf
        return len(self.members[:EVERYTHING] if isinstance(self.members, range) else self.members)

    def listed(self) -> NodeFilter:
        members = self.members
        return NodeFilter(labels_from("among", members) if type(members) is range else list(members or ()))


def filter_from(name: str, nodes: object, graph: GraphState) -> NodeFilter:
    if isinstance(nodes, LiveSet) and nodes._state is graph:
        return NodeFilter(live=nodes)
    return NodeFilter(filter_labels(name, nodes, graph))


def among_from(among: Among, graph: GraphState) -> tuple[NodeFilter, Predicate | None]:
    if among is None:
        return NO_FILTER, None
    if isinstance(among, LiveSet) and among._state is graph:
        return NodeFilter(live=among), None
    if callable(among) and not isinstance(among, Container):
        return NO_FILTER, Predicate(among)
    if isinstance(among, range) and among[_ALWAYS_LISTED:]:
        return NO_FILTER, Predicate(partial(_is_in_range, among), among)
    if isinstance(among, Set | Mapping) and len(among) > _ALWAYS_LISTED:
        return NO_FILTER, Predicate(partial(is_member, among), among)
    if isinstance(among, Iterable):
        return filter_from("among", among, graph), None
    if isinstance(among, Container):
        return NO_FILTER, Predicate(among.__contains__)
    raise ParameterError(f"among must be a container of nodes or a predicate, not {show(among)}")


def _is_in_range(numbers: range, node: object) -> bool:
    """`in` would go through the whole range for anything but a plain int."""
    if isinstance(node, float) and not node.is_integer():
        return False
    return isinstance(node, int | float) and int(node) in numbers
