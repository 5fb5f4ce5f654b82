"""Files that are cut, damaged, newer or forged, and the file that every release must open."""

import io
import re
import struct
from pathlib import Path

import pytest
from forgery import unwrap, wrap
from oracle import Model
from showcase import build, check_scores, describe

import dynppr

HERE = Path(__file__).parent


def load(data):
    return dynppr.load(io.BytesIO(data))


@pytest.fixture(scope="module")
def small():
    g = dynppr.Graph([("a", "b", 2), ("b", "c", 1)], directed=True)
    g.track_source("a", name="feed")
    g.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("direction", ["directed", "undirected"])
def test_a_version_1_file_opens_and_carries_on(direction):
    """The files were made by showcase.build. They are never made again."""
    g, expected = dynppr.load(HERE / f"version_1_{direction}.dynppr"), build(direction == "directed")
    assert [(type(u), u) for u in g.nodes] == [(type(u), u) for u in expected.nodes]
    assert (g.directed, Model.of(g).arcs()) == (expected.directed, Model.of(expected).arcs())
    assert repr(dict(g.tracked)) == repr(dict(expected.tracked))
    assert g.tracked["sources"].changed() == ["far"]
    check_scores(g)
    g.update(
        [("hub", "late", -1e9), ("hub", "late", -0.1), ("late", "hub", 0), (0, "new", 1)], accumulate=True
    )
    assert g.weight("hub", "late") == pytest.approx(0.2, abs=1e-15)
    check_scores(g)


def test_the_frames_are_as_documented_and_may_be_cut_anywhere(small):
    assert wrap(unwrap(small)) == small
    for frame_size in (1, 7):
        assert describe(load(wrap(unwrap(small), frame_size=frame_size))) == describe(load(small))


def test_every_truncation_is_named(small, tmp_path):
    for size in range(len(small)):
        with pytest.raises(dynppr.FormatError, match=f"truncated: it ends after {size} bytes"):
            load(small[:size])
    # Here the content's own counts are the first thing that looks wrong.
    dynppr.Graph(directed=True, nodes=range(100_000)).save(path := tmp_path / "cut")
    path.write_bytes(path.read_bytes()[:200_000])
    with pytest.raises(dynppr.FormatError, match=f"{re.escape(str(path))}: .* truncated"):
        dynppr.load(path)


def test_every_flipped_bit_is_named(small):
    for bit in range(8 * len(small)):
        damaged = bytearray(small)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(dynppr.FormatError, match="corrupt"):
            load(damaged)


def test_other_damage_is_named(small):
    framed = wrap(unwrap(small), frame_size=16)
    for data, message in [
        (wrap(unwrap(small), version=3), "newer .* version 3"),
        (small + b"\0", "other bytes follow"),
        (framed[:16] + framed[48:80] + framed[16:48] + framed[80:], "checksum"),
        (b"1 2\n2 3\n", "not a dynppr snapshot.*read_graph"),
        (wrap(unwrap(small) + b"\0"), "content after"),
        (forge(sections=b"\x63"), "newer .* unknown section"),
        (forge(names=tagged(b"\5" + blob(b"v")) * 2 + integers(1)), "newer .* unknown entry 'v'"),
    ]:
        with pytest.raises(dynppr.FormatError, match=message):
            load(data)


def u64(*numbers):
    return struct.pack(f"<{len(numbers)}Q", *numbers)


def blob(content):
    return u64(len(content)) + content


def integers(*labels):
    return u64(1) + b"\0" + u64(len(labels), *labels)


def tagged(*values):
    return u64(1) + b"\2" + u64(len(values)) + b"".join(values)


def row(*heads, weight=None):
    arcs = [struct.pack("<I", v) + (b"" if weight is None else struct.pack("<d", weight)) for v in heads]
    return struct.pack("<I?", len(heads), weight is not None) + b"".join(arcs)


def table(*entries):
    return u64(len(entries)) + b"".join(struct.pack("<Id", *entry) for entry in entries)


def group(
    teleport=0.5,
    accuracy=(1e-6, 0),
    seeds=((0, 1.0),),
    threshold=1e-6,
    lost=0.0,
    drift=1e-15,
    estimates=((0, 2 / 3), (1, 1 / 3)),
):
    totals = struct.pack("<6d3Q2I", threshold, 0, lost, drift, drift, 1, 0, 0, 2**63, 2, 2)
    vector = blob(totals + table(*estimates) + table((0, 0.0), (1, 0.0)))
    return (
        struct.pack("<?B?3d", False, 0, False, teleport, *accuracy) + u64(1) + table(*seeds) + b"\0" + vector
    )


def walks(count, overtime):
    vector = blob(u64(0, 0, 0) + struct.pack("<I", overtime) + u64(0, 0))
    return struct.pack("<?B?dI", False, 3, False, 0.5, count) + u64(1) + table((0, 1.0)) + b"\0" + vector


def timed(window=10, decay=(), edges=((0, 1, 0, False),), rows=((0, 5, 1),)):
    """The sections of a graph at time 7, with a half-life of 1 if it has the state of a decay."""
    clock = struct.pack(f"<B2d?d?{len(decay)}d", 1, bool(decay), window, True, 7, False, *decay)
    saved_edges = u64(len(edges)) + b"".join(struct.pack("<IId?", *edge) for edge in edges)
    return clock + saved_edges + u64(len(rows)) + b"".join(struct.pack("<Idd", *r) for r in rows) + b"\0"


def forge(**parts):
    """By default one undirected edge, and the vector "v" from its first end."""
    parts = {
        "labels": integers(7, 8),
        "names": tagged(b"\5" + blob(b"v")),
        "rows": u64(2) + row(1) + row(0),
        "tallies": u64(0),
        "sections": b"\0",
        "group": group(),
    } | parts
    head = blob(parts["labels"] + parts["names"]) + b"\0"
    return wrap(head + parts["rows"] + parts["tallies"] + parts["sections"] + u64(1) + parts["group"])


@pytest.mark.parametrize("version", [1, 2])
def test_a_file_written_from_the_documentation_loads(version):
    g = load(forge() if version == 2 else wrap(unwrap(forge(sections=b"")), version=1))
    assert g.tracked["v"].to_dict() == {7: 2 / 3, 8: 1 / 3}
    g.add_edge(8, 9)
    check_scores(g)


def test_a_window_written_from_the_documentation_carries_on():
    g = load(forge(sections=timed(decay=(5, 5, 0, 1, 1))))
    assert (g.half_life, g.window, g.time, g.weight(7, 8)) == (1, 10, 7, 0.25)
    g.time = 15
    assert g.num_edges == 0
    check_scores(g)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"labels": integers(7, 7)}, "distinct label"),
        ({"labels": integers(7)}, "distinct label"),
        ({"labels": tagged(b"\0", b"\1")}, "None"),
        ({"labels": u64(2**60) + integers(7, 8)[8:]}, "end early"),
        ({"labels": tagged(b"\1", (b"\7" + u64(1)) * 100_000)}, "nested more than 100"),
        ({"labels": tagged(b"\1", b"\5" + blob(b"\xff"))}, "UTF-8"),
        ({"names": integers(1)}, "distinct name"),
        ({"names": tagged(b"\5" + blob(b"v")) + integers(1) * 2}, "no key"),
        ({"rows": u64(2) + row(1, weight=1e285) + row(0, weight=1e285)}, "weight is out of range"),
        ({"sections": timed(window=0)}, "span is not positive"),
        ({"sections": timed(window=-1)}, "span is not positive"),
        ({"sections": timed()[:-1] + timed()}, "sections are out of order"),
        ({"sections": timed(edges=[(0, 2, 0, False)])}, "does not have"),
        ({"sections": timed(edges=[(0, 1, -1, False)])}, "base is out of range"),
        ({"sections": timed(edges=[(0, 1, 0, False), (1, 1, 0, False)])}, "has no row"),
        (
            {"sections": timed(edges=[(0, 1, 0, False), (1, 0, 0, False)], rows=[(0, 5, 1), (1, 5, 1)])},
            "twice",
        ),
        ({"sections": timed(rows=[(1, 5, 1)])}, "edge is out of order"),
        ({"sections": timed(rows=[(0, 8, 1)])}, "outside the window"),
        ({"sections": timed(rows=[(0, -3, 1)])}, "outside the window"),
        ({"sections": timed(rows=[(0, 5, 1e300)])}, "row's weight"),
        ({"sections": timed(decay=(2, 1, 0, 1, 1))}, "times are out of order"),
        ({"sections": timed(decay=(0, 0, -1, 1, 1))}, "decay is out of range"),
        ({"sections": timed(decay=(0, 0, 0, 0, 1))}, "decay is out of range"),
        ({"sections": timed(decay=(-1e9, -1e9, 0, 1, 1))}, "decay is out of range"),
        ({"rows": u64(2**31 - 1)}, "count is larger"),
        ({"rows": u64(2) + b"\xff\xff\xff\xff\0" + row(0)}, "more neighbours"),
        ({"rows": u64(2) + row(2) + row(0)}, "does not have"),
        ({"rows": u64(2) + row(1, 1) + row(0, 0)}, "twice"),
        ({"rows": u64(2) + row(1) + row()}, "two ends"),
        ({"rows": u64(2) + row(1, weight=2) + row(0, weight=3)}, "two ends"),
        ({"rows": u64(2) + row(1, weight=-1) + row(0, weight=-1)}, "weight is out of range"),
        ({"tallies": u64(2**50)}, "count is larger"),
        ({"tallies": u64(1) + struct.pack("<IIdd", 0, 1, -5, 1)}, "accumulated sum"),
        ({"group": group(teleport=1e-12)}, "teleport"),
        ({"group": group(seeds=())}, "number of seeds"),
        ({"group": group(seeds=((0, 1), (0, 1)))}, "twice"),
        ({"group": group(threshold=0)}, "totals"),
        ({"group": group(estimates=((0, float("nan")),))}, "not finite"),
        ({"group": walks(10**8, 0)}, "count is larger"),
        ({"group": walks(1, 2**29)}, "count is larger"),
    ],
)
def test_forged_content_is_refused_before_anything_large_is_allocated(parts, message):
    with pytest.raises(dynppr.FormatError, match=f"malformed: .*{message}"):
        load(forge(**parts))


@pytest.mark.parametrize("lie", [{"lost": 5.0}, {"threshold": 5e-324}, {"estimates": ((0, 1e308),)}], ids=str)
def test_forged_values_cannot_keep_an_update_from_ending(lie):
    g = load(forge(group=group(**lie)))
    g.add_edge(7, 9)
    assert g.tracked["v"].stats.entries == 3


def test_forged_totals_that_put_tol_out_of_reach_raise_once_and_are_recomputed():
    g = load(forge(group=group(accuracy=(0, 1e-3), seeds=(), drift=1.0)))
    g.add_edge(7, 9)
    with pytest.raises(dynppr.ParameterError, match="tol is below"):
        g.tracked["v"].top()
    check_scores(g)
