from collections.abc import Callable, Hashable

from typing_extensions import disjoint_base

from dynppr._args.edges import Batch
from dynppr._core import Engine
from dynppr._labels.table import LabelTable
from dynppr._state.changes import Change, Listener, Log, Mode, ResultChange
from dynppr._state.read_write_lock import WriteLock
from dynppr._types import Ids, Offset, Values

@disjoint_base
class Committer:
    log: Log | None
    seconds: float
    @property
    def offsets(self) -> dict[str, int]: ...
    def __init__(
        self, engine: Engine, labels: LabelTable, lock: WriteLock, listeners: list[Listener]
    ) -> None: ...
    def set_edge(self, u: Hashable, v: Hashable, weight: float) -> None: ...
    def set_edge_at(self, u: Hashable, v: Hashable, weight: float, time: float) -> None: ...
    def move_clock(self, time: float) -> None: ...
    def change_result(self, change: ResultChange, apply: Callable[[], object]) -> None: ...
    def call_as_change(self, apply: Callable[..., object], *arguments: object) -> None: ...
    def update(self, batch: Batch, mode: Mode, settle_every: int, offset: Offset | None) -> None: ...
    def apply_batch(
        self,
        new_nodes: Ids,
        ends: Ids,
        weights: Values,
        mode: Mode,
        settle_every: int,
        times: Values | None,
        offset: Offset | None,
    ) -> None: ...
    def announce(
        self,
        listeners: list[Listener],
        change: Change | ResultChange,
        apply: Callable[..., object],
        arguments: tuple[object, ...],
    ) -> None: ...
    def merge_nodes(self, keep: int, other: int) -> None: ...
    def rename_node(self, node: int, label: Hashable) -> None: ...
    def remove_node(self, node: Hashable) -> None: ...
