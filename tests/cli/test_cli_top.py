"""`info`, `top`, `demo`, and what all commands share."""

import csv
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from checks import check_proved
from oracle import Model

import dynppr
from dynppr._cli.node_names import did_you_mean

EDGES = [("ada", "bob", 2), ("bob", "cy", 1), ("cy", "ada", 0.5), ("cy", "dee", 3), ("ada", "ada", 1)]


@pytest.fixture(autouse=True)
def friends(cli):
    Path("g.csv").write_text("source,target,weight\n" + "".join(f"{u},{v},{w}\n" for u, v, w in EDGES))


def reference(kind=nx.DiGraph):
    return kind([(u, v, {"weight": w}) for u, v, w in EDGES])


def test_info(cli):
    expected = {"nodes": 4, "edges": 5, "directed": True, "weighted": True, "self_loops": 1}
    expected |= {"dead_ends": 1, "isolated_nodes": 0, "max_out_degree": 2}
    assert cli.json("info g.csv") == [expected]
    expected |= {"directed": False, "weighted": False, "dead_ends": 0, "max_out_degree": 3}
    assert cli.json("info g.csv --undirected --no-weight") == [expected]
    assert cli("info g.csv").out.splitlines()[0].split() == ["Nodes", "4"]
    assert cli("info g.csv --format csv").out.splitlines()[1] == "4,5,true,true,1,1,0,2"


def test_info_on_an_empty_graph(cli):
    dynppr.Graph(directed=True).save("empty")
    assert cli.json("info empty")[0]["nodes"] == 0


@pytest.mark.parametrize("role", ["source", "target"])
@pytest.mark.parametrize(("flag", "kind"), [("", nx.DiGraph), ("--undirected", nx.Graph)])
def test_scores(cli, assert_right, role, flag, kind):
    results = cli.json(f"top g.csv {flag} --{role} cy ada --{role} dee cy --teleport 0.3 --eps 1e-10")
    assert [result[role] for result in results] == ["cy", "ada", "dee"]
    for result in results:
        assert result.keys() == {role, "top", "error_bound"}
        assert result["error_bound"] < 1e-8
        assert_right(result, reference(kind), teleport=0.3)


def test_formats_agree(cli):
    line = "top g.csv --source ada bob -k 2 --exclude-neighbors"
    expected = [(result["source"], *pair) for result in cli.json(line) for pair in result["top"]]
    assert [row[:2] for row in expected] == [("ada", "cy"), ("ada", "dee"), ("bob", "dee"), ("bob", "ada")]
    rows = csv.DictReader(io.StringIO(cli(line, "--format", "csv").out))
    assert [(row["source"], row["node"], float(row["score"])) for row in rows] == expected
    assert cli(line).out.splitlines()[3].split() == ["1", "cy", f"{expected[0][2]:#.4g}"]


def test_reader_options(cli, assert_right):
    Path("odd.txt").write_bytes("x|2|é|a\ny|1|é|a\nz|4|b|a\n".encode("cp1252"))
    options = "--sep | --no-header --encoding cp1252 --source-column 3 --target-column 2 --weight 1"
    (result,) = cli.json(f"top odd.txt --source a {options} --repeats last")
    assert_right(result, nx.DiGraph([("a", "é", {"weight": 1}), ("a", "b", {"weight": 4})]))


def test_a_word_names_the_node_that_prints_as_it(cli):
    dynppr.Graph([(7, "007"), ("8", -3), ((1, "a"), 2.5), (b"x", 7)], directed=True).save("saved")
    results = cli.json("top saved --source 7 007 8 -3 2.5 b'x'", "(1, 'a')")
    assert [result["source"] for result in results] == [7, "007", "8", -3, 2.5, "b'x'", [1, "a"]]
    assert "directed" in cli.refusal("top saved --source 7 --undirected")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("tpo", "invalid choice"),
        ("top g.csv --source ada --target bob", "not allowed"),
        ("top g.csv --source bob Adda", "'Adda' is not in the graph; did you mean 'ada'?"),
        ("top g.csv --source ada -k -1", "-k"),
        ("top g.csv --source ada --teleport 1", "between 0 and 1"),
        ("top g.csv --source ada --eps nan", "--eps"),
        ("top g.csv --source ada --weight cost", "cost"),
        ("top g.csv --source ada --plot x.doc", "picture format"),
        ("top g.csv --source ada --plot nowhere/x.png", "no folder"),
        ("info absent.csv", "absent.csv"),
        ("info .", "directory"),
    ],
)
def test_bad_input_gets_one_line(cli, line, message):
    assert message in cli.refusal(line)


def test_suggestions_on_a_large_graph():
    nodes = [f"user{i}" for i in range(30_000)] + ["Grace Hopper"]
    assert did_you_mean("grace hoper", nodes) == "; did you mean 'Grace Hopper'?"
    assert did_you_mean("zzz", nodes) == ""


def test_a_warning_is_one_line_and_names_a_flag(cli):
    Path("timed.txt").write_text("1 2 1700000000\n2 3 1700000001\n")
    outcome = cli("info timed.txt")
    assert (outcome.status, outcome.err.count("\n")) == (0, 1)
    assert outcome.err.startswith("dynppr: warning:")
    assert "--weight" in outcome.err


def test_labels_stay_text(cli):
    labels = ["=1+1", "+x", "-x", "@x", " =x", "\x1b[31mred", "\x9b1m", "a\u202eb", "[bold]x", "a\nb", "1e3"]
    dynppr.Graph([("hub", label) for label in labels], directed=True).save("saved")
    line = "top saved --source hub -k 99"
    assert [node for node, _ in cli.json(line)[0]["top"][1:]] == labels
    cells = [row["node"] for row in csv.DictReader(io.StringIO(cli(line, "--format", "csv").out))][1:]
    assert cells[:5] == [f"'{label}" for label in labels[:5]]
    assert cells[8:] == labels[8:]
    shown = cli(line).out
    assert all(text in shown for text in [r"\x1b[31mred", "[bold]x", r"a\nb", "1e3"])
    everything = shown + "".join(cells) + cli.refusal("top saved --source", "\x1b[31mrod")
    assert not set(everything) & set("\x1b\x9b\u202e")


@pytest.mark.parametrize("line", ["top saved", "stream updates --graph saved"])
def test_plots_keep_labels_as_text(cli, line):
    import matplotlib

    labels = [r"$\frac$", "_hidden", "$x^2$"]
    dynppr.Graph([("hub", label) for label in labels], directed=True).save("saved")
    Path("updates").write_text("+ hub a\n+ a _hidden\n")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        outcome = cli(f"{line} --source hub --plot out.svg")
    assert (outcome.status, outcome.err) == (0, "")
    assert all(f">{label}<" in Path("out.svg").read_text() for label in labels)


def test_plot_without_matplotlib(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.backend_bases", None)
    assert "pip install matplotlib" in cli.refusal("top g.csv --source ada --plot x.png")


@pytest.mark.parametrize("command", ["", "demo", "info", "top", "stream"])
def test_help_has_examples(cli, command):
    outcome = cli(f"{command} --help")
    assert outcome.status == 0
    assert "examples:" in outcome.out


def test_version(cli):
    assert cli("--version").out.startswith("dynppr 0.")


def test_graph_on_standard_input(spawn):
    out, _ = spawn("info - --format csv").communicate("1 2\n2 3\n")
    assert out.splitlines()[1].startswith("3,2,")


def test_progress_shows_on_a_terminal(cli, monkeypatch):
    monkeypatch.setattr("dynppr._cli.console._QUIET_SECONDS", 0)
    assert cli("top g.csv --source ada").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Reading g.csv" in cli("top g.csv --source ada").err


def test_closed_pipe_is_quiet(spawn):
    reader, writer = os.pipe()
    os.close(reader)
    child = spawn("top g.csv --source ada", stdout=writer)
    os.close(writer)
    assert (child.stderr.read(), child.wait()) == ("", 141)


def test_start_up_loads_no_optional_library():
    heavy = "{'matplotlib', 'networkx', 'pandas', 'scipy', 'tabulate', 'tqdm'}"
    code = f"import sys, dynppr._cli.main, dynppr._cli.stream; sys.exit(str({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stderr.strip() == b"set()"


@pytest.mark.parametrize("options", ["", "--eps 1e-6"])
def test_demo_shows_changes_within_the_bound(cli, options):
    steps = cli.json(f"demo {options}")
    assert all(0 < step["measured_error"] <= step["error_bound"] for step in steps)
    assert steps[0]["top"][0][0] not in dict(steps[1]["top"])
    assert steps[-1].keys() >= {"update_seconds", "recompute_seconds"}


def test_demo_as_a_table(cli):
    outcome = cli("demo --teleport 0.5 --eps 1e-5")
    assert outcome.status == 0
    assert all(text in outcome.out for text in ["100,000 friendships", "Measured error", "Recomputing"])


@pytest.mark.parametrize("options", ["", "--eps 0.3 --rtol 0.01"])
@pytest.mark.parametrize("command", ["top", "stream"])
@pytest.mark.parametrize("role", ["source", "target"])
def test_rankings_are_proved(cli, command, role, options):
    model = Model(True, EDGES)
    exact = model.forward({"ada": 1}) if role == "source" else model.reverse("ada")
    (line,) = cli.json(f"{command} g.csv --{role} ada {options}")
    check_proved(line["top"], dict(zip(model.nodes, exact, strict=True)))


def test_global_pagerank(cli):
    (line,) = cli.json("top g.csv --plot all.png")
    assert line["source"] is None
    check_proved(line["top"], nx.pagerank(reference(), tol=1e-12))
    assert cli("top g.csv").out.startswith("Global PageRank (")
    assert cli("top g.csv --format csv --eps 1e-4").out.splitlines()[1].startswith(",1,")
    assert "--source" in cli.refusal("top g.csv --exclude-neighbors")
    assert "from 1e-6 to 1" in cli.refusal("top g.csv --rtol 2")


def flags_in(text):
    return set(re.findall(r"(?<![\w-])(?:--[a-z][a-z-]+|-k)\b", text))


def test_the_flags_are_pinned_and_documented(cli):
    """Whatever flag is offered stays supported."""
    common = "--help --format --undirected"
    reading = """--directed --source-column --target-column --weight --weight-column --no-weight --header
        --no-header --repeats --bipartite --no-bipartite --sep --encoding
        --input-format --negative --missing --na --nodes"""
    ranking = "--source --target -k --exclude-neighbors --plot --teleport --eps --rtol --dangling --threads"
    ranking += " --among --exclude --degree-penalty"
    times = (
        "--half-life --window --time-column --time-format --time-unit --max-jump --keep-nodes --no-keep-nodes"
    )
    events = "--user-column --item-column --kinds --titles --tune --recent"
    table = """--weight --weight-column --no-weight --header --no-header --repeats --sep --encoding
        --input-format --negative --missing --na"""
    feeds = "--user --similar -k --among --output --threads"
    expected = {
        "recommend": f"--help --format {table} {events} {times} {feeds}",
        "demo": f"{common} -k --seed --teleport --eps",
        "info": f"{common} {reading}",
        "top": f"{common} {reading} {ranking} {times} --each --output",
        "stream": f"{common} {reading} {ranking} {times} --graph --every --save --store",
        "serve": f"{common} {reading} {times} {events} --graph --events --labels --host --port --token-file "
        "--cache",
    }
    for command, flags in expected.items():
        assert flags_in(cli(f"{command} --help").out) == set(flags.split())
    manual = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")
    assert flags_in(manual) == {"--version", *" ".join(expected.values()).split()}


def test_advice_on_columns_names_the_flags_for_columns(cli):
    Path("facts.txt").write_text("a is b\nb has c\n")
    assert "pass --source-column, --target-column or --sep if" in cli("info facts.txt").err
    assert "--source-column must be a column's name" in cli.refusal("info facts.txt --source-column -1")


def test_help_puts_the_file_before_the_nodes(cli):
    assert cli("top --help").out.startswith("usage: dynppr top GRAPH [--source")
    assert "--alpha 0.8 (see `dynppr top --help`)" in cli.refusal("top g.csv --source ada --alpha 0.8")


@pytest.mark.parametrize("sep", [r"\t", "tab", "\t"])
def test_a_tab_can_be_spelt_out(cli, sep):
    Path("tabs.txt").write_text("a,1\tb,2\nb,2\ta,1\n")
    assert cli.json("info tabs.txt --sep", sep)[0]["nodes"] == 2
