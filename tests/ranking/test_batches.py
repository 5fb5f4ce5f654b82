"""`top_many` and `Rankings`, and the keywords `restart` and `missing`."""

import io
import pickle

import numpy as np
import pytest

import dynppr
from dynppr import Graph, NodeNotFound, ParameterError, Rankings

pd, pa, sp = map(pytest.importorskip, ["pandas", "pyarrow", "scipy.sparse"])


@pytest.fixture
def g():
    """Its ids are not in the order of its nodes."""
    g = Graph([("gone", "a"), ("a", "b"), ("b", "c"), ("c", "d")], directed=False)
    g.remove_node("gone")
    g.add_edge("d", "e", 2)
    return g


def nodes_of(rankings):
    return [[node for node, _ in ranking] for ranking in rankings]


def near(ranking):
    return [(node, pytest.approx(score, rel=0.021)) for node, score in ranking]


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, pd.Index, pa.array, dict.fromkeys])
@pytest.mark.parametrize("labels", [[3, 1, 3], ["c", "a", "c"]])
def test_seeds_in_any_container(kind, labels):
    g = Graph([(1, 2), (2, 3), ("a", "b"), ("b", "c")], directed=False)
    labels = labels[:2] if kind == dict.fromkeys else labels
    rankings = g.top_many(kind(labels), exclude_neighbors=True)
    assert nodes_of(rankings) == [[labels[1]], [labels[0]], [labels[1]]][: len(labels)]
    assert rankings.to_pandas()["query"].tolist() == labels


def test_the_query_is_its_position_unless_each_is_one_node(g):
    g.add_edge(("x", 1), "a")
    assert g.top_many(["a", ("x", 1)], 1).to_pandas()["query"].tolist() == ["a", ("x", 1)]
    for seeds in (["a", ["b"]], ["a", {"b": 2}], np.array([["a", "b"], ["b", "c"]]), ["a", None]):
        rankings = g.top_many(seeds, 1)
        assert rankings.to_pandas()["query"].tolist() == [0, 1]
        assert rankings[1] == near(g.top(seeds[1], 1))


def test_rankings_as_a_sequence_and_as_tables(g, tmp_path):
    rankings = g.top_many(["a", "unknown", "e"], 2, missing="ignore", exclude_neighbors=True)
    g.remove_node("c")
    assert isinstance(rankings, Rankings)
    assert nodes_of(rankings) == [["c", "d"], [], ["c", "b"]]
    assert rankings == list(rankings) == pickle.loads(pickle.dumps(rankings))
    assert (rankings[-1], rankings[::-2], rankings[5:]) == (rankings[2], [rankings[2], rankings[0]], [])
    with pytest.raises(IndexError):
        rankings[3]
    expected = {"query": list("aaee"), "rank": [1, 2, 1, 2], "node": list("cdcb")}
    expected["score"] = [score for ranking in rankings for _, score in ranking]
    rankings.to_parquet(tmp_path / "top.parquet")
    assert rankings.to_arrow().to_pydict() == expected
    for frame in rankings.to_pandas(), pd.read_parquet(tmp_path / "top.parquet"):
        assert frame.to_dict("list") == expected


def test_tables_of_nothing_and_of_mixed_labels():
    g = Graph([(1, "a"), ("a", (2, 3)), (2**70, 1)], directed=True)
    g.top_many([]).to_parquet(file := io.BytesIO())
    assert (
        list(pd.read_parquet(file)) == list(g.top_many([]).to_pandas()) == ["query", "rank", "node", "score"]
    )
    rankings = g.top_many([2**70])
    assert rankings.to_pandas()["node"].tolist() == [2**70, 1, "a", (2, 3)]
    assert rankings.to_arrow()["node"].to_pylist() == [str(2**70), "1", "a", "(2, 3)"]


def test_a_long_batch_is_the_same_on_any_threads_and_in_parquet(tmp_path):
    g = Graph(np.random.default_rng(0).integers(30_000, size=(12_000, 2)), directed=True, nodes=range(40_000))
    tables = []
    for g.threads in (1, 3):
        (rankings := g.top_many(range(40_000), 3)).to_parquet(tmp_path / "top.parquet")
        tables += [rankings.to_pandas(), pd.read_parquet(tmp_path / "top.parquet")]
    assert all(table.equals(tables[0]) for table in tables)
    assert g.cache_info().misses == 0


@pytest.mark.parametrize(
    "kind", [list, np.array, pd.Series, lambda row: sp.csr_array([row]), lambda row: [row]]
)
def test_restart_is_in_the_order_of_the_nodes(g, kind):
    row, seeds = [0, 3, 0, 0, 1], {"b": 3, "e": 1}
    assert g.top(restart=kind(row)) == near(g.top(seeds))
    assert g.ppr(restart=kind(row), tol=1e-9).to_dict() == pytest.approx(g.ppr(seeds, tol=1e-9).to_dict())


@pytest.mark.parametrize("kind", [list, np.array, pd.DataFrame, sp.csr_array, sp.coo_matrix, sp.csc_array])
def test_a_row_of_restart_for_each_query(g, kind):
    rows = kind([[0, 3, 0, 0, 1], [0, 0, 0, 0, 0], [1, 0, 0, 0, 0]])
    assert list(g.top_many(restart=rows, missing="ignore")) == [
        near(g.top({"b": 3, "e": 1})),
        [],
        near(g.top("a")),
    ]
    with pytest.raises(ParameterError, match="row 1 of restart is all zero"):
        g.top_many(restart=rows)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.top(restart=[1, 1]), "each of the graph's 5 nodes.* not 2"),
        (lambda g: g.ppr(restart=np.ones(6)), "each of the graph's 5 nodes.* not 6"),
        (lambda g: g.top_many(restart=np.ones((5, 2))), "each of the graph's 5 nodes"),
        (lambda g: g.top(restart=[1, -1, 0, 0, 0]), "-1.0 at position 1"),
        (
            lambda g: g.top_many(restart=[[1] * 5, [0, 0, np.nan, 0, 0]]),
            "row 1 of restart has nan at position 2",
        ),
        (lambda g: g.top(restart=[0] * 5), "all zero"),
        (lambda g: g.top(restart=np.ones((2, 5))), "top_many takes many"),
        (lambda g: g.top_many(restart=np.ones(5)), "a row for each query"),
        (lambda g: g.top(restart={"a": 1}), "array of numbers"),
        (lambda g: g.top(restart=pd.Series(1, list("edcba"))), "goes by position"),
        (lambda g: g.top("a", restart=np.ones(5)), "not both"),
        (lambda g: g.top_many(), "either seeds"),
        (lambda g: g.top_many("a"), r"as \['a'\] does"),
        (lambda g: g.top_many(["a", {"b": -1}]), "query 1: seed 'b' has weight -1"),
        (lambda g: g.top("a", missing="drop"), "missing must be 'error' or 'ignore'"),
        *((lambda g, p=p: g.top("a", degree_penalty=p), "from -1 to 1") for p in (1.5, -2, np.nan, True)),
    ],
)
def test_refusals(g, call, message):
    with pytest.raises(ParameterError, match=message):
        call(g)


def test_unknown_seeds(g):
    for seeds in (["a", "x"], ("a", "x"), {"x": 5, "a": 1}):
        assert g.top(seeds, missing="ignore") == near(g.top("a"))
    for seeds in ("x", [], ["x", "y"], {"x": 1, "a": 0}):
        assert g.top(seeds, missing="ignore") == g.top_many([seeds], missing="ignore")[0] == []
    for seeds in (["a", "x"], ["a", ["b", "x"]]):
        with pytest.raises(NodeNotFound, match="'x'"):
            g.top_many(seeds)


def test_a_predicate_is_asked_once_about_each_node_and_may_add_one(g):
    asked = []

    def accepts(node):
        asked.append(node)
        g.add_edge("a", "new")
        return node in ("new", "b")

    assert [set(nodes) for nodes in nodes_of(g.top_many(["a", "e"], among=accepts))] == [{"new", "b"}] * 2
    assert sorted(asked) == sorted(g.nodes)


def test_a_one_off_result_and_later_changes(g):
    g.tag(["c", "d"], "x")
    result = g.ppr("a")
    g.remove_node("c")
    g.tag("heir of its id", "x")
    assert nodes_of([result.top(among=g.tagged("x"))]) == [["d"]]
    with pytest.raises(ParameterError, match="degree_penalty needs them as they were"):
        result.top(degree_penalty=1)


def test_a_set_of_another_graph_counts_by_its_labels(g):
    other = dynppr.Graph(directed=True, nodes=["z", "y", "e"])
    other.tag(["z", "e"], "x")
    assert nodes_of([g.top("a", among=other.tagged("x"))]) == [["e"]]
