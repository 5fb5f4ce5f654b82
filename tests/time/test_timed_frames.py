"""`from_frame` with a column of times."""

from datetime import date, datetime, timedelta, timezone

import pytest

from dynppr import Graph, ParameterError

MAY_1 = 1714521600
DAYS = [13, 1, 11, 12]
ENDS = {"u": ["c", "x", "a", "b"], "v": ["a", "y", "b", "a"]}


@pytest.fixture(params=["pandas", "polars", "pyarrow"])
def frame(request):
    library = pytest.importorskip(request.param)
    make = library.table if request.param == "pyarrow" else library.DataFrame
    return lambda times, **columns: make(ENDS | {"t": times} | columns)


def read(df, **options):
    return Graph.from_frame(df, "u", "v", directed=False, **{"time": "t", "window": "7d"} | options)


@pytest.mark.parametrize(
    ("spell", "time_format"),
    [
        (lambda day: MAY_1 + 86400 * (day - 1), None),
        (lambda day: date(2024, 5, day), None),
        (lambda day: datetime(2024, 5, day), None),
        (lambda day: datetime(2024, 5, day, 2, tzinfo=timezone(timedelta(hours=2))), None),
        ("2024-05-{:02}T00:00:00Z".format, None),
        ("{} May 2024".format, None),
        ("{}/05/2024".format, None),
        ("24|{}|5".format, "%y|%d|%m"),
    ],
)
def test_unsorted_rows_add_up_as_of_the_latest(frame, spell, time_format):
    g = read(frame([spell(day) for day in DAYS]), time_format=time_format, half_life="1d")
    assert (g.time, list(g.nodes)) == (MAY_1 + 12 * 86400, ["c", "a", "x", "y", "b"])
    assert list(g.edges()) == [("c", "a", 1), ("a", "b", 0.75)]
    g.time = date(2024, 5, 18)
    assert g.weight("a", "b") == 2**-6


def test_integer_nodes_keep_the_order_of_the_rows(frame):
    g = read(frame(DAYS, u=[5, 4, 3, 2], v=[1, 1, 1, 0]), window=2)
    assert (list(g.nodes), list(g.edges())) == ([5, 1, 4, 3, 2, 0], [(5, 1, 1), (2, 0, 1)])


def test_milliseconds_against_a_span_with_a_unit_are_announced(frame):
    with pytest.warns(UserWarning, match="milliseconds") as caught:
        g = read(frame([1000 * (MAY_1 + 86400 * day) for day in DAYS]))
    assert (g.num_edges, caught[0].filename) == (2, __file__)


def test_a_dropped_row_needs_no_time(frame):
    df = frame([3, None, 1, 2], u=["c", None, "a", "b"])
    assert read(df, missing="drop", window=2).num_edges == 2


def test_without_a_column_the_rows_come_before_the_first_time(frame):
    g = read(frame(DAYS), time=None)
    assert (g.time, g.window, g.num_edges) == (None, 7 * 86400, 3)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([1, None, 2, 3], {}, "row 1 .* no value in column 't'"),
        ([1.0, 2.0, float("inf"), 3.0], {}, "row 2 of column 't'"),
        (["2024-05-01", "2024-05-01", "2024-05-01", "soon"], {}, "row 3 of column 't'.*'soon'"),
        (["01/05/2024"] * 4, {}, "row 0 of column 't'.*swapped.*time_format"),
        ([True] * 4, {}, "row 0 of column 't'"),
        ([timedelta(1)] * 4, {}, "row 0 of column 't'"),
        (DAYS, {"window": None}, "needs half_life= or window="),
        (DAYS, {"window": 0}, "window must be"),
        (DAYS, {"time": "when"}, "no column 'when'"),
        (DAYS, {"time_format": "iso"}, "pattern for strptime"),
        (DAYS, {"time": None, "time_format": "%Y"}, "needs time="),
    ],
)
def test_errors(frame, times, options, message):
    with pytest.raises(ParameterError, match=message):
        read(frame(times), **options)
