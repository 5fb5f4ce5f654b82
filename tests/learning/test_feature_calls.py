"""What `track_features` and its result take, refuse and keep."""

import copy
import io
import signal
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from feature_checks import check_features
from forgery import unwrap, wrap

import dynppr
from dynppr import DynPPRError, FormatError, Graph, NodeNotFound, ParameterError

X = np.array([[1.0, 0.0], [0.0, 3.0], [2.0, 1.0]])


@pytest.fixture
def g():
    return Graph([("a", "b"), ("b", "c")], directed=False)


@pytest.mark.parametrize(
    "same",
    [
        X.tolist(),
        X.astype(np.float32),
        X.astype(np.float16),
        X.astype(np.longdouble),
        X.astype(">f8"),
        X.astype(np.uint8),
        np.asfortranarray(X),
        np.repeat(X, 2, axis=1)[:, ::2],
        np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(3, 2),
        np.ma.masked_invalid(X),
        memoryview(X),
        sp.csr_array(X),
        pd.DataFrame(X).astype({0: "Int64"}),
    ],
)
def test_x_may_be_anything_that_numpy_can_view(g, same):
    assert np.array_equal(g.track_features(same).to_numpy(), g.track_features(X).to_numpy())


@pytest.mark.parametrize(
    ("bad", "keywords", "message"),
    [
        (X[:2], {}, "each of the graph's 3 nodes, not 2"),
        (X[:, 0], {}, r"X\[:, None\]"),
        (X[None], {}, r"shape \(1, 3, 2\)"),
        (X[:, :0], {}, "columns, not 0"),
        (None, {}, "X must be a matrix"),
        ([[1], [2, 3], [4]], {}, "real numbers"),
        (X.astype(str), {}, "real numbers"),
        (X.astype(str).astype(object), {}, "real numbers"),
        (X + 1j, {}, "real numbers"),
        (np.ma.masked_equal(X, 3), {}, "masked"),
        (np.where(X == 3, np.nan, X), {}, r"X\[1, 1\] is nan"),
        (np.where(X == 2, -np.inf, X).astype(np.float32), {}, r"X\[2, 0\] is -inf"),
        (X * 1e12, {}, "raise eps"),
        (X * 1e200, {"eps": 1e100}, "at most 1e100"),
        (X, {"norm": "left"}, "norm must be"),
        (X, {"eps": 0}, "eps must be"),
        (X, {"eps": np.nan}, "eps must be"),
        (X, {"eps": None}, "eps must be"),
        (X, {"teleport": 1}, "teleport must be"),
    ],
)
def test_bad_arguments_open_nothing(g, bad, keywords, message):
    with pytest.raises(ParameterError, match=message):
        g.track_features(bad, name="f", **keywords)
    assert not g.tracked


def test_the_symmetric_norm_needs_an_undirected_graph():
    with pytest.raises(ParameterError, match="undirected"):
        Graph([(0, 1), (1, 2)], directed=True).track_features(X, norm="symmetric")


@pytest.mark.parametrize("row", [[1], [1, 2, 3], 1, [[1], [2]], [5, np.nan], [5, np.inf], [5, 1e15], "ab"])
def test_a_bad_row_changes_nothing(g, row):
    f = g.track_features(X)
    before = f.to_numpy()
    with pytest.raises(ParameterError, match="row"):
        f.set("a", row)
    assert f.changed() == []
    g.add_edge("a", "b", 2)
    g.add_edge("a", "b", 1)
    assert f.to_numpy() == pytest.approx(before, abs=2e-3)


def test_reads_and_inputs_are_copies(g):
    mine = X.copy()
    f = g.track_features(mine)
    mine[:] = f["a"][:] = f.to_numpy()[:] = 9
    g.add_edge("c", "a")
    rows = check_features(f, g, dict(zip("abc", X, strict=True)))
    assert np.array_equal(f.to_numpy(iter("cac")), [rows["c"], f["a"], f["c"]])
    assert np.array_equal(np.asarray(f, np.float32), f.to_numpy().astype(np.float32))
    assert f.to_numpy([]).shape == (0, 2)
    assert ("a" in f, "z" in f) == (True, False)
    for call in (lambda: f["z"], lambda: f.to_numpy(["a", "z"]), lambda: f.set("z", [0, 0])):
        with pytest.raises(NodeNotFound):
            call()


def test_names_and_closing(g):
    with g.track_features(X, norm="symmetric", name="f") as f:
        assert g.tracked["f"] is f
        assert repr(f) == "<Features: 3 x 2, norm='symmetric', name='f', teleport=0.15, eps=0.001>"
        with pytest.raises(ParameterError, match="taken"):
            g.track_features(X, name="f")
    assert (f.closed, dict(g.tracked), repr(f)) == (True, {}, "<Features: closed>")
    f.close()
    g.add_edge("c", "d")
    g.settle()
    for call in (lambda: f["a"], f.to_numpy, f.changed, lambda: f.error_bound, lambda: f.set("a", [0, 0])):
        with pytest.raises(DynPPRError, match="closed"):
            call()


def saved(g):
    g.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("norm", ["walk", "symmetric"])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda g: dynppr.load(io.BytesIO(saved(g)))])
def test_a_copy_carries_on_with_nothing_recomputed(g, norm, clone):
    f = g.track_features(X, norm=norm, eps=1e-6, teleport=0.3, name="f")
    g.remove_node("a")
    g.add_edges([("d", "c"), ("x", "y")])
    f.set("d", [4, 4])
    other = clone(g)
    twin = other.tracked["f"]
    assert (repr(twin), twin.stats.residual_updates) == (repr(f), 0)
    assert np.array_equal(twin.to_numpy(), f.to_numpy())
    assert twin.changed() == f.changed() == list("bcdxy")
    other.add_edge("b", "x")
    check_features(twin, other, {"b": X[1], "c": X[2], "d": [4, 4]})


def number(value):
    return struct.pack("<d", value)


ROWS = 3 * (1 + 8 + 4 * 8)  # The snapshot ends with these bytes.
OPTIONS = ROWS + 4 + 8 + 1 + 8 + 8 + 8 + 8 + 2


@pytest.mark.parametrize(
    ("from_end", "forged", "message"),
    [
        (OPTIONS + 1, b"\1", "wrong number of seeds"),
        (OPTIONS, b"\5", "directed graph has symmetric"),
        (OPTIONS - 1, b"\0", "rule for dead ends"),
        (OPTIONS - 10, number(0), "eps is out of range"),
        (ROWS + 4, struct.pack("<I", 0), "number of columns"),
        (ROWS + 4, struct.pack("<I", 2**31), "number of columns"),
        (ROWS + 4, struct.pack("<I", 2**20), "count is larger"),
        (ROWS, b"\2", "flag"),
        (ROWS - 1, number(-1), "bound is negative"),
        (ROWS - 9, number(1e50), "a feature is out of range"),
        (8, number(1e300), "propagated feature is out of range"),
        (8, number(np.nan), "not finite"),
    ],
)
def test_forged_features_are_refused(from_end, forged, message):
    g = Graph([("a", "b"), ("b", "c")], directed=True)
    g.track_features(X, name="f")
    content = bytearray(unwrap(saved(g)))
    at = len(content) - from_end
    content[at : at + len(forged)] = forged
    with pytest.raises(FormatError, match=message):
        dynppr.load(io.BytesIO(wrap(bytes(content))))


@pytest.mark.parametrize("norm", ["walk", "symmetric"])
@pytest.mark.parametrize("value", [1e270, -1e270, 1e-320, 1.7e308])
def test_false_numbers_cannot_hang_a_later_update(g, norm, value):
    g.track_features(X, norm=norm, name="f")
    content = unwrap(saved(g))
    for from_end in (8, 16, 40) if abs(value) < 1e300 else (40,):
        at = len(content) - from_end
        forged = number(abs(value) if from_end == 40 else value)
        loaded = dynppr.load(io.BytesIO(wrap(content[:at] + forged + content[at + 8 :])))
        loaded.add_edges([("c", "a", 1e280), ("c", "c", 1e-280)])
        assert np.isfinite(loaded.tracked["f"].to_numpy()).all()


def test_an_interrupted_read_keeps_x_and_its_work():
    rng = np.random.default_rng(0)
    g = Graph([(u, (u + 1) % 300) for u in range(300)], directed=True, nodes=range(300))
    f = g.track_features(np.zeros((300, 32)), teleport=1e-3, eps=1e-4)
    inputs = dict(enumerate(rng.standard_normal((300, 32))))
    for node, row in inputs.items():
        f.set(node, row)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
        with pytest.raises(KeyboardInterrupt):
            f[0]
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    g.add_edge(5, 200)
    check_features(f, g, inputs)


def test_threads_may_read_and_write_at_once():
    rng = np.random.default_rng(0)
    g = Graph(rng.integers(300, size=(900, 2)), directed=False, nodes=range(300))
    f = g.track_features(np.zeros((300, 8)))
    rows = rng.standard_normal((300, 8))

    def work(u):
        f.set(u, rows[u])
        g.add_edge(u, 300 + u % 40)
        return f.to_numpy([u]), f.changed()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(300)))
    check_features(f, g, dict(enumerate(rows)))
