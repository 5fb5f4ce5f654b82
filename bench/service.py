"""`dynppr serve` with busy users and a writer, against its own empty route, `/health`.

`python -m bench.service [GRAPH]` fails if rankings come at under half of the empty route's rate. With
`--minutes`, it asks at a modest rate instead, and fails if the server's memory grows in the second half.
With `--tags`, it fails if a filter of 200,000 tagged items makes a request much slower than none.
"""

import argparse
import asyncio
import itertools
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import uvloop

from bench.checks import RANKING_PRECISION, Reference
from bench.workload import Workload, print_table, show_time

USERS = 100
CONNECTIONS = 32
EDGES_PER_WRITE = 10
WRITES_PER_SECOND = 100
HELD_BACK = 10_000  # Edges that are absent at any time. Each write adds some, and removes as many.
ROUNDS, SECONDS_PER_ROUND = 3, 3
MODEST_RATE = 200
NEWCOMER_EVERY = 100  # At the modest rate, one request in so many is for any node.
LEAST_RATIO = 0.5
MOST_GROWTH = 1.05
ITEMS = 200_000
MOST_FILTER_COST = 1.5


def request(path: str, body: object = None) -> bytes:
    content = "" if body is None else json.dumps(body)
    headers = f"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: {len(content)}"
    return f"{'POST' if content else 'GET'} {path} HTTP/1.1\r\n{headers}\r\n\r\n{content}".encode()


def feed(user: int) -> bytes:
    return request("/top", {"seeds": user, "exclude_neighbors": True})


@asynccontextmanager
async def connection(port: int) -> Any:
    """Yields a function from a request to the reply's body. An HTTP library would be too slow."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)

    async def ask(message: bytes) -> bytes:
        writer.write(message)
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(head.partition(b"content-length: ")[2].partition(b"\r")[0]))
        if not head.startswith(b"HTTP/1.1 200"):
            raise SystemExit(f"refused: {body!r}")
        return body

    try:
        yield ask
    finally:
        writer.close()


async def load(
    port: int, requests: Iterator[bytes], seconds: float, connections: int, rate: float = 0
) -> list[float]:
    """Each request's latency. A connection waits for each reply, and for its turn if there is a `rate`."""
    latencies: list[float] = []
    start, turns = time.perf_counter(), itertools.count()

    async def keep_asking() -> None:
        async with connection(port) as ask:
            while time.perf_counter() < start + seconds:
                if rate:
                    await asyncio.sleep(start + next(turns) / rate - time.perf_counter())
                sent = time.perf_counter()
                await ask(next(requests))
                latencies.append(time.perf_counter() - sent)

    await asyncio.gather(*(keep_asking() for _ in range(connections)))
    return latencies


class Traffic:
    def __init__(self, work: Workload, port: int) -> None:
        self.work, self.port = work, port
        self.users = work.roots(USERS)
        self.feeds = itertools.cycle(map(feed, self.users))
        self.first_absent = len(work.edges) - HELD_BACK
        self.writes = iter(self._next_write, None)

    def _edges(self, first: int, count: int) -> np.ndarray:
        return self.work.edges.take(range(first, first + count), axis=0, mode="wrap")

    def _next_write(self) -> bytes:
        count = EDGES_PER_WRITE // 2
        added, removed = (self._edges(self.first_absent + skip, count).tolist() for skip in (0, HELD_BACK))
        self.first_absent += count
        return request("/edges", {"edges": added + [[u, v, 0] for u, v in removed]})

    async def with_writer(
        self, requests: Iterator[bytes], seconds: float, connections: int, rate: float = 0
    ) -> Any:
        writes = load(self.port, self.writes, seconds, 1, WRITES_PER_SECOND)
        return await asyncio.gather(load(self.port, requests, seconds, connections, rate), writes)

    async def verify(self) -> None:
        """One ranking, against power iteration on the edges that the server should now have."""
        async with connection(self.port) as ask:
            listed = json.loads(await ask(feed(self.users[0])))["top"]
        graph = self.work.graph(self._edges(self.first_absent + HELD_BACK, len(self.work.edges) - HELD_BACK))
        exact = Reference(graph).exact(graph.ppr(self.users[0]), RANKING_PRECISION)
        if not listed or any(
            abs(score - exact[node]) > 0.01 * exact[node] + RANKING_PRECISION for node, score in listed
        ):
            raise SystemExit(f"wrong scores: {listed}")


def latency_cells(latencies: list[float], seconds: float) -> list[str]:
    return [f"{len(latencies) / seconds:,.0f}", *map(show_time, np.percentile(latencies, [50, 99]))]


async def compare(traffic: Traffic) -> bool:
    async with connection(traffic.port) as ask:
        for _ in range(3 * USERS):
            await ask(next(traffic.feeds))
    empty, ranked, written = [], [], []
    for _ in range(ROUNDS):
        empty += await load(
            traffic.port, itertools.repeat(request("/health")), SECONDS_PER_ROUND, CONNECTIONS
        )
        reads, writes = await traffic.with_writer(traffic.feeds, SECONDS_PER_ROUND, CONNECTIONS)
        ranked += reads
        written += writes
    rows = {"`GET /health`, alone": empty, "`POST /top`, beside the writer": ranked, "`POST /edges`": written}
    print_table(
        ["Route", "Requests a second", "Median", "99th percentile"],
        ([name, *latency_cells(latencies, ROUNDS * SECONDS_PER_ROUND)] for name, latencies in rows.items()),
    )
    print(f"\nRankings come at {len(ranked) / len(empty):.2f} of the empty route's rate.")
    return len(ranked) >= LEAST_RATIO * len(empty)


async def compare_filters(traffic: Traffic) -> bool:
    """One request at a time. The filters take turns, so that a busy machine slows them alike."""
    items = np.random.default_rng(3).permutation(traffic.work.size)[:ITEMS].tolist()
    filters = {"None": None, "A tag": {"tags": ["item"]}, "Two tags": {"tags": ["item", "sold"]}}
    latencies: dict[str, list[float]] = {name: [] for name in [*filters, "A list"]}
    async with connection(traffic.port) as ask:

        async def time_one(name: str, user: int, among: object) -> None:
            message = request("/top", {"seeds": user, "among": among})
            sent = time.perf_counter()
            await ask(message)
            latencies[name].append(time.perf_counter() - sent)

        await ask(request("/nodes", {"nodes": items, "tag": ["item", "sold"]}))
        for user, name in itertools.product(traffic.users[:20] * 50, filters):
            await time_one(name, user, filters[name])
        for user in traffic.users[:20]:
            await time_one("A list", user, items)
    medians = {name: float(np.median(times)) for name, times in latencies.items()}
    print_table(
        [f"`among`, of {len(items):,}", "Median"], ([name, show_time(t)] for name, t in medians.items())
    )
    return max(medians["A tag"], medians["Two tags"]) <= MOST_FILTER_COST * medians["None"]


async def endure(traffic: Traffic, minutes: int) -> bool:
    rng, sizes = np.random.default_rng(2), []
    requests = (
        next(traffic.feeds) if turn % NEWCOMER_EVERY else feed(int(rng.integers(traffic.work.size)))
        for turn in itertools.count()
    )
    print_table(
        ["Minute", "Resident MB", "Cache MB", "Rankings a second", "Median", "99th percentile", "Writes"], []
    )
    for minute in range(1, minutes + 1):
        reads, writes = await traffic.with_writer(requests, 60, 4, MODEST_RATE)
        async with connection(traffic.port) as ask:
            metrics = dict(re.findall(r"(?m)^(\w+) (.*)", (await ask(request("/metrics"))).decode()))
        resident, cache = (
            float(metrics[name]) / 1e6 for name in ("process_resident_memory_bytes", "dynppr_cache_bytes")
        )
        sizes.append(resident)
        print(
            "|",
            " | ".join(
                [
                    str(minute),
                    f"{resident:.0f}",
                    f"{cache:.0f}",
                    *latency_cells(reads, 60),
                    f"{len(writes):,}",
                ]
            ),
            "|",
            flush=True,
        )
    return sizes[-1] <= MOST_GROWTH * max(sizes[: (minutes + 1) // 2])


@contextmanager
def server(work: Workload) -> Iterator[int]:
    """Yields the port."""
    with tempfile.TemporaryDirectory() as folder:
        work.graph(work.edges[:-HELD_BACK]).save(snapshot := Path(folder, "start.dynppr"))
        line = [
            sys.executable,
            "-m",
            "dynppr",
            "serve",
            f"{folder}/graph",
            "--graph",
            str(snapshot),
            "--port",
            "0",
        ]
        with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
            try:
                said = process.stderr.readline()
                if not (found := re.search(r"http://127.0.0.1:(\d+)", said)):
                    raise SystemExit(said)
                yield int(found[1])
            finally:
                process.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.service", description=__doc__)
    parser.add_argument("graph", nargs="?", help="an undirected graph's file (default: a generated graph)")
    parser.add_argument("--minutes", type=int, help="watch the server's memory for so long")
    parser.add_argument("--tags", action="store_true", help="time filters by tags and by a list")
    args = parser.parse_args()
    print(work := Workload.load(args.graph))
    with server(work) as port:
        traffic = Traffic(work, port)
        measure = compare_filters if args.tags else compare
        has_passed = uvloop.run(endure(traffic, args.minutes) if args.minutes else measure(traffic))
        uvloop.run(traffic.verify())
    if not has_passed:
        raise SystemExit("the target is missed")


if __name__ == "__main__":
    main()
