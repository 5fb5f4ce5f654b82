"""`read_graph`, from a file to a graph."""

import gzip
import io

import pytest

import dynppr


def read(text, **options):
    return dynppr.read_graph(io.StringIO(text), **options)


def test_weighted_csv(tmp_path):
    path = tmp_path / "friends"
    path.write_bytes(gzip.compress(b'Target,Source,Weight\nbob,"Doe, J.",2\n"Doe, J.",bob,3\ncy,bob,0\n'))
    g = dynppr.read_graph(path, directed=False)
    assert (list(g.nodes), g.directed, g.num_edges) == (["Doe, J.", "bob", "cy"], False, 1)
    assert g.weight("bob", "Doe, J.") == 5
    assert dynppr.read_graph(path, directed=False, repeats="last").weight("bob", "Doe, J.") == 3


@pytest.mark.parametrize("far", [10**12, -(2**63), 2**64 + 1])
def test_gaps_in_ids_make_no_nodes(far):
    g = read(f"7 {far}\n3 7\n3 7\n")
    assert list(g.nodes) == [7, far, 3]
    assert all(type(node) is int for node in g.nodes)
    assert sorted(g.edges()) == [(3, 7, 1), (7, far, 1)]


def test_matrix_keeps_isolated_nodes():
    g = read("%%MatrixMarket matrix coordinate pattern symmetric\n4 4 1\n3 2\n")
    assert (list(g.nodes), g.directed, g.num_edges) == ([1, 2, 3, 4], False, 1)
    assert g.has_edge(2, 3)


def test_every_option_is_passed_on():
    data = io.BytesIO("p/q/r\n2/é/é\n".encode("cp1252"))
    g = dynppr.read_graph(
        data,
        directed=True,
        source=2,
        target=1,
        weight=0,
        sep="/",
        header=True,
        encoding="cp1252",
        bipartite=True,
    )
    assert list(g.edges()) == [("r:é", "q:é", 2)]


def test_warnings_point_at_the_caller():
    with pytest.warns(UserWarning, match="no edges") as caught:
        assert read("").num_nodes == 0
    assert caught[0].filename == __file__


def test_scores_of_a_graph_that_was_read():
    # On a cycle of two, the walk stops at its seed with probability a / (1 - (1 - a)^2).
    scores = read("a b\nb a\n").ppr("a", teleport=0.5, tol=1e-12)
    assert scores["a"] == pytest.approx(2 / 3, abs=1e-11)
