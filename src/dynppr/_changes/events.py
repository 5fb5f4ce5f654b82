"""Changes to a recommender: its events, and its settings."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dynppr._changes.change import Change, DriverChange, Record
from dynppr._changes.descriptions import NodeDescription
from dynppr._changes.edges import BatchChange
from dynppr._changes.logged_ids import LoggedIds
from dynppr._core import Engine, Mode
from dynppr._labels.table import LabelTable
from dynppr._types import Ids, Offset, Values

USER, ITEM = "user", "item"  # The tags of the two sides.


@dataclass
class EventBatch(DriverChange, kinds=["events"]):
    """A batch whose rows are a user and an item. The two get their tags, and the pair its time."""

    rows: BatchChange  # Without times, unless the graph has a half-life or a window.
    times: Values  # One for each row, or one for all.

    def sides(self) -> NodeDescription:
        ends = self.rows.ends
        return NodeDescription(tagged={USER: ends[::2].copy(), ITEM: ends[1::2].copy()})

    def record(self, labels: LabelTable) -> Record:
        rows = self.rows.record(labels)
        return rows._replace(
            kind="events", options=(*rows.options, self.rows.times is not None), times=self.times
        )

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        *options, moves_clock = record.options
        mode, offset = BatchChange.checked_options(record._replace(options=tuple(options)))
        if len(record.nodes) and not len(record.times):
            raise ValueError("its events have no times")
        if moves_clock and not graph._state.timing.has_span:
            raise ValueError("it moves a clock that the graph does not have")

        def change_of(staged: Ids, _: Ids) -> EventBatch:
            ids.define_new(record.new_nodes, staged)
            ends = ids.own(record.nodes)
            return EventBatch.of(staged, ends, record.values, mode, record.times, moves_clock, offset)

        graph._state.replay_events(record.new_labels, change_of, mode, offset)

    @staticmethod
    def of(
        new_nodes: Ids,
        ends: Ids,
        weights: Values,
        mode: Mode,
        times: Values,
        moves_clock: bool,
        offset: Offset | None,
    ) -> "EventBatch":
        rows = BatchChange(new_nodes, ends, weights, mode, 0, times if moves_clock else None, offset)
        return EventBatch(rows, times)

    def for_workers(self, engine: Engine, most_rows: int) -> Iterable[Change]:
        return self.rows.for_workers(engine, most_rows)


@dataclass
class ScoringChange(DriverChange, kinds=["scoring"]):
    """The recommender's settings are replaced. With none, it follows its data again."""

    settings: tuple[tuple[str, float], ...]

    def record(self, labels: LabelTable) -> Record:
        return Record("scoring", self.settings)

    @staticmethod
    def replay(graph: Any, record: Record, ids: LoggedIds) -> None:
        graph._state.set_scoring(tuple((str(name), float(value)) for name, value in record.options))
