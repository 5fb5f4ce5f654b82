"""Rebuilds a graph from its folder. Nothing there is written to until all of it has been read."""

import os
from collections.abc import Callable
from contextlib import closing
from time import perf_counter

import numpy as np

from dynppr import _snapshot
from dynppr._args.threads import thread_count
from dynppr._changes import LabelsCoincide, LoggedIds, kind_named
from dynppr._errors import DynPPRError, FormatError, show
from dynppr._graph import Graph
from dynppr._state.graph_state import GraphState
from dynppr._store import records
from dynppr._store.database import Damaged, Database, Header
from dynppr._store.folder import Folder
from dynppr._store.log import DiskLog
from dynppr._times import TimeOptions


def recover(
    graph: Graph,
    folder: Folder,
    database: Database,
    header: Header,
    threads: int | None,
    check: Callable[[], None],
) -> DiskLog:
    """Fills `graph`, which is blank, and returns the log that now follows it.

    `check` sees the whole graph before anything is written, and may raise.
    """
    start = perf_counter()
    contents, last, ids = _load_snapshot(folder, header, threads)
    graph._attach(*contents, threads)
    log = DiskLog(folder, database, header, graph._state, graph.tracked)
    if last:
        log.schedule.restart(os.path.getsize(folder.snapshot), perf_counter() - start, graph.tracked)
        if last > max(header.checkpoint, database.last_row()):
            raise Damaged("its snapshot is later than its log")

    refused: range | None = None
    problem = ""
    state = graph._state
    state.committer.removes_expired = False  # The log says which nodes went.
    with state.writing, closing(database.records(after=last)) as stored:
        for rows, data in stored:
            if refused is not None:
                raise Damaged(f"row {refused[0]} of its log can't be applied: {problem}")
            start = perf_counter()
            try:
                if data:
                    _replay(graph, folder, data, ids)
                last = rows[-1]
            except FormatError:
                raise
            except DynPPRError as error:  # The call failed in the same way, and was cut short.
                refused, problem = rows, str(error)
            except (ValueError, TypeError, LookupError, AttributeError) as error:
                raise Damaged(f"row {rows[0]} of its log is malformed: {error}") from None
            log.schedule.add(len(data), perf_counter() - start)
    if (written := folder.last_written() or 0) > (last if refused is None else refused[-1]):
        raise Damaged(f"its log had reached row {written}, but now ends at row {last}")

    check()
    has_own_ids = ids.are_own()
    database.start_writing()
    folder.tidy()
    log.start(last, refused, has_own_ids)
    if not state.timing.keep_nodes:
        with state.writing:
            state.committer.removes_expired = True
            state.committer.remove_expired()  # A crash may have come between a change and their removal.
    return log


def _replay(graph: Graph, folder: Folder, data: bytes, ids: LoggedIds) -> None:
    try:
        record = records.decode(data)
    except FormatError:
        raise ValueError("it can't be decoded") from None
    if (kind := kind_named(record.kind)) is None:
        raise FormatError(
            f"{folder.path} is newer than this dynppr: its log has a change of the kind {show(record.kind)}"
        )
    try:
        kind.replay(graph, record, ids)
    except LabelsCoincide:  # Earlier releases took the two spellings of an accent for two nodes.
        graph._state.labels.make_literal()
        kind.replay(graph, record, ids)


def _load_snapshot(
    folder: Folder, header: Header, threads: int | None
) -> tuple[_snapshot.Contents, int, LoggedIds]:
    """With the number of the last row that it covers. Before the first checkpoint it is an empty graph."""
    try:
        contents, position = _snapshot.load_checkpoint(folder.snapshot, thread_count(threads))
    except FileNotFoundError:
        if header.checkpoint:
            raise Damaged("its snapshot is missing") from None
        state = GraphState(header.directed)
        state.configure_time(TimeOptions(header.half_life, header.window))
        return _snapshot.Contents(state, {}), 0, LoggedIds(state.labels)
    except FormatError as error:
        if "newer" in str(error):
            raise FormatError(f"{folder.snapshot}: {error}") from None
        raise Damaged(f"{os.path.basename(folder.snapshot)}: {error}") from None

    labels = contents.state.labels
    ids = LoggedIds(labels)
    match position:
        case [header.identity, int(last), None]:
            ids.define_all(labels.order())
        case [header.identity, int(last), bytes(stored)] if len(stored) == 4 * labels.size:
            ids.define_all(np.frombuffer(stored, "<u4"))
        case _:
            raise Damaged("its snapshot does not belong to its log")
    if last < header.checkpoint:
        raise Damaged("its snapshot is older than its log")
    return contents, last, ids
