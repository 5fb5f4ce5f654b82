"""Checks changes to tags and titles, and commits each as one step."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynppr._args.nodes import labels_from
from dynppr._changes import NodeDescription
from dynppr._errors import ParameterError, show
from dynppr._state.graph_state import GraphState
from dynppr._types import Ids, Labels


def describe_nodes(
    state: GraphState,
    nodes: Labels,
    *,
    tag: Iterable[str] | Mapping[str, NDArray[np.intp]] = (),
    untag: Iterable[str] = (),
    titles: Sequence[str | None] | None = None,
) -> None:
    """Adds the nodes that are missing, and changes their tags and titles: all of it, or nothing.

    Args:
        state: The graph's.
        nodes: A list of labels, or an int64 array.
        tag: Names for all the nodes, or by name the positions in `nodes` of those that get it.
        untag: Names to take from all the nodes.
        titles: One for each node. None leaves a node's title as it is. Of a repeated node's, the last counts.
    """
    everyone = slice(None)
    tagged = {checked_name(name): tag[name] if isinstance(tag, Mapping) else everyone for name in tag}
    untagged = list(map(checked_name, untag))
    if both := [name for name in untagged if name in tagged]:
        raise ParameterError(f"the tag {show(both[0])} is both given and taken away: leave one out")
    titled, texts = (slice(0), []) if titles is None else _checked_titles(nodes, titles)

    def change_of(new_nodes: Ids, ids: Ids) -> NodeDescription:
        members = {name: ids[positions] for name, positions in tagged.items()}
        return NodeDescription(
            new_nodes, members, dict.fromkeys(untagged, ids), titled=ids[titled], titles=texts
        )

    state.committer.describe_nodes(nodes, change_of)


def tag(state: GraphState, nodes: Any, name: str) -> None:
    checked_name(name)
    describe_nodes(state, _one_or_many(state, nodes), tag=[name])


def untag(state: GraphState, nodes: Any, name: str) -> None:
    name, labels = checked_name(name), _one_or_many(state, nodes)
    with state.writing:
        ids = state.labels.find_all(labels)
        take_away(state, NodeDescription(untagged={name: ids[ids >= 0].astype(np.uint32)}))


def take_away(state: GraphState, change: NodeDescription) -> None:
    """Commits a change that adds no node. It has ids, so the caller holds the lock."""
    state.committer.describe_nodes([], lambda *_: change)


def tag_sides(state: GraphState, prefixes: Sequence[str], only: list[Any] | None = None) -> None:
    """Tags all nodes, or `only` these. Each label starts with one of two names and a colon."""
    nodes: list[Any] = state.labels.labels_of(state.labels.order()) if only is None else only
    longer = max(prefixes, key=len)  # One may start with the other.
    has_longer = np.fromiter((node.startswith(longer) for node in nodes), bool, len(nodes))
    sides = {prefix[:-1]: np.flatnonzero(has_longer == (prefix == longer)) for prefix in prefixes}
    describe_nodes(state, nodes, tag=sides)


def checked_name(name: object) -> str:
    if not isinstance(name, str) or not name:
        raise ParameterError(f"a tag's name must be text that is not empty, not {show(name)}")
    return str.__str__(name)


def not_a_title(node: object, title: object) -> ParameterError:
    return ParameterError(f"the title of node {show(node)} must be text, not {show(title)}")


def _checked_titles(nodes: Labels, titles: Sequence[str | None]) -> tuple[slice | list[int], list[str]]:
    """The positions of the nodes that get a title, and those titles as plain `str`."""
    if len(titles) != len(nodes):
        raise ParameterError(
            f"there must be a title for each of the {len(nodes):,} nodes, not {len(titles):,}"
        )
    given: list[Any] = list(titles)
    if set(map(type, given)) <= {str}:
        return slice(None), given
    positions = [i for i, title in enumerate(given) if title is not None]
    for i in positions:
        if not isinstance(given[i], str):
            raise not_a_title(nodes[i], given[i])
    return positions, [str.__str__(given[i]) for i in positions]


def _one_or_many(state: GraphState, nodes: Any) -> Labels:
    """As with seeds, a tuple is one node, unless only its items are nodes."""
    if isinstance(nodes, tuple | frozenset) and nodes:
        if state.has_node(nodes):
            return [nodes]
        if isinstance(nodes, tuple) and not all(map(state.has_node, nodes)):
            raise ParameterError(
                f"the tuple {show(nodes)} could be one node or several: pass [nodes] for one, or list(nodes)"
            )
    elif not isinstance(nodes, Iterable):
        return [nodes]
    return labels_from("nodes", nodes, state)
