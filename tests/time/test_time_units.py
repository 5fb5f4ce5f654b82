"""`time_unit`, and that every way in reads a time alike."""

import io
import pickle
import random
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest

import dynppr
from dynppr import FormatError, Graph, ParameterError, read_graph

MAY_1 = 1714521600
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def csv(times):
    return io.StringIO("source,target,t\n" + "".join(f"{n},{n + 1},{t}\n" for n, t in enumerate(times)))


def from_frame(times, **options):
    pd = pytest.importorskip("pandas")
    rows = pd.DataFrame({"u": range(len(times)), "v": range(1, len(times) + 1), "t": times})
    return Graph.from_frame(rows, "u", "v", time="t", directed=True, **options)


def one_by_one(times, **options):
    g = Graph(directed=True, **options)
    for n, time in enumerate(times):
        g.add_edge(n, n + 1, time=time)
    return g


WAYS_IN = {
    "file": lambda times, **options: read_graph(csv(times), time="t", **options),
    "frame": from_frame,
    "batch": lambda times, **options: Graph(
        [(n, n + 1) for n in range(len(times))], times=times, directed=True, **options
    ),
    "edges": one_by_one,
}
every_way = pytest.mark.parametrize("make", WAYS_IN.values(), ids=WAYS_IN)


@every_way
@pytest.mark.parametrize("unit", PER_SECOND)
@pytest.mark.parametrize("kind", ["number", "text", "datetime"])
def test_numbers_dates_and_spans_meet_in_the_unit(make, unit, kind):
    ticks = PER_SECOND[unit]
    spell = {
        "number": lambda day: (MAY_1 + 86400 * day) * ticks,
        "text": lambda day: f"2024-05-{day + 1:02}T00:00:00Z",
        "datetime": lambda day: datetime(2024, 5, day + 1),
    }[kind]
    g = make([spell(day) for day in (0, 2, 3)], half_life="1d", window=3 * 86400 * ticks, time_unit=unit)
    assert (g.time_unit, g.time, g.half_life) == (unit, (MAY_1 + 3 * 86400) * ticks, 86400 * ticks)
    assert list(g.edges()) == [(1, 2, 0.5), (2, 3, 1)]
    g.time = date(2024, 5, 5)
    assert g.weight(2, 3) == 0.5


def test_fractions_of_a_second_come_out_whole():
    rng = random.Random(0)
    for _ in range(200):
        milliseconds = rng.randrange(4 * 10**12)
        moment = datetime(1970, 1, 1) + timedelta(milliseconds=milliseconds)
        for time in (moment, moment.isoformat(), [moment.isoformat()], np.datetime64(moment)):
            assert Graph([(0, 1)], directed=True, window=1, time_unit="ms", times=time).time == milliseconds


def test_a_named_unit_leaves_nothing_to_guess_and_a_guess_names_none():
    assert read_graph(csv([2001, 2002]), time="t", window="1d", time_unit="s").time == 2002
    assert (
        read_graph(csv([MAY_1]), time="t", window="1d", time_unit="ms", time_format="%s").time == MAY_1 * 1000
    )
    with pytest.warns(UserWarning, match="taken as milliseconds since 1970; time_unit='ms' says so"):
        g = read_graph(csv([MAY_1 * 1000]), time="t", window="1d")
    assert (g.time, g.time_unit) == (MAY_1, None)


@every_way
@pytest.mark.parametrize("start", [0, 7, MAY_1])
def test_a_row_that_is_a_window_old_in_decimals_expires(make, start):
    for tenths in range(1, 20):
        for window in (2, 10):
            times = [float(f"{start * 10 + t}e-1") for t in (tenths, tenths + 1, tenths + window)]
            assert [u for u, _, _ in make(times, window=window / 10).edges()] == [1, 2]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("20240501", MAY_1),
        ("202405011200", MAY_1 + 43200),
        ("2024-05-01T12:00:00Z[UTC]", MAY_1 + 43200),
        ("2024-05-01T12:00:00Z[Europe/London]", MAY_1 + 43200),
        ("2024-05-01T12:00:00[Etc/UTC]", MAY_1 + 43200),
        ("2024-05-01T12:00:00.250+02:00", MAY_1 + 36000.25),
        ("2024-04-30T24:00:00", MAY_1),
        ("2024-W18-3T12:00", MAY_1 + 43200),
        ("2024W183", MAY_1),
        ("2024-122", MAY_1),
        ("Wed May 1 02:00:00 2024 +0200", MAY_1),
    ],
)
@every_way
@pytest.mark.filterwarnings("ignore:.*are taken as dates")
def test_standard_dates(make, text, seconds):
    assert make([text], window="1d").time == seconds


def test_iso_weeks_and_days_of_the_year():
    days = [date(2019, 12, 20) + timedelta(n) for n in range(0, 3000, 3)]
    expected = [datetime(d.year, d.month, d.day, tzinfo=timezone.utc).timestamp() for d in days]
    for pattern in ("%G-W%V-%u", "%Y-%j"):
        assert [one_by_one([day.strftime(pattern)], window=1).time for day in days] == expected
    for text in ("2021-W53-1", "2024-W00-1", "2024-W10-8", "2023-366", "2024-05-01T12:00[Europe/Rome]"):
        with pytest.raises(ParameterError, match="its time is"):
            one_by_one([text], window=1)


@pytest.mark.parametrize("make", [WAYS_IN["file"], from_frame])
@pytest.mark.parametrize("placeholder", [0, -1, 1, 86400])
@pytest.mark.parametrize("ticks", [10**3, 10**9])
def test_a_unit_is_guessed_from_all_rows(make, placeholder, ticks):
    with pytest.warns(UserWarning, match="seconds since 1970"):
        g = make([placeholder, *((MAY_1 + 60 * n) * ticks for n in range(30))], window="30d")
    assert (g.num_edges, g.time) == (30, MAY_1 + 60 * 29)


def test_odd_values_do_not_turn_dates_into_seconds():
    with pytest.warns(UserWarning, match="taken as years"):
        g = read_graph(csv([1665, 2001, 2021]), time="t", half_life="3652d")
    assert g.weight(1, 2) == pytest.approx(0.25, rel=0.01)
    for odd in (0, 20240231, 99999999):
        with pytest.raises(FormatError, match=r"line 2: .* the other times are dates \(YYYYMMDD\)"):
            read_graph(csv([odd, 20240501, 20240502, 20240503]), time="t", half_life="1d")
    with pytest.warns(UserWarning, match="seconds, not as dates"):
        read_graph(csv([20240231, 20240232, 20240501, 20240502, 20240503]), time="t", half_life="1d")


SETTINGS = {"window": "1h", "time_unit": "ms", "max_jump": "1d", "keep_nodes": False}


def settings_of(g):
    return g.window, g.time_unit, g.max_jump, g.keep_nodes


def test_settings_are_stored(tmp_path):
    expected = (3_600_000, "ms", 86_400_000, False)
    g = Graph([(0, 1)], times=5, directed=True, **SETTINGS)
    g.save(tmp_path / "saved")
    assert (
        settings_of(dynppr.load(tmp_path / "saved")) == settings_of(pickle.loads(pickle.dumps(g))) == expected
    )
    dynppr.open(tmp_path / "g", directed=True, **SETTINGS).close()
    for again in ({}, SETTINGS, {"window": "60m"}, {"window": 3_600_000}):
        with dynppr.open(tmp_path / "g", **again) as stored:
            assert settings_of(stored) == expected
    for name, other in {"time_unit": "s", "max_jump": "2d", "keep_nodes": True, "window": 3600}.items():
        with pytest.raises(ParameterError, match=f"{name}=.* contradicts the graph"):
            dynppr.open(tmp_path / "g", **{name: other})


def test_a_folder_can_gain_and_change_its_max_jump(tmp_path):
    dynppr.open(tmp_path, directed=True, window=10).close()
    dynppr.open(tmp_path, max_jump=5).close()
    for stored, new in (5, "1m"), (60, None), (None, None):
        with dynppr.open(tmp_path) as g:
            assert g.max_jump == stored
            g.max_jump = new


@pytest.mark.parametrize(
    "option", [{"time_unit": "h"}, {"time_unit": 3}, {"max_jump": 0}, {"keep_nodes": "no"}]
)
@every_way
def test_bad_settings(make, option):
    with pytest.raises(ParameterError, match=f"{next(iter(option))} must be"):
        make([1], window=1, **option)


@every_way
def test_the_nodes_of_expired_rows_go_without_keep_nodes(make):
    assert list(make([0, 1, 2, 3], window=2, keep_nodes=False).nodes) == [2, 3, 4]


def test_a_snapshot_may_hold_a_row_that_is_a_window_old_in_decimals():
    """An earlier release wrote it, from rows at 0.1 and 0.3 under a window of 0.2."""
    g = dynppr.load(Path(__file__).parents[1] / "snapshots" / "version_2_decimal_window.dynppr")
    g = pickle.loads(pickle.dumps(g))
    assert g.neighbors("a") == ["b", "c"]
    g.add_edge("a", "d")
    assert sorted(g.neighbors("a")) == ["c", "d"]
