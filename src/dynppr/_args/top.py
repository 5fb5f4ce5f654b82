"""The arguments of `top`, which vectors and collections share."""

from collections.abc import Callable, Container, Iterable, Mapping, Set
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dynppr._args import checks
from dynppr._args.nodes import labels_from
from dynppr._errors import ParameterError, show
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels, Ranking

Among: TypeAlias = Container[Any] | Iterable[Any] | Callable[[Any], object] | None

EVERYTHING = 2**32
_MOST_LISTED = 256  # A larger set is asked about the best nodes, instead of having all its own scored.


class TopRequest(NamedTuple):
    k: int
    among: Labels | None
    predicate: Callable[[Any], object] | None  # In place of `among`.
    exclude: Labels | None
    exclude_neighbors: bool

    def for_core(self, labels: LabelTable | FrozenLabels) -> tuple[Ids | None, Ids | None, bool]:
        """The arguments after `k`. Nodes that are not in the graph are passed over."""
        return _known_ids(labels, self.among), _known_ids(labels, self.exclude), self.exclude_neighbors

    def rank(self, best: Callable[[int], Ranking]) -> Ranking:
        """Applies the predicate to ever longer rankings, with no lock held, since it may call back."""
        if self.predicate is None or self.k == 0:
            return best(self.k)
        verdicts: dict[Any, bool] = {}
        depth = 2 * self.k + 8
        while True:
            ranking, kept = best(min(depth, EVERYTHING)), []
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


def top_request(k: object, among: Among, exclude: object, exclude_neighbors: object) -> TopRequest:
    listed, predicate = None, None
    if callable(among) and not isinstance(among, Container):
        predicate = among
    elif isinstance(among, range) and among[_MOST_LISTED:]:
        predicate = partial(_is_in_range, among)
    elif isinstance(among, Set | Mapping) and len(among) > _MOST_LISTED:
        predicate = among.__contains__
    elif isinstance(among, Iterable):
        listed = _listed("among", among)
    elif isinstance(among, Container):
        predicate = among.__contains__
    elif among is not None:
        raise ParameterError(f"among must be a container of nodes or a predicate, not {show(among)}")
    has_excluded = exclude is not None and not (type(exclude) is tuple and not exclude)
    return TopRequest(
        min(checks.count("k", k, 0), EVERYTHING),
        listed,
        predicate,
        _listed("exclude", exclude) if has_excluded else None,
        bool(exclude_neighbors),
    )


def _is_in_range(numbers: range, node: object) -> bool:
    """`in` would go through the whole range for anything but a plain int."""
    if isinstance(node, float) and not node.is_integer():
        return False
    return isinstance(node, int | float) and int(node) in numbers


def _listed(name: str, nodes: object) -> Labels:
    return list(nodes) if isinstance(nodes, Set) else labels_from(name, nodes)


def _known_ids(labels: LabelTable | FrozenLabels, nodes: Labels | None) -> Ids | None:
    if nodes is None:
        return None
    ids = labels.find_all(nodes)
    return np.unique(ids[ids >= 0]).astype(np.uint32)
