from collections.abc import Callable, Hashable

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from dynppr._args.edges import Batch
from dynppr._changes import Change, EventBatch, Mode, NodeDescription
from dynppr._core import Engine, EventOrder
from dynppr._labels.past import PastLabels
from dynppr._labels.table import LabelTable
from dynppr._state.listeners import Listener, Log
from dynppr._state.node_attributes import NodeAttributes
from dynppr._state.read_write_lock import WriteLock
from dynppr._types import Ids, Labels, Offset, Values

@disjoint_base
class Committer:
    event_order: EventOrder | None
    scoring: tuple[tuple[str, float], ...]
    log: Log | None
    seconds: float
    removes_expired: bool
    @property
    def offsets(self) -> dict[str, int]: ...
    def __init__(
        self,
        engine: Engine,
        labels: LabelTable,
        lock: WriteLock,
        listeners: list[Listener],
        past_labels: PastLabels,
    ) -> None: ...
    def set_edge(self, u: Hashable, v: Hashable, weight: float) -> None: ...
    def set_edge_at(self, u: Hashable, v: Hashable, weight: float, time: float) -> None: ...
    def move_clock(self, time: float) -> None: ...
    def commit(self, change: Change, apply: Callable[[], object]) -> None: ...
    def call_as_change(self, apply: Callable[..., object], *arguments: object) -> None: ...
    def update(self, batch: Batch, mode: Mode, settle_every: int, offset: Offset | None) -> None: ...
    def update_by_ids(
        self,
        new_labels: Labels,
        ends_of: Callable[[Ids], Ids],
        weights: Values,
        mode: Mode,
        times: Values | None,
        offset: Offset | None,
    ) -> None: ...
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
        change: Change,
        apply: Callable[..., object],
        arguments: tuple[object, ...],
    ) -> None: ...
    def merge_nodes(self, keep: int, other: int) -> None: ...
    def rename_node(self, node: int, label: Hashable) -> None: ...
    @property
    def attributes(self) -> NodeAttributes: ...
    def describe_nodes(self, nodes: Labels, change_of: Callable[[Ids, Ids], NodeDescription]) -> None: ...
    def apply_description(
        self, new_nodes: Ids, ids: Ids, change_of: Callable[[Ids, Ids], NodeDescription]
    ) -> None: ...
    def add_events(
        self,
        nodes: Labels,
        positions: NDArray[np.integer] | None,
        change_of: Callable[[Ids, Ids], EventBatch],
        offset: Offset | None,
    ) -> None: ...
    def announce_events(
        self, new_nodes: Ids, ends: Ids, change_of: Callable[[Ids, Ids], EventBatch]
    ) -> None: ...
    def apply_events(self, change: EventBatch) -> None: ...
    def apply_merge(self, keep: int, other: int) -> None: ...
    def remove_nodes(self, ids: list[int]) -> None: ...
    def expire_nodes(self, ids: list[int]) -> None: ...
    def remove_expired(self) -> None: ...
