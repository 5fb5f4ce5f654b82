"""`Graph.ppr_matrix` against exact solves, and on any number of threads."""

import io
import signal

import numpy as np
import pytest
from checks import check_proved
from oracle import Model

from dynppr import Graph, NodeNotFound, ParameterError
from dynppr._ranking import batch


def churned(directed, size=60, edges=200, **keywords):
    """It has weights, dead ends, self-loops and reused ids."""
    rng = np.random.default_rng(0)
    ends = (rng.random((edges, 2)) ** [2, 1] * size).astype(int)
    g = Graph(ends, rng.choice([0.2, 1, 7], edges), directed=directed, **keywords)
    for node in (3, 9, 20):
        g.remove_node(node)
    g.add_edges([("new", 0), (1, "newer"), (2, 2)])
    g.add_node("alone")
    return g


def ranking(g, M, row):
    entries = slice(M.indptr[row], M.indptr[row + 1])
    pairs = zip(M.indices[entries].tolist(), M.data[entries].tolist(), strict=True)
    return [(g.nodes[column], score) for column, score in sorted(pairs, key=lambda pair: -pair[1])]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("dangling", ["restart", "sink"])
def test_rows_are_the_best_scores(directed, dangling):
    g, keywords = churned(directed), {"teleport": 0.3, "dangling": dangling}
    model = Model.of(g)
    exact = np.array([model.forward({source: 1}, **keywords) for source in g.nodes])
    whole = g.ppr_matrix(k=10**30, eps=1e-10, **keywords)
    assert (whole.format, whole.has_canonical_format) == ("csr", True)
    assert whole.toarray() == pytest.approx(exact, abs=1e-7)

    rough, proved = g.ppr_matrix(k=5, eps=1e-3, **keywords), g.ppr_matrix(k=5, rtol=1e-3, **keywords)
    for row, source in enumerate(g.nodes):
        assert ranking(g, rough, row) == g.ppr(source, eps=1e-3, **keywords).top(5)
        check_proved(ranking(g, proved, row), dict(zip(g.nodes, exact[row], strict=True)), 5, 1e-3)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("rtol", [None, 0.1])
def test_rows_depend_on_neither_threads_nor_the_cache(directed, rtol):
    g = churned(directed, 3000, 12_000, threads=1)
    sources = list(g.nodes)[:40]
    alone = g.ppr_matrix(sources, 8, rtol=rtol)
    for source in sources[:3] * 3:
        g.top(source)
    g.threads, cached = 4, g.cache_info()
    assert (g.ppr_matrix(sources, 8, rtol=rtol) != alone).nnz == 0
    assert g.cache_info() == cached


@pytest.mark.parametrize("rtol", [None, 0.01])
def test_sources_may_repeat_and_the_matrix_may_be_empty(rtol):
    g = Graph([("a", "b"), ("b", "c")], directed=True)
    every = g.ppr_matrix(rtol=rtol).toarray()
    assert np.array_equal(g.ppr_matrix(iter("cac"), rtol=rtol).toarray(), every[[2, 0, 2]])
    assert g.ppr_matrix([], rtol=rtol).shape == (0, 3)
    assert (g.ppr_matrix(k=0, rtol=rtol).shape, g.ppr_matrix(k=0, rtol=rtol).nnz) == ((3, 3), 0)
    assert Graph(directed=True).ppr_matrix(rtol=rtol).shape == (0, 0)


def test_weights_are_as_of_now():
    g = Graph([("a", "b"), ("a", "c"), ("a", "d")], directed=True, times=[0, 9, 10], half_life=1, window=5)
    row = g.ppr_matrix(["a"], teleport=0.5, dangling="sink").toarray()[0]
    assert row == pytest.approx([1 / 2, 0, 1 / 12, 1 / 6])


@pytest.mark.parametrize(
    "keywords",
    [{"k": -1}, {"k": 2.5}, {"eps": 0}, {"rtol": 2}, {"teleport": 1}, {"dangling": "x"}, {"nodes": 7}],
)
def test_bad_arguments(keywords):
    with pytest.raises(ParameterError, match=next(iter(keywords))):
        Graph([("a", "b")], directed=True).ppr_matrix(**keywords)


def test_an_unknown_source():
    with pytest.raises(NodeNotFound, match="'z'"):
        Graph([("a", "b")], directed=True).ppr_matrix(["a", "z"])


@pytest.mark.parametrize("threads", [1, 3])
def test_an_interrupt_stops_it(threads):
    g = churned(False, 3000, 12_000, threads=threads)
    before = g.ppr_matrix([0, 1])
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
        with pytest.raises(KeyboardInterrupt):
            g.ppr_matrix([0] * 10**5, eps=1e-12)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert (g.ppr_matrix([0, 1]) != before).nnz == 0


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_gets_a_progress_bar(monkeypatch, is_terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return is_terminal

    monkeypatch.setattr("sys.stderr", stream := Stream())
    monkeypatch.setattr(batch, "_SECONDS_BEFORE_BAR", 0)
    churned(False, 3000, 12_000).ppr_matrix([0] * 7, eps=1e-7)
    assert "/7" in stream.getvalue() if is_terminal else not stream.getvalue()
