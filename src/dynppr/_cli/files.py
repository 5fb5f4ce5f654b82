"""The files that a command line names."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import dynppr
from dynppr import Collection, Graph, ParameterError
from dynppr._cli import console
from dynppr._io.options import PathOrFile, ReadOptions, format_named
from dynppr._io.read import read_table
from dynppr._store.stored_graph import StoredGraph, open_with
from dynppr._times import Caller, TimeOptions
from dynppr._times.caller import as_flag

_SNAPSHOT_MAGIC = b"\x89DYNPPR\n"

CALLER = Caller(spell=as_flag, how_to_jump="give a larger --max-jump")


def time_options(args: Namespace) -> TimeOptions:
    return TimeOptions._make(getattr(args, name) for name in TimeOptions._fields)


def table_keywords(args: Namespace) -> dict[str, Any]:
    """The keywords of `ReadOptions` that apply alike to a table of edges and to one of events."""
    names = ("sep", "header", "encoding", "negative", "missing", "na")
    return {name: getattr(args, name) for name in names} | {"flags": True}


def read_options(args: Namespace, updates: bool = False) -> ReadOptions:
    """The options for `args.graph`, or for `args.updates`."""
    name = args.input_format
    if name is not None and args.command == "stream" and args.graph and format_named(name) != "edgelist":
        # With two files, JSON Lines is meant for the updates, and any other format for the graph.
        name = name if (format_named(name) == "jsonl") == updates or not format_named(name) else None
    has_times = updates or args.command != "stream"  # The graph that a stream starts from has none.
    return ReadOptions(
        directed=args.directed,
        source=args.source_column,
        target=args.target_column,
        weight=args.weight,
        repeats=args.repeats,
        bipartite=args.bipartite,
        format=name,
        time=args.time_column if has_times else None,
        time_format=args.time_format if has_times else None,
        timing=time_options(args),
        **table_keywords(args),
    )


def path_or_stdin(path: str) -> PathOrFile:
    return sys.stdin.buffer if path == "-" else path


def is_regular(path: str) -> bool:
    """Whether `path` can be read twice, unlike a pipe."""
    return path != "-" and os.path.isfile(path)


def is_snapshot(path: str) -> bool:
    if not is_regular(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(_SNAPSHOT_MAGIC)) == _SNAPSHOT_MAGIC


def direction(directed: bool) -> str:
    return "directed" if directed else "undirected"


def load_graph(args: Namespace) -> Graph:
    """Read `args.graph`, a snapshot or any file that `read_graph` takes."""
    if is_snapshot(args.graph):
        graph = dynppr.load(args.graph)
        if args.directed not in (None, graph.directed):
            raise ParameterError(
                f"{args.graph} is a snapshot of a graph that is {direction(graph.directed)}: "
                f"leave out --{direction(args.directed)}"
            )
        return _with_spans(graph, args)
    with console.progress(f"Reading {Path(args.graph).name}", "B") as advance:
        table = read_table(path_or_stdin(args.graph), read_options(args), advance)
    return Graph._from_table(table, time_options(args), CALLER)


def open_folder(folder: str, args: Namespace, directed: bool | None, **settings: Any) -> StoredGraph:
    """A command line has no other way to change a stored `max_jump`, so its flag does."""
    options = time_options(args)
    return open_with(folder, directed, options, as_flag, replaces_max_jump=True, **settings)


def check_time_flags(args: Namespace) -> None:
    if (args.half_life or args.window) and args.time_column is None:
        flag = "--window" if args.window else "--half-life"
        raise ParameterError(f"{flag} needs --time-column, the name or position of the column of times")


def _with_spans(graph: Graph, args: Namespace) -> Graph:
    """A snapshot keeps its settings. A stream can give spans to one that has none, or replace its window."""
    state, options = graph._state, time_options(args)
    saved = state.timing
    if options.max_jump is not None:
        state.set_max_jump(options.timing(saved.time_unit).max_jump)
        options = options._replace(max_jump=None)
    if (contradiction := options.contradiction(saved, as_flag)) is None:
        return graph
    kept = {
        name: value for name, value in state.timing._asdict().items() if name not in ("half_life", "window")
    }
    merged = options._replace(
        **{name: value for name, value in kept.items() if getattr(options, name) is None}
    )
    if not saved.has_span:
        if args.command != "stream":
            raise ParameterError(
                f"{args.graph} is a snapshot that holds no times: leave out {contradiction[0]}"
            )
        state.configure_time(merged)
        if options.window:
            console.warn(f"{args.graph} holds no times, so its edges will not expire")
        return graph
    is_only_spans = options._replace(half_life=None, window=None).contradiction(saved) is None
    has_only_collections = all(isinstance(live, Collection) for live in graph.tracked.values())
    if args.command == "stream" and is_only_spans and not saved.half_life and has_only_collections:
        console.warn(f"{args.graph} was saved with another window, so its edges will not expire")
        return _without_times(graph, merged)
    own = [as_flag(name, span) for name in ("half_life", "window") if (span := getattr(saved, name))]
    flags = " ".join(own) if is_only_spans else contradiction[1]
    raise ParameterError(
        f"{args.graph} was saved with {flags}, which can't be changed: give the same, or none"
    )


def _without_times(graph: Graph, options: TimeOptions) -> Graph:
    """A copy with these settings, whose edges have no times. Its collections are computed anew."""
    copy = Graph._from_table(graph._to_table(), options)
    for name in graph.tags:
        copy.tag(set(graph.tagged(name)), name)
    copy.titles.update(graph.titles)
    for name, collection in graph.tracked.items():
        copy._results.track_each(list(collection), collection._settings, name)
    return copy


def check_output(flag: str, path: str, inputs: list[str | None]) -> None:
    """Refuse now, not after hours of work, a path that can't or shouldn't be written."""
    folder = Path(path).parent
    if Path(path).is_dir():
        raise ParameterError(f"{flag} {path}: that is a folder, not a file")
    if not folder.is_dir():
        raise ParameterError(f"{flag} {path}: there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise ParameterError(f"{flag} {path}: no permission to write in {folder}")
    for other in inputs:
        if other and is_regular(other) and is_regular(path) and os.path.samefile(path, other):
            raise ParameterError(f"{flag} {path}: that would overwrite the input")
