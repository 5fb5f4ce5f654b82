"""Does memory level off under a window over ever new nodes, and what does removing them cost?

    python -m bench.expiry [--rows 3000000] [--window 50000]

Each row links a new node to a recent one. Rows come in batches of 1,000, each followed by a `top`. Then
single calls of `add_edge` are timed, each of which ends one edge. It reads /proc.
"""

import argparse
import time

import numpy as np

import dynppr
from bench.memory import apart, resident
from bench.workload import print_table, show_time

BATCH = 1000
SINGLES = 100_000


def measure(label, keep_nodes, rows, window):
    rng, before, sizes = np.random.default_rng(0), resident(), []
    graph = dynppr.Graph(directed=False, window=window, keep_nodes=keep_nodes, threads=1)
    graph.cache = "16MB"
    for first in range(0, rows, BATCH):
        new = np.arange(first, first + BATCH)
        pairs = np.column_stack([new, new - rng.integers(1, 100, BATCH)]).tolist()
        graph.update([(label(u), label(v)) for u, v in pairs], times=new)
        graph.top(label(first))
        sizes.append(resident() - before)
    singles = [(label(now), label(now - 1), now) for now in range(rows, rows + SINGLES)]
    start = time.process_time()
    for u, v, now in singles:
        graph.add_edge(u, v, time=now)
    seconds = (time.process_time() - start) / SINGLES
    thirds = [f"{sizes[len(sizes) * third // 3 - 1] / 1e6:.0f} MB" for third in (1, 2, 3)]
    return [label.__name__, str(keep_nodes), f"{graph.num_nodes:,}", *thirds, show_time(seconds)]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=3_000_000)
    parser.add_argument("--window", type=int, default=50_000)
    args = parser.parse_args()
    print_table(
        ["Labels", "keep_nodes", "Nodes", "After a third", "Two thirds", "All rows", "add_edge"],
        (
            apart(measure, label, keep, args.rows, args.window)
            for label in (int, str)
            for keep in (True, False)
        ),
    )


if __name__ == "__main__":
    main()
