"""Under a half-life, taking back every row that was added leaves no edge, whatever their ages."""

import pickle
import random

import pytest
from timed_model import ODD_TIMES_ON_PURPOSE

import dynppr

pytestmark = ODD_TIMES_ON_PURPOSE


def add(g, rows, sign=1):
    g.update(
        [("a", "b", sign * weight) for _, weight in rows], accumulate=True, times=[day for day, _ in rows]
    )


@pytest.mark.parametrize("window", [None, 1e5])
@pytest.mark.parametrize("days", [30, 100, 400, 3000, 20_000])
def test_in_any_order(days, window):
    rng = random.Random(days)
    for _ in range(150):
        g = dynppr.Graph(directed=False, half_life=7, window=window)
        rows = [(rng.randrange(days), rng.choice([1, 1, 0.1, 5, 300])) for _ in range(rng.choice([2, 3, 40]))]
        waiting = []
        for row in rows:
            add(g, [row])
            waiting.append(row)
            if rng.random() < 0.2:
                add(g, [waiting.pop(rng.randrange(len(waiting)))], -1)
        waiting.sort(key=rng.choice([lambda row: row, lambda row: -row[0], lambda _: rng.random()]))
        while waiting:
            count = rng.choice([1, 1, 5])
            add(g, waiting[:count], -1)
            del waiting[:count]
            if rng.random() < 0.3:
                g = pickle.loads(pickle.dumps(g))
        assert g.num_edges == 0, rows


def test_older_rows_keep_their_weight():
    g = dynppr.Graph(directed=False, half_life=7)
    add(g, [(0, 1), (0, 1), (140, 1)])
    add(g, [(140, 1)], -1)
    g.time = 700
    add(g, [(0, 1)], -1)
    assert g.weight("a", "b") == pytest.approx(2**-100, rel=1e-9, abs=0)


def test_taking_more_than_was_added_is_refused():
    g = dynppr.Graph(directed=False, half_life=7)
    add(g, [(0, 1), (70, 1)])
    add(g, [(70, 1)], -1)
    with pytest.raises(dynppr.ParameterError, match="would give"):
        add(g, [(0, 2)], -1)
