"""Changes to edges and to the clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dynppr._args.offsets import offset_from
from dynppr._changes.change import NO_IDS, NO_VALUES, Change, Record
from dynppr._changes.logged_ids import LoggedIds
from dynppr._core import Engine, Mode
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Offset, Values


@dataclass
class BatchChange(Change, kinds=["update"]):
    """Nodes are added, and then rows are applied in order."""

    new_nodes: Ids
    ends: Ids  # Two for each row.
    weights: Values  # One for each row, or one for all.
    mode: Mode
    settle_every: int  # 0 for never.
    times: Values | None = None  # As the weights. One for all moves the clock even if there is no row.
    offset: Offset | None = None  # Recorded with the batch.

    def record(self, labels: LabelTable) -> Record:
        options = self.mode.name.lower(), self.offset
        times = NO_VALUES if self.times is None else self.times
        new_labels = labels.packed_labels_of(self.new_nodes)
        return Record("update", options, self.ends, self.weights, times, self.new_nodes, new_labels)

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        def ends_of(staged: Ids) -> Ids:
            ids.define_new(record.new_nodes, staged)
            return ids.own(record.nodes)

        mode, offset = BatchChange.checked_options(record)
        times = record.times if len(record.times) else None
        graph._state.update_by_ids(record.new_labels, ends_of, record.values, mode, times, offset)

    @staticmethod
    def checked_options(record: Record) -> tuple[Mode, Offset | None]:
        mode, offset = record.options
        rows, odd = divmod(len(record.nodes), 2)
        if odd or len(record.values) not in (1, rows) or len(record.times) not in (0, 1, rows):
            raise ValueError("its columns differ in length")
        return Mode[mode.upper()], offset_from(offset)

    def apply(self, engine: Engine) -> None:
        engine.update(self.new_nodes, self.ends, self.weights, self.mode, self.settle_every, self.times)

    def for_workers(self, engine: Engine, most_rows: int) -> Iterable[Change]:
        """A timed batch stays whole, as the edges that have decayed to nothing go between batches."""
        if any(engine.spans()):
            yield self
            return
        ends, weights, new_nodes = self.ends, self.weights, self.new_nodes
        # The sums, not the amounts: a newer shard lacks the remainders of the driver's sums.
        if self.mode is Mode.ACCUMULATE:
            weights = np.fromiter(map(engine.weight, ends[::2].tolist(), ends[1::2].tolist()), np.float64)
        step = most_rows + -most_rows % (self.settle_every or 1)
        for piece in split_rows(ends, weights, step):
            yield BatchChange(new_nodes, *piece, Mode.SET, self.settle_every)
            new_nodes = NO_IDS


@dataclass
class EdgeChange(Change):
    """One edge gets a weight, where 0 removes it. An end that is not a node becomes one, `u` first."""

    u: int
    v: int
    weight: float
    time: float | None = None  # None for the graph's time, here and in a batch.

    def record(self, labels: LabelTable) -> Record:
        ends = self.u, self.v
        new = np.array([end for end in dict.fromkeys(ends) if not labels.arrival_of(end)], np.uint32)
        times = None if self.time is None else np.array([self.time])
        batch = BatchChange(new, np.array(ends, np.uint32), np.array([self.weight]), Mode.SET, 0, times)
        return batch.record(labels)

    replay = staticmethod(BatchChange.replay)

    def apply(self, engine: Engine) -> None:
        if self.time is None:
            engine.set_edge(self.u, self.v, self.weight)
        else:
            engine.set_edge_at(self.u, self.v, self.weight, self.time)


@dataclass
class ClockMove(Change, kinds=["time"]):
    """The graph's time moves on, and the rows that are then due expire."""

    time: float

    def record(self, labels: LabelTable) -> Record:
        return Record("time", times=np.array([self.time]))

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        graph._state.move_clock(*record.times.tolist())

    def apply(self, engine: Engine) -> None:
        engine.move_clock(self.time)


def split_rows(ends: Ids, weights: Values, step: int) -> Iterable[tuple[Ids, Values]]:
    """At least one piece. A single weight stands for all."""
    for first in range(0, max(len(ends) // 2, 1), step):
        last = first + step
        yield ends[2 * first : 2 * last], weights if len(weights) == 1 else weights[first:last]
