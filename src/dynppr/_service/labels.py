"""Integers and their digits as text. `7` and `"7"` are different nodes, and each is the other's twin.

Clients mix them up easily: a CSV reader, a URL and a form all give text. A graph with a kind of label turns
every label into that kind. Any other graph passes over the mistake in a filter, and reports it elsewhere.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from dynppr import Graph
from dynppr._errors import NodeNotFound, ParameterError, show
from dynppr._recommend import holds_recommender, kind_and_id, node_of

_is_digits = re.compile(r"0|-?[1-9][0-9]{0,4095}").fullmatch


def twin_of(label: object) -> int | str | None:
    if type(label) is int:
        return str(label)
    return int(label) if type(label) is str and _is_digits(label) else None


# A graph with a kind of label.


def _as_integer(label: object) -> int:
    if type(label) is int:
        return label
    if isinstance(twin := twin_of(label), int):
        return twin
    raise ParameterError(
        f"node {show(label)} is not an integer written plainly, as 7 or -12 is, and with --labels integer "
        "every label must be one"
    )


CONVERTERS: dict[str, Callable[[Any], int | str]] = {"integer": _as_integer, "text": str}


def set_kind(graph: Graph, kind: str) -> int:
    """Renames the nodes of another kind. Returns how many of them were merged with a node of that name."""
    convert, nodes = CONVERTERS[kind], list(graph.nodes)
    for node in nodes:
        side = kind_and_id(node) if holds_recommender(graph) else None
        if (label := convert(node) if side is None else node_of(side[0], convert(side[1]))) != node:
            graph.merge_nodes(label, node)
    graph._state.label_kind = kind
    return len(nodes) - graph.num_nodes


# A graph without one.


def or_twins(graph: Graph, labels: list[int | str]) -> list[int | str]:
    """Each label that names no node is replaced by its twin. The caller holds the graph's lock."""
    meant = list(labels)
    for index in _absent(graph, labels):
        if (twin := twin_of(labels[index])) is not None:
            meant[index] = twin
    return meant


def require(graph: Graph, labels: Sequence[int | str], effect: str = "") -> None:
    """Raises for the first label that names no node, and says so if its twin does."""
    with graph._state.reading:
        absent = _absent(graph, labels)
    if absent:
        label = labels[absent[0]]
        problem = f"node {show(label)} is not in the graph{effect}"
        if (twin := twin_of(label)) is not None and twin in graph:
            problem += f"; {_named(twin)} is: {_advice(twin)}"
        raise NodeNotFound(problem)


def passed_over_warnings(graph: Graph, labels: Sequence[int | str]) -> list[str]:
    """One, if a label names no node but its twin does. The caller holds the graph's lock."""
    twins = [twin for index in _absent(graph, labels) if (twin := twin_of(labels[index])) is not None]
    present = np.flatnonzero(graph._state.labels.find_all(list(twins)) >= 0)
    if not len(present):
        return []
    twin = twins[present[0]]
    return [
        f"{_named(twin_of(twin))} is no node, and was passed over; {_named(twin)} is one: {_advice(twin)}"
    ]


def _absent(graph: Graph, labels: Sequence[int | str]) -> list[int]:
    """The positions of the labels that name no node."""
    return np.flatnonzero(graph._state.labels.find_all(list(labels)) < 0).tolist()


def new_twins(graph: Graph, nodes: Iterable[Any], arrivals: int) -> set[Any]:
    """Of the nodes that came after the first `arrivals`, those whose twin was there before them."""
    table = graph._state.labels
    if graph._state.label_kind is not None or table.arrivals == arrivals:
        return set()
    with graph._state.reading:
        named = table.find_all(list(nodes))
        ids = named[named >= 0].astype(np.uint32)
        ids = np.sort(ids[table.arrivals_of(ids) > arrivals])
        ids = ids[np.diff(ids, prepend=-1) > 0]  # Each once. `np.unique` takes many times as long.
        twins = list(map(twin_of, table.labels_of(ids)))
        have_twin = np.flatnonzero([twin is not None for twin in twins])
        found = table.find_all([twin for twin in twins if twin is not None])
        ids, twin_ids = ids[have_twin[found >= 0]], found[found >= 0].astype(np.uint32)
        return set(table.labels_of(ids[table.arrivals_of(twin_ids) < table.arrivals_of(ids)]))


def twin_warning(made: Sequence[int | str], noun: str = "node") -> str:
    twin = twin_of(made[0])
    more = f", and {len(made) - 1:,} more like it" if len(made) > 1 else ""
    return (
        f"this write added {_named(made[0])} as a new {noun} beside {_named(twin)}{more}. If they are "
        f"meant to be one {noun}, {_advice(twin)}, or make the folder with --labels {_kind(twin)}"
    )


def no_such_but(noun: str, twin: int | str) -> str:
    return f"{_named(twin_of(twin))} is no {noun}, but {_named(twin)} is one: {_advice(twin)}"


def _kind(label: object) -> str:
    return "integer" if isinstance(label, int) else "text"


def _named(label: object) -> str:
    return f"the {_kind(label)} {show(label)}"


def _advice(meant: object) -> str:
    return (
        "send it as a number, without quotes" if isinstance(meant, int) else "send it as a string, in quotes"
    )
