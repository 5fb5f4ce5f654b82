"""Digits sent as text to a graph of integers, and the reverse."""

from pathlib import Path

import pytest
from serving import command, connect, friends, ok, refusal, serving

import dynppr
from dynppr._cli.main import main
from dynppr._service import bodies, writes

BOTH_WAYS = pytest.mark.parametrize(("own", "other"), [(int, str), (str, int)])
KINDS = pytest.mark.parametrize(("kind", "own", "other"), [("integer", int, str), ("text", str, int)])


def path_graph(own):
    return dynppr.Graph([(own(u), own(v)) for u, v in [(1, 2), (2, -3), (-3, 10**30)]], directed=False)


def ranked(client, **body):
    return [node for node, _ in ok(client.post("/top", json=body))["top"]]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@BOTH_WAYS
def test_a_filter_means_the_twin_that_is_there(own, other):
    with serving(path_graph(own)) as client:
        among = [other(2), other(10**30), other(99), "01", "x"]
        assert ranked(client, seeds=own(1), among=among) == [own(2), own(10**30)]
        assert ranked(client, seeds=own(1), exclude=[other(1), own(2), other(-3)]) == [own(10**30)]
        assert ranked(client, among=[]) == []
        edges = ok(client.post("/subgraph", json={"nodes": [other(1), own(1), other(2)]}))["edges"]
        assert edges == [[own(1), own(2), 1]]


def test_a_filter_keeps_twins_apart_if_both_are_there():
    with serving(friends()) as client:
        assert (ranked(client, among=["7"]), ranked(client, among=[7, "7"], exclude=["7"])) == (["7"], [7])


@BOTH_WAYS
def test_an_unknown_node_names_its_twin(own, other):
    advice = "the integer 2 is: send it as a number" if own is int else "the text '2' is: send it as a string"
    with serving(path_graph(own)) as client:
        for path, body in [
            ("/top", {"seeds": other(2)}),
            ("/top", {"seeds": [own(1), other(2)], "weights": [1, 2]}),
            ("/explain", {"seeds": other(2), "node": own(1)}),
            ("/explain", {"node": other(2)}),
            ("/nodes/remove", {"nodes": [own(1), other(2)]}),
        ]:
            assert advice in refusal(client.post(path, json=body), 404)
        assert "send it" not in refusal(client.post("/top", json={"seeds": other(99)}), 404)


@BOTH_WAYS
def test_a_write_that_makes_a_twin_warns(own, other):
    with serving(path_graph(own)) as client:

        def warning(*rows, **more):
            return ok(client.post("/edges", json={"edges": rows, **more})).get("warning")

        assert warning([own(1), own(5)], ["01", "x"]) is None
        assert repr(other(1)) + " as a new node" in warning([other(1), own(2)], offset=["q", 1])
        assert warning([other(1), own(6)]) is None
        assert warning([other(2), own(2)], offset=["q", 1]) is None  # It is skipped.
        assert "1 more" in warning([other(2), other(-3), 0])
        assert "999 more" in warning(*[[own(n), other(n)] for n in range(100, 1100)])


def test_of_writes_that_share_a_batch_only_the_one_that_makes_a_twin_warns():
    queued = [bodies.Edges(edges=[row]) for row in [(1, 8), ("8", 2), ("8", 1), (1, 9)]]
    replies = writes.apply_all(path_graph(int), queued)
    assert ["warning" in reply for reply in replies] == [False, True, False, False]


@KINDS
def test_a_kind_of_label_holds_on_every_route_and_after_a_restart(kind, own, other):
    with (
        command("graph", "--labels", kind, "--undirected", "--window", "1d") as (_, url),
        connect(url) as client,
    ):
        rows = [[other(1), own(2)], [other(2), other(3), 2], [own(3), other(4)]]
        assert ok(client.post("/edges", json={"edges": rows})) == {"nodes": 4, "edges": 3}
    with command("graph") as (_, url), connect(url) as client:
        status = ok(client.get("/status"))
        assert (status["labels"], status["directed"], status["window"]) == (kind, False, 86400)
        assert ok(client.post("/nodes/remove", json={"nodes": [other(4), own(4)]}))["nodes"] == 3
        seeds = {"seeds": [other(1), own(1)], "weights": [1, 1]}
        assert ranked(client, **seeds, among=[other(2), other(3)], exclude=[other(2)]) == [own(3)]
        reasons = ok(client.post("/explain", json={"seeds": other(1), "node": other(3)}))
        assert list(dict(reasons["neighbors"])) == [own(2)]
        if kind == "integer":
            for label in ("ada", "007", "7.5", ""):
                assert repr(label) in refusal(
                    client.post("/edges", json={"edges": [[8, 9], [1, label]]}), 422
                )
        Path("backup").write_bytes(client.get("/snapshot").content)
    with command("restored", "--graph", "backup") as (_, url), connect(url) as client:
        assert ok(client.post("/edges", json={"edges": [[other(1), other(3)]]})) == {"nodes": 3, "edges": 3}


@KINDS
def test_a_kind_of_label_holds_for_the_first_graph(kind, own, other):
    Path("start.csv").write_text("from,to,at\n1,2,10\n2,3,20\n")
    dynppr.Graph([(other(1), 5), (own(1), 5), (other(2), 5)], directed=True).save("mixed")
    with command("a", "--labels", kind, "--graph", "start.csv", "--half-life", "10", "--time-column", "at"):
        pass
    with command("b", "--labels", kind, "--graph", "mixed") as (process, _):
        assert "1 were merged" in process.said
    with dynppr.open("a") as a, dynppr.open("b") as b:
        assert list(a.edges()) == [(own(1), own(2), 0.5), (own(2), own(3), 1)]
        assert set(b.edges()) == {(own(1), own(5), 2), (own(2), own(5), 1)}


def test_a_kind_that_does_not_fit_stops_it_from_starting(capsys):
    def error(*arguments):
        assert main(["serve", "--port", "0", "--labels", "integer", *arguments]) == 2
        return capsys.readouterr().err

    Path("names.csv").write_text("from,to\n1,2\n2,ada\n")
    assert "'ada' is not an integer" in error("new", "--graph", "names.csv")
    assert not Path("new").exists()
    dynppr.open("old", directed=True).close()
    assert "made without --labels" in error("old")
