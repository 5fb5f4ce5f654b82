"""Times and spans as users spell them, and the errors for those that are none."""

import math
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from dynppr import Graph, ParameterError

MAY_1 = 1714521600
EDGES = [(0, 1), (1, 2), (2, 3)]


@pytest.fixture
def g():
    return Graph(directed=True, window="30d")


@pytest.mark.parametrize(
    ("span", "seconds"),
    [
        (3, 3),
        (np.float32(0.5), 0.5),
        ("12", 12),
        ("3d", 259_200),
        (" 1.5 Hours ", 5400),
        ("100ms", 0.1),
        ("2m", 120),
        ("1w", 604_800),
        ("1d12h", 129_600),
        ("1 day, 12 hours", 129_600),
        ("P1DT12H30M", 131_400),
        ("2y", 730 * 86400),
        ("250us", 0.00025),
        (timedelta(days=1, milliseconds=5), 86_400.005),
        (np.timedelta64(2, "h"), 7200),
        (np.timedelta64(2_000_000, "ns"), 0.002),
    ],
)
def test_spans(span, seconds):
    assert Graph(directed=True, half_life=span).half_life == seconds
    g = Graph(directed=True, window=span)
    assert (g.half_life, g.window, g.time) == (None, seconds, None)
    with pytest.raises(AttributeError):
        g.window = 1


@pytest.mark.parametrize("name", ["half_life", "window"])
@pytest.mark.parametrize(
    "span",
    [
        *(0, -1, math.nan, math.inf, 10**400, True, 1j, [1], date(2024, 5, 1), timedelta(0)),
        *(
            "",
            "0d",
            "-3d",
            "3M",
            "1d3M",
            "1h30",
            "P1M",
            "P",
            "3 months",
            "d",
            "1e999",
            np.timedelta64(1, "M"),
            np.timedelta64("NaT", "s"),
        ),
    ],
)
def test_what_is_no_span(name, span):
    with pytest.raises(ParameterError, match=f"{name} must be a positive number"):
        Graph(directed=True, **{name: span})


@pytest.mark.parametrize(
    ("time", "seconds"),
    [
        (-5, -5),
        (np.int32(7), 7),
        (np.array(7.5), 7.5),
        (Fraction(1, 2), 0.5),
        (Decimal("2.25"), 2.25),
        (date(2024, 5, 1), MAY_1),
        ("2024-05-01", MAY_1),
        (date(1, 1, 1), -62135596800),
        (datetime(2024, 5, 1, 0, 0, 1, 100_000), MAY_1 + 1.1),
        (datetime(2024, 5, 1, 2, tzinfo=timezone(timedelta(hours=2))), MAY_1),
        (np.datetime64("2024-05"), MAY_1),
        (np.datetime64("2024-05-01T00:00:01.1", "ns"), MAY_1 + 1.1),
        (np.datetime64("1969-12-31T23:59:59.5"), -0.5),
    ],
)
def test_times_mean_the_same_in_every_call(time, seconds):
    for call in [
        lambda g: g.add_edge(0, 1, time=time),
        lambda g: g.update(EDGES, times=time),
        lambda g: g.add_edges(EDGES, times=[time] * 3),
        lambda g: g.update(EDGES, times=iter([time] * 3)),
        lambda g: g.update(EDGES, times=np.array([time] * 3)),
        lambda g: g.update([], times=time),
        lambda g: setattr(g, "time", time),
    ]:
        call(g := Graph(directed=True, half_life=1))
        assert (type(g.time), g.time) == (float, seconds)


@pytest.mark.parametrize(
    "time",
    [
        math.nan,
        math.inf,
        -math.inf,
        10**400,
        "soon",
        True,
        1j,
        timedelta(1),
        np.timedelta64(1, "s"),
        np.datetime64("NaT", "s"),
        Decimal("sNaN"),
    ],
    ids=repr,
)
def test_what_is_no_time_changes_nothing(g, time):
    with pytest.raises(ParameterError, match=r"the time of row 1 is .*: a time must be"):
        g.update(EDGES, times=[1, time, 2])
    with pytest.raises(ParameterError, match="the time of row 0 is"):
        g.update(EDGES, times=np.array([time] * 3))
    with pytest.raises(ParameterError, match=r"edge \('a', 'b'\): its time is"):
        g.add_edge("a", "b", time=time)
    with pytest.raises(ParameterError, match="times is"):
        g.update(EDGES, times=time)
    with pytest.raises(ParameterError, match="time is"):
        g.time = time
    assert (g.time, g.num_nodes) == (None, 0)


@pytest.mark.parametrize("text", ["5", "2024", "1714521600", "01/05/2024", "2024-02-30"])
def test_text_that_is_not_surely_a_date(g, text):
    for times in text, ["2024-05-01", text, "2024-05-02"], [1, text, 2]:
        with pytest.raises(ParameterError, match=r"write (it|the date) as 2024-05-31"):
            g.update(EDGES, times=times)
    assert (g.time, g.num_nodes) == (None, 0)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([1, 2], "3 edges but 2 times"),
        ([1], "3 edges but 1 times"),
        ([1, None, 2], "row 1 is None"),
        (np.ma.array([1, 2, 3], mask=[0, 0, 1]), "row 2 is None"),
        ({1, 2, 3}, "order of the edges"),
        (np.ones((3, 1)), "shape"),
    ],
)
def test_times_that_do_not_fit_the_rows(g, times, message):
    with pytest.raises(ParameterError, match=message):
        g.update(EDGES, times=times)


def columns_of(moments):
    pd, pl, pa = map(pytest.importorskip, ["pandas", "polars", "pyarrow"])
    utc = pd.Series(pd.to_datetime(moments, utc=True))
    berlin = utc.dt.tz_convert("Europe/Berlin")
    return [
        *(utc, berlin, utc.dt.tz_localize(None), pd.DatetimeIndex(berlin), berlin.tolist()),
        *(berlin.astype("category"), pd.Series(pd.arrays.ArrowExtensionArray(pa.array(berlin)))),
        *(pl.Series(moments), pl.from_pandas(berlin), pl.Series(moments).dt.date()),
        *(pa.array(berlin), pa.chunked_array([pa.array(moments)]), pa.array(moments).cast(pa.date32())),
    ]


def test_columns_of_dates():
    for column in columns_of([datetime(2024, 5, day) for day in (3, 1, 2)]):
        g = Graph(EDGES, directed=True, half_life="1d", times=column)
        assert (g.time, [weight for _, _, weight in g.edges()]) == (MAY_1 + 2 * 86400, [1, 0.25, 0.5])
    for column in columns_of([datetime(2024, 5, 1), None, datetime(2024, 5, 2)]):
        with pytest.raises(ParameterError, match="the time of row 1"):
            Graph(EDGES, directed=True, half_life="1d", times=column)


def test_the_times_of_a_set_of_edges_follow_its_own_order():
    edges = {(u, "hub") for u in "abcdef"}
    g = Graph(edges, directed=True, half_life=1, times=range(6))
    assert [g.weight(*edge) for edge in edges] == [2.0**-age for age in range(5, -1, -1)]


def test_a_graph_without_a_span_refuses_times():
    g = Graph(directed=True)
    for call in [
        lambda: g.add_edge(0, 1, time=1),
        lambda: g.update(EDGES, times=[1, 2, 3]),
        lambda: setattr(g, "time", 1),
        lambda: Graph(EDGES, directed=True, times=1),
    ]:
        with pytest.raises(ParameterError, match="half_life= or window="):
            call()
    assert (g.time, g.half_life, g.window, g.num_nodes) == (None, None, None, 0)


def test_a_graph_shows_its_spans():
    g = Graph(EDGES, directed=True, half_life=0.5, window="30d")
    assert repr(g) == "<Graph: directed, 4 nodes, 3 edges, half-life 0.5, window 2592000>"


def test_the_clock_never_goes_back(g):
    g.time = 5
    g.time = 5
    with pytest.raises(ParameterError, match=r"can't go back: it is 5\.0, and 4\.0 is earlier"):
        g.time = 4
    with pytest.raises(ParameterError, match="time is None"):
        g.time = None
    g.add_edge(0, 1, time=2)
    assert g.time == 5
