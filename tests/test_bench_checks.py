"""The check that stands behind every benchmark's figures."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from oracle import Model

import dynppr
from dynppr._generate import social_graph

pytest.importorskip("scipy")


@pytest.fixture
def checks(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[1])
    from bench import checks

    return checks


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", ["forward", "reverse", "global"])
def test_a_bound_passes_only_if_it_covers_the_true_error(checks, directed, kind):
    edges = social_graph(120, 300)
    graph = dynppr.Graph(edges, np.linspace(0.5, 2, len(edges)), directed=directed)
    model, (u, v) = Model.of(graph), edges[0].tolist()
    if kind == "forward":
        vector, truth = graph.track_source({u: 1, v: 3}, eps=1e-3), model.forward({u: 1, v: 3})
    elif kind == "reverse":
        vector, truth = graph.track_target(v, eps=1e-3, dangling="sink"), model.reverse(v, dangling="sink")
    else:
        vector, truth = graph.track_pagerank(tol=1e-2), model.forward(None)
    assert np.abs(checks.exact(graph, vector) - truth).max() <= checks.PRECISION
    checks.verify(graph, vector)

    def claiming(scores, bound):
        return SimpleNamespace(
            teleport=0.15,
            seeds=vector.seeds,
            target=vector.target,
            error_bound=bound,
            to_numpy=lambda: scores,
        )

    scores = vector.to_numpy()
    error = np.linalg.norm(scores - truth, np.inf if kind == "reverse" else 1)
    checks.verify(graph, claiming(scores, error))
    for wrong in (claiming(scores, error - 1e-10), claiming(scores * np.nan, 1), claiming(scores, np.nan)):
        with pytest.raises(SystemExit, match="wrong scores"):
            checks.verify(graph, wrong)
