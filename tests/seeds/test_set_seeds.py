"""Seeds that change: what it costs, odd weights, and what is refused."""

import pickle

import numpy as np
import pytest
from checks import check_forward
from oracle import Model

import dynppr


def random_graph(nodes, edges, directed=False):
    rows = np.random.default_rng(0).integers(nodes, size=(edges, 2))
    return dynppr.Graph(rows, directed=directed, nodes=range(nodes), threads=1)


def work(vector, change, *arguments):
    before = vector.stats.residual_updates
    change(*arguments)
    return vector.stats.residual_updates - before


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("form", ["list", "weights", "shares"])
def test_one_seed_of_a_thousand_costs_about_an_edge(directed, form):
    g, rng = random_graph(20_000, 80_000, directed), np.random.default_rng(1)
    seeds = {u: 1.0 if form == "list" else rng.uniform(0.5, 1.5) for u in range(1000)}
    vector = g.track_source(seeds, eps=1e-7)
    build, changes, edges = vector.stats.residual_updates, [], []
    for u in range(20):
        seeds = vector.seeds if form == "shares" else seeds
        if u < 10:
            del seeds[u]
        else:
            seeds[1000 + u] = seeds[u]
        changes.append(work(vector, vector.set_seeds, list(seeds) if form == "list" else seeds))
        edges.append(work(vector, g.add_edge, 100 + u, 5000 + u))
    assert sum(changes) < 5 * sum(edges)
    assert max(changes) < build / 20
    assert vector.seeds == pytest.approx({u: x / sum(seeds.values()) for u, x in seeds.items()}, rel=1e-14)
    assert work(vector, vector.set_seeds, {u: 1e200 * x for u, x in seeds.items()}) == 0
    assert max(work(vector, g.remove_node, u) for u in range(200, 205)) < build / 20
    assert max(work(vector, g.merge_nodes, u + 5, u) for u in range(300, 305)) < build / 20


def test_one_target_of_a_thousand_costs_a_fraction_of_a_rebuild():
    """Unlike a seed's share, a target's weight does not shrink with their number, so it spreads far."""
    g = random_graph(20_000, 80_000, directed=True)
    targets = {u: (-1) ** u for u in range(1000)}
    vector = g.track_target(targets, eps=1e-4)
    build, changes = vector.stats.residual_updates, []
    for u in range(10):
        targets[1000 + u] = 1
        changes.append(work(vector, vector.set_targets, targets))
    assert np.mean(changes) < build / 5
    assert max(changes) < build / 2


@pytest.mark.parametrize("growth", [1.4, 1 / 1.4])
def test_weights_that_keep_growing_or_shrinking(growth):
    g = random_graph(30, 60, directed=True)
    model, seeds = Model.of(g), dict.fromkeys(range(6), 1.0)
    vector = g.track_source(seeds, eps=1e-5, name="v")
    for step in range(240):
        seeds[step % 6] *= growth
        vector.set_seeds(seeds)
        if step % 7 == 0:
            check_forward(vector, model, seeds)
            assert pickle.loads(pickle.dumps(g)).tracked["v"].to_dict() == vector.to_dict()


def test_weights_at_the_ends_of_the_range():
    g = random_graph(10, 30)
    vector = g.track_source({0: 1e308, 1: 1.5e308, 2: 1e308, 3: 1e-300, 4: 3e-300})
    g.merge_nodes(0, 1)
    check_forward(vector, Model.of(g), {0: 2.5, 2: 1})
    g.remove_node(0)
    check_forward(vector, Model.of(g), {2: 1})
    g.remove_node(2)
    check_forward(vector, Model.of(g), {3: 1, 4: 3})


def test_a_new_seed_pushes_however_many_neighbours_it_has():
    g = dynppr.Graph([("hub", u) for u in range(300)], directed=True, nodes="a")
    g.update([(u, "end") for u in "abc"])
    vector = g.track_source(list("abc"), eps=0.01, dangling="sink")
    vector.set_seeds([*"abc", "hub"])
    assert vector[7] == pytest.approx(0.25 * 0.85 * 0.15 / 300)


def test_a_former_seed_is_forgotten_and_a_new_one_is_not():
    g = dynppr.Graph([(u, u + 100) for u in range(9)], directed=True)
    vector = g.track_source(range(2, 8))
    vector.set_seeds(range(3, 9))
    assert (vector[2], vector[102]) == (0, pytest.approx(0, abs=1e-15))
    g.remove_node(2)
    for u in range(3, 8):
        g.remove_node(u)
    assert vector.seeds == {8: 1}
    g.remove_node(8)
    assert vector.closed


def test_stored_walks_take_one_seed():
    g = random_graph(10, 20)
    sampled = g.track_walks(0, seed=1)
    sampled.set_seeds(3)
    assert sampled.to_numpy() == pytest.approx(Model.of(g).forward({3: 1}), abs=0.01)
    with pytest.raises(dynppr.ParameterError, match="one node"):
        sampled.set_seeds([1, 2])


def test_what_is_refused_changes_nothing():
    g = random_graph(10, 20)
    forward, reverse = g.track_source([4, 5]), g.track_target({4: 1, 5: -2})
    for bad in None, [], {4: 0}, {4: np.nan}, {4: np.inf}, {4: 10**400}, {4: "x"}, [4, 99], {99: 1}:
        for call in forward.set_seeds, reverse.set_targets:
            with pytest.raises((dynppr.ParameterError, dynppr.NodeNotFound)):
                call(bad)
    with pytest.raises(dynppr.ParameterError, match="seed 5 has weight -1"):
        forward.set_seeds({4: 1, 5: -1})
    with pytest.raises(dynppr.ParameterError, match="target 5 has weight"):
        reverse.set_targets({4: 1, 5: -1e13})
    assert (forward.seeds, reverse.targets) == ({4: 0.5, 5: 0.5}, {4: 1, 5: -2})

    for call, reason in [
        (forward.set_targets, "reverse vector"),
        (reverse.set_seeds, "forward vector"),
        (g.track_pagerank().set_seeds, "global PageRank"),
        (g.ppr(1).set_seeds, "one-off"),
        (g.ppr_to(1).set_targets, "one-off"),
        (g.track_sources([1])[1].set_seeds, "collection"),
        (g.track_targets([1])[1].set_targets, "collection"),
    ]:
        with pytest.raises(dynppr.ParameterError, match=reason):
            call(2)
    forward.close()
    with pytest.raises(dynppr.DynPPRError, match="closed"):
        forward.set_seeds(2)
