"""`dynppr stream`: rankings that follow a file or a pipe of updates."""

import math
from argparse import Namespace
from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from pathlib import Path

from dynppr import DynPPRError, FormatError, Graph, ParameterError
from dynppr._cli import console, files, plots
from dynppr._cli.bookmark import Bookmark
from dynppr._cli.history import DEPTH, History
from dynppr._cli.live_rankings import LiveRankings
from dynppr._cli.node_file import apply_node_file
from dynppr._cli.node_names import NodeNames, did_you_mean
from dynppr._cli.output import Printer
from dynppr._cli.rankings import given_filters, requested_nodes
from dynppr._cli.sides import tag_untagged
from dynppr._cli.signals import stoppable
from dynppr._cli.updater import Updater
from dynppr._io.updates import UpdateStream, open_updates
from dynppr._store.creation import fill, holds_graph
from dynppr._store.stored_graph import StoredGraph
from dynppr._times.stream import StreamTimes
from dynppr._times.units import PER_SECOND


def run(args: Namespace) -> None:
    has_store = bool(args.store) and holds_graph(args.store)
    _check(args, has_store)
    with ExitStack() as stack:
        if has_store:  # It has had --graph already.
            graph: Graph = stack.enter_context(_open_store(args, args.directed))
        else:
            graph = files.load_graph(args) if args.graph else _empty_graph(args.directed is not False, args)
        if has_store or args.graph or not args.bipartite:  # Otherwise only the updates name the sides.
            apply_node_file(graph, args)
        state = _StreamState(graph, args)
        del graph  # A new store takes its place.
        _follow_and_report(state, args, stack)


def _follow_and_report(state: "_StreamState", args: Namespace, stack: ExitStack) -> None:
    options = files.read_options(args, updates=True)
    with stoppable() as hold_signals:
        try:
            with (
                console.progress(Path(args.updates).name, "B") as advance,
                open_updates(files.path_or_stdin(args.updates), options, advance) as stream,
            ):
                state.begin(stream, stack)
                state.follow(stream)
            state.report_all()
            hold_signals()
        except (KeyboardInterrupt, BrokenPipeError):
            hold_signals()
            state.write_files()
            raise
        except (DynPPRError, OSError) as error:
            hold_signals()
            # A file can be mended and run again from the old snapshot. What came down a pipe can't.
            if (
                not (args.save and state.updates)
                or files.is_regular(args.updates)
                or Path(args.updates).is_dir()
            ):
                raise
            state.write_files()
            raise FormatError(f"{error} (the updates before it are saved in {args.save})") from error
        state.write_files()


def _check(args: Namespace, has_store: bool) -> None:
    resuming = bool(args.graph) and files.is_snapshot(args.graph)
    words = requested_nodes(args)[1]
    if not (words or resuming or has_store):
        raise ParameterError("give --source or --target (see `dynppr stream --help`)")
    files.check_time_flags(args)
    if args.graph == args.updates == "-":
        raise ParameterError("standard input can't be both the graph and the updates")
    if files.is_snapshot(args.updates):
        raise ParameterError(f"{args.updates} is a snapshot, not a list of updates: give it as --graph")
    if args.save:
        files.check_output("--save", args.save, [args.updates, None if resuming else args.graph])
    if args.plot:
        plots.check(args.plot, len(words), [args.updates, args.graph])


def _empty_graph(directed: bool, args: Namespace) -> Graph:
    return Graph(directed=directed, **files.time_options(args)._asdict())


def _open_store(args: Namespace, directed: bool | None = None) -> StoredGraph:
    return files.open_folder(args.store, args, directed, threads=args.threads)


class _StreamState:
    """A graph, the vectors on it, and what is reported of them."""

    def __init__(self, graph: Graph, args: Namespace) -> None:
        self._args = args
        self._printer = Printer(args.format)
        self._history = History() if args.plot else None
        self._sides: tuple[str, str] | None = None
        self._use(graph)

    def begin(self, stream: UpdateStream, stack: ExitStack) -> None:
        """Takes the direction and the sides that the stream declares, and only then makes a new store."""
        args, is_stored = self._args, isinstance(self._graph, StoredGraph)
        origin = args.store if is_stored else args.graph
        is_other_direction = stream.declares_direction and stream.directed != self._graph.directed
        if origin and is_other_direction:
            raise ParameterError(
                f"{stream.name} is {files.direction(stream.directed)} but {origin} is not: "
                "settle it with --directed or --undirected"
            )
        if not origin and (is_other_direction or stream.sides or args.bipartite):
            graph = _empty_graph(stream.directed, args)
            if stream.sides:
                tag_untagged(graph, stream.sides, [])  # The sides are a graph's first two tags.
            apply_node_file(graph, args, stream.sides)
            self._use(graph)
        self._sides = stream.sides
        self._tag_sides()
        given_filters(self._graph, args)  # An unknown tag is refused before a store is made.
        if args.time_column is None and (self._graph.half_life or self._graph.window):
            span = "window" if self._graph.window else "half-life"
            console.warn(f"the graph has a {span}, but without --time-column every row has its latest time")
        if args.store and not is_stored:
            fill(args.store, self._graph)
            self._use(stack.enter_context(_open_store(args)), self._live.added)
        self._live.start(args)

    def _tag_sides(self) -> None:
        """Tags follow their rows as a change of their own, so a stream can be stopped between the two."""
        if self._sides:
            tag_untagged(self._graph, self._sides, self._graph.nodes)

    def _use(self, graph: Graph, added: Sequence[Hashable] = ()) -> None:
        """`added` are ranked nodes that were not in the graph at first."""
        args = self._args
        if args.threads:
            graph.threads = args.threads
        names = NodeNames(graph)
        self._graph = graph
        self._live = LiveRankings(graph, names, args)
        self._live.added += added
        bookmark = Bookmark(graph, args.updates) if isinstance(graph, StoredGraph) else None
        timing, clock = graph._state.timing, None
        if args.time_column is not None and timing.has_span:
            options, may_repeat = files.time_options(args), bool(args.store)
            clock = StreamTimes(
                timing, graph.time, options, args.time_format, files.CALLER, may_repeat=may_repeat
            )
        # The updater comes second, so that it counts the ranked nodes among those that must stay.
        self._updater = Updater(
            graph, names, clock, self._live.added, bookmark, keeps_all_nodes=bool(args.keep_nodes)
        )

    @property
    def updates(self) -> int:
        return self._updater.updates

    def follow(self, stream: UpdateStream) -> None:
        for _ in self._updater.run(stream, self._next_pause):
            if self._args.every and self.updates % self._args.every == 0:
                for ranking in self._live.changed_rankings():
                    self._printer.ranking(ranking, updates=self.updates)
            if self._history and self.updates == self._updater.skipped + self._history.next_sample:
                self._sample(self._history)

    def _next_pause(self) -> float:
        every, history = self._args.every, self._history
        report = (self.updates // every + 1) * every if every else math.inf
        return min(report, self._updater.skipped + history.next_sample if history else math.inf)

    def _sample(self, history: History, last: bool = False) -> None:
        rankings = [self._live.ranking(node, DEPTH) for node in self._live.nodes[: plots.MAX_PANELS]]
        now = self._graph.time if self._updater.clock else None
        per_second = PER_SECOND[self._graph.time_unit or "s"]
        history.add(self.updates if now is None else now / per_second, rankings, last)

    def report_all(self) -> None:
        for ranking in self._live.rankings():
            self._printer.ranking(ranking, updates=self.updates)
        # A misspelt node was added like any other that had yet to appear.
        role, unseen = (
            self._live.role,
            [str(node) for node in self._live.added if node in self._updater.unseen],
        )
        if len(unseen) == 1:
            console.warn(f"{role} {unseen[0]!r} never appeared{did_you_mean(unseen[0], self._graph.nodes)}")
        elif unseen:
            console.warn(f"{len(unseen)} {role}s never appeared, such as {unseen[0]!r}")

    def write_files(self) -> None:
        self._tag_sides()
        if self._args.save:
            self._graph.save(self._args.save)
        if self._history:
            self._sample(self._history, last=True)
            clock = self._updater.clock
            axis = "Updates" if not clock or clock.now is None else "Date" if clock.tells_dates else "Time"
            rankings = [self._live.ranking(node) for node in self._live.nodes[: plots.MAX_PANELS]]
            plots.draw_history(self._args.plot, rankings, self._history.samples, axis)
