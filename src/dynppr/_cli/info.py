"""`dynppr info`: what was read."""

from argparse import Namespace

import numpy as np

from dynppr._cli.files import load_graph
from dynppr._cli.node_file import apply_node_file
from dynppr._cli.output import Printer


def run(args: Namespace) -> None:
    graph = load_graph(args)
    apply_node_file(graph, args)
    table = graph._to_table()
    tails, heads = table.ends.T
    loops = tails == heads
    out_degrees = np.bincount(tails, minlength=graph.num_nodes)
    degrees = out_degrees + np.bincount(heads[~loops], minlength=graph.num_nodes)
    if not graph.directed:
        out_degrees = degrees
    facts: dict[str, int | float | str | list[str] | dict[str, int]] = {
        "nodes": graph.num_nodes,
        "edges": graph.num_edges,
        "directed": graph.directed,
        "weighted": table.weights is not None and bool((table.weights != 1).any()),
        "self_loops": int(loops.sum()),
        "dead_ends": int((out_degrees == 0).sum()),
        "isolated_nodes": int((degrees == 0).sum()),
        "max_out_degree": int(out_degrees.max(initial=0)),
    }
    facts |= graph._state.timing.changed()
    if graph.time is not None:
        facts["time"] = graph.time
    if graph.tags:
        facts["tags"] = {name: len(graph.tagged(name)) for name in graph.tags}
    if graph.titles:
        facts["titles"] = len(graph.titles)
    if graph.tracked:
        facts["tracked"] = list(graph.tracked)
    Printer(args.format).record(facts)
