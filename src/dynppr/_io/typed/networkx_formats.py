"""GraphML, GEXF and GML, through NetworkX."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from dynppr._extras import require
from dynppr._io.reporter import Reporter, excerpt
from dynppr._io.typed.table import Table, Text, table_of_edges

_NAMESPACES = {"graphml": "http://graphml.graphdrawing.org/xmlns", "gexf": "http://www.gexf.net/1.2draft"}
_DECLARATION = re.compile(rb"""\s*<\?xml\s(?:[^>]*?encoding\s*=\s*["']([\w.:-]+)["'])?[^>]*\?>""")


@contextmanager
def _networkx_errors(nx: Any, name: str, report: Reporter) -> Iterator[None]:
    """NetworkX lets any error through when a file is not as it expects."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about ports and types, which are not used.
            yield
    except (nx.NetworkXException, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        raise report.error(None, f"the {name} is malformed ({excerpt(str(error), 200)})") from None


def parse_xml(text: Text) -> Table:
    """GraphML or GEXF. Nodes are labelled by their ids."""
    report, root = text.report, _parse_without_entities(text)
    if root.tag not in _NAMESPACES:
        kind = "a web page" if root.tag.lower() == "html" else f"XML of the kind {excerpt(root.tag)}"
        raise report.error(None, f"this is {kind}, not GraphML or GEXF; export its edges as CSV")
    is_gexf, name = root.tag == "gexf", "GEXF" if root.tag == "gexf" else "GraphML"
    graphs = root.findall("graph")
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        problem = "hyperedges" if len(graphs) == 1 else f"{len(graphs)} graphs"
        raise report.error(None, f"the {name} has {problem}; it must have one graph of ordinary edges")
    nodes = [node.get("id", "") for node in root.iter("node")]
    if "" in nodes:
        raise report.error(None, f"node {nodes.index('') + 1} of the {name} has no id")
    is_undirected = graphs[0].get("defaultedgetype" if is_gexf else "edgedefault") != "directed"
    undirected = _flatten(graphs[0], is_gexf, is_undirected)

    nx = require("networkx", "networkx")
    root.attrib = {"xmlns": _NAMESPACES[root.tag], "version": "1.2"}
    with _networkx_errors(nx, name, report):
        file = io.BytesIO(ElementTree.tostring(root, encoding="utf-8"))
        graph = nx.read_gexf(file) if is_gexf else nx.read_graphml(file, force_multigraph=True)
    edges: list[Any] = [None] * len(undirected)
    defaults = graph.graph.get("edge_default", {})
    for u, v, *key, data in graph.edges(data=True) if is_gexf else graph.edges(keys=True, data=True):
        row = int(data.pop("id")) if is_gexf else key[0]
        edges[row] = {**defaults, **data, "source": u, "target": v}
    report.unit = "edge"
    table = table_of_edges(edges, nodes, undirected)
    table.repeats_add_up = True
    if not edges:
        table.directed = not is_undirected
    return table


def _parse_without_entities(text: Text) -> Element:
    """The tree, without namespaces. An entity could expand without bound, or stand for another file."""
    data, report = text.whole(), text.report
    declaration = _DECLARATION.match(data)
    declared = declaration[1].decode() if declaration and declaration[1] else "utf-8"
    is_utf8 = text.is_utf8 or re.match(r"(?i)utf-?(16|32)|ucs|unicode", declared)
    content = text.decode(data, "utf-8" if is_utf8 else declared)

    def refuse(*_: object) -> None:
        raise report.error(
            parser.CurrentLineNumber, "the XML declares entities, which is refused; remove its DOCTYPE"
        )

    builder = ElementTree.TreeBuilder()
    parser = expat.ParserCreate("utf-8")  # This overrides the declaration, since the text is decoded.
    parser.buffer_text = True
    parser.specified_attributes = True  # Defaults from a DTD would multiply as entities do.
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.StartElementHandler = lambda tag, attributes: builder.start(
        tag.rpartition(":")[2], {k: v for k, v in attributes.items() if ":" not in k and k != "xmlns"}
    )
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(content.lstrip(" \t").encode("utf-8", "replace").lstrip(b"\n"), True)
    except expat.ExpatError as error:
        raise report.error(
            error.lineno, f"the XML is malformed or truncated ({expat.ErrorString(error.code)})"
        ) from None
    return builder.close()


def _flatten(graph: Element, is_gexf: bool, is_undirected: bool) -> list[bool]:
    """Leave only the edges, directed and numbered in order, and tell which of them were undirected.

    NetworkX would skip nested graphs, refuse mixed ones, and merge edges that have the same id.
    """
    undirected, edges = [], list(graph.iter("edge"))
    inner_default = {
        edge: inner.get("edgedefault") != "directed"
        for inner in graph.iterfind(".//graph")
        for edge in inner.findall("edge")
    }
    for row, edge in enumerate(edges):
        said = edge.attrib.pop("type" if is_gexf else "directed", None)
        undirected.append(
            inner_default.get(edge, is_undirected) if said is None else said not in ("directed", "true", "1")
        )
        edge.attrib |= {"id": str(row), "source": edge.get("source", ""), "target": edge.get("target", "")}
        edge[:] = [
            child for child in edge if child.tag == "attvalues" or (child.tag == "data" and len(child) == 0)
        ]
    if is_gexf:
        holder = Element("edges")
        holder[:] = edges
        graph[:] = [*graph.findall("attributes[@class='edge']"), holder]
        graph.attrib = {"defaultedgetype": "directed", "timeformat": "date"}  # Which leaves times as text.
    else:
        graph[:], graph.attrib = edges, {"edgedefault": "directed"}
    return undirected


def parse_gml(text: Text) -> Table:
    """Nodes are labelled by their labels if each has one of its own, else by their ids."""
    nx, report, data = require("networkx", "networkx"), text.report, text.whole()
    try:
        content = data.decode()
    except UnicodeDecodeError:
        content = data.decode("latin-1")  # The format's own encoding.
    # NetworkX refuses parallel edges unless the file announces them, which only its own files do.
    content = re.sub(r"(?m)^[ \t]*multigraph[ \t]+[01][ \t]*$", "", content, count=1)
    content = re.sub(r'(?m)^((?:[^"#\n]|"[^"\n]*")*?\bgraph\s*\[)', r"\1 multigraph 1 ", content, count=1)
    with _networkx_errors(nx, "GML", report):
        graph = nx.parse_gml(content, label=None)
    labels = dict(graph.nodes(data="label"))
    named = [label for label in labels.values() if isinstance(label, str | int | float) and label != ""]
    if len(set(map(str, named))) < len(labels):
        if named:
            report.warn(
                "labels", None, "nodes are labelled by their ids, since some have no label of their own"
            )
        labels = {node: node for node in graph}
    edges = [{**data, "source": labels[u], "target": labels[v]} for u, v, data in graph.edges(data=True)]
    report.unit = "edge"
    table = table_of_edges(edges, list(labels.values()))
    table.directed, table.repeats_add_up = graph.is_directed(), True
    return table
