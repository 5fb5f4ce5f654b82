"""`dynppr top`: rankings on a graph that doesn't change."""

from argparse import Namespace
from collections.abc import Hashable
from typing import Any

from dynppr import Graph, ParameterError, Vector
from dynppr._cli import console, plots
from dynppr._cli.files import check_time_flags, is_snapshot, load_graph
from dynppr._cli.node_file import apply_node_file
from dynppr._cli.node_names import NodeNames
from dynppr._cli.output import Printer
from dynppr._cli.rankings import Ranking, Role, given_settings, requested_nodes

_DEFAULT_RTOL = 0.01


def run(args: Namespace) -> None:
    role, words = requested_nodes(args)
    if args.exclude_neighbors and not words:
        raise ParameterError("--exclude-neighbors needs --source or --target")
    if not is_snapshot(args.graph):
        check_time_flags(args)
    if args.plot:
        plots.check(args.plot, len(words) or 1, [args.graph])
    graph = load_graph(args)
    apply_node_file(graph, args)
    if args.threads:
        graph.threads = args.threads
    names = NodeNames(graph)
    nodes = [names.existing(word) for word in words] or [None]

    settings = given_settings(args)
    rtol = args.rtol or (None if args.eps else _DEFAULT_RTOL)
    printer = Printer(args.format)
    drawn: list[Ranking] = []
    with console.progress("Ranking", f" {role}s") as advance:
        for done, node in enumerate(nodes, 1):
            with _scores(graph, role, node, settings, can_push_on=rtol is not None) as scores:
                top = scores.top(args.k, exclude_neighbors=args.exclude_neighbors, rtol=rtol)
                ranking = Ranking(role, node, top, scores.error_bound)
            printer.ranking(ranking)
            if done <= plots.MAX_PANELS:
                drawn.append(ranking)
            advance(done, len(nodes))
    if args.plot:
        plots.draw_neighborhoods(args.plot, graph, drawn)


def _scores(graph: Graph, role: Role, node: Hashable, settings: dict[str, Any], can_push_on: bool) -> Vector:
    """The output has the vector's error bound, so a proof takes a live vector and not `Graph.top`."""
    if role == "target":
        return graph.track_target(node, **settings) if can_push_on else graph.ppr_to(node, **settings)
    if not can_push_on:
        return graph.ppr(None if node is None else [node], **settings)
    if node is None:
        return graph.track_pagerank(
            tol=1e-6, **{key: value for key, value in settings.items() if key != "eps"}
        )
    return graph.track_source([node], **settings)
