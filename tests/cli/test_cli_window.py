"""`--window` and `--half-life`."""

import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracle import SHARED

import dynppr
from dynppr._io.updates import ADD, REMOVE, SET

MESSAGES = SHARED / "data/CollegeMsg.txt.gz"


def replay(base, rows, span, key):
    """The weights after `rows`, straight from the definition."""
    weights = dict(base)
    for pair, _, kind, _ in rows:
        if kind == REMOVE:
            weights.pop(key(pair), None)
    for pair, weight, kind, time in rows:
        if time > rows[-1][3] - span:
            weights[key(pair)] = weight + (weights.get(key(pair), 0) if kind == ADD else 0)
    return {pair: weight for pair, weight in weights.items() if weight}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("directed", [False, True])
def test_window_matches_a_replay_across_restarts(cli, seed, directed):
    rng = random.Random(seed)
    key = tuple if directed else frozenset
    base = [(0, "a", 2.5), (1, 1, 1.0), (1, 0, 4.0)] if seed % 2 else []
    dynppr.Graph(base, directed=directed).save("state")
    rows, time = [], 0
    for run in range(12):
        lines = ["source,target,weight,op,time"]
        for kind in rng.choices([ADD, SET, REMOVE], [30, 10, 1], k=rng.choice([1, 2, 15])):
            time += rng.choice([0, 0, 1, 2, 3])
            weight = 0.0 if kind == REMOVE else rng.choice([0.1, 0.2, 1.0, 1e-9, 1e12])
            u, v = rng.choices([0, 1, "a"], k=2)
            rows.append(((u, v), weight, kind, time))
            lines.append(f"{u},{v},{weight},{({ADD: '', SET: 'add', REMOVE: 'remove'})[kind]},{time}")
        Path("log").write_text("\n".join(lines))
        cli.json(
            "stream log --graph state --save state --source 0 --time-column time"
            + " --window 6" * (run % 2 == 0)
        )
        expected = replay({key((u, v)): w for u, v, w in base}, rows, 6, key)
        found = {key((u, v)): w for u, v, w in dynppr.load("state").edges()}
        assert found == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("span", "times"),
    [
        ("7d", ["2024-01-01", "2024-01-01", "2024-01-07T23:59:59", "2024-01-08T01:00+01:00"]),
        ("1h", [1700000000, 1700000000, 1700003599, 1700003600]),
        ("1h", [1700000000000, 1700000000000, 1700003599999, 1700003600000]),
        ("0.2", [0.1, 0.1, 0.2, 0.3]),
    ],
)
def test_an_edge_stays_while_any_occurrence_does(cli, assert_right, span, times):
    rows = zip(times, ["a,b", "a,c", "a,c", "c,d"], strict=True)
    Path("log.csv").write_text("when,from,to\n" + "".join(f"{time},{pair}\n" for time, pair in rows))
    (result,) = cli.json(f"stream log.csv --source a --window {span} --time-column when")
    assert_right(result, nx.DiGraph(["ac", "cd"]))


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ("99", "order of time"),
        ("01/02/2024", "--time-format"),
        ("nan", "ISO date"),
        ("2024-02-30", "not a date"),
    ],
)
def test_a_bad_time_names_its_line(cli, time, message):
    Path("log").write_text(f"# a comment\n1 2 100\n2 3 {time}\n")
    error = cli.refusal("stream log --source 1 --window 5 --time-column 2")
    assert "line 3" in error
    assert message in error


def test_a_time_format_settles_the_order_of_day_and_month(cli, assert_right):
    Path("log").write_text("a b 01/02/2024 10:00\na c 02/02/2024 10:00\n")
    line = "stream log --source a --window 7d --time-column 2 --time-format"
    assert_right(cli.json(line, "%d/%m/%Y %H:%M")[0], nx.DiGraph(["ab", "ac"]))
    assert_right(cli.json(line, "%m/%d/%Y %H:%M")[0], nx.DiGraph(["ac"]))


@pytest.mark.parametrize("command", ["top", "stream"])
def test_half_life_with_rows_in_any_order(cli, assert_right, command):
    Path("log").write_text("from,to,sent\na,c,7 May 2024\na,b,1 May 2024\n")
    (result,) = cli.json(f"{command} log --source a --half-life 3d --time-column sent")
    assert_right(result, nx.DiGraph([("a", "b", {"weight": 0.25}), ("a", "c", {"weight": 1})]))
    assert "--time-column" in cli.refusal(f"{command} log --source a --half-life 3d")


@pytest.mark.parametrize("kind", ["file", "snapshot"])
def test_the_first_graph_decays_from_the_first_time(cli, assert_right, kind):
    graph = dynppr.Graph([("a", "b")], directed=True)
    graph.track_source("a", name="feed")
    graph.save("snapshot")
    Path("file").write_text("a b\n")
    Path("log").write_text("x y 10\na c 12\n")
    (result,) = cli.json(f"stream log --graph {kind} --source a --half-life 1 --time-column 2 --save state")
    assert_right(result, nx.DiGraph([("a", "b", {"weight": 0.25}), ("a", "c", {"weight": 1})]))
    if kind == "snapshot":
        assert dynppr.load("state").tracked["feed"]["c"] == pytest.approx(0.8 * 0.85 / 1.85, abs=1e-5)


def test_a_snapshot_keeps_its_window_and_the_unit_of_its_times(cli, assert_right):
    Path("monday").write_text("a b 1700000000000\na c 1700003000000\n")
    Path("tuesday").write_text("a d 1700003600000\n")
    cli.json("stream monday --source a --window 1h --time-column 2 --save state")
    assert_right(*cli.json("stream tuesday --graph state --time-column 2"), nx.DiGraph(["ac", "ad"]))
    again = "stream tuesday --graph state --window 10m --time-column 2"
    assert "saved with another window" in cli(again).err
    assert_right(*cli.json(again), nx.DiGraph(["ab", "ac", "ad"]))
    cli.json("stream monday --source a --half-life 1h --time-column 2 --save decaying")
    assert "saved with --half-life 3600" in cli.refusal(again.replace("state", "decaying"))
    assert cli.json("info state")[0]["window"] == 3600


@pytest.mark.parametrize(
    ("flags", "last", "said"),
    [
        ("--window 100", 10**9, "line 52: this row's time expires 51 of the 51 edges"),
        ("--window 100 --every 1", 101, "line 52: this row's time expires 50 of the 51 edges"),
        ("--window 100", 101, "line 52: this row's time expires 50 of the 51 edges"),
        ("--half-life 1", 300, "line 52: this row's time is over 100 half-lives on"),
        ("--window 100", 100, ""),
    ],
)
def test_one_row_that_ends_most_of_the_graph(cli, flags, last, said):
    Path("log").write_text("".join(f"0 {i} 1\n" for i in range(50)) + f"1 2 99\n2 3 {last}\n")
    outcome = cli(f"stream log --source 0 --time-column 2 {flags}")
    assert (outcome.status, outcome.err.count("\n")) == (0, bool(said))
    assert said in outcome.err


@pytest.mark.skipif(not MESSAGES.exists(), reason="needs the CollegeMsg graph")
def test_a_week_of_college_messages(cli, assert_right):
    rows = np.loadtxt(MESSAGES, dtype=np.int64)
    results = cli.json(
        "stream --source 9 -k 9999 --every 20000 --window 7d --time-column 2 --eps 1e-9", MESSAGES
    )
    assert [result["updates"] for result in results] == [20000, 40000, 59835]
    for result in results:
        seen = rows[: result["updates"]]
        assert_right(result, nx.DiGraph(seen[seen[:, 2] > seen[-1, 2] - 7 * 86400, :2].tolist()))


@pytest.mark.parametrize("command", ["top", "stream"])
def test_a_named_unit_and_a_limit_on_jumps(cli, assert_right, command):
    Path("log").write_text("a b 1700000000000\na c 1700003000000\na d 1700003600000\n")
    line = f"{command} log --source a --window 1h --time-column 2 --time-unit ms --no-keep-nodes"
    assert cli(line).err == ""
    assert_right(*cli.json(line), nx.DiGraph(["ac", "ad"]))
    assert "line 2: the time 1700003000000 is" in cli.refusal(f"{line} --max-jump 20m")


def test_a_store_keeps_the_rows_before_a_refused_one_and_takes_a_new_limit(cli):
    Path("log").write_text("a b 1\na c 2\na d 50\n")
    line = "stream log --source a --window 100 --time-column 2 --store g --max-jump"
    assert "line 3" in cli(line, "5").err
    with dynppr.open("g") as g:
        assert (g.neighbors("a"), g.max_jump) == (["b", "c"], 5)
    cli.json(line, "60")
    with dynppr.open("g") as g:
        assert (g.neighbors("a"), g.max_jump) == (["b", "c", "d"], 60)


def test_a_placeholder_does_not_choose_the_unit_for_a_store(cli):
    Path("old").write_text("a b 1700000000000\n")
    Path("new").write_text("a c 0\na d 1700000060000\n")
    for line in ("old --window 1d", "new"):
        assert cli(f"stream {line} --source a --time-column 2 --store g").status == 0
    with dynppr.open("g") as g:
        assert (g.neighbors("a"), g.time) == (["b", "d"], 1700000060)


@pytest.mark.parametrize(("flag", "nodes"), [("--keep-nodes", 201), ("", 3), ("--no-keep-nodes", 3)])
def test_nodes_that_a_stream_keeps(cli, monkeypatch, flag, nodes):
    monkeypatch.setattr("dynppr._cli.updater._SPARE_NODES", 10)
    Path("log").write_text("".join(f"{n} {n + 1} {n}\n" for n in range(200)))
    cli.json(f"stream log --source 0 --window 1 --time-column 2 --save g {flag}")
    assert dynppr.load("g").num_nodes == nodes
