"""What each route answers, against exact solves, and what it refuses."""

import json
from urllib.parse import urljoin

import numpy as np
import pytest
from checks import check_proved
from oracle import Model
from prometheus_client.parser import text_string_to_metric_families
from serving import FRIENDS, JSON, friends, ok, refusal, serving

import dynppr
from dynppr._service import bodies, writes


@pytest.fixture(scope="module")
def unchanged():
    """A client for tests that must leave the graph as it is."""
    graph = friends()
    with serving(graph) as client:
        yield client
    assert (list(graph.edges()), graph.nodes) == (list(friends().edges()), friends().nodes)


@pytest.mark.parametrize("directed", [True, False])
def test_rankings_follow_writes(directed):
    rng, model = np.random.default_rng(0), Model(directed, nodes=[0, "1"])
    labels = [0, "1", 1, "<b>", "é\0", 2**53 + 1, -(10**30), *range(10, 30)]

    def some(count, nodes=labels):
        return [nodes[i] for i in rng.choice(len(nodes), count, replace=False)]

    with serving(dynppr.Graph(directed=directed, nodes=model.nodes)) as client:
        for turn in range(30):
            rows = [[*some(2), float(rng.choice([0, 1, 2.5]))][: rng.choice([2, 3])] for _ in range(6)]
            size = ok(client.post("/edges", json={"edges": rows}))
            had_twins = 1 in model.nodes
            for row in rows:
                model.add_edge(*row)
            assert bool(size.pop("warning", "")) == (1 in model.nodes and not had_twins)
            if turn % 5 == 4:
                gone = some(2, model.nodes[2:])
                size = ok(client.post("/nodes/remove", json={"nodes": gone + gone}))
                for node in gone:
                    model.remove_node(node)
            assert size == {"nodes": len(model.nodes), "edges": len(model.arcs()) // (1 if directed else 2)}

            questions = [
                ({}, None),
                ({"seeds": 0, "rtol": 1e-6}, {0: 1}),
                ({"seeds": [0, "1"], "teleport": 0.5, "dangling": "sink"}, {0: 1, "1": 1}),
                ({"seeds": [0, "1", 0], "weights": [1, 0.5, 2], "k": 3}, {0: 3, "1": 0.5}),
                ({"seeds": "1", "among": some(9), "exclude": some(4), "exclude_neighbors": True}, {"1": 1}),
            ]
            for body, seeds in questions:
                exact = model.forward(seeds, body.get("teleport", 0.15), body.get("dangling", "restart"))
                allowed = set(body.get("among", labels))
                if "exclude" in body:
                    allowed -= {*body["exclude"], "1", *model.out["1"]}
                truth = {
                    node: score for node, score in zip(model.nodes, exact, strict=True) if node in allowed
                }
                listed = [tuple(pair) for pair in ok(client.post("/top", json=body))["top"]]
                check_proved(listed, truth, body.get("k", 10), body.get("rtol", 0.01))


def test_a_replayed_batch_is_skipped():
    graph = friends()
    with serving(graph) as client:
        revision = ok(client.get("/status"))["revision"]
        for number in (0, 1, 1, 0):
            ok(
                client.post(
                    "/edges", json={"edges": [["x", "y", 2]], "accumulate": True, "offset": ["q", number]}
                )
            )
        status = ok(client.get("/status"))
        assert (status["nodes"], status["edges"], status["offsets"]) == (8, 7, {"q": 1})
        assert status["revision"] != revision
        assert graph.weight("x", "y") == 4

        families = text_string_to_metric_families(client.get("/metrics").text)
        samples = {
            (each.name, *each.labels.values()): each.value for family in families for each in family.samples
        }
        assert (samples["dynppr_edges",], samples["dynppr_offset", "q"]) == (7, 1)
        assert samples["dynppr_request_seconds_count", "/edges", "200"] == 4


def test_times_are_numbers_or_dates():
    graph = dynppr.Graph(directed=True, half_life="1d")
    with serving(graph) as client:
        ok(client.post("/edges", json={"edges": [[1, 2], [1, 3]], "times": [0, 86400]}))
        ok(client.post("/edges", json={"edges": [[1, 4]], "times": ["1970-01-03T01:00:00+01:00"]}))
        ok(client.post("/edges", json={"edges": [], "times": "1970-01-04"}))
        for times in ("soon", "03/04/2020", ["1970-01-05", "soon"], [1], "\0", "", "2024050112"):
            refusal(client.post("/edges", json={"edges": [[5, 6], [6, 7]], "times": times}), 422)
        assert ok(client.get("/status"))["time"] == 3 * 86400
        assert list(graph.edges()) == [(1, 2, 0.125), (1, 3, 0.25), (1, 4, 0.5)]
        for times, day in (["1970-01-05", 3], 4), ("432000", 5), (["518400", "2001"], 6):
            ok(client.post("/edges", json={"edges": [[5, 6], [6, 7]], "times": times}))
            assert ok(client.get("/status"))["time"] == day * 86400


def test_mistaken_times_are_refused_or_reported():
    def write(time, edges=(("a", "b"),)):
        return client.post("/edges", json={"edges": edges, "times": time})

    graph = dynppr.Graph([(n, n + 1) for n in range(20)], times="2024-06-01", directed=True, window="30d")
    with serving(graph) as client:
        assert "--time-unit ms" in refusal(write(1717200060000), 422)
        reply = ok(write("20240101", [[1, 5], [1, 6]]))
        assert (reply["expired"], reply["edges"], "expired already" in reply["warning"]) == (2, 20, True)
        assert "expires 20 of the 20 edges" in ok(write("2025-06-01"))["warning"]
        graph.max_jump = "1d"
        assert "--max-jump 86400" in refusal(write("2025-06-03"), 422)
        ok(write("2025-06-03", []))
        assert ok(write("202506031200")) == {"nodes": 23, "edges": 1}


def test_reasons_are_what_each_neighbour_passes_on(unchanged):
    model = Model(False, FRIENDS)
    exact = dict(zip(model.nodes, model.forward({"ada": 1}), strict=True))
    reply = ok(unchanged.post("/explain", json={"seeds": "ada", "node": "cy"}))
    passed = {node: 0.85 * exact[node] / len(model.out[node]) for node in model.out["cy"]}
    assert dict(reply["neighbors"]) == pytest.approx(passed, abs=1e-4)
    assert reply["score"] == pytest.approx(exact["cy"], abs=1e-4)


def test_finding_nodes_and_their_edges(unchanged):
    def found(**body):
        return ok(unchanged.post("/nodes/find", json=body))["nodes"]

    assert (found(text="7"), found(text="7", k=1), found(text="D"), found(text="?")) == (
        [7, "7"],
        [7],
        ["ada", "dee"],
        [],
    )
    edges = ok(unchanged.post("/subgraph", json={"nodes": ["ada", 7, "7", "cy", "absent", 7]}))["edges"]
    assert edges == [["ada", 7, 1.0], [7, "cy", 1.0]]


def test_a_million_nodes_in_a_filter_are_within_the_limit(unchanged):
    assert list(dict(ok(unchanged.post("/top", json={"among": [7] * 1_000_000}))["top"])) == [7]


def test_a_whole_number_is_an_integer_however_it_is_written():
    graph = dynppr.Graph(directed=True)
    with serving(graph) as client:
        ok(client.post("/edges", json={"edges": [[1.0, 2], [2.0, 3.0, 1]], "offset": ["q", 4.0]}))
        body = {"seeds": 1.0, "k": 1.0, "among": [2.0, 3], "exclude": [2.0]}
        assert list(dict(ok(client.post("/top", json=body))["top"])) == [3]
        assert ok(client.post("/nodes/find", json={"text": "", "k": 2.0}))["nodes"] == [1, 2]
        ok(client.post("/nodes/remove", json={"nodes": [3.0]}))
    assert repr((list(graph.nodes), graph.offsets)) == "([1, 2], {'q': 4})"


def test_the_schema_is_relative_to_where_it_is_served(unchanged):
    schema = ok(unchanged.get("/openapi.json"))
    assert urljoin("http://localhost/prefix/openapi.json", schema["servers"][0]["url"]).endswith("/prefix/")
    k = schema["components"]["schemas"]["Top"]["properties"]["k"]
    assert (k["type"], k["minimum"], k["maximum"]) == ("integer", 0, 10_000)


def test_head_works_where_get_does(unchanged):
    paths = [
        path for path, methods in ok(unchanged.get("/openapi.json"))["paths"].items() if "get" in methods
    ]
    assert "/snapshot" in paths
    for path in [*paths, "/", "/openapi.json"]:
        head, get = unchanged.head(path), unchanged.get(path)
        assert (head.status_code, head.headers["content-type"]) == (200, get.headers["content-type"])


def test_labels_that_json_lacks_are_shown_as_text():
    with serving(dynppr.Graph([("\ud800", (1, 2)), (b"x", float("inf"))], directed=False)) as client:
        assert set(dict(ok(client.post("/top", json={}))["top"])) == {"\ud800", "(1, 2)", "b'x'", "inf"}


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("/top", '{"seeds": "zed"}', 404, "'zed'"),
        ("/top", '{"seeds": ["ada", 1' + "0" * 400 + "]}", 404, "not in the graph"),
        ("/explain", '{"seeds": "ada", "node": "zed"}', 404, "'zed'"),
        ("/nodes/remove", '{"nodes": ["ada", "zed"]}', 404, "'zed'"),
        ("/nowhere", "{}", 404, "Not Found"),
        ("/status", "{}", 405, "Not Allowed"),
        ("/top", "", 422, "not valid JSON"),
        ("/top", b'{"seeds": "\xff"}', 422, "not valid JSON"),
        ("/top", '{"seeds": "\\ud800"}', 422, "not valid JSON"),
        ("/top", '{"seeds": ' + "9" * 5000 + "}", 422, "not valid JSON"),
        ("/top", "[]", 422, "must be a JSON object"),
        ("/top", '{"seed": "ada"}', 422, "'seed' is unknown; the keys are seeds"),
        ("/top", '{"seeds": true}', 422, "seeds has true"),
        ("/top", '{"seeds": ["ada", 7.5]}', 422, "seeds[1] has 7.5"),
        ("/top", '{"seeds": 9007199254740993.0}', 422, "seeds has 9007199254740992.0"),
        ("/top", '{"k": 2.5}', 422, "k has 2.5"),
        ("/top", '{"k": "2"}', 422, "k has '2'"),
        ("/top", '{"seeds": []}', 422, "seeds is empty"),
        ("/top", '{"seeds": ["ada"], "weights": [1, 2]}', 422, "1 seeds but 2 weights"),
        ("/top", '{"weights": []}', 422, "seeds is empty"),
        ("/top", '{"seeds": [7, 7], "weights": [1e308, 1e308]}', 422, "finite"),
        ("/top", '{"seeds": [7, 7], "weights": [2, -1]}', 422, "weights[1] has -1"),
        ("/top", '{"seeds": 7, "weights": [0]}', 422, "all zero"),
        ("/top", '{"rtol": NaN}', 422, "rtol has nan"),
        ("/top", '{"rtol": 1e-7}', 422, "from 1e-06 to 1"),
        ("/top", '{"teleport": 0.001}', 422, "from 0.01"),
        ("/top", '{"teleport": 1' + "0" * 400 + "}", 422, "teleport"),
        ("/top", '{"k": 10001}', 422, "from 0 to 10,000"),
        ("/top", '{"k": true}', 422, "k has true"),
        ("/top", '{"among": "ada"}', 422, "among has 'ada'"),
        ("/top", "[" * 100_000, 422, "nesting is over the limit of 4"),
        ("/top", '{"seeds": [[[["\\\\"]]]]}', 422, "nesting is over the limit of 4"),
        ("/top", json.dumps({"seeds": '\\"[[[[' + ":" * 99}), 404, "[[[["),
        ("/top", json.dumps(dict.fromkeys(range(5000), 0)), 422, "more keys than the limit"),
        ("/edges", "{}", 422, "edges is missing"),
        ("/edges", '{"edges": [[1, 2], [3]]}', 422, "edges[1] has [3]"),
        ("/edges", '{"edges": [[1, 2], [true, 3]]}', 422, "edges[1] has true"),
        ("/edges", '{"edges": [[1, null]]}', 422, "edges[0] has null"),
        ("/edges", '{"edges": [[1, 2, "3"]]}', 422, "edges[0] has '3'"),
        ("/edges", '{"edges": [[1, 2, true]]}', 422, "edges[0] has true"),
        ("/edges", '{"edges": [[1, 2, 1e999]]}', 422, "edges[0] has inf"),
        ("/edges", '{"edges": [[1, 2, 1' + "0" * 400 + "]]}", 422, "finite"),
        ("/edges", '{"edges": [[1, 2], [3, 4, -1]]}', 422, "not negative"),
        ("/edges", '{"edges": [[1, 2, -1]], "accumulate": true}', 422, "negative"),
        ("/edges", json.dumps({"edges": [[1, "x" * 4097]]}), 422, "4,096 characters"),
        ("/edges", '{"edges": [[1, 2]], "times": 5}', 422, "half_life"),
        ("/edges", '{"edges": [[1, 2]], "offset": 5}', 422, "[name, n]"),
        ("/edges", '{"edges": [[1, 2]], "offset": ["q", 1' + "0" * 30 + "]}", 422, "offset"),
        ("/edges", '{"edges": [' + "[]," * 1_100_000 + "[]]}", 413, "1,000,000 rows"),
        ("/top", '{"seeds": [' + '"",' * 1_000_000 + "7]}", 413, "items in a list"),
        ("/edges", '{"edges": [' + "[1,2]," * 1_000_000 + "[1,2]]}", 413, "1,000,000 rows"),
        ("/top", '{"seeds": "a:", "among" : [' + "7," * 1_000_000 + "7]}", 422, "among is over"),
        ("/top", '{"among": [], "exclude": [' + '"",' * 5_000_000 + "7]}", 422, "exclude is over"),
        ("/top", "[" + "7," * 1_000_000 + "7]", 413, "items in a list"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_refusal_names_its_cause(unchanged, path, body, status, words):
    detail = refusal(unchanged.post(path, content=body, headers=JSON), status)
    assert words in detail
    assert len(detail) < 600


def test_queued_writes_share_a_batch_unless_one_is_bad():
    class Counting(dynppr.Graph):
        batches = 0

        def update(self, *arguments, **options):
            super().update(*arguments, **options)
            self.batches += 1

    def add(*row, **more):
        return bodies.Edges(edges=[row], accumulate=True, **more)

    graph = Counting(directed=True)
    assert writes.apply_all(graph, [add(1, 2), add(1, 2), add(2, 3)]) == [{"nodes": 3, "edges": 2}] * 3
    assert graph.batches == 1
    queued = [
        add(1, 2),
        add(8, 9, -1.0),
        add(1, 2),
        bodies.Removal(nodes=[3]),
        *[add(1, 2, offset=("q", 1))] * 2,
    ]
    assert [type(outcome) for outcome in writes.apply_all(graph, queued)] == [
        dict,
        dynppr.ParameterError,
        *[dict] * 4,
    ]
    assert (list(graph.edges()), graph.nodes) == ([(1, 2, 5.0)], [1, 2])
