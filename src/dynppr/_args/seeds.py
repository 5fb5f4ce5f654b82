"""The forms that `seeds` can take."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dynppr._args import checks
from dynppr._args.masks import KnownNodes
from dynppr._args.nodes import labels_from
from dynppr._errors import ParameterError, show
from dynppr._labels.lookup import ids_of
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Labels, Node, Values

AnySeeds: TypeAlias = Node | Iterable[Node] | Mapping[Any, float]


class Seeds(NamedTuple):
    """Distinct ids in ascending order, with positive weights. No ids stands for every node."""

    ids: Ids
    weights: Values

    def shares(self) -> Values:
        scaled = self.weights / self.weights.max(initial=0)
        return scaled / scaled.sum()  # type: ignore[no-any-return]

    def largest_share(self) -> float:
        return 1.0 if len(self.ids) <= 1 else float(self.shares().max())


EVERY_NODE = Seeds(np.empty(0, np.uint32), np.empty(0))
_ONE_WEIGHT = np.ones(1)
_ONE_WEIGHT.flags.writeable = False


class SeedRequest(NamedTuple):
    """Seeds as given, read out of their container. `resolve` needs the graph's lock; making this does not."""

    labels: Labels
    weights: list[float] | None

    def resolve(self, table: LabelTable) -> Seeds:
        if len(self.labels) == 1 and self.weights is None:
            return one_seed(table, self.labels[0])
        ids, first = np.unique(ids_of(table, self.labels), return_index=True)
        weights = np.ones(len(ids)) if self.weights is None else np.array(self.weights)[first]
        return Seeds(ids[weights > 0], weights[weights > 0])


def one_seed(table: LabelTable, node: Hashable) -> Seeds:
    return Seeds(np.array([table.id_of(node)], np.uint32), _ONE_WEIGHT)


def seed_request(seeds: Any, graph: KnownNodes) -> SeedRequest:
    if seeds is None:
        raise ParameterError(
            "seeds must be a node, a list or set of nodes, or a mapping from node to weight, not None"
        )
    if _is_one_node(seeds, graph):
        return SeedRequest([seeds], None)
    if _has_weights(seeds, graph):
        pairs = list(seeds.items())
        result = SeedRequest(
            [node for node, _ in pairs], [_seed_weight(node, weight) for node, weight in pairs]
        )
    else:
        result = SeedRequest(labels_from("seeds", seeds, graph), None)
    if len(result.labels) == 0:
        raise ParameterError("seeds is empty: give at least one node")
    if result.weights is not None and not any(result.weights):
        raise ParameterError("the seeds' weights are all zero: at least one must be positive")
    return result


def _is_one_node(seeds: object, graph: KnownNodes) -> bool:
    """A tuple or frozenset is a node unless only its items are."""
    if isinstance(seeds, str | bytes) or not isinstance(seeds, Iterable) or graph.has_node(seeds):
        return True
    return isinstance(seeds, tuple | frozenset) and not all(graph.has_node(item) for item in seeds)


def _has_weights(seeds: Any, graph: KnownNodes) -> bool:
    """A pandas Series may be weights by node, as from `to_pandas`, or a frame's column of nodes."""
    if isinstance(seeds, Mapping) or not hasattr(seeds, "dtype") or not hasattr(seeds, "items"):
        return hasattr(seeds, "items")
    index = seeds.index
    if seeds.dtype.kind not in "biuf":
        return False
    if index.dtype.kind in "iu" and index.name is None and _could_be_nodes(seeds, graph):
        raise ParameterError(
            "seeds is a Series of whole numbers, which could be nodes or weights: "
            "pass its to_list() for nodes, or its to_dict() for weights by index"
        )
    if not index.is_unique:
        raise ParameterError(f"seed {show(index[index.duplicated()][0])} has more than one weight")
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


def _seed_weight(node: object, weight: object) -> float:
    result = weight if type(weight) is float else checks.number(f"the weight of seed {show(node)}", weight)
    if not (math.isfinite(result) and result >= 0):
        raise ParameterError(
            f"seed {show(node)} has weight {show(weight)}: it must be finite and not negative"
        )
    return result
