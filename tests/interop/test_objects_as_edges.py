"""Other libraries' graphs, matrices and columns, passed where edges are expected."""

from pathlib import Path
from types import MappingProxyType

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp

from dynppr import Graph, ParameterError

RING = [(0, 1), (1, 2), (2, 0)]
WEIGHTED = [(0, 1, 2.0), (1, 2, 3.0), (2, 0, 4.0)]
MATRIX = np.roll(np.eye(3, dtype=int), 1, axis=1)
INDEX = np.array(RING).T.copy()
GRID = nx.grid_2d_graph(2, 2)
PARALLEL = nx.MultiDiGraph([(0, 1, {"weight": 2}), (0, 1, {"weight": 3})])


def edges_of(edges):
    return sorted(Graph(edges, directed=True).edges())


REFUSED = {
    "networkx graph": (GRID, "from_networkx"),
    "networkx subgraph": (GRID.subgraph([(0, 0)]), "from_networkx"),
    "networkx nodes": (GRID.nodes, "from_networkx"),
    "networkx adjacency": (GRID.adj, "from_networkx"),
    "parallel keys": (PARALLEL.edges, "from_networkx"),
    "parallel weights": (PARALLEL.edges(data="weight"), "accumulate=True"),
    "absent attribute": (GRID.edges(data="weight"), "default=1"),
    "dict of lists": (nx.to_dict_of_lists(GRID), "for v in adjacency"),
    "dict of dicts": (nx.to_dict_of_dicts(GRID), "for v in adjacency"),
    "dict of attributes": ({(0, 1): {"weight": 2}}, r"data\["),
    "igraph graph": (igraph.Graph(RING), "from_igraph"),
    "igraph edges": (igraph.Graph(RING).es, "get_edgelist"),
    **{kind.__name__: (kind(MATRIX), "from_scipy") for kind in (sp.csr_array, sp.coo_array, sp.lil_matrix)},
    "small sparse": (sp.csc_array(np.eye(2)), "from_scipy"),
    "dense": (MATRIX, "from_scipy"),
    "dense booleans": (np.eye(2, dtype=bool), "from_scipy"),
    "dense lists": (MATRIX.tolist(), "from_scipy"),
    "weighted dense lists": ([[0, 2, 5], [2, 0, 1], [5, 1, 0]], "from_scipy"),
    "larger dense lists": (np.eye(4).tolist(), "from_scipy"),
    "dense frame": (pd.DataFrame([[0, 1], [1, 0]], ["a", "b"], ["a", "b"]), "from_scipy"),
    "nonzero": (np.nonzero(MATRIX), "zip"),
    "nonzero of two": (np.nonzero([[0, 1, 1], [0, 0, 0]]), "zip"),
    "nonzero of many": (np.nonzero(np.ones((3, 3))), "zip"),
    "nonzero in a list": (list(np.nonzero(MATRIX)), "zip"),
    "find": (sp.find(sp.csr_array(MATRIX)), "zip"),
    "series": ([pd.Series([0, 1, 2]), pl.Series([1, 2, 0])], "zip"),
    "edge_index": (INDEX, r"edge_index\.T"),
    "edge_index unpacked": (tuple(INDEX), "zip"),
    "three columns": (pl.DataFrame(WEIGHTED[:2], orient="row"), "from_frame"),
    "itertuples": (list(pd.DataFrame(RING, columns=["a", "b"]).itertuples()), "index=False"),
    "to_records": (pd.DataFrame(RING, columns=["a", "b"]).to_records(), "index=False"),
    "structs": (pa.array([{"source": 1, "target": 2}]), "named fields"),
    "mappings": ([MappingProxyType({"source": 1, "target": 2})], "named fields"),
    "items": (dict.fromkeys(RING, 2).items(), "the dict itself"),
    "path": (Path("edges.csv"), "read_graph"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_the_error_shows_the_right_call(case):
    edges, call = REFUSED[case]
    g = Graph(directed=True)
    for take in (edges_of, g.update, g.add_edges, g.remove_edges):
        with pytest.raises(ParameterError, match=call):
            take(edges)
    assert g.num_nodes == 0


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph, nx.Graph, nx.MultiGraph])
def test_networkx_edge_views(kind):
    G = kind()
    G.add_weighted_edges_from(WEIGHTED)
    plain, weighted = [G.edges, G.edges()], [G.edges(data=True), G.edges.data("weight")]
    if G.is_multigraph():
        plain.append(G.edges([0, 1, 2], keys=True))
        weighted += [G.edges(keys=True, data=True), G.edges(keys=True, data="weight")]
    if G.is_directed():
        plain.append(G.in_edges)
        weighted.append(G.in_edges(data=True))
    for views, weights in ((plain, [1, 1, 1]), (weighted, [2, 3, 4])):
        for view in views:
            g = Graph(view, directed=G.is_directed())
            assert [g.weight(u, v) for u, v in RING] == weights
            g.remove_edges(view)
            assert g.num_edges == 0


def test_parallel_edges_can_be_added_up():
    g = Graph(directed=True)
    g.update(PARALLEL.edges(data=True), accumulate=True)
    assert g.weight(0, 1) == 5
    assert edges_of(PARALLEL.edges()) == [(0, 1, 1)]


@pytest.mark.parametrize(
    "edges",
    [
        np.argwhere(MATRIX),
        INDEX.T,
        list(np.array(RING)),
        tuple(np.array(RING)),
        [np.array(edge) for edge in RING],
        [[*edge, 1] for edge in RING],
        igraph.Graph(RING, directed=True).get_edgelist(),
        sp.dok_array(MATRIX),
        {edge: ["a note"] for edge in RING},
        pd.Series(RING),
        pd.MultiIndex.from_tuples(RING),
        pd.DataFrame(RING).to_records(index=False),
        pl.LazyFrame(RING, orient="row"),
        pl.Series([list(edge) for edge in RING]),
        pa.table({"u": INDEX[0], "v": INDEX[1]}),
        list(zip(pa.array(INDEX[0]), pa.array(INDEX[1]), strict=True)),
    ],
    ids=lambda edges: type(edges).__name__,
)
def test_rows_in_any_container(edges):
    assert edges_of(edges) == [(u, v, 1) for u, v in RING]


def test_rows_that_resemble_columns_or_a_matrix():
    assert edges_of(list(np.array(WEIGHTED[:2]))) == WEIGHTED[:2]
    assert edges_of([list(row) for row in WEIGHTED]) == WEIGHTED
    assert edges_of(np.array([[0, 1], [1, 0]])) == [(0, 1, 1), (1, 0, 1)]
    assert edges_of(MappingProxyType({(0, 1): 2})) == [(0, 1, 2)]


def test_entries_of_a_matrix_add_up_before_they_are_checked():
    def weight(values):
        return Graph.from_scipy(sp.coo_array((values, ([0, 0], [1, 1])), shape=(2, 2)), directed=True).weight(
            0, 1
        )

    assert (weight([2, -1]), weight([1, -1]), weight([True, True])) == (1, 0, 1)
    with pytest.raises(ParameterError, match=r"entry \(0, 1\) has weight -1"):
        weight([1, -2])
    with pytest.raises(ParameterError, match="masked"):
        Graph.from_scipy(np.ma.masked_equal(MATRIX, 1), directed=True)


def test_rows_of_a_frame():
    frame = pd.DataFrame(WEIGHTED, columns=["a", "b", "w"])
    assert edges_of(frame.itertuples(index=False)) == edges_of(frame.to_records(index=False)) == WEIGHTED
    with pytest.raises(ParameterError, match="index=False"):
        edges_of(frame[["a", "b"]].itertuples())


def test_keys_in_a_list_are_announced():
    for multigraph in nx.MultiDiGraph(RING), PARALLEL:
        with pytest.warns(UserWarning, match="from_networkx"):
            edges_of(list(multigraph.edges))
    assert edges_of([(0, 1, 0), (1, 2, 1)]) == [(1, 2, 1)]
    assert edges_of([(0, 1, 0.0), (1, 2, 0.0)]) == edges_of([(0, 1, 0)]) == []
