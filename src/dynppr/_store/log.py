"""Writes each change to disk before the graph applies it, and makes checkpoints.

A change that then fails is revoked. If that fails too, it is tried again before anything else is written,
so only the last record can be of a call that did not return.

A checkpoint comes before the change that finds it due, so Ctrl-C in one stops a call that has done nothing.
"""

import logging
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from time import perf_counter
from typing import Any

import numpy as np

from dynppr import _snapshot
from dynppr._errors import BadRow, DiskError, DynPPRError, ParameterError
from dynppr._labels.lookup import ids_of
from dynppr._labels.table import LabelTable
from dynppr._state.changes import Change, NodeRemoval, ResultChange
from dynppr._state.graph_state import GraphState
from dynppr._store import records
from dynppr._store.database import Damaged, Database, Header
from dynppr._store.folder import Folder, Progress
from dynppr._store.schedule import Schedule
from dynppr._types import Node

_logger = logging.getLogger("dynppr")
_BUSY = "the graph is in the middle of removing nodes on this thread, so it can't be changed or closed yet"


class DiskLog:
    """A graph's `Log`. The graph's lock guards it."""

    def __init__(
        self,
        folder: Folder,
        database: Database,
        header: Header,
        state: GraphState,
        tracked: Mapping[str, Any],
    ) -> None:
        self.folder = folder
        self.committed: list[Change | ResultChange] = []
        self.schedule = Schedule(state)
        self._database, self._header, self._state, self._tracked = database, header, state, tracked
        self._process = os.getpid()
        self._progress: Progress | None = None  # None unless it is open.
        self._last = 0  # The number of the last row whose fate is settled.
        self._unsettled: range | None = None  # The rows after it, which stay only if `committed` says so.
        self._removals = records.NO_IDS  # The nodes in those rows, if `remove_nodes` wrote them.
        self._is_removing = False
        self._has_own_ids = True  # Whether the log's ids are this process's.

    def start(self, last: int, refused: range | None, has_own_ids: bool) -> None:
        """The graph has replayed up to the row `last`, and refused any record after that."""
        self._last, self._unsettled, self._has_own_ids = last, refused, has_own_ids
        self._progress = Progress(self.folder)
        self._progress.note(last)
        self._state.committer.log = self

    @property
    def is_open(self) -> bool:
        return self._progress is not None and os.getpid() == self._process

    def before_change(self, change: Change | ResultChange, labels: LabelTable) -> None:
        if not self._is_removing:
            self._write(records.record_of(change, labels))
        elif not (
            isinstance(change, NodeRemoval) and change.node in self._removals[len(self.committed) :][:1]
        ):
            raise DynPPRError(_BUSY)

    def change_failed(self, change: Change | ResultChange | None = None) -> None:
        if not self.is_open or self._is_removing:
            return
        if self._unsettled and not isinstance(sys.exc_info()[1], BadRow | ParameterError | DiskError):
            # Taking back half a batch drops the remainders of its sums, which a replay would still have.
            self.schedule.force()
        with suppress(OSError, Damaged):
            self._settle()

    def remove_nodes(self, nodes: list[Node]) -> None:
        """With one record for all. If a removal fails, the record is cut down to those before it."""
        state = self._state
        with state.writing:
            ids = np.array(list(dict.fromkeys(ids_of(state.labels, nodes).tolist())), np.uint32)
            try:
                state.committer.call_as_change(self._write, records.Record("remove_node", nodes=ids))
                self._removals, self._is_removing = ids, True
                for node in state.labels.labels_of(ids):
                    state.remove_node(node)
                self._is_removing = False
            except BaseException:
                self._is_removing = False
                self.change_failed()
                raise

    def close(self, *, with_checkpoint: bool) -> None:
        """Raises if a failed change is still in the log, and releases the folder all the same."""
        if os.getpid() == self._process:
            with self._state.writing:
                self._state.committer.call_as_change(self._close, with_checkpoint)

    def _close(self, with_checkpoint: bool) -> None:
        if (progress := self._progress) is None:
            return
        if self._is_removing:
            raise DynPPRError(_BUSY)
        try:
            with self.folder.reporting_damage():
                self._settle()
            if with_checkpoint and self.schedule.is_due_on_closing():
                self._try_checkpoint(lambda: 0)
        finally:
            self._progress = None
            self._database.close()
            progress.close()

    def _write(self, record: records.Record) -> None:
        if os.getpid() != self._process:
            raise DynPPRError(
                f"the graph in {self.folder.path} was opened by the process that this one was forked from, "
                "and only that can change it"
            )
        if self._progress is None:
            raise closed_error(self.folder)
        data = records.encode(record)
        with self.folder.reporting_damage():
            self._settle()
            if self.schedule.is_due():
                self._try_checkpoint(self.schedule.room)
            if not self._has_own_ids:
                ids = records.Record("ids", nodes=self._state.labels.order())
                self._last, self._unsettled = self._append(records.encode(ids)), None
                self._has_own_ids = True
            if record.kind == "close":
                self.schedule.note_closed(record.options[0])
            self._append(data)

    def _append(self, data: bytes) -> int:
        """Returns the number of its last row."""
        first = self._last + 1
        self.schedule.add(len(data))
        self._unsettled = range(first, first + self._database.row_count(data))
        self._database.append(first, data)
        if self._progress is not None:
            self._progress.note(first)
        return self._unsettled[-1]

    def _settle(self) -> None:
        """Keeps what was applied of the last record. It can be stopped at any point and called again."""
        if (rows := self._unsettled) is not None:
            if (done := len(self.committed)) >= max(1, len(self._removals)):
                self._last = rows[-1]
            else:
                data = (
                    records.encode(records.Record("remove_node", nodes=self._removals[:done]))
                    if done
                    else b""
                )
                self._database.replace_last(rows[0], data)
                self._last = rows[0] + self._database.row_count(data) - 1
            self._unsettled = None
        self.committed.clear()
        self._removals = records.NO_IDS

    def _try_checkpoint(self, room: Callable[[], int]) -> None:
        """The log still has every change if this fails, so that is no reason to fail the call."""
        try:
            self._state.writing.call_beside_readers(lambda: self._checkpoint(room))
        except (OSError, MemoryError, Damaged) as error:
            if isinstance(error, OSError) and error.errno is None:  # From a signal handler.
                raise
            self.schedule.postpone()
            _logger.warning("a checkpoint of %s failed, and will be tried again: %r", self.folder.path, error)

    def _checkpoint(self, room: Callable[[], int]) -> None:
        state, start = self._state, perf_counter()
        header = self._header._replace(checkpoint=self._last)
        save_snapshot(self.folder, header, state, self._tracked)
        self._has_own_ids = True
        self.schedule.restart(os.path.getsize(self.folder.snapshot), perf_counter() - start, self._tracked)
        self._database.prune(header, room())


def save_snapshot(folder: Folder, header: Header, state: GraphState, tracked: Mapping[str, Any]) -> None:
    """With the ids that later records will use, unless they are just the nodes' positions."""
    ids = state.labels.order().astype("<u4").tobytes() if state.labels.has_removed else None
    _snapshot.save_checkpoint(state, tracked, folder.snapshot, [header.identity, header.checkpoint, ids])


def closed_error(folder: Folder) -> DynPPRError:
    return DynPPRError(f"the graph in {folder.path} is closed: open it again with `dynppr.open`")
