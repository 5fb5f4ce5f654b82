"""What a graph and its vectors share: the engine, the labels, and the one lock around both."""

import weakref
from collections.abc import Hashable

import numpy as np

from dynppr import _core
from dynppr._errors import NodeNotFound, ParameterError, show
from dynppr._label_views import FrozenLabels
from dynppr._labels import LabelTable
from dynppr._locks import fork_safe_lock
from dynppr._types import Ids, Labels


class GraphState:
    """Hold `lock` to use anything here. It is reentrant, because finalizers can run at any time."""

    def __init__(self, engine: _core.Engine, directed: bool) -> None:
        self.engine = engine
        self.directed = directed
        self.labels = LabelTable()
        self.lock = fork_safe_lock()
        self._frozen: weakref.WeakValueDictionary[int, FrozenLabels] = weakref.WeakValueDictionary()

    def has_node(self, node: object) -> bool:
        try:
            with self.lock:
                return self.labels.find(node) >= 0
        except ParameterError:  # Unhashable.
            return False

    def ids_of(self, nodes: Labels) -> Ids:
        ids = self.labels.find_all(nodes)
        if ids.min(initial=0) < 0:
            raise NodeNotFound(f"node {show(nodes[int(np.argmin(ids))])} is not in the graph")
        return ids.astype(np.uint32)

    def remove_node(self, node: Hashable) -> None:
        node_id = self.labels.id_of(node)
        if self._frozen:
            for frozen in list(self._frozen.values()):
                frozen.remember(node_id)
        # Looked up again, in case a finalizer has run meanwhile.
        self.labels.call_and_remove(self.labels.id_of(node), self.engine.remove_node)

    def freeze_labels(self) -> FrozenLabels:
        version = self.labels.version
        frozen = self._frozen.get(version)
        if frozen is None:
            frozen = self._frozen[version] = FrozenLabels(self.labels)
        return frozen
