"""`dynppr serve`: a graph on disk, over HTTP."""

import logging
from argparse import Namespace

import dynppr
from dynppr._args.sizes import byte_count
from dynppr._cli import console, files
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
        kind = files.direction(graph.directed)
        size = f"{graph.num_nodes:,} nodes and {graph.num_edges:,} {kind} edges"
        running = server.make_server(make_app(graph, guard, Limits()))
        server.stop_on_signals(running)
        bound.listen(running.config.backlog)
        console.note(f"serving {args.folder}, with {size}, at {server.url_of(bound)}")
        running.run([bound])


def _open(args: Namespace) -> StoredGraph:
    directed = args.directed
    is_new = not holds_graph(args.folder)
    if args.graph is None and (args.time_column is not None or args.time_format is not None):
        raise ParameterError("--time-column and --time-format say how to read --graph, which is not given")
    if args.graph is not None and is_new:
        files.check_time_flags(args)
        fill(args.folder, files.load_graph(args))
    elif args.graph is not None:
        console.note(f"{args.folder} has a graph already, so --graph is passed over")
    elif is_new and directed is None:
        directed = True
    return dynppr.open(
        args.folder, directed=directed, half_life=args.half_life, window=args.window, cache=args.cache
    )
