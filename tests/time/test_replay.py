"""Copies of a timed graph carry on as it does: by its change records, and from a file."""

import copy
from pathlib import Path

import pytest
from showcase import check_scores
from timed_model import ODD_TIMES_ON_PURPOSE, SPANS, Stream

import dynppr
from dynppr._changes import BatchChange, ClockMove, EdgeChange, Mode

pytestmark = ODD_TIMES_ON_PURPOSE


class Follower:
    """Makes each of a graph's changes on a copy, through the public calls."""

    def __init__(self, g):
        self.copy, self.committed = copy.deepcopy(g), []
        g._state.add_listener(self)

    def before_change(self, change, labels):
        self.catch_up()
        if isinstance(change, BatchChange):
            ends = labels.labels_of(change.ends)
            weights, times = (
                x[0] if x is not None and len(x) == 1 else x for x in (change.weights, change.times)
            )
            rows, accumulate = list(zip(ends[::2], ends[1::2], strict=True)), change.mode is Mode.ACCUMULATE
            self.call = lambda g: g.update(rows, weights, times=times, accumulate=accumulate)
        elif isinstance(change, EdgeChange):
            u, v = labels.label_of(change.u), labels.label_of(change.v)
            self.call = lambda g: g.add_edge(u, v, change.weight, time=change.time)
        elif isinstance(change, ClockMove):
            self.call = lambda g: setattr(g, "time", change.time)
        else:
            u = labels.label_of(*change.nodes)
            self.call = lambda g: g.remove_node(u)

    def change_failed(self, change):
        pass

    def catch_up(self):
        if self.committed:
            self.committed.clear()
            self.call(self.copy)


@pytest.mark.parametrize("spans", SPANS, ids=str)
def test_replaying_the_records_gives_the_same_graph_and_clock(spans):
    stream = Stream(11, False, spans)
    for _ in range(40):
        stream.step()
    g, follower = stream.graph, Follower(stream.graph)
    for _ in range(300):
        stream.step()
        follower.catch_up()
        assert (follower.copy.time, list(follower.copy.nodes)) == (g.time, list(g.nodes))
        assert sorted(follower.copy.edges()) == sorted(g.edges())


def build():
    """What version_2_timed.dynppr was made from. It is never made again."""
    g = dynppr.Graph(
        [("hub", "base", 4), ("hub", "replaced", 2), ("gone", "hub", 1)],
        directed=True,
        half_life=4,
        window=10,
    )
    g.track_source("hub", name="feed")
    g.track_target("hub", name="target")
    g.update(
        [("hub", "sum", 1), ("hub", "sum", 2), ("sum", "hub", 1)], accumulate=True, times=[100, 104, 102]
    )
    g.update(
        [("hub", "absent", 1), ("hub", "absent", -0.5), ("hub", "base", 1)],
        accumulate=True,
        times=[101, 105, 105],
    )
    g.remove_node("gone")
    g.add_edge("hub", "replaced", 8, time=103)
    return g


def test_a_version_2_file_opens_and_carries_on():
    g, expected = dynppr.load(Path(__file__).parents[1] / "snapshots" / "version_2_timed.dynppr"), build()
    assert (g.half_life, g.window, g.time, list(g.tracked)) == (4, 10, 105, ["feed", "target"])
    for time in range(105, 117):
        g.time = expected.time = time
        assert {edge[:2]: edge[2] for edge in g.edges()} == pytest.approx(
            {edge[:2]: edge[2] for edge in expected.edges()}
        )
        check_scores(g)
    assert sorted(g.edges()) == [("hub", "base", 0.25), ("hub", "replaced", 0.125)]
