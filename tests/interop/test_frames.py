"""Edge tables from pandas, Polars and Arrow."""

from datetime import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from dynppr import Graph, ParameterError
from dynppr._interop import from_frame

MAKERS = {
    "pandas": pd.DataFrame,
    "pandas-nullable": lambda data: pd.DataFrame(data).convert_dtypes(),
    "pandas-arrow": lambda data: pa.table(data).to_pandas(types_mapper=pd.ArrowDtype),
    "pandas-category": lambda data: pd.DataFrame(data).astype("category"),
    "polars": pl.DataFrame,
    "polars-lazy": pl.LazyFrame,
    "arrow": pa.table,
    "arrow-batch": pa.RecordBatch.from_pydict,
    "arrow-reader": lambda data: pa.table(data).to_reader(max_chunksize=1),
    "arrow-dictionary": lambda data: pa.table({k: pa.array(v).dictionary_encode() for k, v in data.items()}),
}


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


def edges(table):
    pairs = table.ends.tolist()
    return [(u, v) if table.labels is None else (table.labels[u], table.labels[v]) for u, v in pairs]


def test_integer_columns_stay_arrays(make):
    table = from_frame(make({"w": [0.5, 2.0], "u": [2**62 + 1, -3], "v": [5, 5]}), "u", "v", "w", False)
    assert table.labels is None
    assert edges(table) == [(2**62 + 1, 5), (-3, 5)]
    assert table.weights.tolist() == [0.5, 2]
    assert table.accumulate
    assert not table.directed


def test_labels_come_in_order_of_first_appearance(make):
    with pytest.warns(UserWarning, match="1 and '1' are two nodes"):
        table = from_frame(make({"u": ["NA", "1", "NA"], "v": [1, 2, 1]}), "u", 1, None, True, na="")
    assert table.labels == ["NA", 1, "1", 2]
    assert [type(label) for label in table.labels] == [str, int, str, int]
    assert edges(table) == [("NA", 1), ("1", 2), ("NA", 1)]
    assert table.weights is None


def test_times_as_labels_and_decimals_as_weights(make):
    day = datetime(2020, 1, 2)
    table = from_frame(make({"u": ["a"], "v": [day], "w": [Decimal("1.5")]}), "u", "v", "w", True)
    assert edges(table) == [("a", day)]
    assert table.weights.tolist() == [1.5]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_unsigned_ids_are_exact(frame):
    data = {"u": np.array([2**64 - 1, 2**53 + 1], np.uint64), "v": np.array([-1, 0])}
    assert edges(from_frame(frame(data), "u", "v", None, True)) == [(2**64 - 1, -1), (2**53 + 1, 0)]


def test_polars_wide_integers_are_exact():
    frame = pl.DataFrame({"u": pl.Series([2**100 + 1], dtype=pl.Int128), "v": [1]})
    assert edges(from_frame(frame, "u", "v", None, True)) == [(2**100 + 1, 1)]


@pytest.mark.parametrize("values", [[1, None], ["a", None], [1.5, float("nan")]])
@pytest.mark.parametrize("column", ["u", "v", "w"])
def test_missing_value_names_row_and_column(make, column, values):
    data = {"u": [1, 2], "v": [2, 3], "w": [1, 1], column: values}
    with pytest.raises(ParameterError, match=rf"row 1 .* no value in column '{column}'"):
        from_frame(make(data), "u", "v", "w", True)


@pytest.mark.parametrize(("weights", "row"), [([1, -1], 1), ([1.5, float("inf")], 1), (["1", "2"], 0)])
def test_bad_weight_names_its_row(make, weights, row):
    with pytest.raises(ParameterError, match=f"row {row} of column 'w' has weight"):
        from_frame(make({"u": [1, 1], "v": [2, 2], "w": weights}), "u", "v", "w", True)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_empty_frame_and_unhashable_labels(frame):
    assert from_frame(frame({"u": [], "v": [], "w": []}), "u", "v", "w", True).ends.shape == (0, 2)
    with pytest.raises(ParameterError, match="row 0 of column 'v' holds a list"):
        from_frame(frame({"u": [1], "v": [[2]]}), "u", "v", None, True)


def test_wrong_columns():
    with pytest.raises(ParameterError, match=r"no column 'src'; it has \['u', 'v'\]"):
        from_frame(pl.DataFrame({"u": [1], "v": [2]}), "src", "v", None, True)
    with pytest.raises(ParameterError, match="2 columns named 'u'"):
        from_frame(pd.DataFrame([[1, 2, 3]], columns=["u", "u", "v"]), "u", "v", None, True)
    with pytest.raises(ParameterError, match="no column 0"):
        from_frame(pd.DataFrame([[1, 2]], columns=[1, 2]), 0, 1, None, True)


@pytest.mark.parametrize("value", [[(1, 2)], pd.Series([1]), pl.Series([1])])
def test_not_a_frame(value):
    with pytest.raises(ParameterError, match="expected a"):
        from_frame(value, 0, 1, None, True)


def test_negative_rows_can_be_dropped_and_keep_their_nodes(make):
    data = {"u": ["a", "a", "c"], "v": ["b", "b", "d"], "w": [2, -1, -3]}
    g = Graph.from_frame(make(data), "u", "v", "w", directed=True, negative="drop")
    assert (g.nodes, list(g.edges())) == (list("abcd"), [("a", "b", 2)])
    with pytest.raises(ParameterError, match=r'row 1 .* not negative; negative="drop" leaves such rows out$'):
        Graph.from_frame(make(data), "u", "v", "w", directed=True)


@pytest.mark.parametrize("nodes", [[1, 2, 3], ["a", "b", "c"]])
def test_rows_with_a_missing_end_can_be_dropped(make, nodes):
    a, b, c = nodes
    data = {"u": [None, a, c], "v": [c, b, None], "w": [None, 2, -1], "x": [1, -1, 1], "y": [1, None, 1]}
    g = Graph.from_frame(make(data), "u", "v", "w", directed=True, missing="drop")
    assert (g.nodes, list(g.edges())) == ([a, b], [(a, b, 2)])
    assert type(g.nodes[0]) is type(a)
    with pytest.raises(ParameterError, match=r"row 1 .*column 'x'"):
        Graph.from_frame(make(data), "u", "v", "x", directed=True, missing="drop")
    assert Graph.from_frame(make(data), "u", "v", "y", directed=True, missing="drop").nodes == []
    with pytest.raises(ParameterError, match='missing="drop"'):
        Graph.from_frame(make(data), "u", "v", directed=True)


@pytest.mark.parametrize("option", ["negative", "missing"])
def test_an_unknown_policy(option):
    with pytest.raises(ParameterError, match=f"{option} must be 'error' or 'drop'"):
        Graph.from_frame(pl.DataFrame({"u": [1]}), "u", "u", directed=True, **{option: "keep"})


@pytest.mark.skipif(not hasattr(pa, "string_view"), reason="this PyArrow has no string views")
def test_arrow_dictionary_of_string_views():
    table = pa.table(pl.DataFrame({"a": ["x", "y", None], "b": ["y", "z", "x"]}).cast(pl.Categorical))
    assert edges(from_frame(table, "a", "b", None, True, missing="drop")) == [("x", "y"), ("y", "z")]


def test_rows_without_a_time_or_with_a_null_word_can_be_dropped(make):
    data = {"u": ["a", "NULL", "c", "d"], "v": [1, 2, 3, -1], "t": [5, 6, None, 7]}
    options = {"directed": True, "missing": "drop", "time": "t", "window": 10}
    assert Graph.from_frame(make(data), "u", "v", na=["NULL", -1], **options).nodes == ["a", 1]
    with pytest.warns(UserWarning, match=r"pass na=\['NULL'\]"):
        assert "NULL" in Graph.from_frame(make(data), "u", "v", **options)


def test_users_and_items(make):
    data = {"userId": [2, 1, 2], "movieId": [1.0, 2.0, 2.0]}
    g = Graph.from_frame(make(data), "userId", 1, directed=False, bipartite=True)
    assert g.nodes == ["userId:2", "movieId:1", "userId:1", "movieId:2"]
    assert g.num_edges == 3
    with pytest.warns(UserWarning, match="pass bipartite=True"):
        assert Graph.from_frame(make(data), "userId", "movieId", directed=False).nodes == [2, 1]
