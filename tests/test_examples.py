"""The scripts in examples/ run as a user runs them, and what they print is true."""

import gzip
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from oracle import Model, shared_file

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
DAY = 86_400


def run(script, *arguments):
    command = [sys.executable, EXAMPLES / script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("script", ["who_to_follow.py", "knowledge_graph.py", "flagged_account.py"])
def test_a_file_of_another_kind_gets_one_line(tmp_path, script):
    (tmp_path / "notes.txt").write_text("no edges here\n")
    command = [sys.executable, EXAMPLES / script, tmp_path / "notes.txt"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)


def hit_rates(output):
    """By method: the rate and the ends of its interval."""
    rows = re.findall(r"^([a-z ]+?) +([\d.]+) \(([\d.]+) to ([\d.]+)\)", output, re.MULTILINE)
    return {name: tuple(map(float, numbers)) for name, *numbers in rows}


def test_who_to_follow_on_generated_messages():
    rates = hit_rates(run("who_to_follow.py", "--questions", 300))
    assert len(rates) == 7
    assert all(low <= rate <= high for rate, low, high in rates.values())
    assert rates["live with decay"][1] > rates["popularity"][2]
    assert rates["live with decay"][0] > rates["live without decay"][0]


def test_who_to_follow_chooses_its_half_life_on_the_first_fifth_alone(tmp_path):
    rows = runpy.run_path(str(EXAMPLES / "who_to_follow.py"))["generated_messages"](
        np.random.default_rng(0), 60, 900
    )
    choices = []
    for stretch in 1, 50:
        rows[len(rows) // 2 :, 2] *= stretch
        np.savetxt(path := tmp_path / "messages.csv", rows, "%d", ",")
        choices.append(run("who_to_follow.py", path, "--questions", 1000).split(" days. ")[0])
    assert choices[0] == choices[1]
    assert "Hits by half-life" in choices[0]


@pytest.mark.parametrize(("wait", "daily"), [(1, 0), (DAY, 100)])
def test_who_to_follow_shows_each_method_only_its_past(tmp_path, wait, daily):
    """User 1 writes to 2, 2 to 3, and after a wait 1 to 3. Twelve others are more popular than 3."""
    crowd = [(100 + 2 * star + fan, 50 + star, 0) for star in range(12) for fan in range(2)]
    rows = [(1, 3, 20 + wait), (1, 2, 10), (1, 2, 15), (2, 3, 20), (2, 2, 20), *crowd]
    path = tmp_path / "messages.txt.gz"
    path.write_bytes(gzip.compress("".join(f"{u} {v} {time}\n" for u, v, time in rows).encode()))
    rates = {name: rate for name, (rate, _, _) in hit_rates(run("who_to_follow.py", path)).items()}
    assert rates == {
        "live with decay": 100,
        "live without decay": 100,
        "daily with decay": daily,
        "daily without decay": daily,
        "popularity": 0,
        "common neighbours": 100,
        "unanswered writers": 0,
    }


def answers(output):
    lines = (line.partition(": ") for line in output.splitlines())
    return {
        title: {name: float(score) for name, score in re.findall(r"(\S+) (0\.\d{4})\b", rest)}
        for title, _, rest in lines
    }


@pytest.mark.parametrize("real", [False, True])
def test_knowledge_graph_adds_restarts_and_withdraws(real):
    found = answers(run("knowledge_graph.py", *([shared_file("data/WN18RR-train.tsv")] if real else [])))
    assert len(found["at first"]) == 5
    assert all(".n." in entity for entity in found["at first"])
    assert "new_entity.n.01" in found["facts added"]
    assert found["after a restart"] == found["facts added"]
    assert found["facts withdrawn"] == pytest.approx(found["at first"], abs=2e-4)


def test_knowledge_graph_weighs_seeds_and_counts_facts(tmp_path):
    path = tmp_path / "facts.tsv"
    path.write_text("a x\tis\tb x\nb x\thas\ta x\nb x\tis\tc_x\nc_x\tis\td\nd\tis\te_x\n")
    model = Model(False, [("a x", "b x", 2), ("b x", "c_x"), ("c_x", "d"), ("d", "e_x")])
    exact = dict(zip(model.nodes, model.forward({"a x": 3, "b x": 1}), strict=True))
    found = answers(run("knowledge_graph.py", path, "--seed", "a x=3", "--seed", "b x", "--kind", "x"))
    assert found["at first"] == pytest.approx({name: exact[name] for name in ("c_x", "e_x")}, abs=1e-4)


def alerts(output):
    return [
        tuple(map(int, found)) for found in re.findall(r"ALERT account (\d+) .* (\d+) rated (\d+)", output)
    ]


def test_flagged_account_finds_the_generated_ring():
    output = run("flagged_account.py", "--account", 0)
    assert [account for account, _, _ in alerts(output)] == [300, 301, 302, 303, 304]


def test_flagged_account_reports_what_exact_scores_predict(tmp_path):
    rng = np.random.default_rng(1)
    rows = np.column_stack([rng.integers(40, size=(800, 2)), rng.integers(1, 5, 800), range(800)])
    rows[rng.random(800) < np.where(rows[:, 1] < 6, 0.7, 0.06), 2] *= -1
    np.savetxt(tmp_path / "ratings.csv", rows, fmt="%d", delimiter=",")
    before, after = ([half[half[:, 1] == u, 2] for u in range(40)] for half in (rows[:400], rows[400:]))
    counts = np.array([(ratings < 0).sum() for ratings in before])
    flagged = {u: -1 for u in range(40) if counts[u] >= 2 and before[u].sum() < 0}
    trusted = {u: 1 for u in range(40) if counts[u] == 0 and len(before[u]) >= 10}
    model = Model(True, [row[:3] for row in rows[:400].tolist() if row[2] > 0], range(40))
    bad, good = ([u for u in range(40) if u not in flagged and (after[u].min() < 0) == x] for x in (1, 0))
    found = hit_rates(run("flagged_account.py", tmp_path / "ratings.csv"))
    for name, risk in [
        ("bad ratings so far", counts),
        ("closeness to flagged", -model.reverse_sum(flagged, dangling="sink")),
        ("signed reputation", -model.reverse_sum(flagged | trusted, dangling="sink")),
    ]:
        wins = (1 + np.sign(risk[bad][:, None] - risk[good])) / 2
        assert found[name][0] == pytest.approx(wins.mean(), abs=0.0051)


def test_flagged_account_alerts_when_the_exact_score_crosses(tmp_path):
    rng = np.random.default_rng(3)
    rows = np.column_stack([rng.integers(30, size=(80, 2)), rng.integers(-3, 10, 80), range(80)])
    np.savetxt(tmp_path / "ratings.csv", rows[::-1], fmt="%d", delimiter=",")
    model, close, expected = Model(True, nodes=range(30)), {4}, []
    for u, v, rating, time in rows.tolist():
        if rating > 0:
            model.add_edge(u, v, rating)
        if time >= 39:
            new = set(np.flatnonzero(model.reverse(4, dangling="sink") >= 0.02).tolist()) - close
            close |= new
            expected += [(account, u, v) for account in new if time > 39]
    assert expected
    assert sorted(alerts(run("flagged_account.py", tmp_path / "ratings.csv", "--account", 4))) == sorted(
        expected
    )


def test_classify_nodes_gains_from_propagation():
    pytest.importorskip("sklearn")
    rows = re.findall(r"^(\S.*?) +([\d.]+) \+- ", run("classify_nodes.py"), re.MULTILINE)
    accuracy = {name: float(percent) for name, percent in rows}
    assert len(accuracy) == 4
    assert accuracy["live"] > accuracy["stale, never refreshed"] + 5
    assert accuracy["live"] > accuracy["none"] + 10


def test_many_machines_survives_the_kill():
    pytest.importorskip("distributed")
    output = run("many_machines.py")
    assert "batch 3: 200 feeds changed; vectors by worker: [100, 100]" in output
    error, bound = map(float, re.search(r"error is (\S+) and its error_bound (\S+)", output).groups())
    assert error <= bound < 0.05
