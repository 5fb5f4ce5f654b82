"""What a graph and its results share: the core's engine, the labels, the listeners and the lock."""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from dynppr import _core
from dynppr._args import checks
from dynppr._args.edges import Batch, batch_from_table, in_order_of_time
from dynppr._args.seeds import Seeds
from dynppr._args.settings import Settings
from dynppr._args.threads import thread_count
from dynppr._changes import Change, EventBatch, JumpLimit, Mode, ScoringChange
from dynppr._edge_table import EdgeTable
from dynppr._errors import BadRow, DynPPRError, EdgeNotFound, ParameterError, show, show_edge
from dynppr._labels.frozen import FrozenLabels
from dynppr._labels.lookup import ids_of, positions_in
from dynppr._labels.node_list import NodeList
from dynppr._labels.past import PastLabels
from dynppr._labels.table import LabelTable
from dynppr._state.commit import Committer
from dynppr._state.listeners import Listener
from dynppr._state.locks import fork_safe_locks
from dynppr._state.renamings import Renamings
from dynppr._state.row_errors import merge_error, row_error
from dynppr._times import CALLER, Caller, TimeOptions, Timing
from dynppr._times.guard import TimeGuard
from dynppr._types import Ids, Labels, Node, Offset, Values

Handle: TypeAlias = _core.Vector | _core.Collection | _core.Features

_EDGES_AT_ONCE = 4096


class GraphState:
    """The only user of the engine.

    A method that takes or gives labels locks for itself. To use ids, `labels` or a result's handle,
    hold `reading`, or `writing` to change the graph or the set of its live vectors. They are the two sides
    of one read-write lock, which is reentrant because a finalizer can run at any time.
    """

    def __init__(self, directed: bool, engine: _core.Engine | None = None) -> None:
        """An engine that is given has its spans already."""
        self.directed = directed
        self.labels = LabelTable()
        self.label_kind: str | None = None  # "integer" or "text": what the service turns labels into.
        self.listeners: list[Listener] = []
        self.renamings = Renamings()
        self.threads = 1
        self.cache = 0
        self._engine = _core.Engine(directed) if engine is None else engine
        self.timing = Timing(*(span or None for span in self._engine.spans()))  # type: ignore[arg-type]
        self._guard = TimeGuard(self._engine.edges_at)
        # Readers take this to bring a cache of the labels up to date.
        self._label_caches = threading.RLock()
        self.reading, self.writing = fork_safe_locks(partial(_require_idle, self._engine, self._label_caches))
        self._past = PastLabels(self.labels, self.reading, self._label_caches)
        self._committer = Committer(self._engine, self.labels, self.writing, self.listeners, self._past)
        self.set_edge = self._committer.set_edge  # (u, v, checked weight), with no Python call between.
        self._positions = (-1, np.empty(0, np.int64))  # With the version of the labels that they are for.

    def configure_time(self, options: TimeOptions) -> None:
        """Only before the first time, and while nothing else uses the graph."""
        timing = options.timing()
        self._engine.set_spans(timing.half_life or 0, timing.window or 0)
        self.set_timing(timing)
        self.expect_seconds(options)

    def expect_seconds(self, options: TimeOptions) -> None:
        """Spans that are given with a unit, and no `time_unit`, tell that numbers should be seconds."""
        self._guard.expects_seconds = options.span_in_seconds is not None

    def time_options(self) -> TimeOptions:
        """For reading a table's times as a new graph with the same spans would."""
        span = min(filter(None, (self.timing.half_life, self.timing.window)), default=0)
        if not (span and self._guard.expects_seconds):
            return TimeOptions(time_unit=self.timing.time_unit)
        return TimeOptions(half_life=f"{span:.9f}s")

    def set_timing(self, timing: Timing) -> None:
        """Its half-life and window are those of the engine."""
        self._engine.report_expiries(not timing.keep_nodes)
        self._committer.removes_expired = not timing.keep_nodes
        self.timing = timing

    def set_max_jump(self, limit: float | None) -> None:
        with self.writing:
            if limit != self.timing.max_jump:
                apply = partial(setattr, self, "timing", self.timing._replace(max_jump=limit))
                self._committer.commit(JumpLimit(limit), apply)

    def set_threads(self, threads: int | None) -> None:
        count = thread_count(threads)
        with self.writing:
            self._engine.set_threads(count)
            self.threads = count

    def set_cache(self, size: int) -> None:
        with self.writing:
            _core.set_cache(self._engine, size)
            self.cache = size

    def cache_info(self) -> tuple[int, int, int, int]:
        with self.reading:
            return _core.cache_info(self._engine)

    def wait_unlocked(self, seconds: float) -> None:
        """Lets go of the lock, which the caller holds, so that other threads can use the graph meanwhile."""
        threading.Condition(cast(Any, self.writing)).wait(seconds)

    @property
    def committer(self) -> Committer:
        """For the offsets, the log, and changes to named results."""
        return self._committer

    def offsets(self) -> dict[str, int]:
        with self.reading:
            return dict(self._committer.offsets)

    def add_listener(self, listener: Listener) -> None:
        with self.writing:
            self.listeners.append(listener)

    def remove_listener(self, listener: Listener) -> None:
        with self.writing:
            self.listeners[:] = [other for other in self.listeners if other is not listener]

    # Reading nodes and edges.

    def nodes(self) -> NodeList:
        with self.reading:
            return self._past.nodes()

    def num_nodes(self) -> int:
        with self.reading:
            return self.labels.size

    def num_edges(self) -> int:
        with self.reading:
            return self._engine.num_edges()

    def has_node(self, node: object) -> bool:
        try:
            with self.reading:
                return self.labels.find(node) >= 0
        except ParameterError:  # Unhashable.
            return False

    def has_boolean_node(self) -> bool:
        """Whether a node was given as True or False, and not as the 1 or 0 that equals it."""
        with self.reading:
            ids = self.labels.find_all([False, True])
            return bool in map(type, self.labels.labels_of(ids[ids >= 0].astype(np.uint32)))

    def has_edge(self, u: Node, v: Node) -> bool:
        with self.reading:
            tail, head = self.labels.find(u), self.labels.find(v)
            return tail >= 0 and head >= 0 and self._engine.weight(tail, head) != 0

    def weight(self, u: Node, v: Node) -> float:
        with self.reading:
            return self._engine.weight(self.labels.id_of(u), self.labels.id_of(v))

    def neighbors(self, u: Node, *, incoming: bool = False) -> list[Any]:
        with self.reading:
            return self.labels.labels_of(self._engine.neighbors(self.labels.id_of(u), incoming))

    def degree(self, u: Node, *, weighted: bool, incoming: bool = False) -> float:
        with self.reading:
            count, weight = self._engine.degree(self.labels.id_of(u), incoming)
            return weight if weighted else count

    def edges(self) -> Iterator[tuple[Any, Any, float]]:
        with self.reading:
            return self._labelled_edges(*self._engine.edges(), self.freeze_labels())

    def first_edges(self, count: int) -> list[tuple[Any, Any, float]]:
        """A few edges to show. They are taken from the first nodes, if those have enough, to spare a copy."""
        with self.reading:
            labels, found = self.labels, []
            for u in filter(labels.arrival_of, range(min(labels.id_limit, 100 * count))):
                heads = self._engine.neighbors(u)
                for v in (heads if self.directed else heads[heads >= u])[:count].tolist():
                    found.append((labels.label_of(u), labels.label_of(v), self._engine.weight(u, v)))
                if len(found) >= count:
                    return found[:count]
            return list(islice(self.edges(), count))

    def _labelled_edges(
        self, ends: Ids, weights: Values, labels: FrozenLabels
    ) -> Iterator[tuple[Any, Any, float]]:
        for first in range(0, len(weights), _EDGES_AT_ONCE):
            last = first + _EDGES_AT_ONCE
            with self.reading:
                nodes = labels.labels_of(ends[2 * first : 2 * last])
            yield from zip(nodes[::2], nodes[1::2], weights[first:last].tolist(), strict=True)

    def to_table(self) -> EdgeTable:
        with self.reading:
            ends, weights = self._engine.edges()
            positions = positions_in(self.labels.order())
            return EdgeTable(positions[ends].reshape(-1, 2), weights, self.directed, self.nodes())

    # Changing them.

    def update(
        self,
        batch: Batch,
        mode: Mode = Mode.SET,
        settle_every: int = 0,
        offset: Offset | None = None,
        caller: Caller = CALLER,
    ) -> int:
        """Returns how many of the rows had expired already."""
        if batch.times is None:
            self._apply(batch, mode, settle_every, offset)
            return 0
        with self.writing:
            expired = 0 if self._skips(offset) and self.timing.has_span else self._check_times(batch, caller)
            self._apply(batch, mode, settle_every, offset)
        return expired

    def _skips(self, offset: Offset | None) -> bool:
        return offset is not None and offset[1] <= self._committer.offsets.get(offset[0], -1)

    def _check_times(self, batch: Batch, caller: Caller) -> int:
        if batch.times is None:
            return 0
        self._require_span()
        return self._guard.check(self.timing, batch.times, batch.size, self._engine.time(), caller)

    def _require_span(self) -> None:
        if not self.timing.has_span:
            raise ParameterError("this graph has no use for times: make it with half_life= or window=")

    def _apply(
        self,
        batch: Batch,
        mode: Mode,
        settle_every: int = 0,
        offset: Offset | None = None,
        row_numbers: NDArray[np.intp] | None = None,
    ) -> None:
        """`row_numbers` are what an error calls the rows, if not by their positions."""
        try:
            self._committer.update(batch, mode, settle_every, offset)
        except BadRow as error:
            row, rule, value = error.args
            number = row if row_numbers is None else int(row_numbers[row])
            raise row_error(number, show_edge(*batch.edge(row)), rule, value, mode) from None

    def update_by_ids(
        self,
        new_labels: Labels,
        ends_of: Callable[[Ids], Ids],
        weights: Values,
        mode: Mode,
        times: Values | None,
        offset: Offset | None,
    ) -> None:
        """For a replay. `ends_of` gets the ids of the new labels, and gives those of the ends."""
        if times is not None:
            self._require_span()
        try:
            self._committer.update_by_ids(new_labels, ends_of, weights, mode, times, offset)
        except BadRow as error:
            row, rule, value = error.args
            raise row_error(row, "in the log", rule, value, mode) from None

    def add_table(self, table: EdgeTable, caller: Caller) -> None:
        """For a new graph."""
        self._check_times(batch := batch_from_table(table), caller)
        # Without `keep_nodes`, the rows that expire must be applied too, for their nodes to go.
        batch, row_numbers = in_order_of_time(batch, self.timing.window if self.timing.keep_nodes else None)
        self._apply(batch, Mode.ACCUMULATE if table.accumulate else Mode.SET, row_numbers=row_numbers)

    def set_edge_at(self, u: Node, v: Node, weight: float, time: float) -> None:
        with self.writing:
            if not self._guard.is_usual(self.timing, time, self._engine.time()):
                caller = Caller(place=lambda _: f"edge {show_edge(u, v)}")
                self._check_times(Batch([u, v], np.array([weight]), times=np.array([time])), caller)
            self._committer.set_edge_at(u, v, weight, time)

    def time(self) -> float | None:
        with self.reading:
            return self._engine.time()

    def move_clock(self, time: float, caller: Caller | None = None) -> None:
        """A replay has no caller, and no check for a mistaken unit."""
        self._require_span()
        with self.writing:
            now = self._engine.time()
            if now is not None and time < now:
                raise ParameterError(f"time can't go back: it is {now!r}, and {time!r} is earlier")
            if caller is not None:
                self._guard.check_clock(self.timing, time, now, caller)
            if time != now:
                self._committer.move_clock(time)

    def remove_edge(self, u: Node, v: Node) -> None:
        with self.writing:
            if not self.has_edge(u, v):
                raise EdgeNotFound(f"edge {show_edge(u, v)} is not in the graph")
            self.set_edge(u, v, 0.0)

    def remove_edges(self, batch: Batch) -> None:
        self.update(batch._replace(weights=np.zeros(1)), Mode.REMOVE)

    def remove_node(self, node: Node) -> None:
        with self.writing:
            self._committer.remove_nodes([self.labels.id_of(node)])

    def remove_nodes(self, nodes: Labels) -> None:
        """One change: all go, or none. A node may be listed twice."""
        with self.writing:
            if ids := list(dict.fromkeys(ids_of(self.labels, nodes).tolist())):
                self._committer.remove_nodes(ids)

    def merge_nodes(self, keep: Node, other: Node) -> None:
        with self.writing:
            merged, kept = self.labels.id_of(other), self.labels.find(keep)
            if kept == merged:
                raise ParameterError(f"node {show(other)} can't be merged with itself")
            if kept < 0:
                self._past.before_renaming(merged)
                self.renamings.add(merged)  # First, as Ctrl-C could come between the two.
                self._committer.rename_node(merged, keep)
                return
            try:
                self._committer.merge_nodes(kept, merged)
            except BadRow as error:
                raise merge_error(keep, other, error.args[2]) from None

    # A recommender's events and settings.

    def add_events(self, batch: Batch, repeats: str, offset: Offset | None, caller: Caller) -> int:
        """As `update`. The batch has `nodes`, `positions` of user and item, and a weight for each row."""
        assert batch.nodes is not None
        assert batch.positions is not None
        mode = Mode.ACCUMULATE if repeats == "sum" else Mode.SET
        # Such events change no weight, and so they do not renew their pair either.
        rows = np.arange(batch.size) if repeats == "last" else np.flatnonzero(batch.weights)
        given_times = None if batch.times is None or not len(rows) else batch.times
        if given_times is not None and len(given_times) > 1:
            rows = rows[np.argsort(given_times[rows], kind="stable")]
            given_times = given_times[rows]
        moves_clock = given_times is not None and self.timing.has_span

        def change_of(new_nodes: Ids, ends: Ids) -> EventBatch:
            order, weights = self._committer.event_order or _core.EventOrder(), batch.weights[rows]
            times = np.array([order.default_time(self._engine)]) if given_times is None else given_times
            if mode is Mode.SET:
                weights, times = order.resolve(self._engine, ends, weights, times, repeats == "max")
            return EventBatch.of(new_nodes, ends, weights, mode, times, moves_clock, offset)

        positions = batch.positions.reshape(-1, 2)[rows].reshape(-1)
        with self.writing:
            expired = self._check_times(batch, caller) if moves_clock and not self._skips(offset) else 0
            try:
                self._committer.add_events(batch.nodes, positions, change_of, offset)
            except BadRow as error:
                row, _, value = error.args
                problem = f"its pair would get the weight {value}: {checks.weight_rule(value)}"
                raise caller.refusal(int(rows[row]), problem) from None
        return expired

    def replay_events(
        self,
        new_labels: Labels,
        change_of: Callable[[Ids, Ids], EventBatch],
        mode: Mode,
        offset: Offset | None,
    ) -> None:
        try:
            self._committer.add_events(new_labels, None, change_of, offset)
        except BadRow as error:
            row, rule, value = error.args
            raise row_error(row, "in the log", rule, value, mode) from None

    def set_scoring(self, scoring: tuple[tuple[str, float], ...]) -> None:
        self._committer.commit(ScoringChange(scoring), partial(setattr, self._committer, "scoring", scoring))

    def settle(self) -> None:
        with self.writing:
            self._engine.settle()
            for listener in self.listeners[:]:
                listener.after_settle()

    # The rest is in ids, so the caller holds the lock.

    def freeze_labels(self) -> FrozenLabels:
        return self._past.freeze()

    def positions_of(self, ids: Ids) -> NDArray[np.integer]:
        """Their places in `nodes`."""
        if not self.labels.has_removed:
            return ids
        if self._positions[0] != self.labels.version:
            self._positions = (self.labels.version, positions_in(self.labels.order()))
        return self._positions[1][ids]

    def edge_arrays(self) -> tuple[Ids, Values]:
        """The ends, two for each edge, and the weights."""
        return self._engine.edges()

    def degrees(self, ids: Ids, *, weighted: bool = False) -> Values:
        return _core.degrees(self._engine, ids, weighted)

    def histories(
        self, users: Ids, items: _core.NodeSubset, *, in_order: bool
    ) -> tuple[NDArray[np.int64], Ids, Values]:
        """Each user's neighbours among `items`, and their weights. The id 2**32 - 1 has none."""
        order = self._committer.event_order if in_order else None
        return _core.histories(self._engine, users, items, order)[1:]

    def listed_events(self, order: _core.EventOrder) -> tuple[Ids, Values]:
        """The user and item of each pair, and its time. Each user's are oldest first."""
        return order.listed(self._engine, self.labels.order())

    def restore_events(self, order: _core.EventOrder, ends: Ids, times: Values) -> None:
        order.prepare(self._engine, ends, times)
        order.commit()
        self._committer.event_order = order

    def replica(self) -> list[bytes]:
        """In pieces: the graph under its own ids, with its clock and its rows, for `_core.load_replica`."""
        return _core.save_replica(self._engine)

    def for_workers(self, changes: list[Change], most_rows: int) -> list[Change]:
        return [sent for change in changes for sent in change.for_workers(self._engine, most_rows)]

    def track(self, settings: Settings, seeds: Seeds) -> _core.Vector:
        return self._engine.track(settings.for_core(), *seeds)

    def track_each(self, settings: Settings, keys: Ids) -> _core.Collection:
        return self._engine.track_each(settings.for_core(), keys)

    def track_features(self, settings: Settings, inputs: NDArray[np.floating]) -> _core.Features:
        if len(inputs) != self.labels.size:
            raise ParameterError(
                f"X must have a row for each of the graph's {self.labels.size:,} nodes, not {len(inputs):,}"
            )
        return _core.track_features(self._engine, settings.for_core(), inputs)

    def one_off(self, settings: Settings, seeds: Seeds) -> _core.Vector:
        return self._engine.one_off(settings.for_core(), *seeds)

    def top(self, settings: Settings, seeds: Seeds, request: "_core._Request") -> tuple[Ids, Values]:
        """Without an `rtol` it is a quick guess."""
        return _core.graph_top(self._engine, settings.for_core(), *seeds, request)

    def is_cached(self, settings: Settings, seeds: Seeds) -> bool:
        return _core.is_cached(self._engine, settings.for_core(), *seeds)

    def top_many(
        self,
        settings: Settings,
        seeds: tuple[NDArray[np.int64], Ids, Values, tuple[NDArray[np.int64], Ids] | None],
        request: "_core._Request",
        on_progress: Callable[[int], object] | None,
    ) -> "_core._ScoreMatrix":
        return _core.top_many(self._engine, settings.for_core(), *seeds, request, self.threads, on_progress)

    def pair_score(
        self, settings: Settings, source: int, target: int, error: float, min_score: float, risk: float
    ) -> float:
        return _core.pair_score(self._engine, settings.for_core(), source, target, error, min_score, risk)

    def sweep_cut(self, vector: _core.Vector) -> tuple[Ids, float]:
        return _core.community(self._engine, vector)

    def save_to_file(self, descriptor: int, catalog: bytes, handles: list[Handle]) -> None:
        _core.save_to_file(self._engine, descriptor, catalog, handles)

    def save_to_memory(self, catalog: bytes, handles: list[Handle]) -> list[bytes]:
        return _core.save_to_memory(self._engine, catalog, handles)


def _require_idle(engine: _core.Engine, label_caches: Any) -> None:
    """A read that is under way can't let a writer go first, nor wait for readers who wait for it."""
    engine.require_idle()
    if label_caches._is_owned():
        raise DynPPRError(
            "the graph is in the middle of a read on this thread; a finalizer can't change it yet"
        )
