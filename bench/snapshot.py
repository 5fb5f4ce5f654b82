"""How much faster is loading vectors than computing them?

    python -m bench.snapshot [GRAPH] [--vectors 10000] [--eps 1e-4]

GRAPH is read as undirected. Without it, a generated graph is used. Loading
includes the graph and its labels, and computing does not. The file is read from the page cache.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import dynppr
from bench.checks import verify_sample
from bench.workload import Workload, timed


def one_round(graph, sources, eps, path):
    computing, feeds = timed(lambda: graph.track_sources(sources, eps=eps, name="feeds"))
    with feeds:
        saving, _ = timed(lambda: graph.save(path))
        expected = feeds.stats, feeds.top(10)
    loading, loaded = timed(lambda: dynppr.load(path, threads=graph.threads))
    feeds = loaded.tracked["feeds"]
    if (feeds.stats, feeds.top(10)) != expected:
        raise SystemExit("the loaded vectors differ from the saved ones")
    verify_sample(loaded, feeds)
    return computing, saving, loading


def main():
    parser = argparse.ArgumentParser(
        prog="python -m bench.snapshot", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("graph", nargs="?")
    parser.add_argument("--vectors", type=int, default=10_000)
    parser.add_argument("--eps", type=float, default=1e-4)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()

    work = Workload.load(args.graph)
    graph, sources = work.graph(work.edges, threads=args.threads), work.roots(args.vectors)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph.dynppr"
        rounds = [one_round(graph, sources, args.eps, path) for _ in range(args.rounds)]
        size = path.stat().st_size
    computing, saving, loading = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"{graph}, {len(sources):,} vectors at eps {args.eps:g}, {graph.threads} threads")
    print(f"compute  {computing:6.3f} s")
    print(f"save     {saving:6.3f} s  ({size / 1e6:.0f} MB, synced)")
    print(f"load     {loading:6.3f} s  ({computing / loading:.1f} times faster than computing)")


if __name__ == "__main__":
    main()
