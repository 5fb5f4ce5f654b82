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
@pytest.mark.parametrize("kind", ["forward", "sink", "reverse", "global"])
def test_a_bound_passes_only_if_it_covers_the_true_error(checks, directed, kind):
    edges = social_graph(120, 300)
    graph = dynppr.Graph(edges, np.linspace(0.5, 2, len(edges)), directed=directed)
    model, (u, v) = Model.of(graph), edges[0].tolist()
    if kind == "forward":
        vector, truth = graph.track_source({u: 1, v: 3}, eps=1e-3), model.forward({u: 1, v: 3})
    elif kind == "sink":
        vector, truth = (
            graph.track_source(u, eps=1e-3, dangling="sink"),
            model.forward({u: 1}, dangling="sink"),
        )
    elif kind == "reverse":
        vector, truth = graph.track_target(v, eps=1e-3, dangling="sink"), model.reverse(v, dangling="sink")
    else:
        vector, truth = graph.track_pagerank(tol=1e-2), model.forward(None)
    assert np.abs(checks.Reference(graph).exact(vector) - truth).max() <= checks.PRECISION
    checks.verify(graph, vector)

    def claiming(scores, bound):
        return SimpleNamespace(
            teleport=0.15,
            dangling=vector.dangling,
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


def test_a_sample_finds_a_wrong_vector_that_is_not_the_first(checks):
    edges = social_graph(120, 300)
    graph, other = (dynppr.Graph(part, directed=False, nodes=range(120)) for part in (edges, edges[:150]))
    vectors = dict(graph.track_sources(graph.nodes).items())
    checks.verify_sample(graph, vectors)
    keys = checks.sample(vectors, checks.SAMPLE)
    assert len(set(keys)) == checks.SAMPLE
    vectors[keys[-1]] = other.track_source(keys[-1])
    with pytest.raises(SystemExit, match="wrong scores"):
        checks.verify_sample(graph, vectors)


@pytest.mark.parametrize(
    ("scores", "truth", "share"),
    [
        ([3, 2, 1], [3, 2, 1], 1),
        ([3, 1, 2], [3, 2, 1], 0.5),
        ([3, 1, 2], [3, 2, 2], 1),
        ([3, 0, 0], [3, 2, 1], 0.5),
        ([3, 0, 0], [3, 0, 0], 1),
    ],
)
def test_the_share_of_a_top_allows_for_ties_and_zeros(checks, scores, truth, share):
    assert checks.share_of_top(np.array(scores, float), np.array(truth, float), 2) == share


@pytest.mark.usefixtures("checks")
def test_the_papers_exact_scores_agree_with_a_dense_solve():
    from bench.paper.exact import TOLERANCE, Solver

    edges = np.r_[social_graph(120, 300), [[5, 5], [120, 120]]]
    model, solver = Model(False, edges.tolist(), range(122)), Solver(122, edges)
    for source in (0, 5, 77, 120, 121):
        assert np.abs(solver.scores(source) - model.forward({source: 1}, 0.2)).sum() <= TOLERANCE


@pytest.mark.usefixtures("checks")
@pytest.mark.parametrize("experiment", ["work", "reverse"])
def test_the_papers_experiments_stop_at_scores_over_their_bound(experiment):
    from bench.paper.experiments import EXPERIMENTS, run_method, score
    from bench.paper.protocol import Stream

    stream = Stream.generate(60, 200, roots=3, seed=0)
    run = run_method(stream, experiment, EXPERIMENTS[experiment][0])
    score(stream, [run])
    run.outputs[-1]["score"].values[0] += 0.01
    with pytest.raises(SystemExit, match="wrong scores"):
        score(stream, [run])
