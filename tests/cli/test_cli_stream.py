"""`stream`: updates, reports, snapshots and signals."""

import gzip
import json
import random
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from oracle import SHARED

import dynppr
from dynppr._cli.history import History

DBLP = SHARED / "data/com-dblp.ungraph.txt.gz"


@pytest.mark.parametrize("role", ["source", "target"])
@pytest.mark.parametrize("nodes", [range(8), [0, "a", "007", 7, "é", -2]], ids=["integers", "mixed"])
@pytest.mark.parametrize(("flag", "kind"), [("", nx.DiGraph), ("--undirected", nx.Graph)])
def test_every_report_is_right(cli, assert_right, role, nodes, flag, kind):
    rng = random.Random(1)
    lines, graphs = [], [kind()]
    for _ in range(120):
        graph = graphs[-1].copy()
        (u, v), weight, sign = rng.choices(nodes, k=2), rng.choice([0.5, 1, 3]), rng.choice(["+ ", "- ", ""])
        old = graph.get_edge_data(u, v, {"weight": 0})["weight"]
        graph.add_edge(u, v, weight={"+ ": weight, "- ": 0, "": old + weight}[sign])
        lines.append(f"- {u} {v}\n" if sign == "- " else f"{sign}{u} {v} {weight}\n")
        graphs.append(graph)
    Path("updates").write_text("".join(lines), encoding="utf-8")
    results = cli.json(f"stream updates --{role} 0 7 --every 7 --weight 2 --eps 1e-9 {flag}")
    assert len(results) > 10
    assert all(result["updates"] % 7 == 0 for result in results[:-2])
    assert [(result[role], result["updates"]) for result in results[-2:]] == [(0, 120), (7, 120)]
    for result in results:
        assert_right(result, graphs[result["updates"]])


@pytest.mark.parametrize("role", ["source", "target"])
def test_only_changed_rankings_are_printed(cli, role):
    Path("graph").write_text("a b\nx y\n")
    Path("updates").write_text("+ b c\n+ b c\n+ p q\n+ y z\n- p q\n")
    results = cli.json(f"stream updates --graph graph --undirected --{role} a x --every 1")
    assert [(result[role], result["updates"]) for result in results] == [
        ("a", 1),
        ("x", 4),
        ("a", 5),
        ("x", 5),
    ]


def test_words_find_the_text_labels_of_the_graph(cli, assert_right):
    Path("graph").write_text("1 a\na 2\n")
    Path("updates").write_text("+ 2 1\n+ 1 3\n")
    (result,) = cli.json("stream updates --graph graph --source 1")
    assert result["source"] == "1"
    assert_right(result, nx.DiGraph([("1", "a"), ("a", "2"), ("2", "1"), ("1", 3)]))


def test_a_source_that_never_appears(cli):
    Path("updates").write_text("grace ada\n")
    outcome = cli("stream updates --source garce ada --format json")
    assert json.loads(outcome.out.splitlines()[0])["top"] == [["garce", pytest.approx(1, abs=1e-5)]]
    assert outcome.err == "dynppr: warning: source 'garce' never appeared; did you mean 'grace'?\n"


def test_no_updates(cli):
    Path("updates").touch()
    assert cli.json("stream updates --target a --plot p.png")[0]["updates"] == 0


def test_the_format_of_the_updates_gives_the_direction(cli, assert_right):
    Path("out.x").write_text("% sym unweighted\n1 2\n2 3\n")
    assert_right(cli.json("stream out.x --source 3")[0], nx.path_graph([1, 2, 3]))
    Path("graph").write_text("1 2\n")
    assert "--undirected" in cli.refusal("stream out.x --graph graph --source 1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--source or --target"),
        ("--source 1 --every 0", "--every"),
        ("--source 1 --window 7d", "--time-column"),
        ("--source 1 --window 7x --time-column 2", "--window"),
        ("--source 1 --save nowhere/x", "no folder"),
        ("--source 1 --save .", "folder"),
        ("--source 1 --graph=", "empty"),
        ("--source 1 --save updates", "overwrite"),
        ("--source 1 --graph graph --save graph", "overwrite"),
        ("--graph snapshot", "no sources or targets"),
    ],
)
def test_refusals(cli, options, message):
    Path("updates").write_text("1 2\n")
    Path("graph").write_text("1 2\n")
    dynppr.Graph(directed=True).save("snapshot")
    assert message in cli.refusal(f"stream updates {options}")


@pytest.mark.parametrize("role", ["source", "target"])
def test_a_snapshot_carries_on(cli, assert_right, role):
    Path("monday").write_text("a b\nb c\nc a\n")
    Path("tuesday").write_text("+ c d\n- a b\n+ a c\n")
    cli.json(f"stream monday --{role} a b --teleport 0.4 --eps 1e-9 --save state")
    graph = nx.DiGraph(["bc", "ca", "cd", "ac"])
    for options, nodes, teleport in (
        ("", "ab", 0.4),
        (f"--{role} c", "c", 0.4),
        ("--teleport 0.2", "abc", 0.2),
    ):
        results = cli.json(f"stream tuesday --graph state --save state {options}")
        assert [result[role] for result in results] == list(nodes)
        for result in results:
            assert result["error_bound"] < 1e-7
            assert_right(result, graph, teleport)
    assert cli.json("info state")[0]["tracked"] == [f"stream {role}s"]


def test_vectors_saved_from_python_stay_current(cli):
    graph = dynppr.Graph([(1, 2)], directed=True)
    graph.track_source(1, name="feed")
    graph.save("state")
    Path("updates").write_text("2 3\n")
    cli.json("stream updates --graph state --target 3 --save state")
    assert dynppr.load("state").tracked["feed"][3] == pytest.approx(0.85**2 / (1 + 0.85 + 0.85**2), abs=1e-5)


def test_a_bad_line_in_a_file_leaves_the_old_snapshot(cli):
    Path("state").write_bytes(b"old")
    Path("updates").write_text("+ 1 2\n+ 2 3 -1\n")
    assert "line 2" in cli.refusal("stream updates --source 1 --save state")
    assert Path("state").read_bytes() == b"old"


def test_a_bad_line_in_a_pipe_loses_nothing_before_it(spawn, tmp_path):
    child = spawn("stream - --source 1 --save state")
    _, err = child.communicate("+ 1 2\n+ 2 3 -1\n+ 3 4\n")
    assert (child.returncode, err.count("\n")) == (2, 1)
    assert "line 2" in err
    assert list(dynppr.load(tmp_path / "state").edges()) == [(1, 2, 1)]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_answers_as_lines_arrive_and_saves_when_stopped(spawn, tmp_path, stop):
    child = spawn("stream - --source a --every 1 --format json --save state")
    for count, node in enumerate("bc", 1):
        child.stdin.write(f"+ a {node}\n")
        result = json.loads(child.stdout.readline())
        assert (result["updates"], result["top"][-1][0]) == (count, node)
    child.send_signal(stop)
    assert (child.stderr.read(), child.wait()) == ("", 128 + stop)
    saved = dynppr.load(tmp_path / "state")
    assert saved.num_edges == 2
    assert saved.tracked["stream sources"]["a"]["c"] == pytest.approx(0.425 / 1.85, abs=1e-5)


def test_nodes_that_come_and_go_do_not_pile_up(cli, assert_right, monkeypatch):
    monkeypatch.setattr("dynppr._cli.updater._SPARE_NODES", 10)
    dynppr.Graph([(0, 1)], directed=True, nodes=["alone"]).save("state")
    Path("updates").write_text("".join(f"+ 1 {i}\n- 1 {i}\n" for i in range(2, 500)) + "+ 1 7\n")
    results = cli.json("stream updates --graph state --source 0 unseen --save state")
    assert_right(results[0], nx.DiGraph([(0, 1), (1, 7)]))
    assert set(dynppr.load("state").nodes) == {0, 1, 7, "alone", "unseen"}


def test_runs_with_its_standard_streams_closed(cli):
    Path("updates").write_text("1 2\n")
    line = '"$0" -m dynppr stream updates --source 1 --save state <&- >&- 2>&-'
    subprocess.run(["sh", "-c", line, sys.executable], check=True)
    assert dynppr.load("state").has_edge(1, 2)


def test_history_is_bounded_and_evenly_spaced():
    history = History()
    while history.next_sample <= 10**9:
        history.add(history.next_sample, [])
    positions = [sample.x for sample in history.samples]
    assert 100 < len(positions) < 300
    assert positions == list(range(positions[0], 10**9, positions[0]))


@pytest.mark.skipif(not DBLP.exists(), reason="needs the com-DBLP graph")
def test_half_of_dblp_streamed_matches_the_whole(cli):
    lines = [line for line in gzip.decompress(DBLP.read_bytes()).splitlines(True) if line[:1] != b"#"]
    Path("graph").write_bytes(b"".join(lines[0::2]))
    Path("updates").write_bytes(b"".join(lines[1::2]))
    (streamed,) = cli.json("stream updates --graph graph --undirected --source 0 --eps 1e-7")[-1:]
    (whole,) = cli.json("top --undirected", DBLP, "--source", 0, "--eps", 1e-7, "-k", 100)
    assert streamed["updates"] == 524_933
    for node, score in streamed["top"]:
        assert score == pytest.approx(dict(whole["top"])[node], abs=2 * 1e-7 * 343)  # The largest degree.


@pytest.mark.parametrize("word", ["Jose\u0301", "7" * 700], ids=["accent apart", "long number"])
def test_a_word_names_one_node_in_options_files_and_snapshots(cli, word):
    Path("updates").write_text(f"+ {word} a\n", encoding="utf-8")
    Path("edges").write_text(f"{word} a\n", encoding="utf-8")
    dynppr.Graph([(word, "b")], directed=True).save("saved")
    for line, reached in (
        ("top edges", "a"),
        ("stream updates", "a"),
        ("stream updates --graph saved", "ab"),
    ):
        (result,) = cli.json(line, "--source", word)
        assert sorted(node for node, _ in result["top"][1:]) == list(reached)


@pytest.mark.parametrize(
    "options",
    [
        "--source-column who --target-column whom --weight stars",
        "--source-column 2 --target-column 1 --weight 0",
    ],
)
@pytest.mark.parametrize(("lines", "added"), [("+ b c 2\n+ b a\n", [("b", "c", 2), ("b", "a", 1)]), ("", [])])
def test_signed_lines_update_a_graph_whose_columns_are_given(cli, assert_right, options, lines, added):
    Path("stars.csv").write_text("stars,whom,who\n5,b,a\n1,c,a\n")
    Path("updates").write_text(lines)
    expected = nx.DiGraph()
    expected.add_weighted_edges_from([("a", "b", 5), ("a", "c", 1), *added])
    assert_right(*cli.json(f"stream updates --graph stars.csv --source a {options}"), expected)


def test_a_named_time_column_needs_a_header_only_if_there_are_rows(cli):
    line = "stream updates --source a --window 7d --time-column when"
    Path("updates").write_text("")
    assert cli.json(line)[0]["updates"] == 0
    Path("updates").write_text("+ a b 17\n")
    assert "no header to find the time column 'when'" in cli.refusal(line)


def test_runs_where_there_is_no_sighup(cli, monkeypatch):
    monkeypatch.delattr(signal, "SIGHUP")
    Path("updates").write_text("+ a b\n")
    assert cli.json("stream updates --source a")[0]["updates"] == 1


def test_format_names_the_input_as_well_as_the_results(cli, assert_right):
    Path("graph").write_text("a pp b c\n")
    Path("log").write_text(
        '{"op": "remove", "source": "a", "target": "b"}\n{"source": "c", "target": null}\n'
    )
    (result,) = cli.json("stream log --graph graph --format sif --missing drop --source a")
    assert_right(result, nx.DiGraph(["ac"]))
    assert "graphml" in cli.refusal("info graph --format xls")
