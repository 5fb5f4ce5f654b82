from collections.abc import Hashable

from typing_extensions import disjoint_base

from dynppr._args.edges import Batch
from dynppr._core import Engine
from dynppr._labels.table import LabelTable
from dynppr._state.changes import Listener, Mode
from dynppr._state.read_write_lock import WriteLock

@disjoint_base
class Committer:
    def __init__(
        self, engine: Engine, labels: LabelTable, lock: WriteLock, listeners: list[Listener]
    ) -> None: ...
    def set_edge(self, u: Hashable, v: Hashable, weight: float) -> None: ...
    def set_edge_at(self, u: Hashable, v: Hashable, weight: float, time: float) -> None: ...
    def move_clock(self, time: float) -> None: ...
    def update(self, batch: Batch, mode: Mode, settle_every: int) -> None: ...
    def remove_node(self, node: Hashable) -> None: ...
