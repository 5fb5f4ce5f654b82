# cython: language_level=3, auto_pickle=False
"""The nodes' tags and titles, by id.

A change has two steps: one that takes all the memory and changes nothing that can be seen, and one that
can't fail. This is compiled so that Ctrl-C can't come between the core's change and the second step.
"""

import numpy as np

from dynppr._core import NodeSubset


cdef class NodeAttributes:
    """The caller holds the graph's lock."""

    cdef readonly dict tags  # By name, a `NodeSubset`. A tag keeps its subset for good.
    cdef readonly object titled  # The `NodeSubset` of the nodes that have a title.
    cdef readonly list titles  # As far as needed. None for a node without one.

    def __init__(self):
        self.tags, self.titled, self.titles = {}, NodeSubset(), []

    def apply(self, change, add_nodes):
        """Makes a `NodeDescription`, whole or not at all. `add_nodes` is the core's part, which may fail."""
        cdef dict tags = self.tags
        if not all([name in tags for name in change.tagged]):
            tags = {**tags, **{name: NodeSubset() for name in change.tagged if name not in tags}}
        cdef list added = [(tags[name], ids) for name, ids in change.tagged.items()]
        cdef list erased = [(tags[name], ids) for name, ids in change.untagged.items() if name in tags]
        cdef list titled = change.titled.tolist(), titles = change.titles, untitled = change.untitled.tolist()
        added.append((self.titled, change.titled))
        erased.append((self.titled, change.untitled))
        for subset, ids in added:
            subset.reserve_for(ids)
        if titled:
            self.reserve_title(max(titled))

        add_nodes()
        self.tags = tags
        for subset, ids in added:
            subset.insert(ids)
        for subset, ids in erased:
            subset.erase(ids)
        for i in range(len(titled)):
            self.titles[titled[i]] = titles[i]
        self.clear_titles(untitled)

    def remove(self, remove_nodes, list nodes):
        """Calls `remove_nodes(nodes)`, and then takes their tags and titles."""
        if not self.tags and not self.titles:
            return remove_nodes(nodes)
        ids, subsets = np.array(nodes, np.uint32), [self.titled, *self.tags.values()]
        remove_nodes(nodes)
        for subset in subsets:
            subset.erase(ids)
        self.clear_titles(nodes)

    def merge(self, merge_nodes, keep, other):
        """Calls `merge_nodes(keep, other)`. `keep` gets the other's tags, and its title if it has none."""
        kept, gone = np.array([keep], np.uint32), np.array([other], np.uint32)
        subsets = [subset for subset in [self.titled, *self.tags.values()] if subset.contains(other)]
        for subset in subsets:
            subset.reserve_for(kept)
        takes_title = self.titled.contains(other) and not self.titled.contains(keep)
        if takes_title:
            self.reserve_title(keep)

        merge_nodes(keep, other)
        for subset in subsets:
            subset.insert(kept)
            subset.erase(gone)
        if takes_title:
            self.titles[keep] = self.titles[other]
        if other < len(self.titles):
            self.titles[other] = None

    cdef reserve_title(self, Py_ssize_t node):
        self.titles.extend([None] * (node + 1 - len(self.titles)))

    cdef clear_titles(self, list nodes):
        for node in nodes:
            if node < len(self.titles):
                self.titles[node] = None
