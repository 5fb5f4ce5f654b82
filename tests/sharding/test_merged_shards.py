"""Collections on Dask workers follow merges and renamings, and explain their scores."""

import numpy as np
import pytest
from oracle import Model

import dynppr.dask


@pytest.mark.parametrize("spans", [{}, {"window": 10, "times": 0}], ids=str)
def test_keys_and_scores_follow(cluster, spans):
    edges = np.random.default_rng(0).integers(12, size=(40, 2))
    g = dynppr.Graph(edges, directed=True, nodes=range(12), **spans)
    with dynppr.dask.track_sources(cluster.client, g, range(6), eps=1e-9) as vectors:
        for keep, other, keys in [
            (0, 5, [0, 1, 2, 3, 4]),
            (9, 1, [0, 9, 2, 3, 4]),
            ("new", 2, [0, 9, "new", 3, 4]),
            (3, 10, [0, 9, "new", 3, 4]),
        ]:
            g.merge_nodes(keep, other)
            assert list(vectors.top(1)) == list(vectors) == keys
            for key, vector in vectors.items():
                assert vector.to_numpy() == pytest.approx(Model.of(g).forward({key: 1}), abs=1e-7)
        assert dict(vectors[0].explain(3)) == pytest.approx(dict(g.ppr(0, eps=1e-9).explain(3)), abs=1e-7)


@pytest.mark.parametrize("spans", [{}, {"window": 10, "times": 0}], ids=str)
def test_workers_get_the_nodes_that_tags_and_titles_add(cluster, spans):
    g = dynppr.Graph([(0, 1), (1, 0)], directed=True, **spans)
    with dynppr.dask.track_sources(cluster.client, g, [0], eps=1e-9) as vectors:
        g.tag([1, "a"], "t")
        g.titles["b"] = "B"
        g.untag([1], "t")
        g.add_edge(1, "b")
        assert vectors[0].to_numpy() == pytest.approx(Model.of(g).forward({0: 1}), abs=1e-7)
