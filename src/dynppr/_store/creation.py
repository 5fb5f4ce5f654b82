"""Takes hold of a folder, and makes a graph there: whole, or after a crash not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dynppr._errors import DynPPRError
from dynppr._graph import Graph
from dynppr._snapshot import settings
from dynppr._snapshot.atomic import sync_folder
from dynppr._store.database import Damaged, Database, Header
from dynppr._store.folder import Folder
from dynppr._store.log import save_snapshot


@contextmanager
def locked(folder: Folder) -> Iterator[Database]:
    """The folder's database, made if need be. It stays open unless the block raises."""
    if not folder.has_log():
        folder.make()
    with folder.reporting_damage():
        database = Database(folder.log)
        try:
            yield database
        except BaseException as error:
            database.abandon(is_damaged=isinstance(error, Damaged))
            raise


def stored_header(folder: Folder, database: Database) -> Header | None:
    """None if no graph was ever finished there."""
    header = database.header()
    if header is None and (
        os.path.exists(folder.progress) or (os.path.exists(folder.snapshot) and not database.is_claimed())
    ):
        raise Damaged("its log is empty")
    return header


def create(folder: Folder, database: Database, graph: Graph) -> Header:
    """With a copy of `graph`. One that the header describes in full needs no snapshot."""
    state = graph._state
    has_snapshot = not _is_blank(graph)
    spans = state.timing.half_life, state.timing.window
    header = Header(os.urandom(16).hex(), graph.directed, *spans, checkpoint=int(has_snapshot))
    database.claim()
    if not has_snapshot:
        with suppress(FileNotFoundError):
            os.unlink(folder.snapshot)  # Of an attempt that was cut short.
        sync_folder(folder.path)
    else:
        with state.writing:
            save_snapshot(folder, header, state, graph.tracked)
    database.create(header)
    return header


def _is_blank(graph: Graph) -> bool:
    has_contents = graph.num_nodes or graph.tags or graph.tracked or graph.offsets or graph.time is not None
    return not has_contents and not settings.entry_of(graph._state)


def holds_graph(path: str) -> bool:
    """Raises as `open` does if the folder is open or holds something else."""
    folder = Folder(path)
    if not folder.has_log():
        return False
    with locked(folder) as database:
        header = stored_header(folder, database)
    database.abandon()
    return header is not None


def fill(path: str, graph: Graph) -> None:
    """Puts a copy of `graph` in a folder that holds none, for `open`."""
    folder = Folder(path)
    with locked(folder) as database:
        if stored_header(folder, database) is not None:
            raise DynPPRError(f"{folder.path} holds a graph already")
        create(folder, database, graph)
    database.close()
