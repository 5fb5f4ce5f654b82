"""Old results and old lists of nodes keep their labels, at a cost that does not grow with their number."""

import gc
import operator
import random
import sys
import time
import tracemalloc
import weakref

import numpy as np
import pytest

import dynppr


def python_calls(call):
    """A count of work: the functions, of Python or of C, that are called from Python."""
    events = []
    sys.setprofile(lambda _frame, event, _: events.append(event))
    try:
        call()
    finally:
        sys.setprofile(None)
    return events.count("call") + events.count("c_call")


def bytes_allocated(call):
    """What earlier tests left, garbage with finalizers and threads, must not allocate meanwhile."""
    gc.collect()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(60)
    time.sleep(0.02)  # A thread that waits for the GIL already would ask for it after the old interval.
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("look_every", [1, 7, 900])
def test_old_results_and_lists_match_a_model(look_every):
    rng, g = random.Random(look_every), dynppr.Graph(directed=True)
    labels, model, kept = [*range(40), *(f"n{i}" for i in range(40))], [], []
    for step in range(3000):
        if (u := rng.choice(labels)) in model:
            g.remove_node(u)
            model.remove(u)
        else:
            model.append(u)
            g.add_edge(u, rng.choice(model))
        if step % look_every == 0:
            assert g.nodes == model
        if step % 50 == 49:
            result = g.ppr()
            kept.append((result, g.nodes, model[:], result.to_dict()))
            if len(kept) > 5:
                kept.pop(rng.randrange(5))
            for result, nodes, order, scores in kept:
                assert nodes == order
                assert [nodes.index(u) for u in order] == list(range(len(order)))
                assert [u in nodes for u in labels] == [u in order for u in labels]
                assert result.top(100, among=labels) == list(scores.items())
                assert result.to_numpy().tolist() == [result[u] for u in order] == [scores[u] for u in order]


def test_many_new_nodes_in_reused_ids():
    g = dynppr.Graph(nodes=range(50), directed=True)
    assert len(g.nodes) == 50
    for u in range(0, 50, 2):
        g.remove_node(u)
    g.update(np.arange(1000, 1600).reshape(-1, 2))
    assert g.nodes == [*range(1, 50, 2), *range(1000, 1600)]


def test_removed_labels_are_freed_once_no_result_can_see_them():
    class Label:
        pass

    g, alive = dynppr.Graph([(0, 1)], directed=True), weakref.WeakSet()
    oldest = g.ppr(0)
    for _ in range(2000):
        alive.add(label := Label())
        g.add_edge(0, label)
        latest = g.ppr(0)
        g.remove_node(label)
    assert len(alive) < 200
    assert (len(oldest.top()), len(latest.top())) == (2, 3)


def test_removing_a_node_does_not_visit_old_results():
    def work(count):
        g = dynppr.Graph([(0, 1), (2, 3)], directed=True)
        kept = [g.add_edge(f"user {i}", 0) or g.ppr(f"user {i}") for i in range(count)]
        calls = python_calls(lambda: [g.remove_node(u) for u in (0, 1)])
        assert all(result[0] > 0 for result in kept)
        return calls

    assert work(200) == work(2)


def test_a_few_changes_do_not_list_the_nodes_again():
    g = dynppr.Graph(nodes=range(100_000), directed=True)

    def change(u):
        g.add_edge(-u, 0)
        g.remove_node(u)
        assert (u in g.nodes, g.nodes.index(-u)) == (False, 99_999)

    change(1)
    change(2)  # The list has room to spare from here on.
    assert bytes_allocated(lambda: change(3)) < 20_000


def test_in_nodes_makes_no_list_and_any_other_use_gets_one():
    g, answers = dynppr.Graph(nodes=range(100_000), directed=True), []

    def ask():  # Often enough for the interpreter to specialize it.
        answers.extend({(5 in g.nodes, -1 not in g.nodes, [] in g.nodes) for _ in range(1000)})

    assert bytes_allocated(ask) < 20_000
    assert answers == [(True, True, False)]
    for use in (lambda: g.nodes, lambda: operator.attrgetter("nodes")(g), lambda: 0 in (x := g.nodes) and x):
        assert isinstance(use(), list)


def test_showing_a_graph_or_exporting_a_few_vectors_copies_no_graph():
    g = dynppr.Graph(np.arange(100_000).reshape(-1, 2), directed=False)
    few = g.track_sources([0])
    for call in (g._repr_html_, few.to_scipy):
        call()
        assert bytes_allocated(call) < 20_000
    assert g._repr_html_().count("<tr>") == 11


class CountingSet(set):
    tests = listings = 0

    def __contains__(self, node):
        self.tests += 1
        return super().__contains__(node)

    def __iter__(self):
        self.listings += 1
        return super().__iter__()


@pytest.mark.parametrize("members", [range(19_700, 20_000), range(10_000, 20_000), range(0, 20_000, 2)])
def test_top_among_a_set_costs_at_most_its_size(members):
    size = 20_000
    g = dynppr.Graph(np.c_[np.arange(1, size), np.arange(1, size) // 2], directed=True)
    ranks, among = g.track_pagerank(), CountingSet(members)
    assert ranks.top(among=among) == ranks.top(among=members) == ranks.top(among=list(members))
    assert among.tests <= len(among)
    if members.step == 2:  # Half of the best nodes are in it.
        assert (among.listings, among.tests < 100) == (0, True)
    targets = g.track_targets([0, 1])
    assert targets.top(among=among) == targets.top(among=list(members))
