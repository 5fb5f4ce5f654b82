"""`nx.pagerank(backend="dynppr")` against NetworkX's own answers and tests."""

import os
import subprocess
import sys

import networkx as nx
import pytest

from dynppr._edge_table import MAX_WEIGHT
from dynppr._nx_backend import can_run


@pytest.fixture(autouse=True)
def quiet_cache():
    with nx.config(warnings_to_ignore={"cache"}):
        yield


def sample(kind):
    graph = kind()
    graph.add_nodes_from(["alone", ("a", "tuple")])
    for i, (u, v) in enumerate(nx.gnm_random_graph(25, 45, seed=3, directed=True).edges):
        graph.add_edge(u, v, weight=i % 4, cost=1 / (1 + i))
    graph.add_edges_from([(0, 0), (1, 2), (1, 2), (2, 1), (("a", "tuple"), 3)])
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_arguments_mean_what_they_do_in_networkx(kind):
    graph = sample(kind)  # One graph for all calls, so that they meet NetworkX's cache of conversions.
    for arguments in [
        {},
        {"weight": None},
        {"weight": "cost", "alpha": 0.5},
        {"weight": "absent"},
        {"personalization": {("a", "tuple"): 2, 4: 1, 5: 0, "not a node": 9}},
        {"personalization": {"alone": 1}},
        {"dangling": {1: 3, 7: 1}},
        {"personalization": {0: 1, "alone": 1}, "dangling": {"alone": 1, 9: 2}},
        {"nstart": {3: 1}},
    ]:
        expected = nx.pagerank(graph, tol=1e-15, max_iter=1000, backend="networkx", **arguments)
        for tol in 1e-3, 1e-9:
            found = nx.pagerank(graph, tol=tol, backend="dynppr", **arguments)
            assert list(found) == list(graph)
            assert sum(abs(found[node] - expected[node]) for node in graph) <= tol, arguments


def test_a_changed_graph_is_converted_again():
    graph = nx.path_graph(3)
    nx.pagerank(graph, backend="dynppr")
    graph.add_edge(0, 2)
    assert nx.pagerank(graph, 0.9, backend="dynppr") == pytest.approx(dict.fromkeys(graph, 1 / 3), abs=1e-6)


VIEWS = {
    "subgraph": lambda graph, hidden: graph.subgraph(range(20)),
    "of a view": lambda graph, hidden: nx.restricted_view(graph.subgraph(range(20)), [7], []).copy(
        as_view=True
    ),
    "edges": lambda graph, hidden: graph.edge_subgraph(list(graph.edges)[::2]),
    "filtered": lambda graph, hidden: nx.subgraph_view(graph, filter_node=lambda node: node not in hidden),
    "filtered edges": lambda graph, hidden: nx.subgraph_view(
        graph, filter_edge=lambda u, v, *key: not {u, v} & hidden
    ),
    "reversed": lambda graph, hidden: nx.reverse_view(graph.to_directed(as_view=True)),
    "undirected": lambda graph, hidden: graph.to_undirected(as_view=True),
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("name", VIEWS)
def test_a_view_follows_its_graph_and_its_filter(kind, name):
    graph, hidden = sample(kind), set()
    view = VIEWS[name](graph, hidden)
    for change in [
        lambda: None,
        lambda: graph.add_edge(0, 2, weight=9),
        lambda: graph.remove_node(1),
        lambda: graph.add_edge(3, "new"),
        lambda: hidden.add(3),
    ]:
        change()
        expected = nx.pagerank(view, tol=1e-12, max_iter=1000, backend="networkx")
        assert nx.pagerank(view, tol=1e-9, backend="dynppr") == pytest.approx(expected, abs=1e-8)


def test_a_view_is_taken_again_once_its_weights_are_mended():
    graph = nx.DiGraph([(0, 1), (1, 0)])
    view = graph.reverse(copy=False)
    nx.pagerank(view, backend="dynppr")
    graph.add_edge(0, 1, weight=-1)
    with pytest.raises(NotImplementedError):
        nx.pagerank(view, backend="dynppr")
    graph.add_edge(0, 1, weight=2)
    assert nx.pagerank(view, backend="dynppr") == pytest.approx({0: 0.5, 1: 0.5}, abs=1e-6)


def test_a_graph_that_is_no_view_is_converted_once():
    graph = nx.freeze(nx.path_graph(3))
    nx.pagerank(graph, backend="dynppr")
    (first,) = graph.__networkx_cache__["backends"]["dynppr"].values()
    nx.pagerank(graph, backend="dynppr")
    assert list(graph.__networkx_cache__["backends"]["dynppr"].values()) == [first]


@pytest.mark.parametrize("alpha", [0.001, 0.9999])
def test_extreme_alpha_and_tol(alpha):
    found = nx.pagerank(nx.cycle_graph(4), alpha, tol=1e-20, backend="dynppr")
    assert found == pytest.approx(dict.fromkeys(range(4), 0.25), abs=1e-8)


@pytest.mark.parametrize(
    "arguments",
    [
        {"alpha": 1},
        {"alpha": 0},
        {"tol": 0},
        {"max_iter": 2},
        {"personalization": {0: -1, 1: 2}},
        {"dangling": {0: 0}},
        {"weight": lambda u, v, data: 1},
    ],
)
def test_declines(arguments):
    with pytest.raises(NotImplementedError):
        nx.pagerank(nx.path_graph(3), backend="dynppr", **arguments)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("bad", [-1, float("nan"), "heavy"])
def test_can_run_declines_a_bad_weight(kind, bad):
    graph = kind([(0, 1)])
    view = graph.subgraph([0, 1])
    assert can_run("pagerank", (graph,), {}) is can_run("pagerank", (view,), {}) is True
    graph.add_edge(0, 1, weight=bad)
    assert f"has weight {bad!r}" in can_run("pagerank", (graph,), {})
    for declined in graph, view:
        with pytest.raises(NotImplementedError):
            nx.pagerank(declined, backend="dynppr")
    for other in None, "cost":
        assert can_run("pagerank", (graph,), {"weight": other}) is True


@pytest.mark.parametrize(
    "graph",
    [
        nx.DiGraph([(0, 1, {"weight": -1}), (1, 2)]),
        nx.DiGraph([(float("nan"), 1), (1, 2)]),
        nx.MultiDiGraph([(0, 1, {"weight": MAX_WEIGHT})] * 2),
    ],
    ids=["negative weight", "NaN for a node", "too large a sum"],
)
def test_what_dynppr_refuses_falls_back_to_networkx(graph):
    with nx.config.backend_priority(algos=["dynppr"]):
        assert nx.pagerank(graph) == nx.pagerank(graph, backend="networkx")


def test_importing_networkx_does_not_import_dynppr():
    code = (
        "import sys, networkx; sys.exit('dynppr' in sys.modules or 'dynppr' not in networkx.pagerank.__doc__)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_networkx_own_tests_pass_and_reach_the_backend(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\nlog_level = DEBUG\n")
    module = "networkx.algorithms.link_analysis.tests.test_pagerank"
    run = subprocess.run(
        [
            sys.executable,
            "-m",
            "pytest",
            "-rP",
            "-c",
            "pytest.ini",
            "-p",
            "networkx.conftest",
            "--noconftest",
            "--pyargs",
            module,
        ],
        env=os.environ | {"NETWORKX_TEST_BACKEND": "dynppr", "NETWORKX_FALLBACK_TO_NX": "True"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout
    log = run.stdout.replace("`", "'")  # NetworkX 3.4 opens a function's name with a backtick.
    calls = [line for line in log.splitlines() if "Using backend 'dynppr' for call to 'pagerank'" in line]
    for arguments in "alpha=0.9, personalization=None", "personalization={3: 1}", "dangling={1: 2":
        assert any(arguments in call for call in calls)
    assert "instead of 'dynppr' backend for call to 'pagerank'" not in log
