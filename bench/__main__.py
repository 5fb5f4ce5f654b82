"""Runs the benchmarks and prints their tables as Markdown."""

import argparse
from pathlib import Path

from bench import batches, latency, memory, peers, proved, ranking, updates, whole
from bench.workload import Workload


def main() -> None:
    on_the_graph = {
        "proved": proved.run,
        "peers": lambda work: peers.run(work, options.chart),
        "whole": whole.run,
        "updates": updates.run,
        "latency": latency.run,
        "targets": latency.run_targets,
        "ranking": ranking.run,
        "memory": memory.run,
        "batches": batches.run,
        "every-node": memory.run_every_node,
    }
    on_their_own = {"hub": updates.run_hub, "tenfold": memory.run_tenfold, "large": batches.run_large}
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("graph", nargs="?", help="an edge list; by default a generated social graph")
    parser.add_argument("--directed", action="store_true")
    parser.add_argument("--bipartite", action="store_true", help="the first two columns are users and items")
    parser.add_argument(
        "--only",
        nargs="+",
        choices=[*on_the_graph, *on_their_own],
        default=["proved", "peers", "updates", "memory"],
    )
    parser.add_argument("--chart", type=Path, help="where to draw the comparison with peers")
    options = parser.parse_args()

    if on_the_graph.keys() & options.only:
        work = Workload.load(options.graph, options.directed, options.bipartite)
        print(work)
    for name in options.only:
        if name in on_the_graph:
            on_the_graph[name](work)
        else:
            on_their_own[name]()


if __name__ == "__main__":
    main()
