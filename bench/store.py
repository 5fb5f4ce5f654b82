"""How much longer do batches take on disk than in memory?

    python -m bench.store [GRAPH] [--batch 10000] [--folder .]

GRAPH is read as undirected. Without it, a generated graph is used. All its edges go into an empty
graph in batches, checkpoints included. The sync is a bare overwrite of one batch's bytes and an
fdatasync in the same folder, which no log can beat.
"""

import argparse
import os
import statistics
import tempfile

import dynppr
from bench.workload import Workload, print_table, show_time, timed

TARGET = 2


def cases(work, size):
    """Each is a title, the batches, and the number of sources that are read after each batch."""
    arrays = [work.edges[first : first + size] for first in range(0, len(work.edges), size)]
    yield "Integer arrays", arrays, 0
    yield "Lists of integer pairs", [list(map(tuple, array.tolist())) for array in arrays], 0
    yield "Lists of string pairs", [[(f"n{u}", f"n{v}") for u, v in array.tolist()] for array in arrays], 0
    yield "Integer arrays, reading 10 named vectors after each", arrays, 10


def feed(graph, batches, roots):
    for root in roots:
        graph.add_node(root)
    vectors = graph.track_sources(roots, name="feeds") if roots else None
    for number, batch in enumerate(batches):
        graph.update(batch, offset=("queue", number))
        if vectors:
            vectors.top(10)


def sync_seconds(folder, size):
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:

        def overwrite():
            os.pwrite(file.fileno(), data, 0)
            getattr(os, "fdatasync", os.fsync)(file.fileno())

        data = os.urandom(size)
        return statistics.median(timed(overwrite)[0] for _ in range(51))


def one_round(batches, roots, parent):
    memory = dynppr.Graph(directed=False)
    in_memory, _ = timed(lambda: feed(memory, batches, roots))
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        with dynppr.open(folder, directed=False) as stored:
            on_disk, _ = timed(lambda: feed(stored, batches, roots))
        opening, stored = timed(lambda: dynppr.open(folder))
        with stored:
            if stored.nodes != memory.nodes or (stored.to_scipy() != memory.to_scipy()).nnz:
                raise SystemExit("the stored graph differs from the one in memory")
    return in_memory, on_disk, opening


def main():
    parser = argparse.ArgumentParser(
        prog="python -m bench.store", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("graph", nargs="?")
    parser.add_argument("--batch", type=int, default=10_000)
    parser.add_argument("--folder", default=".", help="on the disk to be measured")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    work = Workload.load(args.graph)
    print(f"{work}. A sync takes {show_time(sync_seconds(args.folder, 8 * args.batch))}.")

    def rows():
        for title, batches, sources in cases(work, args.batch):
            rounds = [one_round(batches, work.roots(sources), args.folder) for _ in range(args.rounds)]
            in_memory, on_disk, opening = (statistics.median(times) for times in zip(*rounds, strict=True))
            ratio = f"{on_disk / in_memory:.2f}" + (
                " (over the target)" if on_disk > TARGET * in_memory else ""
            )
            yield (
                title,
                *map(show_time, (in_memory / len(batches), on_disk / len(batches))),
                ratio,
                show_time(opening),
            )

    print_table(["Batches", "In memory", "On disk", "Ratio", "Opening again"], rows())


if __name__ == "__main__":
    main()
