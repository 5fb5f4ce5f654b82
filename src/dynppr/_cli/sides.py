"""Tags the nodes that a bipartite stream brings with their side."""

from collections.abc import Hashable, Iterable

from dynppr import Graph
from dynppr._tags import tag_sides


def tag_untagged(graph: Graph, prefixes: tuple[str, str], nodes: Iterable[Hashable]) -> None:
    """Passes over nodes that are not in the graph, or of neither side. Both tags exist afterwards."""
    state, names = graph._state, [prefix[:-1] for prefix in prefixes]
    if not set(names) <= set(graph.tags):
        tag_sides(state, prefixes, [])
    sided: list[Hashable] = [
        node for node in dict.fromkeys(nodes) if isinstance(node, str) and node.startswith(prefixes)
    ]
    with state.reading:
        left, right = (state.committer.attributes.tags[name] for name in names)
        pairs = zip(sided, state.labels.find_all(sided).tolist(), strict=True)
        new = [node for node, u in pairs if u >= 0 and not (left.contains(u) or right.contains(u))]
    if new:
        tag_sides(state, prefixes, new)
