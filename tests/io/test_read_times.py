"""`read_graph` with a column of times."""

import io
import json
from datetime import datetime, timedelta, timezone

import pytest

from dynppr import FormatError, ParameterError, read_graph

ROWS = [
    ("a", "c", "2024-05-07"),
    ("a", "b", "2024-05-01"),
    ("a", "d", "2024-03-01"),
    ("a", "b", "2024-04-28"),
]
LAST = datetime(2024, 5, 7, tzinfo=timezone.utc).timestamp()


def table(separator):
    return "\n".join(map(separator.join, [("source", "target", "sent"), *ROWS])).encode()


def parquet(convert):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    sources, targets, times = zip(*ROWS, strict=True)
    pq.write_table(
        pa.table({"source": sources, "target": targets, "sent": list(map(convert, times))}),
        file := io.BytesIO(),
    )
    return file.getvalue()


def from_networkx(writer):
    nx = pytest.importorskip("networkx")
    getattr(nx, writer)(
        nx.MultiDiGraph([(u, v, {"sent": time}) for u, v, time in ROWS]), file := io.BytesIO()
    )
    return file.getvalue()


FILES = {
    "csv": lambda: table(","),
    "blanks": lambda: table(" "),
    "jsonl": lambda: "\n".join(
        json.dumps({"source": u, "target": v, "sent": t}) for u, v, t in ROWS
    ).encode(),
    "parquet text": lambda: parquet(str),
    "parquet dates": lambda: parquet(lambda text: datetime.fromisoformat(text).date()),
    "parquet zones": lambda: parquet(lambda text: datetime.fromisoformat(f"{text}T02:00+02:00")),
    "parquet numbers": lambda: parquet(lambda text: int(text.replace("-", ""))),
    "dicts": lambda: from_networkx("write_edgelist"),
    "graphml": lambda: from_networkx("write_graphml"),
    "gexf": lambda: from_networkx("write_gexf"),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("repeats", "weight"), [("last", 0.25), ("sum", 0.375)])
def test_rows_in_any_order_and_format(name, repeats, weight):
    g = read_graph(
        io.BytesIO(FILES[name]()), time="sent", half_life="3d", window=timedelta(30), repeats=repeats
    )
    assert (g.time, list(g.nodes)) == (LAST, list("acbd"))
    assert {(u, v): w for u, v, w in g.edges()} == pytest.approx({("a", "c"): 1, ("a", "b"): weight})


def test_times_follow_their_rows_when_others_are_dropped_or_doubled():
    text = "source,target,weight,Type,time\n1,2,-1,Directed,9\n1,,1,Directed,9\n"
    text += "1,3,4,Undirected,0\n3,4,1,Directed,2\n"
    g = read_graph(io.StringIO(text), time="time", half_life=1, negative="drop", missing="drop")
    assert set(g.edges()) == {(1, 3, 1), (3, 1, 1), (3, 4, 1)}


def test_day_and_month_are_settled_by_any_row_or_by_the_format():
    text = "a,b,01/05/2024\n" * 100_000
    with pytest.raises(FormatError, match=r"line 1: .* swapped; pass time_format="):
        read_graph(io.StringIO(text), time=2, half_life="1d")
    assert (
        read_graph(io.StringIO(text), time=2, half_life="1d", time_format="%d/%m/%Y").time == LAST - 6 * 86400
    )
    assert read_graph(io.StringIO(text + "b,c,30/04/2024\n"), time=2, half_life="1d").time == LAST - 6 * 86400


def test_one_time_far_ahead_gets_a_warning():
    with pytest.warns(UserWarning, match="line 2: .* expires 3 of the 3 edges"):
        read_graph(io.StringIO("1 2 5\n2 3 6000\n3 4 7\n4 5 8\n"), time=2, window=10)


def test_no_rows():
    with pytest.warns(UserWarning, match="no edges"):
        g = read_graph(io.StringIO("source,target,sent\n"), time="sent", window="1d")
    assert (g.time, g.window) == (None, 86400)


@pytest.mark.parametrize(
    "options",
    [
        {"time": 2},
        {"window": "soon"},
        {"half_life": 0},
        {"time_format": "%Y"},
        {"time_format": "YYYY", "time": 2},
    ],
)
def test_bad_options(options):
    with pytest.raises(ParameterError, match=next(iter(options))):
        read_graph(io.StringIO("1 2 3\n"), **options)
