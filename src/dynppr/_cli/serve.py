"""`dynppr serve`: a graph on disk, over HTTP."""

import logging
from argparse import Namespace

import dynppr
from dynppr._args.sizes import byte_count
from dynppr._cli import console, files
from dynppr._cli.events import load_recommender
from dynppr._cli.node_file import apply_node_file
from dynppr._errors import ParameterError
from dynppr._extras import MissingExtra
from dynppr._store.creation import fill, holds_graph
from dynppr._store.stored_graph import StoredGraph


def run(args: Namespace) -> None:
    try:
        from dynppr._service import server
        from dynppr._service.app import make_app
        from dynppr._service.limits import Limits
    except ImportError as error:
        raise MissingExtra(
            f"`dynppr serve` needs {error.name}: install dynppr with its [serve] extra, "
            "as in `pip install '.[serve]'`"
        ) from error

    byte_count("--cache", args.cache)
    token = server.read_token(args.token_file) if args.token_file else None
    bound, guard = server.bind(args.host, args.port, token)
    logging.basicConfig(format="dynppr: %(message)s", level=logging.WARNING)
    with bound, _open(args) as graph:
        _check_labels(args, graph._state.label_kind)
        if graph._state.timing.has_span and graph.max_jump is None:
            console.note("without --max-jump, one write with a time far ahead can expire every edge for good")
        kind = files.direction(graph.directed)
        size = f"{graph.num_nodes:,} nodes and {graph.num_edges:,} {kind} edges"
        limits = Limits()
        running = server.make_server(make_app(graph, guard, limits), limits)
        server.stop_on_signals(running)
        bound.listen(running.config.backlog)
        console.note(f"serving {args.folder}, with {size}, at {server.url_of(bound)}")
        running.run([bound])


def _open(args: Namespace) -> StoredGraph:
    directed = args.directed
    is_new = not holds_graph(args.folder)
    _check_files(args)
    if not is_new:  # The files would undo what has been written since.
        if given := [
            f"--{name}" for name in ("graph", "nodes", "events", "titles", "tune") if vars(args)[name]
        ]:
            flags = " and ".join(given) + (" are" if len(given) > 1 else " is")
            advice = "; POST /nodes changes tags and titles" if args.nodes or args.titles else ""
            console.note(f"{args.folder} has a graph already, so {flags} passed over{advice}")
    elif args.events is not None:
        _fill(args, load_recommender(args.events, args).graph)
    elif args.graph is not None:
        files.check_time_flags(args)
        _fill(args, files.load_graph(args))
    else:
        directed = directed is not False
        if args.labels is not None or args.nodes is not None:  # Only a snapshot holds them.
            _fill(args, dynppr.Graph(directed=directed, **files.time_options(args)._asdict()))
    return files.open_folder(args.folder, args, directed, cache=args.cache)


def _check_files(args: Namespace) -> None:
    if args.events is not None:
        if args.graph is not None or args.directed:
            raise ParameterError(
                "--events makes an undirected graph of its own: leave out --graph and --directed"
            )
        return
    for name in ("titles", "tune", "recent", "kinds", "user_column", "item_column"):
        if vars(args)[name] is not None:
            raise ParameterError(f"--{name.replace('_', '-')} needs --events, the file of what users did")
    if args.repeats == "max":
        raise ParameterError("--repeats max needs --events; for --graph it is sum or last")
    if args.graph is None and (args.time_column is not None or args.time_format is not None):
        raise ParameterError("--time-column and --time-format say how to read --graph, which is not given")


def _fill(args: Namespace, graph: dynppr.Graph) -> None:
    from dynppr._service.labels import set_kind

    apply_node_file(graph, args)
    # A snapshot may have a kind of label, which the file's nodes must take too.
    kind = args.labels or (args.nodes and graph._state.label_kind)
    if kind and (merged := set_kind(graph, kind)):
        console.warn(
            f"{args.graph} has nodes that --labels {kind} gives one name, such as 7 and '7', so "
            f"{merged:,} were merged: their edges add up, and those between them are dropped"
        )
    fill(args.folder, graph)


def _check_labels(args: Namespace, stored: str | None) -> None:
    if args.labels not in (None, stored):
        made = f"with --labels {stored}" if stored else "without --labels"
        raise ParameterError(
            f"--labels {args.labels} contradicts the graph in {args.folder}, which was made {made}: "
            "leave it out, or fill a new folder from a snapshot of this one, with --graph"
        )
