"""What do live features and a PPR matrix cost?

    python -m bench.learning [GRAPH] [--only features matrix] [--columns 64] [--sources N]

GRAPH is read as undirected. Features are compared with SciPy's iteration to the same bound, and the matrix
with tracking a sample of the sources. Times are processor times on one thread.
"""

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import scipy.sparse as sp

from bench.memory import resident
from bench.workload import Workload, print_table, show_time

TELEPORT, EPS, K = 0.15, 1e-3, 32
SINGLE_EDGES, SAMPLE = 300, 5000
T = TypeVar("T")


def spent(call: Callable[[], T]) -> tuple[float, T]:
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def features(work: Workload, columns: int) -> None:
    batches = [len(work.edges) // 1000, len(work.edges) // 100]
    past, singles, *later = np.split(work.edges, -np.cumsum([*batches[::-1], SINGLE_EDGES])[::-1])
    graph = work.graph(past)
    X = np.random.default_rng(2).standard_normal((work.size, columns))
    first, live = spent(lambda: graph.track_features(X, eps=EPS, teleport=TELEPORT))
    seconds = {
        "From scratch": first,
        "One edge and a read": spent(lambda: [(graph.add_edge(u, v), live[u]) for u, v in singles.tolist()])[
            0
        ]
        / SINGLE_EDGES,
    }
    for batch in later:
        seconds[f"{len(batch):,} edges and a read"], _ = spent(lambda b=batch: (graph.add_edges(b), live[0]))

    A = graph.to_scipy()
    step, start = (sp.diags_array((1 - TELEPORT) / np.maximum(A.sum(axis=1), 1)) @ A).tocsr(), TELEPORT * X

    def iterate() -> np.ndarray:
        Z = start
        for _ in range(math.ceil(math.log(EPS / np.abs(X).max(), 1 - TELEPORT))):
            Z = step @ Z
            Z += start
        return Z

    theirs, Z = spent(iterate)
    if np.abs(live.to_numpy() - Z).max() > live.error_bound + EPS:
        raise SystemExit("the features are wrong")
    print_table(
        [f"{columns} columns", "Time", f"SciPy's {show_time(theirs)} over it"],
        ([name, show_time(ours), f"{theirs / ours:,.0f}"] for name, ours in seconds.items()),
    )


def peak_resident() -> int:
    """Since `reset_peak`, on Linux."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def reset_peak() -> None:
    Path("/proc/self/clear_refs").write_text("5")


def matrix(work: Workload, count: int | None) -> None:
    graph = work.graph(work.edges)
    sources = np.random.default_rng(1).permutation(work.size)
    sample = sources[:SAMPLE]

    def row(name: str, rows: int, call: Callable[[], sp.csr_array]) -> list[str]:
        reset_peak()
        before = resident()
        seconds, _ = spent(call)
        return [name, f"{rows:,}", show_time(seconds / rows), f"{(peak_resident() - before) / 1e6:,.0f} MB"]

    chosen = None if count is None else sources[:count]
    cases = [
        ("`ppr_matrix`", len(sources[:count]), lambda: graph.ppr_matrix(chosen, K)),
        ("`ppr_matrix`", len(sample), lambda: graph.ppr_matrix(sample, K)),
        (
            "`track_sources` and `to_scipy`",
            len(sample),
            lambda: graph.track_sources(sample, eps=1e-4).to_scipy(K),
        ),
        ("`ppr_matrix(rtol=0.1)`", len(sample[:200]), lambda: graph.ppr_matrix(sample[:200], K, rtol=0.1)),
    ]
    print_table([f"k={K}", "Sources", "Per source", "Peak beyond the graph"], (row(*case) for case in cases))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graph", nargs="?")
    parser.add_argument("--only", nargs="+", choices=["features", "matrix"], default=["features", "matrix"])
    parser.add_argument("--columns", type=int, default=64)
    parser.add_argument("--sources", type=int, help="of the first matrix; the default is every node")
    args = parser.parse_args()
    work = Workload.load(args.graph)
    print(work)
    if "matrix" in args.only:
        matrix(work, args.sources)
    if "features" in args.only:
        features(work, args.columns)


if __name__ == "__main__":
    main()
