"""`dynppr stream --store`."""

import json
from pathlib import Path

import pytest

import dynppr


def stored_edges():
    with dynppr.open("store") as g:
        return {(u, v): weight for u, v, weight in g.edges()}


def test_a_killed_stream_carries_on_where_it_was(cli, spawn):
    rows = [f"a b{number % 3} {number + 1}\n" for number in range(9)]
    Path("start.txt").write_text("z a 1\n")
    command = "stream - --store store --graph start.txt --source a --repeats sum --weight 2 --no-header"
    child = spawn(f"{command} --every 1 --format json")
    child.stdin.write("".join(rows[:2]))
    while json.loads(child.stdout.readline())["updates"] < 2:
        pass
    child.kill()
    child.wait()
    out, err = spawn(f"{command} --format json").communicate("".join(rows))
    assert json.loads(out)["updates"] == 9
    assert "carrying on after update 2 " in err
    assert stored_edges() == {("z", "a"): 1, ("a", "b0"): 12, ("a", "b1"): 15, ("a", "b2"): 18}


@pytest.mark.parametrize("flags", ["", "--window 0.4 --time-column 2", "--half-life 1 --time-column 2"])
def test_a_file_that_grows_ends_as_in_one_run(cli, flags):
    rows = [f"{number % 4} {number % 3 + 4} {number / 10}\n" for number in range(20)]
    command = f"stream rows.txt --repeats sum --no-weight --no-header --source 0 {flags}"
    for end in 3, 3, 11, 20:
        Path("rows.txt").write_text("".join(rows[:end]))
        outcome = cli(command, "--store", "store", "--every", 4, "--format", "json")
        assert (outcome.status, json.loads(outcome.out.splitlines()[-1])["updates"]) == (0, end)
        assert "snapshot" not in outcome.err
    cli(command, "--save", "whole.dynppr")
    assert stored_edges() == pytest.approx({(u, v): w for u, v, w in dynppr.load("whole.dynppr").edges()})


def test_a_mended_file_carries_on_and_a_new_one_starts_from_its_top(cli):
    Path("rows.txt").write_text("+ a b\n+ b c\n+ c d -1\n")
    assert "line 3" in cli.refusal("stream rows.txt --store store --source a")
    Path("rows.txt").write_text("+ a b\n+ b c\n+ c d\n")
    assert cli.json("stream rows.txt --store store")[0]["source"] == "a"
    Path("rows.txt").write_text("+ a b\n")
    assert "all were skipped" in cli("stream rows.txt --store store").err
    Path("rows.txt").write_text("- a b\n")
    cli.json("stream rows.txt --store store")
    assert stored_edges() == {("b", "c"): 1, ("c", "d"): 1}


def test_a_store_that_does_not_fit_is_refused(cli):
    Path("rows.txt").write_text("+ a b\n")
    assert "not a dynppr folder" in cli.refusal("stream rows.txt --store . --source a")
    assert "never appeared" in cli("stream rows.txt --store store --source x").err
    assert "contradicts" in cli.refusal("stream rows.txt --store store --undirected")
    with dynppr.open("store"):
        assert "already open" in cli.refusal("stream rows.txt --store store")


@pytest.mark.parametrize(
    "second", ["+ a b\n+ a d\n+ a e\n", "+ a b\n- a c\n", "+ a b\n+ a c 125\n+ a e\n"], ids=repr
)
def test_another_input_that_starts_the_same_is_refused(cli, second):
    Path("rows.txt").write_text("+ a b\n+ a c 12")
    cli.json("stream rows.txt --store store --source a")
    Path("rows.txt").write_text(second)
    outcome = cli("stream rows.txt --store store")
    assert outcome.status == 2
    assert "its update 2 differs" in outcome.err
    assert stored_edges() == {("a", "b"): 1, ("a", "c"): 12}


def test_a_store_with_a_window_asks_for_the_times(cli):
    Path("rows.txt").write_text("a b 1\n")
    assert cli("stream rows.txt --store store --source a --window 5 --time-column 2").err == ""
    Path("more.txt").write_text("+ a c\n")
    assert "without --time-column" in cli("stream more.txt --store store").err
