"""A batch that fails, wherever and however, leaves the graph, its labels and its vectors as they were."""

import numpy as np
import pytest
from showcase import build, check_scores, describe

import dynppr

GOOD = [("hub", "fresh", 2), ("fresh", 10**6, 1), (0, "hub", 0), ("hub", -7, 1e12), (("x", 1), 0, 1)]


class Broken(Exception):
    pass


class BadHash:
    def __hash__(self):
        raise Broken


class BadEquality:
    def __hash__(self):
        return hash("hub")

    def __eq__(self, other):
        raise Broken


class BadNumber:
    def __float__(self):
        raise Broken


def assert_untouched(g, call, error):
    before = describe(g)
    g.tracked["sources"].changed()
    with pytest.raises(error):
        call()
    assert describe(g) == before
    assert not any(u in g for u in ("fresh", 10**6, ("x", 1)))
    assert g.tracked["sources"].changed() == []


@pytest.mark.parametrize("accumulate", [False, True])
@pytest.mark.parametrize("directed", [True, False])
def test_a_bad_row_in_any_place(directed, accumulate):
    g = build(directed)
    bad_rows = [
        (None, 1),
        ([], 1),
        (1,),
        (1, 2, 3, 4),
        "ab",
        (5, 6, -1),
        (5, 6, np.nan),
        (5, 6, 1e308),
        (5, 6, "1"),
    ]
    raising_rows = [(BadHash(), 1), (1, BadEquality()), (1, 2, BadNumber())]
    for bad in bad_rows + raising_rows:
        for at in range(len(GOOD) + 1):
            rows = [*GOOD[:at], bad, *GOOD[at:]]
            assert_untouched(
                g,
                lambda rows=rows: g.update(rows, accumulate=accumulate, settle_every=1),
                dynppr.ParameterError if any(bad is row for row in bad_rows) else Broken,
            )
    g.update(GOOD, accumulate=accumulate)
    assert g.nodes[-3:] == ["fresh", 10**6, ("x", 1)]
    check_scores(g)


@pytest.mark.parametrize("error", [Broken, KeyboardInterrupt, MemoryError])
def test_an_iterator_that_raises(error):
    def then_fail(items):
        yield from items
        raise error

    g, pairs = build(True), [row[:2] for row in GOOD]
    assert_untouched(g, lambda: g.update(then_fail(GOOD)), error)
    assert_untouched(g, lambda: g.add_edges(pairs, then_fail([1, 2])), error)
    assert_untouched(g, lambda: g.remove_edges(then_fail([("hub", 0)])), error)
    assert_untouched(g, lambda: g.track_sources(then_fail(["hub"]), name="half"), error)


def test_single_calls_and_removals():
    g = build(True)
    assert_untouched(g, lambda: g.add_edge("fresh", BadHash()), Broken)
    assert_untouched(g, lambda: g.add_edge("fresh", BadEquality()), Broken)
    assert_untouched(g, lambda: g.add_edge("fresh", None), dynppr.ParameterError)
    assert_untouched(g, lambda: g.remove_edges([("hub", 0), ("fresh", 0)]), dynppr.EdgeNotFound)
    assert_untouched(g, lambda: g.remove_edges([("hub", 0), ("hub", 0)]), dynppr.EdgeNotFound)


def test_a_large_batch_that_has_grown_the_label_table():
    g, rows = build(False), np.arange(10**6, 10**6 + 40_000).reshape(-1, 2)
    assert_untouched(g, lambda: g.update(rows, [*[1] * 19_999, -1]), dynppr.ParameterError)
    g.update(GOOD)
    check_scores(g)
