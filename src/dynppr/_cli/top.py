"""`dynppr top`: rankings on a graph that doesn't change."""

from argparse import Namespace
from collections.abc import Hashable
from typing import Any

from dynppr import Graph, ParameterError, Vector
from dynppr._cli import console, each, plots
from dynppr._cli.files import check_time_flags, is_snapshot, load_graph
from dynppr._cli.node_file import apply_node_file
from dynppr._cli.node_names import NodeNames
from dynppr._cli.output import Printer
from dynppr._cli.rankings import DEFAULT_RTOL, Ranking, Role, given_filters, given_settings, requested_nodes


def run(args: Namespace) -> None:
    role, words = requested_nodes(args)
    if args.each is not None:
        each.check(args)
    elif args.output:
        raise ParameterError("--output needs --each; or else redirect the output with >")
    elif args.exclude_neighbors and not words:
        raise ParameterError("--exclude-neighbors needs --source or --target, or --each")
    if not is_snapshot(args.graph):
        check_time_flags(args)
    if args.plot:
        plots.check(args.plot, len(words) or 1, [args.graph])
    graph = load_graph(args)
    apply_node_file(graph, args)
    if args.threads:
        graph.threads = args.threads
    names = NodeNames(graph)
    nodes = [names.existing(word) for word in words]
    if args.each is None:
        _print_rankings(graph, role, nodes or [None], args)
    else:
        each.write_each(graph, nodes, args)


def _print_rankings(graph: Graph, role: Role, nodes: list[Hashable], args: Namespace) -> None:
    settings, filters = given_settings(args), given_filters(graph, args)
    rtol = args.rtol or (None if args.eps else DEFAULT_RTOL)
    printer = Printer(args.format)
    drawn: list[Ranking] = []
    with console.progress("Ranking", f" {role}s") as advance:
        for done, node in enumerate(nodes, 1):
            with _scores(graph, role, node, settings, can_push_on=rtol is not None) as scores:
                top = scores.top(args.k, rtol=rtol, **filters)
                ranking = Ranking(role, node, top, scores.error_bound, graph.titles or None)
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
