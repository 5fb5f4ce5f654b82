"""The label table and the per-node arrays grow a little at a time, and lose nothing on the way."""

import random

import numpy as np
import pytest

import dynppr


@pytest.mark.parametrize("label", [int, str, lambda i: i << 40], ids=["small", "text", "large"])
def test_nodes_come_go_and_are_refused_while_the_label_table_grows(label):
    rng, g, present = random.Random(0), dynppr.Graph(directed=True), []
    for i in range(6000):
        g.add_edge(label(i), label(i), i + 1)
        present.append(i)
        if rng.random() < 0.3:
            g.remove_node(label(present.pop(rng.randrange(len(present)))))
        if rng.random() < 0.1:
            with pytest.raises(dynppr.ParameterError):
                g.update([(label(-k), label(-k - 9)) for k in range(1, 9)], -1, accumulate=True)
    assert [i for i in range(-20, 6000) if label(i) in g] == present
    assert all(g.weight(label(i), label(i)) == i + 1 for i in present)


def test_large_arrays_keep_their_content():
    g = dynppr.Graph([(0, 1, 0.5)], directed=True)
    vector = g.track_source(0)
    for heads in np.array_split(np.arange(2, 600_000), 40):
        g.update(np.c_[heads - 1, heads], heads)
    assert all(g.weight(v - 1, v) == v for v in range(2, 600_000, 997))
    g.add_edge(0, 599_990, 0.5)
    assert vector[599_990] == pytest.approx(vector[1], abs=2 * vector.error_bound)
