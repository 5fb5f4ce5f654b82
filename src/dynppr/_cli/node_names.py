"""From the words that people write to the nodes that print as them."""

import difflib
from collections.abc import Hashable, Iterable

from dynppr import Graph, NodeNotFound
from dynppr._io.labels import plain_label

_FULL_SEARCH = 20_000  # difflib takes microseconds a name, so more than these are sifted first.


class NodeNames:
    """Most nodes are their word's plain label. `aliases` maps plain labels to the others, such as "7"."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.aliases: dict[Hashable, Hashable] = {}
        for node in graph.nodes:
            if type(node) is not int and (label := plain_label(str(node))) != node and label not in graph:
                self.aliases.setdefault(label, node)

    def node(self, word: str) -> Hashable:
        """The node that prints as `word`, which need not be in the graph."""
        label = plain_label(word)
        return self.aliases.get(label, label)

    def existing(self, word: str) -> Hashable:
        node = self.node(word)
        if node not in self._graph:
            raise NodeNotFound(f"node {word!r} is not in the graph{did_you_mean(word, self._graph.nodes)}")
        return node


def did_you_mean(word: str, nodes: Iterable[Hashable]) -> str:
    """The end of a message, with the nodes whose names are most like `word`; empty if none is."""
    folded = word.casefold()
    names = {name.casefold(): name for name in map(str, nodes) if name != word}
    if folded in names:
        return f"; did you mean {names[folded]!r}?"
    candidates = list(names)
    if len(candidates) > _FULL_SEARCH:
        letters = set(folded)
        candidates.sort(key=lambda name: len(letters.symmetric_difference(name)) + abs(len(name) - len(word)))
    close = difflib.get_close_matches(folded, candidates[:_FULL_SEARCH])
    if not close and len(word) > 2:
        close = sorted((name for name in names if folded in name), key=len)[:3]
    return f"; did you mean {' or '.join(repr(names[name]) for name in close)}?" if close else ""
