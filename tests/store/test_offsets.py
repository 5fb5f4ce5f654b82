"""Offsets, which any graph records with a batch."""

import copy
import io
import pickle

import numpy as np
import pytest

import dynppr
from dynppr import ParameterError


@pytest.fixture(params=["in memory", "on disk"])
def g(request, tmp_path):
    if request.param == "in memory":
        yield dynppr.Graph(directed=True)
    else:
        with dynppr.open(tmp_path, directed=True) as graph:
            yield graph


def test_a_batch_is_applied_only_if_its_number_is_higher(g):
    for number in 0, 0, 5, 3, 5, np.int64(6), 2**70:
        g.update([("a", "b")], accumulate=True, offset=("queue", number))
    g.update([("new", "b")], offset=("queue", 7))
    g.update([], offset=["other", 1])
    assert list(g.edges()) == [("a", "b", 4.0)]
    assert list(g.nodes) == ["a", "b"]
    assert g.offsets == {"queue": 2**70, "other": 1}
    g.offsets.clear()
    assert len(g.offsets) == 2


@pytest.mark.parametrize("name", ["queue", "new"])
def test_a_batch_that_fails_records_nothing(g, name):
    g.update([], offset=("queue", 1))
    with pytest.raises(ParameterError, match="row 1"):
        g.update([(1, 2, 1), (2, 3, -1)], offset=(name, 2))
    assert (g.offsets, g.num_nodes) == ({"queue": 1}, 0)


@pytest.mark.parametrize("offset", [5, "q1", ("q",), ("q", 1, 2), (1, 1), ("q", -1), ("q", 1.0), ("q", True)])
def test_a_malformed_offset_is_refused(g, offset):
    with pytest.raises(ParameterError, match="offset"):
        g.update([(1, 2)], offset=offset)
    assert (g.offsets, g.num_nodes) == ({}, 0)


def test_snapshots_and_copies_keep_them(g):
    g.update([(1, 2)], offset=("queue \udc80", 2**70))
    g.save(file := io.BytesIO())
    for other in dynppr.load(io.BytesIO(file.getvalue())), pickle.loads(pickle.dumps(g)), copy.copy(g):
        assert type(other) is dynppr.Graph
        other.update([(3, 4)], offset=("queue \udc80", 9))
        assert (other.offsets, other.num_edges) == (g.offsets, 1)
        other.update([], offset=("own", 1))
        assert "own" not in g.offsets
