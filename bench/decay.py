"""What does a half-life cost live vectors?

    python -m bench.decay FILE [--half-lives 30d 3d] [--rows 2000] [--vectors 100] [--eps 1e-5]

FILE has rows of `u v unix-time`, like SNAP's sx-mathoverflow, and is read as undirected. Each row sets its
edge's weight to 1. The last rows of its first half are applied one by one under live vectors, which are
settled after each, and then as many again in batches of 100. Times are processor times on one thread.
"""

import argparse
import time

import numpy as np

import dynppr
from bench.checks import verify_sample
from bench.workload import TELEPORT, print_table, show_time

BATCH = 100


def per_row(graph, vectors, edges, times, step):
    """The seconds and the residual updates for one row and one vector."""
    work, start = vectors.stats.residual_updates, time.process_time()
    for first in range(0, len(edges), step):
        rows = slice(first, first + step)
        graph.update(edges[rows], times=None if graph.half_life is None else times[rows])
        graph.settle()
    count = len(edges) * len(vectors)
    return (time.process_time() - start) / count, (vectors.stats.residual_updates - work) / count


def measure(edges, times, half_life, kind, args):
    past = len(edges) // 2 - args.rows
    at = None if half_life is None else times[:past]
    graph = dynppr.Graph(edges[:past], directed=False, half_life=half_life, times=at, threads=1)
    recent = np.unique(edges[max(past - 10 * args.rows, 0) : past, 0])
    keys = np.random.default_rng(0).permutation(recent)[: args.vectors].tolist()
    track = graph.track_sources if kind == "sources" else graph.track_targets
    start = time.process_time()
    vectors = track(keys, eps=args.eps, teleport=TELEPORT)
    cells = [kind, half_life or "none", show_time((time.process_time() - start) / len(keys))]
    for first, step in (past, 1), (past + args.rows, BATCH):
        rows = slice(first, first + args.rows)
        seconds, work = per_row(graph, vectors, edges[rows], times[rows], step)
        cells += [show_time(seconds), f"{work:.1f}"]
    verify_sample(graph, vectors)
    return cells


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file")
    parser.add_argument("--half-lives", nargs="+", default=["30d", "3d"])
    parser.add_argument("--kinds", nargs="+", choices=["sources", "targets"], default=["sources", "targets"])
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("--vectors", type=int, default=100)
    parser.add_argument("--eps", type=float, default=1e-5)
    args = parser.parse_args()

    rows = np.loadtxt(args.file, np.int64, comments=("#", "%"), usecols=(0, 1, -1), ndmin=2)
    rows = rows[np.argsort(rows[:, 2], kind="stable")]
    print_table(
        ["Vectors", "Half-life", "From scratch", "Per row", "Work", f"In batches of {BATCH}", "Work"],
        (
            measure(rows[:, :2], rows[:, 2], half_life, kind, args)
            for kind in args.kinds
            for half_life in [None, *args.half_lives]
        ),
    )


if __name__ == "__main__":
    main()
