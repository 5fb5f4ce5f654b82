"""Filters, penalties and batches together, against exact solves, on graphs that keep changing."""

from collections import Counter

import numpy as np
import pytest
from checks import check_proved
from hard_graphs import FAMILIES, random_change, rows_of
from oracle import Model

import dynppr


def skewed(rng):
    """Large enough for filters that are not looked at node by node, and for the top-k cache."""
    ends = (700 * rng.random((4000, 2)) ** [1.5, 3]).astype(int).tolist()
    return [(u, v, 1) for u, v in ends]


ALL_FAMILIES = [*FAMILIES, skewed]
hard_graph = pytest.mark.parametrize("family", ALL_FAMILIES, ids=lambda family: family.__name__)
both_ways = pytest.mark.parametrize("directed", [True, False], ids=["directed", "undirected"])


class World:
    """A graph with tags, its model, and random questions about them."""

    def __init__(self, family, directed, seed):
        self.rng = np.random.default_rng([ALL_FAMILIES.index(family), directed, seed])
        rows = rows_of(family, self.rng)
        self.g, self.model = dynppr.Graph(rows, directed=directed, nodes=[0]), Model(directed, rows, [0])
        self.tags = {"half": set(self.some(len(self.model.nodes))), "few": set(self.some(9))}
        self.tags["even"] = {u for u in self.model.nodes if u % 2 == 0}
        for name, nodes in self.tags.items():
            self.g.tag(nodes, name)

    def some(self, count):
        return [self.model.nodes[i] for i in self.rng.integers(len(self.model.nodes), size=count)]

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def change(self):
        random_change(self.g, self.model, self.rng)
        for nodes in self.tags.values():
            nodes.intersection_update(self.model.nodes)

    def some_set(self):
        """As it is given, and as a plain set."""
        formula = self.pick(
            lambda t: t("half"),
            lambda t: t("few"),
            lambda t: t("half") & t("even"),
            lambda t: t("even") - t("half") | t("few"),
            lambda t: t("half") - t("half"),
        )
        nodes = formula(self.tags.get)
        return self.pick(formula(self.g.tagged), nodes, list(nodes), np.array(list(nodes), int)), nodes

    def question(self):
        """The keywords, and a function that checks a ranking against exact scores."""
        thirds = {u for u in self.model.nodes if u % 3 == 0}
        among, allowed = self.pick(
            (None, None), self.some_set(), self.some_set(), (lambda u: u % 3 == 0, thirds)
        )
        exclude, barred = self.pick(((), set()), ((), set()), self.some_set())
        k, rtol = self.pick(1, 5, 10, 10, 40, 1000), self.pick(0.3, 0.01, 0.01, 0.01, 1e-3, 1e-6)
        penalty, neighbors = self.pick(0, 0, -1, -0.2, 0.2, 0.5, 1), self.pick(True, False)
        in_degrees = Counter(v for _, v in self.model.arcs())

        def check(listed, exact, seeds, reverse=False):
            near = set(self.model.nodes if seeds is None else seeds) if neighbors else set()
            near |= (
                {u if reverse else v for u, v in self.model.arcs() if (v if reverse else u) in near}
                if near
                else set()
            )
            truth = {
                u: score / max(1, in_degrees[u]) ** penalty
                for u, score in zip(self.model.nodes, exact, strict=True)
                if (allowed is None or u in allowed) and u not in barred and u not in near
            }
            check_proved(listed, truth, k, rtol)

        keywords = {"among": among, "exclude": exclude, "exclude_neighbors": neighbors}
        return keywords | {"k": k, "rtol": rtol, "degree_penalty": penalty}, check


def exact_scores(model, all_seeds, teleport, dangling):
    """A row for each, from one dense solve."""
    shares = np.array([model.shares(seeds) for seeds in all_seeds])
    system = np.eye(len(model.nodes)) - (1 - teleport) * model.transitions().T
    scores = np.linalg.solve(system, teleport * shares.T).T
    return scores / scores.sum(axis=1, keepdims=True) if dangling == "restart" else scores


@hard_graph
@both_ways
def test_one_ranking(family, directed):
    world = World(family, directed, 0)
    settings = {"teleport": world.pick(0.15, 0.15, 0.03, 0.8), "dangling": world.pick("restart", "sink")}
    for turn in range(24):
        seeds = [{0: 1}, None, {0: 1}, dict.fromkeys(world.some(3), 1)][turn % 4]
        keywords, check = world.question()
        listed = world.g.top(seeds, **keywords, **settings)
        check(listed, *exact_scores(world.model, [seeds], **settings), seeds)
        world.change()
    assert world.g.cache_info().hits > 0


@hard_graph
@both_ways
def test_batches(family, directed):
    check_batches(World(family, directed, 1))


def check_batches(world):
    for turn in range(8):
        settings = {"teleport": world.pick(0.15, 0.15, 0.02, 0.8), "dangling": world.pick("restart", "sink")}
        all_seeds = [{u: world.pick(1, 1e-4) for u in world.some(world.pick(1, 1, 4))} for _ in range(37)]
        given = {"seeds": [*all_seeds, None]}
        if turn % 2:
            given = {"restart": [world.model.dense(seeds) for seeds in all_seeds]}
        keywords, check = world.question()
        rankings = world.g.top_many(**given, **keywords, **settings)
        all_seeds = given.get("seeds", all_seeds)
        exact = exact_scores(world.model, all_seeds, **settings)
        for listed, scores, seeds in zip(rankings, exact, all_seeds, strict=True):
            check(listed, scores, seeds)
        world.change()


@hard_graph
@both_ways
def test_vectors_and_collections(family, directed):
    world = World(family, directed, 2)
    g, model = world.g, world.model
    feeds, fans = g.track_sources([0], eps=1e-3), g.track_target(0, eps=1e-3, dangling="sink")
    for _ in range(6):
        keywords, check = world.question()
        forward = model.forward({0: 1})
        check(feeds.top(**keywords)[0], forward, [0])
        check(fans.top(**keywords), model.reverse(0, dangling="sink"), [0], reverse=True)
        # So accurate a vector keeps the promises unproved.
        check(g.ppr(0, tol=1e-12).top(**keywords | {"rtol": None}), forward, [0])
        world.change()
