"""`stream --window`, and the reading of times."""

import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracle import SHARED

from dynppr import Graph
from dynppr._cli.times import parse_span
from dynppr._cli.window import Window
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


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("directed", [False, True])
def test_window_matches_a_replay(seed, directed):
    rng = random.Random(seed)
    key = tuple if directed else frozenset
    base = [(0, "a", 2.5), (1, 1, 1.0), (1, 0, 4.0)] if seed % 2 else []
    graph = Graph(base, directed=directed)
    window, rows, time = Window(graph, 6), [], 0
    for _ in range(60):
        start = len(rows)
        for kind in rng.choices([ADD, SET, REMOVE], [30, 10, 1], k=rng.choice([1, 2, 15])):
            time += rng.choice([0, 0, 1, 2, 3])
            weight = 0.0 if kind == REMOVE else rng.choice([0.1, 0.2, 1.0, 1e-9, 1e12])
            rows.append((tuple(rng.choices([0, 1, "a"], k=2)), weight, kind, time))
        window.apply(rows[start:])
        expected = replay({key((u, v)): w for u, v, w in base}, rows, 6, key)
        assert {key((u, v)): w for u, v, w in graph.edges()} == pytest.approx(expected, rel=1e-12, abs=0)
        assert len(window._edges) <= len(window._occurrences) == sum(row[3] > time - 6 for row in rows)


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


def test_spans():
    lengths = [parse_span(word).length for word in ["90", "250ms", "30m", "1.5h", "7D", "2 weeks"]]
    assert lengths == [90, 0.25, 1800, 5400, 604800, 1209600]
    for word in "", "0d", "-1", "1M", "d", "inf":
        with pytest.raises(ValueError, match="positive number"):
            parse_span(word)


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
