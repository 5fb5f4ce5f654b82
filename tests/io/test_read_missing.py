"""Missing values, nested columns, and columns or labels that are easily mistaken."""

import io
import unicodedata
import warnings

import pytest
from reading import pairs, read, updates

import dynppr
from dynppr import FormatError
from dynppr._times import TimeOptions


@pytest.mark.parametrize("word", ["NULL", "NA", r"\N", "nan"])
def test_a_null_word_is_a_label_until_it_is_named(word):
    text = f"source,target\n1,2\n2,{word}\n"
    with pytest.warns(UserWarning, match="pass na="):
        assert word in read(text).nodes
    assert word in read(text, na="").nodes
    assert pairs(text, na=word, missing="drop") == [(1, 2)]
    with pytest.raises(FormatError, match=r"line 3: .* missing='drop'"):
        read(text, na=[word])


@pytest.mark.parametrize(
    "text",
    [
        "source,target,weight,t\n1,2,3,4\n2,3,,5\n3,4,NULL,6\n4,5,1,\n5,6,1,NULL\n6,-1,1,7\n",
        '{"source":1,"target":2,"weight":3,"t":4}\n{"source":2,"target":3,"weight":null,"t":5}\n'
        '{"source":3,"target":4,"weight":"NULL","t":5}\n{"source":3,"target":4,"weight":1}\n'
        '{"source":6,"target":-1,"weight":1,"t":7}\n',
    ],
)
def test_rows_without_a_weight_or_a_time_are_dropped(text):
    assert read(text, na=["NULL", -1], missing="drop", time="t", timing=TimeOptions(window=99)).edges == {
        (1, 2): 3
    }


def test_a_removal_needs_no_weight():
    rows = updates("op,source,target,weight\nadd,1,2,\nremove,1,2,\n", missing="drop")
    assert list(rows) == [(3, "remove", 1, 2, 0)]


def test_nested_columns():
    text = '{"actor":{"login":"ann"},"data":{"repo":{"id":"x"}}}\n{"actor":null,"data":{}}\n'
    options = {"source": "actor.login", "target": "data.repo.id", "missing": "drop", "directed": True}
    assert pairs(text, **options) == [("ann", "x")]
    with pytest.raises(FormatError, match=r"as in 'actor\.login'"):
        read(text, **options | {"source": "actor"})


def test_parquet_structs():
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    file = io.BytesIO()
    pq.write_table(pa.table({"a": [{"n": 0, "b": {"id": 1}}, None], "c": [2, 3]}), file)
    assert pairs(file.getvalue(), source="a.b.id", target="c", missing="drop") == [(1, 2)]


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("ann knows bob\nbob likes cy\n", [("ann", "bob"), ("bob", "cy")]),
        ("Q1\tP7\tQ2\nQ3\tP7\tQ4\n", [("Q1", "Q2"), ("Q3", "Q4")]),
        ("1717200000,71,view,901\n1717200060,72,buy,902\n", [(71, 901), (72, 902)]),
        ("ts,visitorid,event,itemid\n1,71,view,901\n2,72,buy,902\n", [(71, 901), (72, 902)]),
        ("event_id,account,page\n1,71,901\n2,71,902\n", [(71, 901), (71, 902)]),
        ("who,event_type,what\n71,1,901\n71,2,902\n", [(71, 901), (71, 902)]),
        ("ann rock 5\nbob jazz 4\n", [("ann", "rock"), ("bob", "jazz")]),
        ("_id,_labels,_start,_end,_type\n7,:Town,,,\n8,:Town,,,\n,,7,8,ROAD\n", [(7, 8)]),
        (
            '{"type":"node","id":"7","labels":["Town"]}\n'
            '{"type":"relationship","id":"0","start":{"id":"7"},"end":{"id":"8"}}\n',
            [(7, 8)],
        ),
    ],
)
def test_a_relation_or_a_rows_id_is_no_end(text, edges):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert pairs(text, missing="drop") == edges


def test_integers_written_as_floats():
    text = "source,target\n2,1.0\n100000,2.0\n1e+05,1\n"
    assert pairs(text) == [row[2:4] for row in updates(text)] == [(2, 1), (100000, 2), (100000, 1)]
    with pytest.warns(UserWarning, match="are two nodes"):
        assert read("source,target\n2,2.0\nbeta,rc\n").nodes == ["2", "2.0", "beta", "rc"]


def test_konect_events_count_in_order_of_time():
    text = "% asym dynamic\n4 5 +1 300\n4 5 -1 200\n4 6 -1 250\n4 6 +1 90\n"
    assert pairs(text) == [(4, 5)]
    with pytest.warns(UserWarning, match="sort the file"):
        list(updates(text))


def test_a_row_that_starts_like_a_comment():
    with pytest.warns(UserWarning, match="skipped as a comment"):
        read("from,to\n# 1 hit,lee\nlee,max\n")


def test_edges_from_users_to_items_lead_one_way():
    with pytest.warns(UserWarning, match="pass directed=False"):
        read("userId,movieId\n1,10\n", bipartite=True)


def test_advice_leaves_out_what_is_given():
    with pytest.raises(FormatError, match="or pass weight=False to ignore the extra"):
        read("u,v,w\n1,7,4\n2,8,3,1\n", source="u", target="v")


def test_a_label_copied_from_the_file_names_its_node():
    name = unicodedata.normalize("NFD", "Besançon")
    g = dynppr.read_graph(io.StringIO(f"source,target\n{name},Dijon\n"))
    g.add_edge("Dijon", name)
    assert g.nodes == ["Besançon", "Dijon"]
    assert [node for node, _ in g.top(name, among={name, *range(300)})] == ["Besançon"]
    with pytest.warns(UserWarning, match="read as one node"):
        assert g.top(name, among="Di") == []
