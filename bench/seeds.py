"""What does it cost to change one seed of many?

    python -m bench.seeds FILE [--directed] [--seeds 1000] [--eps 1e-6] [--changes 100]

FILE has rows that start with `u v`. The seeds are random nodes of equal weight. Each change is followed by a
read. Times are mean processor times on one thread, and work is in residual updates.
"""

import argparse
import time

import numpy as np

import dynppr
from bench.workload import print_table, show_time


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file")
    parser.add_argument("--directed", action="store_true")
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--eps", type=float, default=1e-6)
    parser.add_argument("--changes", type=int, default=100)
    args = parser.parse_args()

    edges = np.loadtxt(args.file, np.int64, comments=("#", "%"), usecols=(0, 1), ndmin=2)
    graph = dynppr.Graph(edges, directed=args.directed, threads=1)
    others = np.random.default_rng(0).permutation(graph.nodes).tolist()
    seeds = [others.pop() for _ in range(args.seeds)]
    start = time.process_time()
    vector = graph.track_source(seeds, eps=args.eps)
    rows = [["From scratch", show_time(time.process_time() - start), f"{vector.stats.residual_updates:,}"]]

    def add_seed(_):
        seeds.append(others.pop())
        vector.set_seeds(seeds)

    def drop_seed(_):
        del seeds[0]
        vector.set_seeds(seeds)

    for name, change in {
        "An edge at a seed": lambda i: graph.add_edge(seeds[i], others.pop()),
        "The same seeds again": lambda _: vector.set_seeds(seeds),
        "One seed more": add_seed,
        "One seed fewer": drop_seed,
        "Removing a seed's node": lambda _: graph.remove_node(seeds.pop()),
    }.items():
        work, start = vector.stats.residual_updates, time.process_time()
        for i in range(args.changes):
            change(i)
            done = vector.stats.residual_updates - work
        rows.append(
            [name, show_time((time.process_time() - start) / args.changes), f"{done // args.changes:,}"]
        )
    print_table(["Change", "Time", "Work"], rows)

    error = np.abs(vector.to_numpy() - graph.ppr(seeds, tol=1e-9).to_numpy()).sum()
    if error > vector.error_bound + 1e-9:
        raise SystemExit(f"the error {error} is over its bound {vector.error_bound}")


if __name__ == "__main__":
    main()
