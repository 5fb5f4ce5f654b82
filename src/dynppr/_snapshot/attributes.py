"""The entries `tags` and `titles`. A set of nodes is stored as their positions, in ascending order."""

from collections.abc import Hashable, Sequence

import numpy as np

from dynppr._changes import NodeDescription
from dynppr._core import NodeSubset
from dynppr._snapshot import catalog
from dynppr._state.graph_state import GraphState
from dynppr._tags.live_set import members_in_order
from dynppr._types import Ids, Labels


def entries_of(state: GraphState) -> dict[str, Sequence[Hashable]]:
    """Each is empty if the graph has none. The caller holds the lock."""
    attributes = state.committer.attributes

    def packed(subset: NodeSubset) -> bytes:
        return np.sort(state.positions_of(subset.members())).astype("<u4").tobytes()

    titled = members_in_order(state, attributes.titled).tolist() if attributes.titles else []
    return {
        "tags": [(name, packed(subset)) for name, subset in attributes.tags.items()],
        "titles": [packed(attributes.titled), *map(attributes.titles.__getitem__, titled)] if titled else [],
    }


def restore(state: GraphState, tags_entry: Labels, titles_entry: Labels) -> None:
    """For a graph that was just loaded, whose ids are its nodes' positions."""
    pairs, size = catalog.as_list(tags_entry), state.labels.size
    are_named = all(type(pair) is tuple and len(pair) == 2 and type(pair[0]) is str for pair in pairs)
    if not are_named or len(dict(pairs)) < len(pairs):
        raise catalog.malformed("its tags are not distinct names with nodes")
    tagged = {name: _unpacked(nodes, size) for name, nodes in pairs}
    nodes, *titles = catalog.as_list(titles_entry) or [b""]
    titled = _unpacked(nodes, size)
    if len(titled) != len(titles) or not set(map(type, titles)) <= {str}:
        raise catalog.malformed("it does not have one text for each node with a title")
    state.committer.attributes.apply(
        NodeDescription(tagged=tagged, titled=titled, titles=titles), lambda: None
    )


def _unpacked(data: object, node_count: int) -> Ids:
    if type(data) is bytes and len(data) % 4 == 0:
        ids = np.frombuffer(data, "<u4").astype(np.uint32)
        if (ids < node_count).all() and (ids[:-1] < ids[1:]).all():
            return ids
    raise catalog.malformed("its tagged or titled nodes are not the graph's, in order")
