"""`dynppr top`: rankings on a graph that doesn't change."""

from argparse import Namespace

from dynppr._cli import console, plots
from dynppr._cli.files import check_time_flags, is_snapshot, load_graph
from dynppr._cli.node_names import NodeNames
from dynppr._cli.output import Printer
from dynppr._cli.rankings import Ranking, given_settings, requested_nodes


def run(args: Namespace) -> None:
    role, words = requested_nodes(args)
    if not is_snapshot(args.graph):
        check_time_flags(args)
    if args.plot:
        plots.check(args.plot, len(words), [args.graph])
    graph = load_graph(args)
    if args.threads:
        graph.threads = args.threads
    names = NodeNames(graph)
    nodes = [names.existing(word) for word in words]

    settings = given_settings(args)
    printer = Printer(args.format)
    drawn: list[Ranking] = []
    with console.progress("Ranking", f" {role}s") as advance:
        for done, node in enumerate(nodes, 1):
            scores = graph.ppr([node], **settings) if role == "source" else graph.ppr_to(node, **settings)
            top = scores.top(args.k, exclude_neighbors=args.exclude_neighbors)
            ranking = Ranking(role, node, top, scores.error_bound)
            printer.ranking(ranking)
            if done <= plots.MAX_PANELS:
                drawn.append(ranking)
            advance(done, len(nodes))
    if args.plot:
        plots.draw_neighborhoods(args.plot, graph, drawn)
