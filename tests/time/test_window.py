"""What a window keeps, row by row."""

import io
import itertools

import numpy as np
import pytest
from timed_model import ODD_TIMES_ON_PURPOSE

import dynppr
from dynppr import EdgeNotFound, Graph, ParameterError

pytestmark = ODD_TIMES_ON_PURPOSE


@pytest.fixture
def g():
    return Graph(directed=False, window=10)


def add(g, amount, time):
    g.update([("a", "b", amount)], accumulate=True, times=time)


def weights_at(g, *times):
    found = []
    for g.time in times:
        found.append(g.weight("a", "b"))
    return found


def test_a_row_expires_exactly_at_the_window_and_its_nodes_stay(g):
    g.add_edge("a", "b", time=0)
    feeds = g.track_sources(["a"])
    g.time = np.nextafter(10, 0)
    assert (g.num_edges, feeds.changed()) == (1, [])
    g.time = 10
    assert (g.num_edges, list(g.nodes), feeds.changed()) == (0, ["a", "b"], ["a"])


def test_setting_replaces_rows_and_amounts_leave_one_by_one(g):
    add(g, 100, 0)
    g.add_edge("b", "a", 4, time=2)
    add(g, 2, 6)
    add(g, 1, 3)  # Late.
    assert weights_at(g, 10, 12, 13, 16) == [7, 3, 2, 0]


def test_a_row_that_has_expired_only_adds_its_nodes(g):
    g.add_edge("a", "b", time=20)
    g.update([("a", "b", 0), ("a", "b", 5), ("c", "d", 1)], times=10)
    assert (list(g.edges()), g.num_nodes, g.time) == ([("a", "b", 1)], 4, 20)


def test_an_edge_from_before_the_first_time_comes_back_unless_it_was_removed(g):
    g.add_edge("a", "b", 3)
    g.add_edge("a", "b", 1, time=0)
    add(g, 0.5, 5)
    assert weights_at(g, 9, 10, 15, 1e9) == [1.5, 3.5, 3, 3]
    g.remove_edge("a", "b")
    g.add_edge("a", "b")
    assert weights_at(g, 1e9 + 9, 1e9 + 10) == [1, 0]


@pytest.mark.parametrize("amounts", list(itertools.permutations([1e280, 1.0, 1e-280]))[:5])
def test_expiry_leaves_no_rounding_behind(g, amounts):
    for time, amount in enumerate(amounts):
        add(g, amount, time)
    assert weights_at(g, 10, 11, 12) == [max(amounts[1:]), amounts[2], 0]


def test_negative_amounts(g):
    add(g, 0.1, 0)
    add(g, 0.2, 1)
    add(g, -0.3, 2)
    assert g.num_edges == 0
    add(g, 1, 3)
    assert weights_at(g, 10, 11, 12, 13) == pytest.approx([0.9, 0.7, 1, 0])
    add(g, 3, 20)
    add(g, -2, 25)
    assert weights_at(g, 29, 30, 35) == [1, 0, 0]


def test_a_refused_batch_moves_no_clock_and_expires_nothing(g):
    add(g, 3, 0)
    feeds = g.track_sources(["a"])
    with pytest.raises(ParameterError, match=r"row 1 would give edge \('a', 'b'\) the weight -1"):
        g.update([("c", "d", 1), ("a", "b", -1)], accumulate=True, times=[10, 10])
    with pytest.raises(ParameterError, match="row 1 would give"):
        g.update([("a", "b", 1e280)] * 2, accumulate=True, times=11)
    with pytest.raises(ParameterError, match=r"row 1: edge \('a', 'b'\) has weight nan"):
        g.update([("c", "d", 1), ("a", "b", np.nan)], times=50)
    with pytest.raises(EdgeNotFound, match="row 1"):
        g.remove_edges([("a", "b"), ("b", "a")])
    assert (g.time, list(g.edges()), g.num_nodes, feeds.changed()) == (0, [("a", "b", 3)], 2, [])
    assert weights_at(g, 9, 10) == [3, 0]


@pytest.mark.parametrize("filler", [0, 500])
def test_a_new_node_inherits_no_rows_with_its_id(g, filler):
    g.update([("a", "old", 2), ("old", "b", 1)], accumulate=True, times=0)
    g.update([("a", "old", -2), ("a", "old", 1), ("a", "old", -1)], accumulate=True, times=[-1, 8, 1])
    assert not g.has_edge("a", "old")  # It would be back at time 11.
    g.remove_node("old")
    g.update([("a", "b")] * filler)  # Enough replaced rows set off a compaction.
    g.add_edge("new", "b", time=8)
    g.save(file := io.BytesIO())
    for graph in g, dynppr.load(io.BytesIO(file.getvalue())):
        graph.time = 12
        assert graph.neighbors("new") == ["b"]
        graph.time = 18
        assert graph.num_edges == 0


def test_replaced_rows_are_not_kept(g):
    g.time = 0
    sizes = []
    for count in 1, 5000:
        g.update([("a", "b")] * count)
        g.save(file := io.BytesIO())
        sizes.append(file.tell())
    assert sizes[0] == sizes[1]


@pytest.mark.parametrize("accumulate", [True, False])
def test_a_long_stream_with_late_rows(accumulate):
    rng = np.random.default_rng(0)
    edges = rng.integers(60, size=(30_000, 2))
    times = np.arange(len(edges)) - rng.integers(900, size=len(edges))
    g = Graph(directed=True, window=1000, nodes=range(60))
    for end in range(1500, len(edges) + 1, 1500):
        g.update(edges[end - 1500 : end], times=times[end - 1500 : end], accumulate=accumulate)
        expected = np.zeros((60, 60))
        is_live = g.time - times[:end] < 1000
        if accumulate:
            np.add.at(expected, tuple(edges[:end].T), is_live)
        else:
            expected[tuple(edges[:end].T)] = is_live
        assert (g.to_scipy().toarray() == expected).all()
