"""The forms that seeds and targets can take."""

import sys
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from dynppr._args import checks
from dynppr._args.masks import KnownNodes
from dynppr._args.nodes import labels_from
from dynppr._args.restart import RestartRows, restart_rows
from dynppr._errors import ParameterError, show
from dynppr._labels.lookup import ids_of
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels, Node, Values

AnySeeds: TypeAlias = Node | Iterable[Node] | Mapping[Any, float]

MAX_TARGET_WEIGHT = 1e12  # Times an edge's weight, it must still be a double.


class Seeds(NamedTuple):
    """Distinct ids in ascending order, with weights that are positive, or for targets of either sign.

    No ids stands for every node.
    """

    ids: Ids
    weights: Values

    def shares(self) -> Values:
        scaled = self.weights / self.weights.max(initial=0)
        return scaled / scaled.sum()  # type: ignore[no-any-return]

    def largest_share(self) -> float:
        return 1.0 if len(self.ids) <= 1 else float(self.shares().max())

    def largest_weight(self) -> float:
        return float(np.abs(self.weights).max())


EVERY_NODE = Seeds(np.empty(0, np.uint32), np.empty(0))


class SeedRequest(NamedTuple):
    """Seeds as given, read out of their container. `resolve` needs the graph's lock; making this does not."""

    labels: Labels
    weights: Values | None
    ignores_missing: bool = False

    def find(self, table: LabelTable) -> Seeds | None:
        if not self.ignores_missing:
            return self.resolve(table)
        found = table.find_all(self.labels)
        ids, first = np.unique(found, return_index=True)
        weights = np.ones(len(ids)) if self.weights is None else self.weights[first]
        is_kept = (ids >= 0) & (weights != 0)
        return Seeds(ids[is_kept].astype(np.uint32), weights[is_kept]) if is_kept.any() else None

    def resolve(self, table: LabelTable) -> Seeds:
        if len(self.labels) == 1 and self.weights is None:
            return one_seed(table, self.labels[0])
        ids, first = np.unique(ids_of(table, self.labels), return_index=True)
        weights = np.ones(len(ids)) if self.weights is None else self.weights[first]
        if not weights.any():
            raise ParameterError("the weights are all zero, as a node that is given twice has its first one")
        return Seeds(ids[weights != 0], weights[weights != 0])


class Start(Protocol):
    """Where the walks of one query start: seeds, a weight for each node, or every node."""

    def find(self, table: LabelTable) -> Seeds | None:
        """None if no seed is left, where unknown ones are ignored. The caller holds the lock."""


class _Everywhere:
    def find(self, table: LabelTable) -> Seeds:
        return EVERY_NODE


class _Restart(NamedTuple):
    row: RestartRows

    def find(self, table: LabelTable) -> Seeds | None:
        ids = self.row.ids(table)
        order = np.argsort(ids, kind="stable")
        return Seeds(ids[order], self.row.weights[order]) if len(ids) else None


def ignores_missing(missing: object) -> bool:
    return missing != "error" and checks.choice("missing", missing, ("error", "ignore")) == "ignore"


def start_from(seeds: Any, restart: Any, ignores_missing: bool, graph: KnownNodes) -> Start:
    if restart is not None:
        if seeds is not None:
            raise ParameterError("give seeds or restart, not both")
        return _Restart(restart_rows(restart, is_one=True, may_be_empty=ignores_missing))
    if seeds is None:
        return _Everywhere()
    if not ignores_missing:
        return _request(_SEED, seeds, graph)
    if isinstance(seeds, tuple | frozenset) and not graph.has_node(seeds) and any(map(graph.has_node, seeds)):
        seeds = set(seeds)
    return _request(_SEED, seeds, graph, may_be_empty=True)._replace(ignores_missing=True)


def one_seed(table: LabelTable, node: Hashable) -> Seeds:
    return Seeds(np.array([table.id_of(node)], np.uint32), checks.ONE_WEIGHT)


class _Role(NamedTuple):
    """What the nodes are for, with the range of their weights and the words for it."""

    word: str
    least: float
    most: float
    rule: str
    needed: str


_SEED = _Role("seed", 0, sys.float_info.max, "be finite and not negative", "be positive")
_TARGET = _Role(
    "target",
    -MAX_TARGET_WEIGHT,
    MAX_TARGET_WEIGHT,
    f"be finite, and at most {MAX_TARGET_WEIGHT:g} in size",
    "be positive or negative",
)


class _NotGiven:
    def __repr__(self) -> str:
        return "..."


NOT_GIVEN = _NotGiven()


def node_or_nodes(call: str, node: AnySeeds, nodes: AnySeeds) -> AnySeeds:
    """The targets, under whichever of their two names they came. It raises as Python does for one name."""
    if node is NOT_GIVEN and nodes is NOT_GIVEN:
        raise TypeError(f"{call}() needs a target, as `node` or `nodes`")
    if node is not NOT_GIVEN and nodes is not NOT_GIVEN:
        raise TypeError(f"{call}() got both `node` and `nodes`, which are two names for its targets")
    return nodes if node is NOT_GIVEN else node


def seed_request(seeds: Any, graph: KnownNodes) -> SeedRequest:
    return _request(_SEED, seeds, graph)


def target_request(nodes: Any, graph: KnownNodes) -> SeedRequest:
    return _request(_TARGET, nodes, graph)


def _request(role: _Role, seeds: Any, graph: KnownNodes, may_be_empty: bool = False) -> SeedRequest:
    if type(seeds) is int or type(seeds) is str:
        return SeedRequest([seeds], None)
    name = f"{role.word}s"
    if seeds is None and role is _SEED:  # As a target it is one more node that is not in the graph.
        raise ParameterError(
            "seeds must be a node, a list or set of nodes, or a mapping from node to weight, not None"
        )
    if _is_one_node(seeds, graph):
        return SeedRequest([seeds], None)
    if _has_weights(role, seeds, graph):
        result = _weighted(role, seeds)
    elif isinstance(seeds, set | frozenset):  # Their order means nothing, so they need no sorting.
        result = SeedRequest(list(seeds), None)
    else:
        result = SeedRequest(labels_from(name, seeds, graph), None)
    if len(result.labels) == 0:
        if may_be_empty:
            return result
        raise ParameterError(f"{name} is empty: give at least one node")
    if result.weights is not None and not result.weights.any():
        raise ParameterError(f"the {name}' weights are all zero: at least one must {role.needed}")
    return result


def _weighted(role: _Role, mapping: Any) -> SeedRequest:
    """Plain numbers are checked all at once, since a change to one of many seeds names them all."""
    plain = mapping if type(mapping) is dict else dict(mapping.items())
    nodes, given = list(plain), list(plain.values())
    if set(map(type, given)) <= {float, int, np.float64}:
        with suppress(OverflowError):
            weights = np.array(given, np.float64)
            if role.least <= weights.min(initial=0) and weights.max(initial=0) <= role.most:
                return SeedRequest(nodes, weights)
    return SeedRequest(nodes, np.array([_weight(role, *pair) for pair in zip(nodes, given, strict=True)]))


def _is_one_node(seeds: object, graph: KnownNodes) -> bool:
    """A tuple or frozenset is a node unless only its items are."""
    if isinstance(seeds, str | bytes) or not isinstance(seeds, Iterable):
        return True
    if isinstance(seeds, Hashable) and graph.has_node(seeds):
        return True
    return isinstance(seeds, tuple | frozenset) and not all(graph.has_node(item) for item in seeds)


def _has_weights(role: _Role, seeds: Any, graph: KnownNodes) -> bool:
    """A pandas Series may be weights by node, as from `to_pandas`, or a frame's column of nodes."""
    if isinstance(seeds, Mapping) or not hasattr(seeds, "dtype") or not hasattr(seeds, "items"):
        return hasattr(seeds, "items")
    index = seeds.index
    if seeds.dtype.kind not in "biuf":
        return False
    if index.dtype.kind in "iu" and index.name is None and _could_be_nodes(seeds, graph):
        raise ParameterError(
            f"{role.word}s is a Series of whole numbers, which could be nodes or weights: "
            "pass its to_list() for nodes, or its to_dict() for weights by index"
        )
    if not index.is_unique:
        raise ParameterError(f"{role.word} {show(index[index.duplicated()][0])} has more than one weight")
    return True


def _could_be_nodes(series: Any, graph: KnownNodes) -> bool:
    """For a Series indexed by what may be row numbers. Ids become floats if they ever have a null."""
    if series.dtype.kind != "f":
        return bool(series.dtype.kind != "b")
    values = series.dropna().tolist()
    if not all(value.is_integer() and graph.has_node(value) for value in values):
        return False
    is_distinct = len(set(values)) == len(values)
    if series.name is None:  # Not from a frame.
        return is_distinct and len(values) > 1 and series.index.tolist() == list(range(len(series)))
    return is_distinct or len(values) != graph.num_nodes()


def _weight(role: _Role, node: object, weight: object) -> float:
    result = checks.number(f"the weight of {role.word} {show(node)}", weight)
    if not role.least <= result <= role.most:
        raise ParameterError(f"{role.word} {show(node)} has weight {show(weight)}: it must {role.rule}")
    return result
