"""Slow queries, large bodies and long queues. The tests wait for events, and time nothing."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from serving import JSON, Endless, friends, ok, open_requests, refusal, serving, wait_until

import dynppr
from dynppr._core import Deadline
from dynppr._service.scheduler import THREADS

SLOW = {"seeds": "ada", "k": 999}


@contextmanager
def with_slow_queries(count, **limits):
    graph = Endless()
    with serving(graph, **{"query_seconds": 100} | limits) as client, ThreadPoolExecutor(32) as pool:
        try:
            slow = [pool.submit(client.post, "/top", json=SLOW) for _ in range(count)]
            wait_until(lambda: len(graph.starts) >= count)
            yield graph, client, pool, slow
        finally:
            graph.release.set()


def test_a_deadline_stops_a_call_and_leaves_the_graph_right():
    graph = dynppr.Graph(np.c_[0:5000, 1:5001], directed=False)
    question = {"seeds": 0, "k": 100, "rtol": 1e-6, "teleport": 0.01}
    expected = dict(graph.top(**question))
    deadline = Deadline(1000)
    deadline.shorten(0)
    deadline.shorten(1000)
    with pytest.raises(TimeoutError), deadline:
        graph.top(**question)
    assert dict(graph.top(**question)) == pytest.approx(expected, rel=2e-6, abs=2e-10)


def test_more_slow_queries_than_threads_hold_up_no_other():
    with with_slow_queries(2 * THREADS + 2) as (graph, client, _, slow):
        ok(client.get("/health"))
        assert ok(client.post("/top", json={"seeds": "bob"}))["top"][0][0] == "bob"
        assert not any(query.done() for query in slow)
        graph.release.set()
        assert [len(ok(query.result())["top"]) for query in slow] == [6] * len(slow)


def test_queries_pass_a_write_that_waits_for_a_slow_one():
    with with_slow_queries(1) as (graph, client, pool, slow):
        write = pool.submit(client.post, "/edges", json={"edges": [["ada", "new"]]})
        wait_until(lambda: open_requests(client) == 2)
        for seed in ("bob", "bob", "bob", "cy"):
            assert len(ok(client.post("/top", json={"seeds": seed}))["top"]) == 6
        assert not write.done()
        graph.release.set()
        assert (ok(write.result())["nodes"], len(ok(slow[0].result())["top"])) == (7, 6)


def test_a_slow_query_that_passed_a_write_starts_over_after_it():
    with with_slow_queries(1) as (graph, client, pool, slow):
        write = pool.submit(client.post, "/edges", json={"edges": [["ada", "new"]]})
        wait_until(lambda: open_requests(client) == 2)
        late = pool.submit(client.post, "/top", json=SLOW | {"seeds": "bob"})
        wait_until(lambda: "bob" in graph.starts)
        graph.released_seeds.add("ada")
        assert "new" not in dict(ok(slow[0].result())["top"])
        ok(write.result())
        graph.release.set()
        assert "new" in dict(ok(late.result())["top"])


def test_a_query_is_stopped_at_its_time_limit():
    with with_slow_queries(1, query_seconds=1) as (_, client, _, slow):
        ok(client.post("/edges", json={"edges": [["ada", "new"]]}))
        assert "limit of 1 s for a query" in refusal(slow[0].result(), 422)


def test_a_query_that_was_quick_and_turns_slow_leaves_the_event_loop():
    with with_slow_queries(0) as (graph, client, pool, _):
        graph.release.set()
        for _ in range(3):
            ok(client.post("/top", json=SLOW))
        graph.release.clear()
        query = pool.submit(client.post, "/top", json=SLOW)
        wait_until(lambda: len(graph.starts) == 5)
        ok(client.get("/health"))
        graph.release.set()
        ok(query.result())


def test_a_full_queue_is_refused():
    with with_slow_queries(2, open_requests=2) as (graph, client, _, slow):
        reply = client.post("/top", json={})
        assert "limit of 2" in refusal(reply, 503)
        assert reply.headers["retry-after"] == "1"
        ok(client.get("/health"))
        graph.release.set()
        for query in slow:
            ok(query.result())
        ok(client.post("/top", json={}))


def test_waiting_bodies_are_limited_together():
    padded = b'{"edges": [[1, 2]]}' + b" " * 20_000_000
    with with_slow_queries(1, all_bodies_bytes=50 * 10**6) as (graph, client, pool, _):
        writes = [pool.submit(client.post, "/edges", content=padded, headers=JSON) for _ in range(2)]
        wait_until(lambda: any(write.done() for write in writes))
        ok(client.post("/top", json={}))
        graph.release.set()
        taken, refused = sorted((write.result() for write in writes), key=lambda reply: reply.status_code)
        assert (ok(taken)["nodes"], "limit of 50 MB" in refusal(refused, 503)) == (8, True)


def test_concurrent_writes_each_count_once():
    graph = friends()
    with serving(graph) as client, ThreadPoolExecutor(16) as pool:

        def send(number):
            ok(client.post("/top", json={"seeds": "ada"}))
            body = {"edges": [["ada", "sum"], [1, 2, -1e6 if number % 10 == 0 else 1]], "accumulate": True}
            return client.post("/edges", json=body).status_code

        assert list(pool.map(send, range(200))) == ([422] + [200] * 9) * 20
    assert graph.weight("ada", "sum") == graph.weight(1, 2) == 180


def first_reply(client, request):
    with socket.create_connection((client.base_url.host, client.base_url.port), timeout=60) as connection:
        connection.sendall(request)
        reply = b""
        while not reply.endswith(b"}"):
            reply += connection.recv(4096)
        return reply.decode()


def test_a_body_that_is_too_large_or_too_slow():
    start = b"POST /top HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n{"
    with serving(friends(), body_pause_seconds=0.05) as client:
        assert "limit of 64 MB" in first_reply(client, start % 64_000_001)
        assert first_reply(client, start % (64 * 10**6)).startswith("HTTP/1.1 408")
        assert open_requests(client) == 0
    with serving(friends(), body_bytes=10**6) as client:
        assert "limit of 1 MB" in refusal(client.post("/top", content=iter([b" " * 2**16] * 17)), 413)
