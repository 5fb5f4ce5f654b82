"""GraphML, GEXF, GML, Pajek, JSON, adjacency lists, SIF and N-Triples."""

import gzip
import io
import json
import zipfile

import pytest
from reading import Pipe, pairs, pieces_of, read, updates

import dynppr
from dynppr import FormatError

nx = pytest.importorskip("networkx")

WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "pajek": nx.write_pajek,
    "node-link": lambda graph, file: file.write(json.dumps(nx.node_link_data(graph, edges="links")).encode()),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("nodes", [["Ann Lee", "Zoë", "cy", "lone"], [7, 3, 5, 0]], ids=["text", "integers"])
def test_what_networkx_writes(name, kind, nodes):
    a, b, c, _ = nodes
    graph, file = nx.empty_graph(nodes, kind), io.BytesIO()
    graph.add_edges_from([(a, b, {"weight": 2.5}), (b, c), (c, c), (c, a, {"weight": 4}), (b, c)])
    WRITERS[name](graph, file)
    expected, data = dynppr.Graph.from_networkx(graph), file.getvalue()
    for source in io.BytesIO(data), pieces_of(gzip.compress(data), 11), io.StringIO(data.decode()):
        found = dynppr.read_graph(source)
        assert (list(found.nodes), found.directed) == (nodes, graph.is_directed())
        assert set(found.edges()) == set(expected.edges())
    assert read(data, format=name.upper()) == read(data)
    assert len(list(updates(data))) == graph.number_of_edges()


def graphml(body, default="directed", keys=""):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def test_graphml_that_is_nested_mixed_and_has_defaults():
    keys = '<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>3</default></key>'
    body = (
        '<node id="a"><graph edgedefault="undirected"><node id="b"/><edge id="e" source="b" target="c"/>'
        '</graph></node><node id="c"/><edge id="e" source="a" target="b"><data key="w">2</data></edge>'
    )
    assert read(graphml(body, keys=keys)) == (
        list("abc"),
        {("b", "c"): 3, ("c", "b"): 3, ("a", "b"): 2},
        True,
    )
    assert read(graphml(body, keys=keys), directed=False).edges == {("b", "c"): 3, ("a", "b"): 2}


def test_gexf_of_any_version_with_types_on_its_edges():
    edges = (
        '<edge source="0" target="1" type="directed" weight="2"/><edge source="1" target="2" type="mutual"/>'
    )
    text = f'<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><edges>{edges}</edges></graph></gexf>'
    assert read(text) == ([0, 1, 2], {(0, 1): 2, (1, 2): 1, (2, 1): 1}, True)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1", "utf-7"]
)
def test_xml_in_any_encoding_is_read_unless_it_declares_entities(encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\n'
    body = graphml('<edge source="é&amp;" target="b"/>')
    assert pairs((declaration + body).encode(encoding)) == [("é&", "b")]
    for entity in '<!ENTITY x "y">', '<!ENTITY x SYSTEM "absent.txt">', '<!ENTITY % x "y">':
        text = f"{declaration}<!--{' ' * 100_000}--><!DOCTYPE graphml [{entity}]>{body}"
        with pytest.raises(FormatError, match="declares entities"):
            read(text.encode(encoding))


def test_gml_without_labels_and_with_parallel_edges():
    text = (
        'Creator "x"\ngraph\n[ node [ id 1 ] node [ id 2 ]' + " edge [ source 1 target 2 value 3 ]" * 2 + "]"
    )
    with pytest.warns(UserWarning, match="weight='value'"):
        assert read(text) == ([1, 2], {(1, 2): 2}, False)
    assert read(text, weight="value").edges == {(1, 2): 6}


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ('% c\n*Network n\n*Vertices 3\n1 "a b" 0.1 0.2\n*Arcs :1 "likes"\n1 2 2 c Blue\n*Edges\n2 3\n',
         {("a b", "2"): 2, ("2", "3"): 1, ("3", "2"): 1}),
        ("*vertices 3\n*arcslist\n1 2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n", {(1, 2): 1, (1, 3): 1}),
        ("*Vertices 2\n*Matrix\n0 1.5\n0.0 0\n", {(1, 2): 1.5}),
        ("*Vertices 3 1\n*Matrix\n0 2\n", {(1, 3): 2}),
    ],
)  # fmt: skip
def test_pajek(text, edges):
    assert read(text).edges == edges


@pytest.mark.parametrize(
    "document",
    [
        {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "weight": 2}]},
        {"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"from": "a", "to": "b", "weight": 2}]},
        {"elements": {"nodes": [{"data": {"id": "a"}}],
                      "edges": [{"data": {"source": "a", "target": "b", "weight": 2}}]}},
        {"nodes": [{"key": "a"}], "edges": [{"source": "a", "target": "b", "attributes": {"weight": 2}}]},
        {"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target": "b", "weight": 2}]}},
        [{"src": "a", "dst": "b", "weight": 2}],
        [["a", "b", {"weight": 2}]],
    ],
)  # fmt: skip
@pytest.mark.parametrize("indent", [None, 2])
def test_json_documents(document, indent):
    assert read(json.dumps(document, indent=indent)) == (["a", "b"], {("a", "b"): 2}, True)


def test_node_link_keeps_the_types_of_its_nodes():
    graph = nx.DiGraph([((0, 1), "1"), ("1", 1)])
    assert pairs(json.dumps(nx.node_link_data(graph, edges="edges"))) == list(graph.edges)


def test_json_lines():
    text = '{"to": "b", "from": "a"}\n\n{"from": "b", "to": 7, "weight": 2.5, "tags": []}\n'
    assert read(text).edges == read(pieces_of(text.encode(), 5)).edges == {("a", "b"): 1, ("b", "7"): 2.5}
    assert pairs("[1, 2]\n[2, 3]\n") == [(1, 2), (2, 3)]
    assert [row[1:4] for row in updates('["+", 1, 2]\n["-", 1, 2]\n')] == [("set", 1, 2), ("remove", 1, 2)]
    assert pairs('{"u": 1, "v": 2}') == [(1, 2)]


def test_json_lines_are_answered_as_they_arrive_and_may_bring_new_keys():
    lines = [b'{"source": 1, "target": "b"}\n', b'{"op": "remove", "source": 1, "target": "b"}\n', b"{oops\n"]
    pipe, found = Pipe(lines), []
    with pytest.raises(FormatError, match="line 3: the JSON is malformed"):
        found.extend((pipe.reads, *row) for row in updates(pipe))
    assert found == [(1, 1, "set", 1, "b", 1), (2, 2, "remove", 1, "b", 0)]


@pytest.mark.parametrize(
    "text",
    [
        "# note\n1 2 3\n2 3\n3\n4\n", "1\t2\t3\n2\t3\n3\n4\n", "1,2,3\n2,3\n3\n4\n", "1: 2 3\n2: 3\n3:\n4:\n",
        "1\t2,3\n2\t3\n3\t\n4\n", "1 -> 2, 3\n2 -> 3\n3 ->\n4\n", '1,"[2, 3]"\n2,[3]\n3,[]\n4,[]\n',
        "1 2,3\n2 3\n3\n4\n", '1,"2,3"\n2,3\n3,\n4,\n',
    ],
)  # fmt: skip
def test_adjacency_lists(text):
    assert read(text, format="adjlist") == ([1, 2, 3, 4], dict.fromkeys([(1, 2), (1, 3), (2, 3)], 1), True)


def test_adjacency_list_from_networkx_needs_no_name():
    graph, file = nx.DiGraph([(1, 2), (1, 3), (2, 3)]), io.BytesIO()
    nx.write_adjlist(graph, file)
    assert pairs(file.getvalue()) == list(graph.edges)


def test_sif_is_known_by_its_suffix(tmp_path):
    text = "gene A\tpp\tB\tC\nD\n"
    (tmp_path / "g.SIF.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.writestr("g.sif", text)
    expected = (["gene A", "B", "C", "D"], {("gene A", "B"): 1, ("gene A", "C"): 1}, True)
    assert read(tmp_path / "g.SIF.gz") == read(tmp_path / "g.zip") == read(text, format="sif") == expected


def test_ntriples():
    pytest.importorskip("pyoxigraph")
    text = '# c\n<urn:a> <urn:p> _:b .\n_:b <urn:p> <urn:\\u00E9> .\n<urn:c> <urn:name> "C c"@en .\n'
    with pytest.warns(UserWarning, match="1 of the 3 triples end in a literal"):
        found = read(text)
    assert found[:2] == (["urn:a", "_:b", "urn:é", "urn:c"], {("urn:a", "_:b"): 1, ("_:b", "urn:é"): 1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (graphml('<edge source="a" target="b"/>')[:-5], "line 1: the XML is malformed or truncated"),
        (graphml("</graph><graph>"), "2 graphs"),
        (graphml("<hyperedge/>"), "hyperedges"),
        (graphml('<edge source="a"/>'), "edge 1: the source or the target is empty"),
        (graphml('<edge source="a" target="b"><data key="k">1</data></edge>'), "GraphML is malformed"),
        ("graph [ edge [ source 1 target 2 ] ]", "GML is malformed"),
        ("graph [ " + "a [ " * 5000, "GML is malformed"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not a vertex"),
        ("*Vertices 2\n*Arcs\n1 2 -1\n", "line 3: .* negative='drop'"),
        ("*Vertices 2\n*Matrix\n0 1\n", "matrix is truncated"),
        ("*Vertices 10000000\n", "over the limit"),
        ('{"nodes": [], "links": [{"source": 1', "JSON is malformed"),
        ("[" * 100_000, "nested too deeply"),
        ('{"source": 1, "target": 2}\n{"source": 1}\n', "line 2: .* missing='drop'"),
        ('{"source": 1, "target": [2, 3]}\n', "line 1: column 'target' holds a list"),
        ('{"source": 1, "target": 2, "weight": "x"}\n', "line 1: the weight 'x' is not a number"),
        ('{"id": 1, "name": "a"}\n{"id": 2, "name": "b"}\n', "table of nodes"),
        ("<urn:a> <urn:p> <urn:b> .\n<urn:a> <urn:p>\n", "N-Triples are malformed"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_documents(text, message):
    with pytest.raises(FormatError, match=message):
        read(text)
