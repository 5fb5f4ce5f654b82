"""`top --each`, and tags, titles and the degree penalty on the command line."""

import csv
import io
import signal
import time
from pathlib import Path

import pytest
from checks import check_proved
from oracle import power_iteration

import dynppr
from dynppr._generate import social_graph

READ = "ratings.csv --bipartite --undirected"
FILMS = f"{READ} --nodes films.csv"


@pytest.fixture(autouse=True)
def files(cli, monkeypatch):
    monkeypatch.setattr("dynppr._cli.each._MOST_QUERIES", 2)
    Path("ratings.csv").write_text("user,film\n1,1\n1,2\n2,2\n2,3\n3,3\n3,4\n3,2\n")
    Path("films.csv").write_text(
        'film,title,genres\n1,Up,fun\n2,"Heat, ""1995""",\n3,=Jaws,scary|fun\n4,,fun\n'
    )


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def truth(source, allowed, penalty):
    g = dynppr.read_graph("ratings.csv", bipartite=True, directed=False)
    scores = dict(zip(g.nodes, power_iteration(g, [source], 0.15, "restart")[:, 0], strict=True))
    return {node: scores[node] / len(g.neighbors(node)) ** penalty for node in allowed}


def test_each_ranks_from_a_tag_from_sources_or_from_all(cli):
    rows = rows_of(cli(f"top {FILMS} --each user --among film --exclude scary --degree-penalty 0.5").out)
    assert list(rows[0]) == ["query", "rank", "node", "score", "title"]
    assert [row["rank"] for row in rows] == list("123" * 3)
    assert {row["title"] for row in rows} == {"Up", 'Heat, "1995"', ""}
    for user in "user:1", "user:2", "user:3":
        listed = [(row["node"], float(row["score"])) for row in rows if row["query"] == user]
        check_proved(listed, truth(user, ["film:1", "film:2", "film:4"], 0.5))
    rows = rows_of(cli(f"top {READ} -k 1 --each --source film:4 user:1").out)
    assert [row["query"] for row in rows] == ["film:4", "user:1"]
    assert "title" not in rows[0]
    assert len(rows_of(cli(f"top {READ} -k 1 --each --exclude-neighbors").out)) == 7


def test_files_hold_what_is_printed(cli):
    parquet = pytest.importorskip("pyarrow.parquet")
    printed = cli(f"top {FILMS} --each").out
    for name in "all.csv", "all.parquet":
        assert cli(f"top {FILMS} --each --output {name}") == (0, "", "")
    assert Path("all.csv").read_text() == printed
    table = parquet.read_table("all.parquet").to_pydict()
    assert table["score"] == [float(row["score"]) for row in rows_of(printed)]
    assert table["node"] == [row["node"] for row in rows_of(printed)]
    assert set(table["title"]) == {"Up", 'Heat, "1995"', "=Jaws", None}
    assert "'=Jaws" in printed


@pytest.mark.parametrize(
    ("edges", "queries"),
    [([], []), ([(1, 2), (3, 4)], [1, 2, 3, 4]), ([(1, 2), ("a", (1, 2))], ["1", "2", "a", "(1, 2)"])],
)
def test_parquet_has_one_type_for_all_parts(cli, edges, queries):
    parquet = pytest.importorskip("pyarrow.parquet")
    dynppr.Graph(edges, directed=True).save("g.dynppr")
    assert cli("top g.dynppr --each -k 1 --output all.parquet").status == 0
    assert parquet.read_table("all.parquet")["query"].to_pylist() == queries


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--each nobody", "--each: there is no tag 'nobody'"),
        ("--each --among nobody", "--among: there is no tag"),
        ("--exclude nobody", "--exclude: there is no tag"),
        ("--each user --source user:1", "either"),
        ("--each --target user:1", "--target"),
        ("--each --eps 0.1", "--rtol"),
        ("--each --plot a.png", "--plot"),
        ("--each --format json", "CSV or Parquet"),
        ("--each --output a.xlsx", ".csv or .parquet"),
        ("--each --output films.csv", "overwrite"),
        ("--each --output no/a.csv", "no folder"),
        ("--output a.csv", "needs --each"),
        ("--degree-penalty 2", "from -1 to 1"),
    ],
)
def test_refusals(cli, flags, words):
    assert words in cli.refusal(f"top {FILMS} {flags}")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_leaves_the_old_file(spawn, stop):
    dynppr.Graph(social_graph(50_000, 300_000, seed=1), directed=False).save("g.dynppr")
    Path("all.csv").write_text("old")
    child = spawn("top g.dynppr --each --rtol 1e-6 --output all.csv")
    while not list(Path().glob(".all.csv.*")):
        assert child.poll() is None
        time.sleep(0.01)
    time.sleep(0.2)
    child.send_signal(stop)
    assert child.wait(30) == 128 + stop
    assert Path("all.csv").read_text() == "old"
    assert not list(Path().glob(".all.csv.*"))


@pytest.mark.parametrize("command", ["top", "stream", "stream --store state"])
def test_filters_and_titles(cli, command):
    line = f"{command} {FILMS} --source user:1 --among film fun --exclude scary --degree-penalty -0.5"
    (result,) = cli.json(line)
    check_proved(list(map(tuple, result["top"])), truth("user:1", ["film:1", "film:4"], -0.5))
    assert result["titles"] == ["Up", None]
    assert [row["title"] for row in rows_of(cli(f"{line} --format csv").out)] == ["Up", ""]
    assert "  Up\n" in cli(line).out


@pytest.mark.parametrize("command", ["top", "stream"])
def test_plots_show_titles(cli, command):
    pytest.importorskip("matplotlib")
    assert cli(f"{command} {FILMS} --source user:1 --plot a.svg").status == 0
    assert "=Jaws" in Path("a.svg").read_text()


def test_a_stream_tags_nodes_as_they_arrive(cli):
    results = cli.json(f"stream {READ} --source user:1 --among film --every 1 --save g.dynppr")
    assert [node for node, _ in results[0]["top"]] == ["film:1"]
    assert {node for node, _ in results[-1]["top"]} == {"film:1", "film:2", "film:3", "film:4"}
    assert "titles" not in results[0]
    assert cli.json("info g.dynppr")[0]["tags"] == {"user": 3, "film": 4}
    assert "Tags: film" in cli("info g.dynppr").out
    assert "no tag" in cli.refusal(f"stream {READ} --source user:1 --among nobody --store state")
    assert not Path("state").exists()


def test_a_stream_reports_a_ranking_that_only_a_degree_changed(cli):
    Path("graph.txt").write_text("s a 3\ns b 2\nx y 1\n")
    Path("more.txt").write_text("+ x a\n")
    results = cli.json("stream more.txt --graph graph.txt --source s --degree-penalty 1 --every 1")
    assert [[node for node, _ in result["top"]] for result in results] == [["s", "b", "a"]] * 2
