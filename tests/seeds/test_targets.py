"""Reverse vectors with several targets, whose weights have either sign."""

import numpy as np
import pytest
from checks import check_proved, check_targets, ranking_of
from oracle import Model

import dynppr

WEIGHTS = [
    {0: 1, 1: 1, 40: 1},
    {0: 2.5, 3: -1, 40: -7},
    {5: -1},
    {2: 30},
    {40: -3},
    {0: 1e-7, 1: -3e-7},
    {0: 1e5, 7: -1e6},
]


def random_graph(directed):
    edges = np.random.default_rng(0).integers(40, size=(90, 2))
    return dynppr.Graph([*edges.tolist(), (1, 40), (9, 40, 0.3)], directed=directed, nodes=range(42))


@pytest.mark.parametrize("dangling", ["restart", "sink"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("eps", [None, 1e-2])
def test_scores_are_weighted_sums(directed, dangling, eps):
    g = random_graph(directed)
    model, changing = Model.of(g), g.track_target(4, dangling=dangling, eps=eps)
    for targets in WEIGHTS:
        changing.set_targets(targets)
        for make in g.track_target, g.ppr_to:
            check_targets(make(targets, dangling=dangling, eps=eps), model, targets)
        check_targets(changing, model, targets)


@pytest.mark.parametrize("dangling", ["restart", "sink"])
@pytest.mark.parametrize("directed", [True, False])
def test_a_proved_ranking_lists_the_positive_scores(directed, dangling):
    g = random_graph(directed)
    for targets in WEIGHTS[:5]:
        truth = dict(enumerate(Model.of(g).reverse_sum(targets, dangling=dangling)))
        for k in 3, 42:
            check_proved(g.track_target(targets, eps=0.1, dangling=dangling).top(k, rtol=0.01), truth, k)
    once = g.ppr_to({2: 30}, dangling=dangling)
    truth = dict(enumerate(Model.of(g).reverse_sum({2: 30}, dangling=dangling)))
    check_proved(once.top(2, rtol=0.01), truth, 2)


def test_the_cached_ranking_follows_the_targets():
    rng = np.random.default_rng(2)
    g = dynppr.Graph(rng.integers(1500, size=(4000, 2)), directed=True, nodes=range(1500))
    targets = {u: rng.uniform(-1, 1) for u in range(200)}
    vector = g.track_target(targets, eps=1e-4)
    for step in range(40):
        best = vector.top(5)
        assert best == ranking_of(vector, g.nodes)[:5]
        targets[best[0][0]] = -0.5
        targets[int(rng.integers(1500))] = 1 + step / 10
        vector.set_targets(targets)
        g.add_edge(best[1][0], int(rng.integers(1500)))


@pytest.mark.parametrize("call", ["track_target", "ppr_to"])
def test_targets_go_by_either_keyword(call):
    make = getattr(dynppr.Graph([(0, 1), (2, 1)], directed=True), call)
    for keyword in "node", "nodes":
        vector = make(**{keyword: {0: 2, 1: -1}}, teleport=0.5, dangling="sink")
        assert vector.to_numpy() == pytest.approx([0.75, -0.5, -0.25], abs=1e-6)
        assert make(**{keyword: 0}).target == 0
        with pytest.raises(dynppr.NodeNotFound):
            make(**{keyword: None})
    with pytest.raises(TypeError, match="needs a target"):
        make()
    with pytest.raises(TypeError, match="got both"):
        make(0, nodes=[1])


def test_forms_of_targets():
    g = dynppr.Graph([("a", "b"), (("a", "b"), "a"), ("b", "c")], directed=True)
    for make in g.track_target, g.ppr_to:
        for several in ["a", "c", "a"], {"a", "c"}, ("a", "c"), {"a": 1, "b": 0, "c": True}, iter("ac"):
            vector = make(several)
            assert (vector.targets, vector.target, vector.seeds) == ({"a": 1, "c": 1}, None, None)
        assert make(("a", "b")).targets == {("a", "b"): 1}
        assert make({"c": -2}).target == make(["c"]).target == make(node="c").target == "c"
        with pytest.raises(dynppr.ParameterError, match="targets is empty"):
            make([])
    assert g.track_source("a").targets is None
    assert g.track_targets(["b"])["b"].targets == {"b": 1}
