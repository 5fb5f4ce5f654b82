"""The options of a ranking, which graphs, batches, vectors and collections share."""

from typing import NamedTuple

import numpy as np

from dynppr import _core
from dynppr._args import checks
from dynppr._errors import ParameterError, show
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.table import LabelTable
from dynppr._ranking.filters import (
    EVERYTHING,
    NO_FILTER,
    Among,
    CoreFilter,
    NodeFilter,
    Predicate,
    among_from,
    filter_from,
)
from dynppr._state.graph_state import GraphState

_LEAST_RTOL = 1e-6
# A scan of so many entries costs as much as it takes to ask a set about one node.
_ENTRIES_PER_LOOK_UP = 8


class CoreRequest(NamedTuple):
    """A request by id. `bindings/top_request.hpp` reads these fields by position."""

    k: int
    among: CoreFilter = None
    exclude: CoreFilter = None
    exclude_neighbors: bool = False
    degree_penalty: float = 0.0
    rtol: float | None = None
    popularity: float = 0.0

    def with_arrays(self) -> "CoreRequest":
        """As it can be sent to another process. The caller holds the lock."""
        among, exclude = (
            nodes.members() if isinstance(nodes, _core.NodeSubset) else nodes
            for nodes in (self.among, self.exclude)
        )
        return self._replace(among=among, exclude=exclude)


class TopRequest(NamedTuple):
    k: int
    among: NodeFilter
    exclude: NodeFilter
    exclude_neighbors: bool
    degree_penalty: float
    rtol: float | None
    predicate: Predicate | None  # In place of `among`. The core knows nothing of it.
    popularity: float = 0.0  # Before the penalty, each score loses this times the node's share of all arcs.

    def for_core(self, labels: LabelTable | FrozenLabels) -> CoreRequest:
        """The caller holds the lock."""
        k, among, exclude, neighbors, penalty, rtol, _, popularity = self
        allowed = None if among is NO_FILTER else among.for_core(labels)
        barred = None if exclude is NO_FILTER else exclude.for_core(labels)
        return CoreRequest(k, allowed, barred, neighbors, penalty, rtol, popularity)

    def listed(self) -> "TopRequest":
        """With a predicate's members, if it has any, in its place."""
        if self.predicate is None or self.predicate.members is None:
            return self
        return self._replace(among=self.predicate.listed(), predicate=None)

    def suited_to(self, entries: int) -> "TopRequest":
        """Lists a large set, unless a vector of so many entries is likely to rank `k` members early."""
        size = np.inf if self.predicate is None else self.predicate.size()
        return (
            self if _ENTRIES_PER_LOOK_UP * self.k * entries < size * size or entries < size else self.listed()
        )


def top_request(
    graph: GraphState,
    k: object,
    among: Among = None,
    exclude: object = None,
    exclude_neighbors: object = False,
    degree_penalty: object = 0,
    rtol: object = None,
) -> TopRequest:
    allowed, predicate = among_from(among, graph)
    has_excluded = exclude is not None and not (type(exclude) is tuple and not exclude)
    return TopRequest(
        min(checks.count("k", k, 0), EVERYTHING),
        allowed,
        filter_from("exclude", exclude, graph) if has_excluded else NO_FILTER,
        bool(exclude_neighbors),
        0.0 if type(degree_penalty) is int and not degree_penalty else checked_penalty(degree_penalty),
        None if rtol is None else checked_rtol(rtol),
        predicate,
    )


def checked_rtol(rtol: object) -> float:
    return _in_range("rtol", rtol, _LEAST_RTOL, 1)


def checked_penalty(degree_penalty: object) -> float:
    return _in_range("degree_penalty", degree_penalty, -1, 1)


def _in_range(name: str, value: object, least: float, most: float) -> float:
    result = checks.number(name, value)
    if not least <= result <= most or isinstance(value, bool | np.bool_):
        raise ParameterError(f"{name} must be from {least:g} to {most:g}, not {show(value)}")
    return result
