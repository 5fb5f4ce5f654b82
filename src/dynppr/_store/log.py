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

from dynppr import _snapshot
from dynppr._changes import Change, NodeExpiry, Renumbering, ResultChange
from dynppr._errors import BadRow, DiskError, DynPPRError, FormatError, ParameterError
from dynppr._labels.table import LabelTable
from dynppr._state.graph_state import GraphState
from dynppr._store import records
from dynppr._store.database import Damaged, Database, Header
from dynppr._store.folder import Folder, Progress
from dynppr._store.lock import as_disk_error
from dynppr._store.schedule import Schedule

_logger = logging.getLogger("dynppr")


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
        self.committed: list[Change] = []
        self.schedule = Schedule(state)
        self._database, self._header, self._state, self._tracked = database, header, state, tracked
        self._process = os.getpid()
        self._progress: Progress | None = None  # None unless it is open.
        self._last = 0  # The number of the last row whose fate is settled.
        self._unsettled: range | None = None  # The rows after it, which stay only if `committed` says so.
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

    def before_change(self, change: Change, labels: LabelTable) -> None:
        self._require_open()
        data = records.encode(change.record(labels))
        with self.folder.reporting_damage():
            self._settle()
            # A snapshot does not list the expired nodes, so none comes between a change and their removal.
            if not isinstance(change, NodeExpiry) and self.schedule.is_due():
                self._try_checkpoint(self.schedule.room)
            if not self._has_own_ids:
                ids = Renumbering(labels.order()).record(labels)
                self._last, self._unsettled = self._append(records.encode(ids)), None
                self._has_own_ids = True
            if isinstance(change, ResultChange) and change.action == "close":
                self.schedule.note_closed(change.name)
            self._append(data)

    def change_failed(self, change: Change) -> None:
        if not self.is_open:
            return
        if self._unsettled and not isinstance(sys.exc_info()[1], BadRow | ParameterError | DiskError):
            # Taking back half a batch drops the remainders of its sums, which a replay would still have.
            self.schedule.force()
        with suppress(OSError, Damaged):
            self._settle()

    def checkpoint(self) -> None:
        """Makes one now, and leaves nothing of the log in any file. Unlike one that is due, it can raise."""
        with self._state.writing:
            self._require_open()
            self._state.committer.call_as_change(self._checkpoint_now)

    def _checkpoint_now(self) -> None:
        try:
            with self.folder.reporting_damage():
                self._settle()
                self._state.writing.call_beside_readers(lambda: self._checkpoint(lambda: 0))
            self.folder.tidy()
        except OSError as error:
            raise as_disk_error(error, self.folder.path) from None

    def close(self, *, with_checkpoint: bool) -> None:
        """Raises if a failed change is still in the log, and releases the folder all the same."""
        if os.getpid() == self._process:
            with self._state.writing:
                self._state.committer.call_as_change(self._close, with_checkpoint)

    def _close(self, with_checkpoint: bool) -> None:
        if (progress := self._progress) is None:
            return
        try:
            with self.folder.reporting_damage():
                self._settle()
            if with_checkpoint and self.schedule.is_due_on_closing():
                self._try_checkpoint(lambda: 0)
        finally:
            self._progress = None
            self._database.close()
            progress.close()

    def _require_open(self) -> None:
        if os.getpid() != self._process:
            raise DynPPRError(
                f"the graph in {self.folder.path} was opened by the process that this one was forked from, "
                "and only that can change it"
            )
        if self._progress is None:
            raise closed_error(self.folder)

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
        """Revokes the last record unless it was applied. It can be stopped at any point and called again."""
        if (rows := self._unsettled) is not None:
            if not self.committed:
                self._database.replace_last(rows[0], b"")
            self._last = rows[-1] if self.committed else rows[0]
            self._unsettled = None
        self.committed.clear()

    def _try_checkpoint(self, room: Callable[[], int]) -> None:
        """The log still has every change if this fails, so that is no reason to fail the call."""
        try:
            self._state.writing.call_beside_readers(lambda: self._checkpoint(room))
        except (OSError, MemoryError, Damaged, FormatError, ParameterError) as error:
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
