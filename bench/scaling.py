"""Times a sharded collection against the same work in process, or measures a worker's memory.

    python -m bench.scaling speed [GRAPH] [--read changed|top]
    python -m bench.scaling memory [GRAPH]

Half of the edges are loaded, in random order, and the rest arrive in batches. After each batch a read
brings every vector to its threshold. The set-ups take turns batch by batch, so noise hits all alike.
"""

import argparse
import logging
from collections import Counter
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np
from distributed import Client, LocalCluster

import dynppr
import dynppr.dask
from bench.checks import verify_sample
from bench.workload import Workload, timed

SETUPS = {"1-thread": 1, "2-threads": 2, "1-worker": 1, "2-workers": 2}  # Threads are in process.


@contextmanager
def workers(count):
    cluster = LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},  # Any free port.
        n_workers=count,
        threads_per_worker=1,
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def batches_of(work, options):
    firsts = range(work.half, len(work.edges), options.batch)
    return [work.edges[first : first + options.batch] for first in firsts[: options.batches]]


def speed(work, options):
    batches, sources = batches_of(work, options), work.roots(options.sources)
    building, streaming, setups = Counter(), Counter(), {}

    def take_in(batch, g, feeds):
        g.update(batch)
        getattr(feeds, options.read)()

    with ExitStack() as stack:
        for name in options.setups:
            g = work.graph(work.edges[: work.half], threads=SETUPS[name])
            track = g.track_sources
            if "worker" in name:
                track = partial(dynppr.dask.track_sources, stack.enter_context(workers(SETUPS[name])), g)
            building[name], feeds = timed(partial(track, sources, eps=options.eps))
            setups[name] = g, stack.enter_context(feeds)
        for batch in batches:
            for name, (g, feeds) in setups.items():
                streaming[name] += timed(partial(take_in, batch, g, feeds))[0]

        for g, feeds in setups.values():
            verify_sample(g, feeds)
        latency = timed(lambda: [feeds[source].top() for source in sources[:200]])[0] / len(sources[:200])

    print(
        f"{len(sources):,} sources, eps {options.eps:g}, {len(batches)} batches, {options.read}() after each"
    )
    print(f"{'':<12}{'build, s':>10}{'stream, s':>11}{'us per edge':>13}")
    for name, seconds in streaming.items():
        per_edge = 1e6 * seconds / sum(map(len, batches))
        print(f"{name:<12}{building[name]:>10.2f}{seconds:>11.2f}{per_edge:>13.1f}")
    for slow, fast in [("1-worker", "2-workers"), ("1-worker", "1-thread"), ("1-thread", "2-threads")]:
        if slow in setups and fast in setups:
            print(f"{slow} takes {streaming[slow] / streaming[fast]:.2f} times as long as {fast}")
    print(f"{name}: one vector's top() takes {1000 * latency:.1f} ms")


def resident_bytes(client):
    def measure():
        import psutil

        return psutil.Process().memory_info().rss

    return sum(client.run(measure).values())


def memory(work, options):
    """Growth of a fresh worker's resident memory, so the allocator's waste counts too."""
    loaded, batches = work.edges[: work.half], batches_of(work, options)
    sources = work.roots(options.sources)
    for stage in ("fresh", "after the stream"):
        with workers(1) as client:
            g = work.graph(np.vstack([loaded, *batches]))
            with dynppr.dask.track_sources(client, g, []):
                graph_alone = resident_bytes(client)
        with workers(1) as client:
            g = g if stage == "fresh" else work.graph(loaded)
            with dynppr.dask.track_sources(client, g, sources, eps=options.eps) as feeds:
                for batch in [] if stage == "fresh" else batches:
                    g.update(batch)
                    feeds.changed()
                entries, used = feeds.stats.entries, resident_bytes(client) - graph_alone
                verify_sample(g, feeds)
            left = resident_bytes(client) - graph_alone
        print(
            f"{stage}: {used / len(sources):,.0f} bytes and {entries / len(sources):,.0f} "
            f"entries per vector; {used / 1e6:,.0f} MB in all, and {max(left, 0) / 1e6:,.0f} MB after close()"
        )


def graph_memory():
    """Ten edges to a node, as in the sizing table."""
    edges = Workload.generate(500_000, 5_000_000).edges
    for kind, directed, weight in [("undirected", False, 1), ("directed", True, 1), ("weighted", True, 2)]:
        with workers(1) as client:
            dynppr.dask.track_sources(client, dynppr.Graph([(0, 1)], directed=True), [0]).close()
            idle = resident_bytes(client)
            g = dynppr.Graph(edges, weight, directed=directed)
            with dynppr.dask.track_sources(client, g, [g.nodes[0]], eps=1e-4):
                used = resident_bytes(client) - idle
        print(f"{kind}: {used / len(edges):.0f} bytes per edge, nodes included")


def main():
    parser = argparse.ArgumentParser(
        prog="python -m bench.scaling", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["speed", "memory"])
    parser.add_argument("graph", nargs="?", help="read as undirected; by default a generated one")
    parser.add_argument("--sources", type=int, default=20_000)
    parser.add_argument("--eps", type=float, default=1e-4)
    parser.add_argument("--batch", type=int, default=10_000, help="edges in a batch")
    parser.add_argument("--batches", type=int, help="stop after so many")
    parser.add_argument("--read", choices=["changed", "top"], default="changed")
    parser.add_argument("--setups", nargs="+", choices=SETUPS, default=list(SETUPS))
    options = parser.parse_args()
    work = Workload.load(options.graph)
    if options.what == "speed":
        speed(work, options)
    else:
        memory(work, options)
        graph_memory()


if __name__ == "__main__":
    main()
