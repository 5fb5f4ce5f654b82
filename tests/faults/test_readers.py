"""Reads that run side by side, and the writer among them."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from children import run_python

import dynppr


class Gate:
    """A label that stops the read which looks it up, with the lock held, until it is told to go on."""

    def __init__(self):
        self.is_armed, self.was_reached, self.is_open = False, threading.Event(), threading.Event()

    def __hash__(self):
        if self.is_armed:
            self.is_armed = False
            self.was_reached.set()
            assert self.is_open.wait(60)
        return 1


def stopped_read(pool, g):
    g.add_edge(gate := Gate(), 0)
    gate.is_armed = True
    reading = pool.submit(g.neighbors, gate)
    assert gate.was_reached.wait(60)
    return gate, reading


def test_reads_pass_a_read_that_has_stopped_and_a_write_waits_for_it():
    g = dynppr.Graph([(0, 2), (2, 3), (3, 0), (3, 4)], directed=True)
    live = g.track_source(0)
    with ThreadPoolExecutor(2) as pool:
        gate, reading = stopped_read(pool, g)
        assert g.top(0)[0][0] == g.ppr(0).top()[0][0] == live.top()[0][0] == 0
        assert g.ppr_to(2)[0] == pytest.approx(g.ppr_pair(0, 2, relative_error=0.01, seed=1), rel=0.05)
        assert (g.num_edges, g.weight(0, 2), len(g.nodes), len(list(g.edges()))) == (5, 1, 5, 5)
        writing = pool.submit(g.add_edge, gate, 2)
        time.sleep(0.05)
        assert not writing.done()
        gate.is_open.set()
        assert reading.result() == [0]
    assert g.num_edges == 6


def test_ctrl_c_stops_a_call_that_waits_for_the_lock():
    g = dynppr.Graph([(0, 2)], directed=True)
    seen = []

    def handler(*_):
        for _ in range(2):
            seen.append(g.num_edges)  # It must not wait behind the call that it has interrupted.
            time.sleep(0.06)  # Meanwhile the other waiter looks for signals too.
        raise KeyboardInterrupt

    old = signal.signal(signal.SIGUSR1, handler)
    try:
        with ThreadPoolExecutor(3) as pool:
            gate, _ = stopped_read(pool, g)
            pool.submit(lambda: (time.sleep(0.05), g.settle()))
            pool.submit(lambda: (time.sleep(0.1), os.kill(os.getpid(), signal.SIGUSR1)))
            with pytest.raises(KeyboardInterrupt):
                g.add_edge(5, 6)
            gate.is_open.set()
            assert (seen, g.num_edges) == ([2, 2], 2)
    finally:
        signal.signal(signal.SIGUSR1, old)
    g.add_edge(5, 6)
    assert g.num_edges == 3


def test_two_readers_that_each_start_to_write():
    g, both_read = dynppr.Graph([(0, 1)], directed=True), threading.Barrier(2)

    class Writes:
        def __hash__(self):
            both_read.wait(60)
            g.add_edge(0, id(self))
            return 5

    labels = [Writes(), Writes()]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(g.__contains__, labels)) == [False, False]
    assert g.num_edges == 3


@pytest.mark.parametrize("directed", [True, False])
def test_each_answer_is_for_one_state_and_nobody_starves(directed):
    """The graph flips between two states. The readers overlap without a pause, and so do the writers."""
    rng = np.random.default_rng(0)
    edges, extra = rng.integers(2000, size=(20_000, 2)), [(0, v) for v in range(2000, 2010)]
    g = dynppr.Graph(edges, directed=directed)
    states = []
    for weight in (1, 0):
        g.update(extra, weight)
        states.append(g.ppr(0, tol=1e-11))
    counts, is_done = [0] * 5, threading.Event()

    def work(me):
        while not is_done.is_set():
            if me < 2:
                g.update(extra, counts[me] % 2)
            else:
                listed = g.top(0, 30, rtol=1e-4) if me < 4 else g.ppr(0, tol=1e-7).top(30)
                assert any(
                    all(score == pytest.approx(state[u], rel=2e-4) for u, score in listed) for state in states
                )
            counts[me] += 1
            if min(counts) >= 15:
                is_done.set()

    with ThreadPoolExecutor(5) as pool:
        workers = [pool.submit(work, me) for me in range(5)]
        for worker in workers:
            worker.add_done_callback(lambda _: is_done.set())
        was_in_time = is_done.wait(120)
        is_done.set()
        for worker in workers:
            worker.result()
    assert was_in_time


def test_a_forked_child_works_whatever_the_readers_were_doing():
    run_python(
        """
        import os, signal, threading, numpy, dynppr

        rng = numpy.random.default_rng(0)
        g = dynppr.Graph(rng.integers(0, 2000, (20_000, 2)), directed=True)

        def repeat(call):
            while True:
                call()

        reads = [lambda: g.top(0, rtol=1e-5), lambda: g.ppr_to(1)]
        for call in [*reads, lambda: g.add_edge(*rng.integers(0, 2000, 2))] * 2:
            threading.Thread(target=repeat, args=[call], daemon=True).start()
        for _ in range(5):
            if (child := os.fork()) == 0:
                signal.alarm(200)
                g.add_edge(0, "child", 1e6)
                os._exit({node for node, _ in g.top(0, 2)} != {0, "child"} or g.ppr_to("child")[0] < 0.4)
            assert os.waitpid(child, 0)[1] == 0
        """
    )
