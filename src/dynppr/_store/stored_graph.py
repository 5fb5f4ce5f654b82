"""`dynppr.open`, and the graph that it gives."""

import copyreg
import os
import weakref
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

from dynppr import _snapshot
from dynppr._args import checks
from dynppr._args.sizes import byte_count
from dynppr._args.threads import thread_count
from dynppr._edge_table import EdgeTable
from dynppr._errors import ParameterError
from dynppr._graph import Graph
from dynppr._store.creation import create, locked, stored_header
from dynppr._store.folder import Folder
from dynppr._store.log import DiskLog, closed_error
from dynppr._store.recovery import recover
from dynppr._times import Span, TimeOptions, TimeUnit
from dynppr._times.caller import as_keyword

_Self = TypeVar("_Self", bound="StoredGraph")


class StoredGraph(Graph):
    """A `Graph` from `open`. A copy or a pickle of it is a plain `Graph`, in memory."""

    _folder: Folder
    _release: "weakref.finalize[Any, Any]"

    def __init__(self, *_args: NoReturn, **_keywords: NoReturn) -> None:
        raise TypeError("a graph on disk can't be made directly: use dynppr.open")

    @property
    def closed(self) -> bool:
        """Whether its calls now raise `DynPPRError`."""
        return isinstance(self._state, _Closed)

    def close(self) -> None:
        """Release the folder. Leaving a `with` block does the same. Every change is on disk already."""
        state = self._state
        if isinstance(state, _Closed):
            return
        log = cast(DiskLog, state.committer.log)
        try:
            log.close(with_checkpoint=True)
        finally:
            if not log.is_open:
                self._release.detach()
                self._state = self._results = cast(Any, _Closed(self._folder))

    def __enter__(self: _Self) -> _Self:
        if self.closed:
            raise closed_error(self._folder)
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def save(self, path: _snapshot.Place) -> None:
        """As for any graph. This is the way to back up a folder that is open."""
        if isinstance(path, str | bytes | os.PathLike) and self._folder.owns(os.fsdecode(path)):
            raise ParameterError(f"{os.fsdecode(path)} is one of the graph's own files: save it elsewhere")
        super().save(path)

    def checkpoint(self) -> None:
        """Replace the folder's log with a snapshot now. This also happens by itself as the log grows.

        Afterwards no file in the folder holds a removed node's label or title, nor an old one.
        If it raises, as on a full disk, the folder still has every change.
        """
        cast(DiskLog, self._state.committer.log).checkpoint()

    @classmethod
    def _from_table(cls, table: EdgeTable, *rest: Any) -> Graph:
        return Graph._from_table(table, *rest)

    def __reduce_ex__(self, _protocol: object) -> tuple[Any, ...]:
        state = self.__getstate__()
        del state["attributes"]["_folder"], state["attributes"]["_release"]
        return copyreg._reconstructor, (Graph, object, None), state  # type: ignore[attr-defined]

    def __repr__(self) -> str:
        caption = "<Graph: closed" if self.closed else super().__repr__()[:-1]
        return f"{caption}, in {self._folder.path}>"


class _Closed:
    """Stands in for the parts of a closed graph."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("__") else closed_error(self._folder)


def open(
    folder: str | bytes | os.PathLike[Any],
    *,
    directed: bool | None = None,
    half_life: Span | None = None,
    window: Span | None = None,
    time_unit: TimeUnit | None = None,
    max_jump: Span | None = None,
    keep_nodes: bool | None = None,
    threads: int | None = None,
    cache: int | str = "512MB",
) -> StoredGraph:
    """The graph in a folder, on which every change, named vectors included, is on disk when its call returns.

    A folder that is absent or empty gets a new graph, for which `directed` is required. Otherwise the
    settings may be left out. They are as for `Graph`, and a graph without a `max_jump` can be given one.
    The graph's `close()`, or leaving a `with` block, releases the folder.

    Raises:
        DynPPRError: The folder is open already, in this process or another.
        FormatError: It is damaged, of a newer version, or holds something else. It says which.
        ParameterError: A setting contradicts the stored one.

    >>> import dynppr, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     with dynppr.open(folder, directed=True) as g:
    ...         g.add_edge("a", "b")
    ...     with dynppr.open(folder) as g:
    ...         list(g.edges())
    [('a', 'b', 1.0)]
    """
    options = TimeOptions(half_life, window, time_unit, max_jump, keep_nodes)
    return open_with(folder, directed, options, threads=threads, cache=cache)


open.__module__ = "dynppr"


def open_with(
    folder: str | bytes | os.PathLike[Any],
    directed: bool | None,
    options: TimeOptions,
    spell: Callable[..., str] = as_keyword,
    *,
    replaces_max_jump: bool = False,
    threads: int | None = None,
    cache: int | str = "512MB",
) -> StoredGraph:
    directed = None if directed is None else checks.flag("directed", directed)
    options.timing()
    cache_bytes = byte_count("cache", cache)
    thread_count(threads)
    place, graph = Folder(folder), StoredGraph.__new__(StoredGraph)
    if directed is None and not place.has_log():
        raise _no_graph(place)

    def check_settings() -> None:
        compared = options._replace(max_jump=None) if replaces_max_jump else options
        if contradiction := compared.contradiction(graph._state.timing, spell):
            raise _contradiction(place, *contradiction)

    with locked(place) as database:
        if (header := stored_header(place, database)) is None:
            if directed is None:
                raise _no_graph(place)
            header = create(place, database, Graph(directed=directed, **options._asdict()))
        if directed not in (None, header.directed):
            raise _contradiction(place, f"directed={directed}", f"directed={header.directed}")
        log = recover(graph, place, database, header, threads, check_settings)
        graph.cache = cache_bytes
        graph._folder = place
        graph._release = weakref.finalize(graph, log.close, with_checkpoint=False)
        graph._release.atexit = False  # Other exit handlers may still make changes.
    if options.max_jump is not None:
        graph.max_jump = options.max_jump
    graph._state.expect_seconds(options._replace(time_unit=graph.time_unit))
    return graph


def _contradiction(folder: Folder, given: str, stored: str) -> ParameterError:
    return ParameterError(f"{given} contradicts the graph in {folder.path}, which has {stored}")


def _no_graph(folder: Folder) -> ParameterError:
    return ParameterError(f"there is no graph in {folder.path}: give directed=True or False to make one")
