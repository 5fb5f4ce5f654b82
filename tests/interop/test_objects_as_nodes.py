"""Masks, restart vectors, nulls, large ids and times, passed where nodes are expected."""

import pickle
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from dynppr import Graph, ParameterError
from dynppr._labels.table import LabelTable

BIG = 2**60 + 1
MASK = [False, False, False, True, True]
CONTAINERS = [list, tuple, iter, np.array, pd.Index, pd.array, pl.Series, pa.array]
CALLS = {
    "ppr": lambda g, nodes: set(g.ppr(nodes).seeds),
    "track_source": lambda g, nodes: set(g.track_source(nodes).seeds),
    "track_sources": lambda g, nodes: set(g.track_sources(nodes)),
    "among": lambda g, nodes: set(dict(g.ppr().top(among=nodes))),
    "exclude": lambda g, nodes: set(g.nodes) - set(dict(g.ppr().top(exclude=nodes))),
    "collection": lambda g, nodes: set(dict(g.track_sources(g.nodes[:1]).top(among=nodes)[g.nodes[0]])),
}


@pytest.fixture
def g():
    return Graph([(i, i + 1) for i in range(4)], directed=True)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_masks_and_restart_vectors_are_refused(g, call):
    for container in CONTAINERS:
        for values in (MASK, [True] * 5, [True, False], [0, 0, 0, 1, 1], [0.0, 0, 0, 0, 1]):
            with pytest.raises(ParameterError, match="flatnonzero"):
                call(g, container(values))
    for values in ([0.2] * 5, [0, 0, 0, 0.5, 0.5], [0, 0, 0, 0, 0, 0.5, 0.5], [0.0, 0, 0, 2, 3]):
        for container in (list, np.array, pl.Series):
            with pytest.raises(ParameterError, match=r"zip\(g.nodes, values\)"):
                call(g, container([float(value) for value in values]))
    for mask in (np.array(MASK, object), list(np.array(MASK)), list(pa.array(MASK)), [None, *MASK[1:]]):
        with pytest.raises(ParameterError, match="mask"):
            call(g, mask)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_lists_of_nodes_are_still_nodes(g, call):
    for nodes in (
        [0, 1],
        [0, 1, 0],
        [1.0, 0.0],
        [4, 3, 2, 1, 0],
        [0.0, 1.0, 2.0, 3.0, 4.0],
        [3, 3, 4, 4, 4],
        [0] * 9,
    ):
        for container in CONTAINERS:
            assert call(g, container(nodes)) == set(nodes)
    assert call(Graph([(True, False)], directed=True), [True, False, True]) == {True, False}
    assert call(Graph([(0.25, 0.75)], directed=True), np.array([0.25, 0.75])) == {0.25, 0.75}


def test_other_vectors_over_the_nodes(g):
    with pytest.raises(ParameterError, match=r"dict\(zip"):
        g.ppr([0, 0, 0, 2, 3])
    with pytest.raises(ParameterError, match="mask"):
        Graph(nodes=MASK, directed=True)
    with pytest.raises(ParameterError, match=r"mask\.index"):
        g.ppr(0).top(among=pd.Series(MASK))
    with pytest.raises(ParameterError, match="pairs of node and score"):
        g.ppr(0).top(exclude=g.ppr(0).top(2))
    with pytest.raises(ParameterError, match="mask"):  # Two of its nodes have no edge.
        Graph([(i, i + 1) for i in range(9)], directed=True).ppr(np.eye(12, dtype=int)[4])
    assert Graph(nodes=[True, False], directed=True).nodes == [True, False]


def test_a_series_is_weights_by_index_unless_it_could_be_a_column_of_nodes(g):
    assert g.ppr(pd.Series(MASK)).seeds == {3: 0.5, 4: 0.5}
    assert g.ppr(pd.Series([0.0, 0, 0, 0, 1])).seeds == {4: 1}
    assert g.ppr(pd.Series({3: 1.0, 4: 3.0})).seeds == {3: 0.25, 4: 0.75}
    for column in (pd.DataFrame({"id": [None, 4]})["id"].dropna(), pd.Series([3.0, 4.0])):
        with pytest.raises(ParameterError, match="nodes or weights"):
            g.ppr(column)


WITH_A_NULL = {
    "pandas": pd.Series([BIG, None], dtype="Int64"),
    "pandas array": pd.array([BIG, None], dtype="UInt64"),
    "pandas index": pd.Index([BIG, None], dtype="Int64"),
    "pandas arrow": pd.Series([BIG, None], dtype="int64[pyarrow]"),
    "pandas category": pd.Series([BIG, None], dtype="Int64").astype("category"),
    "polars": pl.Series([BIG, None]),
    "arrow": pa.array([BIG, None]),
    "arrow chunks": pa.chunked_array([[BIG], [None]], pa.int64()),
    "arrow dictionary": pa.array([BIG, None]).dictionary_encode(),
    "masked": np.ma.array([BIG, 5], mask=[False, True]),
    "objects": np.array([BIG, pd.NA], object),
}


@pytest.mark.parametrize("column", WITH_A_NULL.values(), ids=WITH_A_NULL)
def test_a_null_rounds_no_id_and_is_no_node(column):
    g = Graph([(0, BIG), (0, BIG - 1), (0, 5)], directed=True)
    assert CALLS["among"](g, column) == CALLS["exclude"](g, column) == {BIG}
    for call in (g.track_sources, lambda nodes: Graph(nodes=nodes, directed=True)):
        with pytest.raises(ParameterError, match=r"nodes has (missing|masked).*row 1"):
            call(column)
    with pytest.raises(ParameterError, match=r"weights has (missing|masked).*row 1"):
        g.update([(0, 1), (0, 2)], column)


def test_ids_that_are_floats_already_may_have_been_rounded(g):
    frame = pd.DataFrame({"u": [BIG, BIG + 1, None], "v": 1})
    for call in (
        lambda: Graph.from_frame(frame, "u", "v", directed=True, missing="drop"),
        lambda: g.update(frame.dropna()),
        lambda: g.update(frame.dropna().to_numpy()),
        lambda: g.update(np.array([[2**24 + 1, 1]], np.float32)),
        lambda: g.ppr(0).top(exclude=frame["u"]),
    ):
        with pytest.raises(ParameterError, match="rounded"):
            call()
    assert Graph(pl.DataFrame({"u": [BIG], "v": [0.5]}), directed=True).nodes == [BIG, 0.5]
    assert Graph(np.array([[1e300, 1.0]]), directed=True).nodes == [1e300, 1]


NULLS = [
    pd.NA,
    pd.NaT,
    np.datetime64("NaT", "s"),
    np.timedelta64("NaT", "s"),
    np.float32("nan"),
    Decimal("nan"),
]


@pytest.mark.parametrize("null", [*NULLS, pa.scalar(None, pa.int64())], ids=repr)
def test_no_null_becomes_a_node(g, null):
    for call in (
        g.add_node,
        lambda u: g.add_edge("new", u),
        lambda u: g.update(np.array([["new", u]], object)),
    ):
        with pytest.raises(ParameterError, match="missing value"):
            call(null)
    assert (g.num_nodes, null in g) == (5, False)


@pytest.mark.parametrize("frame", [lambda data: pd.DataFrame(data).convert_dtypes(), pl.DataFrame, pa.table])
@pytest.mark.parametrize("value", [1, "a", date(2020, 1, 2)])
def test_a_frame_of_edges_with_a_null(frame, value):
    with pytest.raises(ParameterError, match=r"row 1 .* column 'v'"):
        Graph(frame({"u": [value, value], "v": [value, None]}), directed=True)


def columns_of(values):
    """The same two values in each library's column, and in each precision."""
    columns = [pd.Series(values), pl.Series(values), pa.array(values), pd.Series(values).astype("category")]
    if getattr(values[0], "tzinfo", None) is None:
        plain = pl.Series(values).to_numpy()
        columns.append(plain)
        if type(values[0]) is not date:
            fine = plain.astype(f"{plain.dtype.kind}8[ns]")
            columns += [fine, pd.Series(fine), pl.Series(fine), pa.array(fine)]
    return columns


FINE = np.array([1, 2], "M8[ns]")
ZONED = pd.Series(FINE).dt.tz_localize("UTC")
TIMES = {
    "dates": columns_of([date(2020, 1, 1), date(2020, 1, 2)]),
    "times": columns_of([datetime(2020, 1, 1), datetime(2020, 1, 1, 0, 0, 0, 7)]),
    "zoned": columns_of([datetime(2020, 1, 1, hour, tzinfo=timezone.utc) for hour in (1, 2)]),
    "spans": columns_of([timedelta(1), timedelta(seconds=5)]),
    "nanoseconds": [FINE, pd.Series(FINE), pl.Series(FINE), pa.array(FINE)],
    "zoned nanoseconds": [ZONED, pl.from_pandas(ZONED), pa.array(ZONED)],
}


@pytest.mark.parametrize("columns", TIMES.values(), ids=TIMES)
def test_a_time_is_one_node_by_every_route(columns):
    for first in columns:
        g = Graph(nodes=first, directed=True)
        g.add_edge(*g.nodes)
        old = g.ppr()
        for column in columns:
            if isinstance(column, np.ndarray):
                g.update(np.column_stack([column, column]))
            else:
                library = type(column).__module__.partition(".")[0]
                make = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "pyarrow": pa.table}[library]
                frame = make({"u": column, "v": column})
                g.update(frame)
                g.update(Graph.from_frame(frame, "u", "v", directed=True).edges())
            assert (g.num_nodes, g.num_edges) == (2, 3)
            assert list(g.track_sources(column)) == g.nodes
        for column in (each for each in columns if not isinstance(each, pl.Series)):  # Its items are rounded.
            assert [g.nodes.index(time) for time in column] == [0, 1]
        g.remove_node(g.nodes[0])
        assert all(len(old.top(among=column)) == 2 for column in columns)


def test_a_date_is_not_its_midnight_and_a_span_is_no_number():
    day, midnight = date(2020, 1, 2), datetime(2020, 1, 2)
    assert Graph([(midnight, day), (np.timedelta64(5, "ns"), 5)], directed=True).num_nodes == 4
    for node in (day, midnight):
        assert np.datetime64("2020-01-02") in Graph(nodes=[node], directed=True)


@pytest.mark.parametrize("labels", [[date(2020, 1, 2), np.datetime64("2020-01-02")], [1, pd.NaT]])
def test_a_saved_graph_keeps_labels_that_a_new_one_would_merge_or_refuse(labels):
    table = LabelTable()
    table.restore(pickle.loads(pickle.dumps(labels)))
    assert table.find_all(labels).tolist() == [0, 1]


@pytest.mark.parametrize("keyword", ["among", "exclude"])
def test_flags_by_node_and_vectors_are_no_filters(keyword):
    g = Graph([(0, 1), (0, 2), (2, 3)], directed=True)
    with pytest.raises(ParameterError, match="only its keys"):
        g.top(0, **{keyword: {1: True, 2: False}})
    with pytest.raises(ParameterError, match="not <Vector"):
        g.top(0, **{keyword: g.ppr(2)})
    for mapping in {1: True, 2: np.True_}, {1: 0.0, 2: 0.5}:
        assert g.top(0, **{keyword: mapping}) == g.top(0, **{keyword: [1, 2]})
