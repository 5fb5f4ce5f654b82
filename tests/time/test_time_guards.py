"""A mistaken time is refused or reported, and one that is meant is neither. Any other warning is an error."""

import io
import warnings

import numpy as np
import pytest

import dynppr
from dynppr import Graph, ParameterError, read_graph

NOW, DAY = 1717200000, 86400
SPANS = [{"window": "30d"}, {"half_life": "7d"}, {"window": "30d", "half_life": "1d"}]
ROW_CALLS = [
    lambda g, time: g.add_edge("new", 0, time=time),
    lambda g, time: g.update([("new", 0)], times=time),
    lambda g, time: g.add_edges([("new", 0), ("new", 1), ("new", 2)], times=[g.time + 1, time, g.time]),
]


def chain(size=40, **options):
    times = NOW - 60 * np.arange(size)[::-1]
    return Graph([(n, n + 1) for n in range(size)], times=times, directed=True, **options)


def contents(g):
    return list(g.nodes), list(g.edges()), g.time


@pytest.mark.parametrize("spans", SPANS)
@pytest.mark.parametrize("ticks", [10**3, 10**6, 10**9])
@pytest.mark.parametrize(
    "call", [*ROW_CALLS, lambda g, time: g.update([], times=time), lambda g, time: setattr(g, "time", time)]
)
def test_a_date_in_a_finer_unit_is_refused(spans, ticks, call):
    before = contents(g := chain(**spans))
    for seconds in (NOW + 60, NOW - 400 * DAY, NOW + 2000 * DAY):
        with pytest.raises(ParameterError, match=r"looks like a date in \w+seconds.*time_unit="):
            call(g, seconds * ticks)
    assert contents(g) == before


@pytest.mark.parametrize("time", [NOW + 1e9, 1e12, 2e12, NOW + 1e12, 1e15, 1e18, 2**60, 2**63, 1e300])
def test_jumping_ahead_on_purpose(time):
    g = chain(window="30d")
    g.time = time
    assert (g.num_edges, g.time) == (0, time)
    with pytest.warns(UserWarning, match="expires 40 of the 40 edges"):
        (g := chain(window="30d")).add_edge("a", "b", time=time)
    assert list(g.edges()) == [("a", "b", 1)]


@pytest.mark.parametrize("call", ROW_CALLS)
def test_max_jump(call):
    before = contents(g := chain(window="30d", max_jump="1d"))
    with pytest.raises(ParameterError, match="more than max_jump=86400"):
        call(g, NOW + DAY + 2)
    assert contents(g) == before
    call(g, NOW + DAY)
    g.time = NOW + 1000 * DAY
    call(g, NOW + 1001 * DAY)
    assert g.time == NOW + 1001 * DAY


def test_max_jump_is_from_row_to_row():
    edges = [(n, n + 1) for n in range(5)]
    assert Graph(edges, times=[0.1, 0.2, 0.5, 0.3, 0.4], directed=True, window=1, max_jump=0.1).time == 0.5
    assert Graph(edges, times=[50, 51, 0, 52, 53], directed=True, window=9, max_jump=1).num_edges == 4
    for row in (0, 2, 4):
        text = "".join(f"{n} {n + 1} {900 if n == row else n}\n" for n in range(5))
        with pytest.raises(ParameterError, match=f"line {row + 1}: the time 900 is .* max_jump=5"):
            read_graph(io.StringIO(text), time=2, window=9, max_jump=5)


@pytest.mark.parametrize("spans", SPANS)
@pytest.mark.parametrize("call", ROW_CALLS)
def test_an_outlying_time_is_reported_before_it_is_applied(spans, call):
    before = contents(g := chain(**spans))
    with pytest.raises(UserWarning, match=r"this row's time .* 4\d of the 4\d edges.*max_jump="):
        call(g, NOW + 9000 * DAY)
    assert contents(g) == before


@pytest.mark.parametrize("spans", SPANS)
@pytest.mark.parametrize("late", [[0], [24], [5, 9], [1, 2, 3, 4]])
@pytest.mark.parametrize("way", ["file", "frame"])
def test_outlying_rows_of_a_table(spans, late, way):
    dates = [f"{9999 - n % 2}-12-31" if n in late else f"2025-03-{n + 1:02}" for n in range(25)]
    text = io.StringIO("source,target,date\n" + "".join(f"{n},{n + 1},{d}\n" for n, d in enumerate(dates)))
    read = {
        "file": lambda: read_graph(text, time="date", **spans),
        "frame": lambda: Graph.from_frame(
            pytest.importorskip("pandas").read_csv(text), 0, 1, time="date", directed=True, **spans
        ),
    }[way]
    with pytest.warns(UserWarning, match=r"(line|row) \d+.*: this row's time") as caught:
        read()
    assert [warning.filename for warning in caught] == [__file__]


def test_ordinary_streams_get_no_warning():
    g = Graph([(n, -1) for n in range(500)], times=0, directed=True, window=30)
    for day in range(1, 100):  # The first rows expire all at once.
        g.add_edge(day, -2, time=day)
    for day in range(130, 400, 30):  # Each batch replaces the last.
        g.update([(n, day) for n in range(50)], times=day)
    nights = np.sort(np.random.default_rng(0).uniform(0, 8, (20, 200))) + 24 * np.arange(20)[:, None]
    h = Graph(np.arange(8000).reshape(-1, 2), times=nights.ravel(), directed=True, window=1)
    assert (g.num_edges, h.num_edges) == (50, np.count_nonzero(nights > nights.max() - 1))


def test_edges_from_before_the_first_time_are_not_reported_as_lost():
    g = Graph([(n, -1) for n in range(50)], directed=True, window=1)
    for time in (0, 1000):
        g.add_edge("a", time, time=time)
    assert g.num_edges == 51


def test_a_pause_that_recurs_is_reported_once_and_a_far_longer_one_again():
    g = Graph(directed=True, window=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for day in (0, 1, 2, 3, 1000, 2000):
            g.update([(n, -day) for n in range(1, 30)], times=24 * day)
    assert len(caught) == 3


@pytest.mark.parametrize("spans", SPANS)
def test_rows_that_have_all_expired(spans):
    g = chain(**spans)
    with pytest.warns(UserWarning, match="expired already"):
        g.add_edge(0, 5, time=NOW - 4000 * DAY)
    g.update([(0, 6), (0, 7)], times=[NOW - 4000 * DAY, NOW])
    assert g.has_edge(0, 7)


def test_a_batch_that_its_offset_skips_is_not_checked():
    g = chain(window="30d", max_jump=60)
    g.update([], offset=("queue", 5))
    for time in (0, NOW + DAY):
        g.update([(0, 9)], times=time, offset=("queue", 5))
    assert not g.has_edge(0, 9)


def test_seconds_among_milliseconds():
    g = Graph([(0, 1)], times=NOW * 1000, directed=True, half_life="1y", time_unit="ms")
    with pytest.warns(UserWarning, match="1,000 times smaller"):
        g.add_edge(1, 2, time=NOW)
    text = "".join(f"{n} {n + 1} {(NOW + n) * (1 if n == 3 else 1000)}\n" for n in range(9))
    with pytest.warns(UserWarning, match="line 4: .* 1,000 times smaller"):
        read_graph(io.StringIO(text), time=2, window="1d", time_unit="ms")


def test_milliseconds_from_the_start_against_a_span_in_seconds():
    with pytest.warns(UserWarning, match="look like dates in milliseconds.*time_unit='ms'"):
        Graph(directed=True, window="30d").add_edge(0, 1, time=NOW * 1000)
    assert Graph([(0, 1)], times=NOW * 1000, directed=True, window=5000).time == NOW * 1000


def test_a_folder_replays_what_it_accepted_without_checks(tmp_path):
    with dynppr.open(tmp_path, directed=True, window=10) as g:
        g.update([(n, -1) for n in range(20)], times=0)
        with pytest.warns(UserWarning, match="expires 20"):
            g.add_edge("a", "b", time=NOW)
    with dynppr.open(tmp_path) as g:
        assert list(g.edges()) == [("a", "b", 1)]


@pytest.mark.parametrize("unit", [None, "ms"])
def test_nights_are_no_outliers_under_a_short_window(unit):
    def replay(rows_per_day):
        g = Graph(directed=True, window="1m", time_unit=unit)
        for day in range(20):
            for row in range(rows_per_day):
                g.add_edge(day, row, time=(NOW + day * DAY + row) * (1000 if unit else 1))

    replay(5)
    with pytest.warns(UserWarning, match="expires 30 of") as caught:
        replay(30)
    assert len(caught) == 1


def test_a_mistyped_century_on_a_graph_of_two_edges():
    with pytest.warns(UserWarning, match="expires 2 of the 2 edges"):
        chain(2, window="30d").add_edge("a", "b", time="2204-06-01")


def test_the_right_rows_are_not_blamed_for_an_outlier_in_a_finer_unit():
    with pytest.warns(UserWarning, match="row 20: this row's time expires") as caught:
        chain(0, window="30d", time_unit="s").update(
            [(n, -1) for n in range(21)], times=[NOW] * 20 + [NOW * 1000]
        )
    assert len(caught) == 1


def test_advice_on_max_jump():
    with pytest.raises(ParameterError, match="1,000 times as large, so it may be in another unit"):
        chain(window="30d", max_jump="1d").add_edge("a", "b", time=NOW * 1000)
    with pytest.raises(ParameterError, match=r"If it is right, give a larger max_jump=$"):
        read_graph(io.StringIO("a b 1\nb c 900\n"), time=2, window=9, max_jump=5)


def test_a_row_that_is_exactly_a_decimal_window_old_has_expired():
    g = Graph([(0, 1)], times=0.3, directed=True, window=0.2)
    with pytest.warns(UserWarning, match="expired already"):
        g.add_edge(1, 2, time=0.1)
    assert g.num_edges == 1


def test_milliseconds_among_many_placeholders():
    with pytest.warns(UserWarning, match="look like dates in milliseconds"):
        Graph([(n, -1) for n in range(9)], times=[0] * 5 + [NOW * 1000] * 4, directed=True, window="30d")


@pytest.mark.parametrize(
    "times", [[1665, 1687, 2001], [1605, 1665], [2001.5, 2010.25, 2021], [99, 2020], [20240101, 99999999]]
)
def test_calendar_numbers_are_never_silently_seconds(times):
    text = "".join(f"{n} {n + 1} {time}\n" for n, time in enumerate(times))
    with pytest.warns(UserWarning, match="taken as seconds, not as dates"):
        read_graph(io.StringIO(text), time=2, half_life="10y")


@pytest.mark.parametrize("clock", ["00:30.5", "00:30,50Z", "02:30.5+02:00", "00:30:30.0", "00.30.30"])
def test_a_fraction_of_a_minute(clock):
    assert Graph([(0, 1)], times=f"2024-06-01T{clock}", directed=True, window=1).time == NOW + 1830
