"""The arguments of `top`, which vectors and collections share."""

from collections.abc import Callable, Container, Iterable, Mapping, Set
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dynppr._args import checks
from dynppr._args.masks import KnownNodes
from dynppr._args.nodes import filter_labels, labels_from
from dynppr._errors import ParameterError, show
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels, Ranking

Among: TypeAlias = Container[Any] | Iterable[Any] | Callable[[Any], object] | None

EVERYTHING = 2**32
_ALWAYS_LISTED = 256  # The size up to which a set is never used as a predicate.


class TopRequest(NamedTuple):
    k: int
    among: Labels | None
    predicate: Callable[[Any], object] | None  # In place of `among`.
    exclude: Labels | None
    exclude_neighbors: bool
    # A large set that `predicate` tests for. Asking it about the best nodes is quick if many are in it,
    # and scoring each of its members is quick if few are.
    members: Set[Any] | Mapping[Any, Any] | range | None = None

    def suited_to(self, entries: int) -> "TopRequest":
        """Lists `members`, unless a vector of so many entries is likely to rank `k` of them early."""
        size = self._member_count()
        return self if 8 * self.k * entries < size * size or entries < size else self._with_members_listed()

    def _member_count(self) -> int:
        members = self.members or ()
        return len(members[:EVERYTHING] if isinstance(members, range) else members)

    def _with_members_listed(self) -> "TopRequest":
        listed = (
            labels_from("among", self.members) if type(self.members) is range else list(self.members or ())
        )
        return self._replace(among=listed, predicate=None, members=None)

    def for_core(self, labels: LabelTable | FrozenLabels) -> tuple[Ids | None, Ids | None, bool]:
        """The arguments after `k`. Nodes that are not in the graph are passed over."""
        return _known_ids(labels, self.among), _known_ids(labels, self.exclude), self.exclude_neighbors

    def rank(self, best: Callable[["TopRequest", int], Ranking]) -> Ranking:
        """Applies the predicate to ever longer rankings, with no lock held, since it may call back."""
        if self.predicate is None or self.k == 0:
            return best(self, self.k)
        verdicts: dict[Any, bool] = {}
        depth = 2 * self.k + 8
        while True:
            ranking, kept = best(self, min(depth, EVERYTHING)), []
            for node, score in ranking:
                if node not in verdicts:
                    verdicts[node] = bool(self.predicate(node))
                if verdicts[node]:
                    kept.append((node, score))
                    if len(kept) == self.k:
                        return kept
            if len(ranking) < depth:
                return kept
            depth *= 8
            if self.members is not None and depth > self._member_count():
                return best(self._with_members_listed(), self.k)


def top_request(
    graph: KnownNodes, k: object, among: Among, exclude: object, exclude_neighbors: object
) -> TopRequest:
    listed, predicate = None, None
    members: Set[Any] | Mapping[Any, Any] | range | None = None
    if callable(among) and not isinstance(among, Container):
        predicate = among
    elif isinstance(among, range) and among[_ALWAYS_LISTED:]:
        predicate, members = partial(_is_in_range, among), among
    elif isinstance(among, Set | Mapping) and len(among) > _ALWAYS_LISTED:
        predicate, members = among.__contains__, among
    elif isinstance(among, Iterable):
        listed = filter_labels("among", among, graph)
    elif isinstance(among, Container):
        predicate = among.__contains__
    elif among is not None:
        raise ParameterError(f"among must be a container of nodes or a predicate, not {show(among)}")
    has_excluded = exclude is not None and not (type(exclude) is tuple and not exclude)
    return TopRequest(
        min(checks.count("k", k, 0), EVERYTHING),
        listed,
        predicate,
        filter_labels("exclude", exclude, graph) if has_excluded else None,
        bool(exclude_neighbors),
        members,
    )


def _is_in_range(numbers: range, node: object) -> bool:
    """`in` would go through the whole range for anything but a plain int."""
    if isinstance(node, float) and not node.is_integer():
        return False
    return isinstance(node, int | float) and int(node) in numbers


def _known_ids(labels: LabelTable | FrozenLabels, nodes: Labels | None) -> Ids | None:
    if nodes is None:
        return None
    ids = labels.find_all(nodes)
    return np.unique(ids[ids >= 0]).astype(np.uint32)
