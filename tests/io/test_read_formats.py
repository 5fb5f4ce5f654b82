"""Matrix Market, KONECT, Gephi and Parquet, and files as other libraries write them."""

import io

import numpy as np
import pytest
from reading import pairs, read, updates

from dynppr import FormatError


def matrix(kind, body):
    return f"%%MatrixMarket matrix {kind}\n% a comment\n{body}"


def test_matrix_keeps_its_declared_nodes():
    found = read(matrix("coordinate real general", "4 4 3\n2 1 .5\n1 2 3\n1 2 1\n"))
    assert found == ([1, 2, 3, 4], {(2, 1): 0.5, (1, 2): 4}, True)
    assert read(matrix("coordinate pattern general", "2 2 0\n")) == ([1, 2], {}, True)


def test_symmetric_matrix():
    text = matrix("coordinate integer symmetric", "2 2 2\n2 1 5\n2 2 7\n")
    assert read(text) == ([1, 2], {(2, 1): 5, (2, 2): 7}, False)
    assert read(text, directed=True) == ([1, 2], {(2, 1): 5, (1, 2): 5, (2, 2): 7}, True)
    assert read(text, bipartite=True).edges == {
        ("left:2", "right:1"): 5,
        ("left:1", "right:2"): 5,
        ("left:2", "right:2"): 7,
    }


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_matrices_as_scipy_writes_them(dense, symmetry):
    scipy_io, sparse = pytest.importorskip("scipy.io"), pytest.importorskip("scipy.sparse")
    rng = np.random.default_rng(0)
    half = rng.integers(0, 3, (6, 6)) / 2
    full = {
        "general": half,
        "symmetric": half + half.T,
        "skew-symmetric": half - half.T,
        "hermitian": 1j * (half - half.T),
    }[symmetry]
    file = io.BytesIO()
    scipy_io.mmwrite(file, full if dense else sparse.coo_matrix(full), symmetry=symmetry)
    entries = {(i + 1, j + 1): value for (i, j), value in np.ndenumerate(full) if value}
    assert set(pairs(file.getvalue(), directed=True, weight=False)) == set(entries)
    if symmetry in ("general", "symmetric"):
        assert read(file.getvalue(), directed=True).edges == entries
    elif symmetry == "skew-symmetric":
        with pytest.raises(FormatError, match="can't be a weight; pass negative='drop'"):
            read(file.getvalue())
        assert read(file.getvalue(), negative="drop").edges == {key: w for key, w in entries.items() if w > 0}
    else:
        with pytest.raises(FormatError, match="can't be weights; pass weight=False"):
            read(file.getvalue())


def test_rectangular_matrix():
    text = matrix("array real general", "1 3\n2\n0\n4\n")
    with pytest.raises(FormatError, match="line 3: the matrix is 1 by 3, not square; pass bipartite=True"):
        read(text)
    found = read(text, bipartite=True)
    assert found.nodes == ["left:1", "right:1", "right:2", "right:3"]
    assert found.edges == {("left:1", "right:1"): 2, ("left:1", "right:3"): 4}
    assert [row[2:] for row in updates(text, bipartite=True)] == [(*key, w) for key, w in found.edges.items()]


def test_sign_alone_in_a_dense_matrix():
    with pytest.raises(FormatError, match="line 4: short row"):
        list(updates(matrix("array real general", "1 1\n+\n")))


def test_matrix_without_its_banner(tmp_path):
    (path := tmp_path / "graph.mtx").write_text("3 3 1\n2 1\n")
    assert read(path) == ([1, 2, 3], {(2, 1): 1}, True)


@pytest.mark.parametrize(
    ("kind", "body", "message"),
    [
        ("coordinate pattern general", "3 3 2\n1 2\n", "line 4: the file ends after 1 of the 2 entries"),
        ("coordinate pattern general", "3 3 1\n1 2\n2 3\n", "line 5: .* one entry more"),
        ("coordinate pattern general", "3 3 1\n1 4\n", "line 4: .* not at a row and column"),
        ("coordinate pattern general", "3 3 1\n0 1\n", "line 4: .* not at a row and column"),
        ("coordinate pattern general", "3 3 1\na b\n", "line 4: .* not at a row and column"),
        ("coordinate pattern general", "3 3\n", "line 3: .* rows, columns and entries"),
        ("coordinate pattern general", "", "ends before the matrix's size line"),
        ("coordinate real general", "3 3 1\n1 2\n", "line 4: short row"),
        ("coordinate real general", "3 3 1\n1 2 -1\n", "line 4: .* negative"),
        ("coordinate real symmetric", "3 4 0\n", "must be square"),
        ("array real general", "2 2\n1\n2\n3\n", "ends after 3 of the 4"),
        ("array real general", "2 2\n1 2\n3 4\n", "line 4: .* 2 fields, not 1"),
        ("coordinate real odd", "1 1 0\n", "line 1: the Matrix Market banner"),
    ],
)
def test_bad_matrices(kind, body, message):
    with pytest.raises(FormatError, match=message):
        read(matrix(kind, body))


@pytest.mark.parametrize(
    ("text", "edges", "directed"),
    [
        ("% sym unweighted\n1 2\n2 1\n", {(1, 2): 1}, False),
        ("%asym unweighted\n% 2 2 2\n1 2 1 99\n1 2 1 100\n", {(1, 2): 1}, True),
        ("% asym positive\n1 2 1 99\n1 2 1 100\n", {(1, 2): 2}, True),
        ("% asym positive\n1 2\n", {(1, 2): 1}, True),
        ("% asym posweighted\n1\t2\t.5 \n", {(1, 2): 0.5}, True),
        ("% bip weighted\n1 1 4\n", {("left:1", "right:1"): 4}, False),
        ("% sym dynamic\n1 2 +1 5\n2 3 +1 6\n1 2 -1 7\n", {(2, 3): 1}, False),
        ("% symbols of trade\n1 2\n", {(1, 2): 1}, True),
    ],
)
def test_konect(text, edges, directed):
    assert read(text)[1:] == (edges, directed)


def test_konect_signs_and_counts():
    with pytest.raises(FormatError, match=r"line 2: .* negative; pass negative='drop'"):
        read("% asym signed\n1 2 -1\n")
    with pytest.warns(UserWarning, match="1 of the 5 edges"):
        read("% asym unweighted\n% 5 2 2\n1 2\n")


def test_gephi_types():
    head = "Source,Target,Type\n" + "a,b,Undirected\n" * 300
    assert read(head)[1:] == ({("a", "b"): 1}, False)
    assert read(head + "b,c,directed\n")[1:] == ({("a", "b"): 1, ("b", "a"): 1, ("b", "c"): 1}, True)
    assert read(head + "b,c,Directed\n", directed=False)[1:] == ({("a", "b"): 1, ("b", "c"): 1}, False)
    assert read("Source,Target,Type\na,b,friend\n")[1:] == ({("a", "b"): 1}, True)
    with pytest.raises(FormatError, match="line 302: the edge type 'sideways'"):
        read(head + "b,c,sideways\n")


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_networkx_edge_list(delimiter):
    nx = pytest.importorskip("networkx")
    graph, file = nx.les_miserables_graph(), io.BytesIO()
    nx.set_edge_attributes(graph, "a, b", "note")
    nx.write_edgelist(graph, file, delimiter=delimiter)
    assert read(file.getvalue()).edges == {(u, v): w for u, v, w in graph.edges(data="weight")}


@pytest.mark.parametrize("sep", ",;\t ")
@pytest.mark.parametrize("index", [True, False])
def test_pandas_csv(sep, index):
    frame = pytest.importorskip("pandas").DataFrame({"src": [5, 6], "dst": [6, 7], "weight": [1.5, 2]})
    text = frame.to_csv(sep=sep, index=index, decimal="," if sep == ";" else ".")
    assert read(text).edges == {(5, 6): 1.5, (6, 7): 2}
