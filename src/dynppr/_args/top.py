"""The arguments of `top`, which graphs, vectors and collections share."""

from collections.abc import Callable, Container, Iterable, Mapping, Set
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from dynppr._args import checks
from dynppr._args.masks import KnownNodes
from dynppr._args.nodes import filter_labels, labels_from
from dynppr._errors import ParameterError, show
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.spellings import is_member
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels, Ranking

Among: TypeAlias = Container[Any] | Iterable[Any] | Callable[[Any], object] | None

EVERYTHING = 2**32
_LEAST_RTOL = 1e-6
_ALWAYS_LISTED = 256  # The size up to which a set is never used as a predicate.


class TopRequest(NamedTuple):
    k: int
    among: Labels | None
    predicate: Callable[[Any], object] | None  # In place of `among`.
    exclude: Labels | None
    exclude_neighbors: bool
    rtol: float | None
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

    def for_core(
        self, labels: LabelTable | FrozenLabels
    ) -> tuple[Ids | None, Ids | None, bool, float | None]:
        """The arguments after `k`. Nodes that are not in the graph are passed over."""
        among, exclude = _known_ids(labels, self.among), _known_ids(labels, self.exclude)
        return among, exclude, self.exclude_neighbors, self.rtol

    def rank(self, best: "Best", graph: "ListedNodes") -> Ranking:
        """Applies the predicate, with no lock held, since it may call back."""
        if self.predicate is None or self.k == 0:
            return best(self, self.k)
        if self.rtol is None:
            return self._filter_rankings(best, self.predicate)
        return self._exclude_rejected(best, self.predicate, graph)

    def _filter_rankings(self, best: "Best", predicate: Callable[[Any], object]) -> Ranking:
        """Goes through ever longer rankings."""
        verdicts: dict[Any, bool] = {}
        depth = 2 * self.k + 8
        while True:
            ranking, kept = best(self, min(depth, EVERYTHING)), []
            for node, score in ranking:
                if node not in verdicts:
                    verdicts[node] = bool(predicate(node))
                if verdicts[node]:
                    kept.append((node, score))
                    if len(kept) == self.k:
                        return kept
            if len(ranking) < depth:
                return kept
            depth *= 8
            if self.members is not None and depth > self._member_count():
                return best(self._with_members_listed(), self.k)

    def _exclude_rejected(
        self, best: "Best", predicate: Callable[[Any], object], graph: "ListedNodes"
    ) -> Ranking:
        """A ranking that is proved with some rejected nodes left out, and lists no other, is proved for all.

        Unproved rankings, which are cheap, say which nodes to ask about first.
        """
        verdicts: dict[Any, bool] = {}

        def accepted(nodes: Iterable[Any]) -> int:
            for node in (listed := list(nodes)):
                if node not in verdicts:
                    verdicts[node] = bool(predicate(node))
            return sum(verdicts[node] for node in listed)

        excluded = [] if self.exclude is None else list(self.exclude)
        depth = 4 * self.k + 16
        while True:
            if self.members is not None and self._member_count() < min(4 * depth, graph.num_nodes()):
                return best(self._with_members_listed(), self.k)
            guess = best(self._replace(rtol=None), min(depth, EVERYTHING))
            if depth > graph.num_nodes():
                accepted(graph.nodes())
            if accepted(node for node, _ in guess) >= 2 * self.k or len(guess) < depth:
                rejected = [node for node, verdict in verdicts.items() if not verdict]
                ranking = best(self._replace(exclude=excluded + rejected), self.k)
                if accepted(node for node, _ in ranking) == len(ranking):
                    return ranking
            depth *= 8


# Gives the best so many nodes for a request, whose predicate it ignores.
Best: TypeAlias = Callable[[TopRequest, int], Ranking]


class ListedNodes(Protocol):
    def num_nodes(self) -> int: ...
    def nodes(self) -> Iterable[Any]: ...


def checked_rtol(rtol: object) -> float:
    result = checks.number("rtol", rtol)
    if not _LEAST_RTOL <= result <= 1 or isinstance(rtol, bool | np.bool_):
        raise ParameterError(f"rtol must be from {_LEAST_RTOL:g} to 1, not {show(rtol)}")
    return result


def top_request(
    graph: KnownNodes,
    k: object,
    among: Among,
    exclude: object,
    exclude_neighbors: object,
    rtol: object = None,
) -> TopRequest:
    listed, predicate = None, None
    members: Set[Any] | Mapping[Any, Any] | range | None = None
    if among is None:
        pass
    elif callable(among) and not isinstance(among, Container):
        predicate = among
    elif isinstance(among, range) and among[_ALWAYS_LISTED:]:
        predicate, members = partial(_is_in_range, among), among
    elif isinstance(among, Set | Mapping) and len(among) > _ALWAYS_LISTED:
        predicate, members = partial(is_member, among), among
    elif isinstance(among, Iterable):
        listed = filter_labels("among", among, graph)
    elif isinstance(among, Container):
        predicate = among.__contains__
    else:
        raise ParameterError(f"among must be a container of nodes or a predicate, not {show(among)}")
    has_excluded = exclude is not None and not (type(exclude) is tuple and not exclude)
    return TopRequest(
        min(checks.count("k", k, 0), EVERYTHING),
        listed,
        predicate,
        filter_labels("exclude", exclude, graph) if has_excluded else None,
        bool(exclude_neighbors),
        None if rtol is None else checked_rtol(rtol),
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
