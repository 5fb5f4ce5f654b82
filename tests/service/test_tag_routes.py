"""Tags, titles, penalties and batches, against exact solves."""

import io
from pathlib import Path

import numpy as np
import pytest
from checks import check_proved
from oracle import Model, shared_file
from serving import command, connect, friends, ok, refusal, serving

import dynppr
from dynppr._cli.main import main
from dynppr._service import limits


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def described():
    graph = friends()
    graph.tag(["ada", "bob", 7], "a")
    graph.tag(["bob", "cy"], "b")
    graph.tag([], "empty")
    graph.titles["bob"] = "Robert"
    return graph


def contents(graph):
    return list(graph.nodes), {name: list(graph.tagged(name)) for name in graph.tags}, dict(graph.titles)


@pytest.fixture(scope="module")
def unchanged():
    graph = described()
    with serving(graph) as client:
        yield client
    assert contents(graph) == contents(described())


@pytest.mark.parametrize("directed", [True, False])
def test_rankings_and_batches_follow_edges_and_tags(directed):
    rng, model = np.random.default_rng(1), Model(directed, nodes=[0, "x"])
    labels, tags = ["y", 10**30, *range(1, 25)], {"a": set(), "b": set(), "c": set()}

    def some(count, nodes=labels):
        return [nodes[i] for i in rng.choice(len(nodes), count, replace=False)]

    with serving(dynppr.Graph(directed=directed, nodes=model.nodes)) as client:
        ok(client.post("/nodes", json={"nodes": [], "tag": list(tags)}))
        for _ in range(25):
            rows = [[*some(2, [0, "x", *labels]), float(rng.choice([0, 1, 2.5]))] for _ in range(8)]
            nodes, (given, taken) = some(9), some(2, list(tags))
            ok(client.post("/edges", json={"edges": rows}))
            ok(client.post("/nodes", json={"nodes": nodes, "tag": [given], "untag": [taken]}))
            ok(client.post("/nodes/remove", json={"nodes": nodes[:1]}))
            for row in rows:
                model.add_edge(*row)
            for node in nodes:
                model.add_node(node)
            model.remove_node(nodes[0])
            tags[given].update(nodes)
            tags[taken].difference_update(nodes)
            tags = {name: members - {nodes[0]} for name, members in tags.items()}
            assert ok(client.get("/status"))["tags"] == {name: len(members) for name, members in tags.items()}

            penalty = rng.uniform(-1, 1)
            options = {"k": 4, "degree_penalty": penalty, "missing": "ignore"}
            if rng.random() < 0.5:
                options["among"], allowed = {"tags": ["a", "b"]}, tags["a"] & tags["b"]
            else:
                options["exclude"], allowed = {"tags": ["c"]}, set(model.nodes) - tags["c"]
            queries, weights, meant = zip(
                (0, None, {0: 1}),
                (None, None, None),
                ([0, "x", "absent", 0], [1, 2, 3, 4], {0: 5, "x": 2}),
                (["absent"], None, {}),
                ([], [], {}),
                ({"tags": ["b", "c"]}, None, dict.fromkeys(tags["b"] & tags["c"], 1)),
                strict=True,
            )
            tops = ok(client.post("/top/many", json={"queries": queries, "weights": weights, **options}))
            for query, weight, seeds, top in zip(queries, weights, meant, tops["tops"], strict=True):
                alone = ok(client.post("/top", json={"seeds": query, "weights": weight, **options}))["top"]
                if seeds == {}:
                    assert top == alone == []
                    continue
                truth = {
                    node: score / max(1, sum(node in out for out in model.out.values())) ** penalty
                    for node, score in zip(model.nodes, model.forward(seeds), strict=True)
                    if node in allowed
                }
                check_proved(top, truth, 4)
                check_proved(alone, truth, 4)


def test_a_million_seeds_and_many_queries_by_tags_are_within_the_limits(unchanged):
    expected = ok(unchanged.post("/top", json={"seeds": "bob", "k": 1}))["top"][0][0]
    body = {"seeds": ["bob"] * 1_000_000, "weights": [1] * 1_000_000, "k": 1}
    assert ok(unchanged.post("/top", json=body))["top"][0][0] == expected
    tops = ok(unchanged.post("/top/many", json={"queries": [{"tags": ["a", "b"]}] * 1000, "k": 10_000}))
    assert [top[0][0] for top in tops["tops"]] == [expected] * 1000
    assert ok(unchanged.post("/top/many", json={"queries": []})) == {"tops": []}
    by_tags, by_name = ({"seeds": seeds, "node": "cy"} for seeds in ({"tags": ["a", "b"]}, "bob"))
    assert ok(unchanged.post("/explain", json=by_tags)) == ok(unchanged.post("/explain", json=by_name))


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("/top", {"among": {"tags": ["a", "z"]}}, 422, "no tag 'z'; the graph has 'a', 'b'"),
        ("/top", {"exclude": {"tags": ["z"]}}, 422, "no tag 'z'"),
        ("/top", {"seeds": {"tags": ["z"]}, "missing": "ignore"}, 422, "no tag 'z'"),
        ("/top", {"seeds": {"tags": ["a", "empty"]}}, 422, "no node is tagged 'a' and 'empty'"),
        ("/top", {"seeds": {"tags": ["a"]}, "weights": [1, 1, 1]}, 422, "can't have weights"),
        ("/top", {"among": {"tags": []}}, 422, "1 to 100 names"),
        ("/top", {"among": {"tags": ["a"], "any": True}}, 422, "among has the key 'any'"),
        ("/top", {"among": {"tags": "a"}}, 422, "among has 'a'"),
        ("/top", {"degree_penalty": 1.5}, 422, "from -1 to 1"),
        ("/top", {"degree_penalty": True}, 422, "degree_penalty has true"),
        ("/top", {"missing": "skip"}, 422, '"error" or "ignore"'),
        ("/top/many", {}, 422, "queries is missing"),
        ("/top/many", {"queries": [], "among": {"tags": ["z"]}}, 422, "no tag 'z'"),
        ("/top/many", {"queries": [7], "degree_penalty": -2}, 422, "from -1 to 1"),
        ("/top/many", {"queries": [7, ["ada", "zed"]]}, 404, "'zed'"),
        ("/top/many", {"queries": [7, [1.5]]}, 422, "queries[1] has 1.5"),
        ("/top/many", {"queries": [7, []]}, 422, "query 1: seeds is empty"),
        ("/top/many", {"queries": [7, 7], "weights": [[1]]}, 422, "2 queries but weights for 1"),
        ("/top/many", {"queries": [7, 7], "weights": [[1], [1, 2]]}, 422, "query 1: there are 1 seeds"),
        ("/top/many", {"queries": [7] * 100_001}, 422, "at most 100,000"),
        ("/top/many", {"queries": [[7] * 500_001] * 2}, 422, "1,000,000 in all"),
        ("/top/many", {"queries": [{"tags": ["a"]}] * 1001}, 422, "at most 1,000 queries"),
        ("/nodes", {"nodes": ["new"], "tag": ["a"], "untag": ["a"]}, 422, "both given and taken"),
        ("/nodes", {"nodes": ["new", "bob"], "tag": ["c"], "titles": ["x"]}, 422, "each of the 2 nodes"),
        ("/nodes", {"nodes": ["new"], "tag": [""]}, 422, "tag[0] has ''"),
        ("/nodes", {"nodes": ["new"], "tag": "a"}, 422, "must be a list"),
        ("/nodes", {"nodes": ["new"], "titles": [1]}, 422, "titles[0] has 1"),
        ("/nodes", {"nodes": ["new"], "titles": ["x" * 4097]}, 422, "4,096 characters"),
        ("/nodes", {"nodes": ["x" * 4097]}, 422, "4,096 characters"),
        ("/nodes", {"nodes": [1] * 100_001, "tag": ["a"] * 100}, 422, "limit of 10,000,000"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_refusal_names_its_cause_and_changes_nothing(unchanged, path, body, status, words):
    assert words in refusal(unchanged.post(path, json=body), status)


def test_a_batch_is_bounded_in_size_and_time(monkeypatch):
    with serving(dynppr.Graph(np.c_[0:20_000, 1:20_001], directed=False), query_seconds=0.3) as client:
        body = {"queries": [0] * 101, "k": 10_000}
        assert "limit of 1,000,000 nodes" in refusal(client.post("/top/many", json=body), 422)
        body = {"queries": list(range(10_000)), "k": 100, "rtol": 1e-6, "teleport": 0.01}
        assert "split a batch" in refusal(client.post("/top/many", json=body), 422)
    monkeypatch.setattr(limits, "MAX_REPLY_BYTES", limits.MB)
    with serving(dynppr.Graph([(1, "x" * 4000)], directed=True)) as client:
        assert "limit of 1 MB" in refusal(client.post("/top/many", json={"queries": [1] * 300}), 422)


def test_a_batch_shows_no_progress_on_the_terminal_of_the_service(unchanged, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    monkeypatch.setattr("dynppr._ranking.batch._SECONDS_BEFORE_BAR", 0)
    ok(unchanged.post("/top/many", json={"queries": ["cy"]}))
    assert terminal.getvalue() == ""
    friends().top_many(["cy"])
    assert "top_many" in terminal.getvalue()


def test_titles_are_set_and_found():
    graph = friends()
    with serving(graph) as client:
        body = {"nodes": [1, 2, 3, "bob"], "tag": ["film"], "titles": ["In Heat", "Heat 2", "Heat", None]}
        assert ok(client.post("/nodes", json=body)) == {"nodes": 9, "edges": 6}
        ok(client.post("/nodes", json={"nodes": [3, "heat", "wheat"]}))
        assert ok(client.post("/nodes/find", json={"text": "heat"})) == {
            "nodes": ["heat", 3, 2, 1, "wheat"],
            "titles": [None, "Heat", "Heat 2", "In Heat", None],
        }
        assert ok(client.post("/nodes/find", json={"text": "HEAT", "k": 1}))["nodes"] == [3]
        assert ok(client.post("/nodes/find", json={"text": "bob"})) == {"nodes": ["bob"]}
        titles = ok(client.post("/subgraph", json={"nodes": ["3", "zed", 3]}))["titles"]
        assert titles == ["Heat", None, "Heat"]
        assert ok(client.post("/nodes", json={"nodes": [1, "zed"], "untag": ["film"]}))["nodes"] == 11
        assert 'dynppr_tagged_nodes{name="film"} 3.0' in client.get("/metrics").text
        assert "application/json" in refusal(client.post("/nodes", content='{"nodes": [9]}'), 415)


@pytest.mark.parametrize(("own", "other"), [(int, str), (str, int)])
def test_a_twin_is_never_passed_over_in_silence(own, other):
    with serving(dynppr.Graph([(own(1), own(2))], directed=True)) as client:
        batch = {"queries": [own(1)], "among": [other(2)]}
        assert list(dict(ok(client.post("/top/many", json=batch))["tops"][0])) == [own(2)]
        assert "send it as" in refusal(client.post("/top/many", json={"queries": [own(1), [other(2)]]}), 404)
        for path, body in [
            ("/top", {"seeds": other(1), "missing": "ignore"}),
            ("/top/many", {"queries": [own(2), other(1)], "missing": "ignore"}),
            ("/nodes", {"nodes": [other(1)], "untag": ["a"]}),
        ]:
            assert f"{other(1)!r} is no node" in ok(client.post(path, json=body))["warning"]
        assert ok(client.post("/top", json={"seeds": other(9), "missing": "ignore"})) == {"top": []}
        assert (
            "as a new node" in ok(client.post("/nodes", json={"nodes": [other(1)], "tag": ["a"]}))["warning"]
        )


@pytest.mark.parametrize(("kind", "own", "other"), [("integer", int, str), ("text", str, int)])
def test_a_file_of_nodes_fills_only_a_new_folder(kind, own, other):
    Path("nodes.csv").write_text("id,title,tags\n1,Up,film\n2,Heat,film\n3,Jaws,film\n")
    arguments = "graph", "--nodes", "nodes.csv", "--labels", kind
    with command(*arguments) as (_, url), connect(url) as client:
        ok(client.post("/edges", json={"edges": [[1, 2]]}))
        ok(client.post("/nodes/remove", json={"nodes": [3]}))
        ok(client.post("/nodes", json={"nodes": [other(1)], "untag": ["film"], "titles": ["Down"]}))
        body = {"queries": [other(1), [other(1)], {"tags": ["film"]}], "among": {"tags": ["film"]}}
        assert [list(dict(top)) for top in ok(client.post("/top/many", json=body))["tops"]] == [[own(2)]] * 3
    with command(*arguments) as (process, _):
        assert "--nodes is passed over" in process.said
    with dynppr.open("graph") as graph:
        assert contents(graph) == ([own(1), own(2)], {"film": [own(2)]}, {own(1): "Down", own(2): "Heat"})


def test_a_bad_file_of_nodes_makes_no_folder(capsys):
    Path("nodes.csv").write_text("id,title\n1,Up\nada,Ada\n")
    assert main(["serve", "new", "--port", "0", "--nodes", "nodes.csv", "--labels", "integer"]) == 2
    assert "'ada' is not an integer" in capsys.readouterr().err
    assert not Path("new").exists()


def test_movielens():
    films, ratings = shared_file("data/ml-100k.item"), shared_file("data/ml-100k.inter.gz")
    arguments = "--graph", ratings, "--bipartite", "--undirected", "--nodes", films
    with command("graph", *arguments) as (_, url), connect(url) as client:
        found = ok(client.post("/nodes/find", json={"text": "toy story"}))
        assert found["titles"] == ["Toy Story"]
        body = {"seeds": found["nodes"], "among": {"tags": ["Animation", "Comedy"]}}
        assert ok(client.post("/top", json=body))["top"][0][0] == found["nodes"][0]
        assert ok(client.get("/status"))["nodes"] == 943 + 1682
