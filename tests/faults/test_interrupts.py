"""Ctrl-C in a long call. A timer on processor time stands in for the key, so load changes nothing."""

import signal
from contextlib import contextmanager

import numpy as np
import pytest
from children import run_python
from oracle import power_iteration

import dynppr

SIZE = 3000
ENDLESS = {"teleport": 1e-5, "eps": 1e-15}  # Minutes, on this graph.


@contextmanager
def after_some_work(handler, seconds=0.02):
    old = signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, old)


def interrupted(call, seconds=0.02):
    with pytest.raises(KeyboardInterrupt), after_some_work(signal.default_int_handler, seconds):
        call()


def random_edges(count, seed=0, size=SIZE):
    return np.random.default_rng(seed).integers(0, size, (count, 2))


def check(g):
    for name, feeds in g.tracked.items():
        exact = power_iteration(g, list(feeds), 0.5, "restart", reverse=name == "targets")
        for column, vector in zip(exact.T, feeds.values(), strict=True):
            errors = np.abs(vector.to_numpy() - column)
            assert (errors.max() if name == "targets" else errors.sum()) <= vector.error_bound + 1e-10


@pytest.fixture(params=[1, 3], ids=["one thread", "threads"])
def g(request):
    g = dynppr.Graph(random_edges(10 * SIZE), directed=True, threads=request.param)
    g.track_sources(range(4), teleport=0.5, eps=1e-9, name="sources")
    g.track_targets(range(4), teleport=0.5, eps=1e-9, name="targets")
    return g


CALLS = {
    "top": lambda g: g.top(0, SIZE, teleport=1e-5, rtol=1e-6),
    "top_many": lambda g: g.top_many(range(SIZE), teleport=1e-5, rtol=1e-6),
    "ppr": lambda g: g.ppr(0, **ENDLESS),
    "ppr_to": lambda g: g.ppr_to(0, **ENDLESS),
    "ppr_pair": lambda g: g.ppr_pair(0, 1, teleport=1e-4, relative_error=1e-3),
    "track_source": lambda g: g.track_source(0, name="late", **ENDLESS),
    "track_targets": lambda g: g.track_targets(range(9), name="late", **ENDLESS),
    "track_walks": lambda g: g.track_walks(0, walks=10**7, name="late"),
    "settled update": lambda g: g.update(random_edges(10**5, 1, SIZE + 50), settle_every=1),
}


def test_sweeps_for_pagerank_leave_nothing_behind():
    g = dynppr.Graph([(u, u + 1) for u in range(10 * SIZE)] + [(0, 2), (0, 3)], directed=False)
    before = g.ppr(tol=1e-9).to_numpy()
    interrupted(lambda: g.track_pagerank(teleport=1e-5, tol=1e-8, name="late"))  # A path mixes slowly.
    assert not g.tracked
    assert np.array_equal(g.ppr(tol=1e-9).to_numpy(), before)


@pytest.mark.parametrize("call", CALLS)
def test_the_call_leaves_nothing_behind(g, call):
    before = g.nodes, sorted(g.edges())
    interrupted(lambda: CALLS[call](g))
    assert (g.nodes, sorted(g.edges())) == before
    assert list(g.tracked) == ["sources", "targets"]
    g.add_edge(0, "new")
    check(g)


def test_a_large_update_is_taken_back_whenever_it_is_stopped(g):
    before, rows = (g.nodes, sorted(g.edges())), random_edges(3 * 10**6, 1, 20 * SIZE)
    for seconds in (0.001, 0.03, 0.15):
        interrupted(lambda: g.update(rows, settle_every=10**4), seconds)
    assert (g.nodes, sorted(g.edges())) == before
    check(g)


@pytest.mark.parametrize(
    "read", [lambda g: g.settle(), lambda g: g.tracked["sources"].top()], ids=["settle", "top"]
)
def test_a_read_can_be_stopped_and_made_again(g, read):
    for key in range(4, 30):
        g.tracked["sources"].add(key)
    g.update(random_edges(SIZE, 1))
    interrupted(lambda: read(g), 0.001)
    assert len(g.tracked["sources"].changed()) == 30
    check(g)


def test_a_proof_that_is_stopped_leaves_the_vector_as_cheap_as_it_was(g):
    vector = g.track_source(0, teleport=1e-5, eps=0.5)
    interrupted(lambda: vector.top(SIZE, rtol=1e-6))
    assert vector.stats.entries < 100


def test_ranking_very_many_nodes_can_be_stopped():
    g = dynppr.Graph(directed=True, nodes=range(600_000))
    g.update(random_edges(200_000, size=600_000))
    for vector in (g.ppr(tol=0.1), g.track_pagerank(tol=0.1)):
        interrupted(vector.to_dict, 0.001)
    scores, ranked = vector.to_numpy(), vector.to_dict()
    assert list(ranked) == np.argsort(-scores, kind="stable").tolist()


def test_a_handler_that_uses_the_graph_is_refused_and_does_not_deadlock(g):
    for use in (lambda: g.add_edge("a", "b"), g.tracked["sources"].top, g.tracked["sources"].close):
        with pytest.raises(dynppr.DynPPRError, match="middle of"), after_some_work(lambda *_, use=use: use()):
            g.ppr(0, **ENDLESS)
    assert "a" not in g
    check(g)


def test_the_interpreter_can_exit_while_a_daemon_thread_computes():
    run_python(
        """
        import threading, time, numpy, dynppr
        g = dynppr.Graph(numpy.random.default_rng(0).integers(0, 3000, (30_000, 2)), directed=True, threads=2)
        work = lambda: g.track_sources(range(4), teleport=1e-5, eps=1e-15)
        threading.Thread(target=work, daemon=True).start()
        time.sleep(0.1)
        """
    )
