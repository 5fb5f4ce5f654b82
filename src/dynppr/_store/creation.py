"""Takes hold of a folder, and makes a graph there: whole, or after a crash not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dynppr._args.times import Spans
from dynppr._errors import DynPPRError
from dynppr._graph import Graph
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


def create(
    folder: Folder, database: Database, directed: bool, spans: Spans, graph: Graph | None = None
) -> Header:
    """An empty graph, or a copy of `graph`."""
    header = Header(os.urandom(16).hex(), directed, *spans, checkpoint=int(graph is not None))
    database.claim()
    if graph is None:
        with suppress(FileNotFoundError):
            os.unlink(folder.snapshot)  # Of an attempt that was cut short.
        sync_folder(folder.path)
    else:
        with graph._state.writing:
            save_snapshot(folder, header, graph._state, graph.tracked)
    database.create(header)
    return header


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
        create(folder, database, graph.directed, graph._state.spans, graph)
    database.close()
