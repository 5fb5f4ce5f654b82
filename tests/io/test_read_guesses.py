"""Files that could give the wrong graph: each gives the right one, or says what is in doubt."""

import pytest
from reading import pairs, read, updates

from dynppr import FormatError

PATH = [(10, 20), (20, 30)]


@pytest.mark.parametrize(
    "text",
    [
        "id,user_id,post_id\n1,10,20\n2,20,30\n",
        "ID,buyer_id,seller_id\n1,10,20\n2,20,30\n",
        "transaction_id,payer,payee,weight\n1,10,20,1\n2,20,30,1\n",
        "ride_id,start_lat,end_lat,start_station_id,end_station_id\n1,.5,.6,10,20\n2,.5,.7,20,30\n",
        "id,parent_id,name\n10,20,x\n20,30,y\n",
        "source,target\n------,------\n10,20\n20,30\n",
        " mentor | mentee\n--------+--------\n 10 | 20\n 20 | 30\n",
        "| source | target |\n|:---|---:|\n| 10 | 20 |\n| 20 | 30 |\n",
        "%note\n" * 30_000 + "10 20\n20 30\n",
    ],
    ids=lambda text: text[:30],
)
@pytest.mark.filterwarnings("ignore:.*(could be an end|if it is the weight)")
def test_ends_are_found(text):
    assert pairs(text, bipartite=False) == PATH


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("loan_no,lender,borrower,weight\n1,ann,bob,5\n2,bob,cy,6\n", {}),
        ("order_id,customer_id,store_id\n1,10,20\n2,20,30\n", {"weight": False}),
        ("#node1\tnode2\tnode1_string_id\tnode2_string_id\nGA\tGB\t1.P1\t1.P2\n", {}),
        ("user_id,item_id,seller_id\n1,2,3\n", {}),
        ("1,10,20\n2,20,35\n3,50,10\n", {"weight": False}),
        ("ann knows bob 0.5\n", {"weight": 3}),
        ('{"event_no": 1, "who": "a", "whom": "b"}\n', {}),
    ],
)
def test_a_guess_about_the_ends_is_announced(text, options):
    with pytest.warns(UserWarning, match="could be an end; pass source=, target="):
        read(text, bipartite=False, **options)
    read(text, bipartite=False, source=1, target=2, **{"weight": False} | options)


@pytest.mark.parametrize(
    "text",
    [
        "user_id:token\titem_id:token\n1\t1\n",
        "drug_id,disease_id\n1,1\n",
        "student,course\n1,1\n",
        "user,tag\nruby,go\nann,ruby\n",
        "source_id,source_type,target_id,target_type\n1,user,1,film\n",
    ],
)
def test_two_kinds_of_node_are_not_merged_in_silence(text):
    with pytest.warns(UserWarning, match="bipartite=True"):
        read(text, header=True)


@pytest.mark.parametrize("header", ["user_id,friend_id", "employee_id,manager_id", "paper_id,cited_id"])
def test_one_kind_of_node_gets_no_warning(header):
    assert pairs(f"{header}\n10,20\n20,30\n") == PATH


def test_sides_of_a_bipartite_graph():
    assert pairs(":START_ID(User-ID),:END_ID(Film ID)\n1,1\n") == [("User-ID:1", "Film ID:1")]
    found = read("userId,movieId\n1,2.0\n3,2\n", bipartite=True, directed=False)
    assert found.nodes == ["userId:1", "movieId:2", "userId:3"]
    assert [row[2:4] for row in updates("1 2\n", bipartite=True)] == [("left:1", "right:2")]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# ann\nbob 2\ncat 3\n# bob\ncat 4\n", "LGL"),
        ("# ann\nbob\ncat\n", "LGL"),
        ("1 Ann\n2 Bob\n#\n1 2\n", "TGF"),
        ("nodedef>name VARCHAR,label VARCHAR\nn1,Ann\n", "GDF"),
        ("/* a\n tool */\n// more\ngraph{\n  0 -- 1;\n}\n", "DOT"),
        ("DL n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("@prefix ex: <urn:x> .\nex:a ex:p ex:b .\n", "Turtle"),
        ("a 2\nb {}\nc {'weight': 2}\n", "multiline adjacency"),
        ("edges:\n- [1, 2]\n", "YAML"),
        ("1 2 3 4\n2 1 3\n3 1\n", "adjacency list"),
        ("1\t2,3\n2\t3\n3\t1,2\n", "adjacency list"),
        ("1,2|3\n2,3\n3,1|2\n", "adjacency list"),
        ("1,2 3\n2,3\n3,1 2\n", "adjacency list"),
        ("source,target\na,b;c\nb,c\nc,a;b\n", "adjacency list"),
        ("3\n1 2\n2 3\n", "counts the nodes or edges"),
        ("a: b c\nb: c\nc: a\n", "adjacency list"),
        ('node,neighbors\n1,"[2, 3]"\n2,[3]\n3,"[1, 2]"\n', "adjacency list"),
        ("4 4\n2 3 4\n1 3\n1 2\n1\n", "METIS"),
        ("% a cycle\n4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("Id,Label\n1,Ann\n2,Bob\n", "table of nodes"),
        ("movieId,title,genres\n1,Heat,Crime\n2,Up,Family\n", "table of nodes"),
        ("1 0.5\n2 0.25\n3 0.25\n", "table of nodes"),
        ("0,0.5,0,1\n0.5,0,2,0\n0,2,0,1\n1,0,1,0\n", "matrix"),
        ("0 3 4\n3 0 5\n4 5 0\n", "matrix"),
        ("a,b,c\n0,2,0\n2,0,1\n0,1,0\n", "matrix"),
        ("a 0 1 1\nb 1 0 0\nc 1 0 0\n", "matrix"),
        ("".join(",".join("01"[j == i + 1] for j in range(301)) + "\n" for i in range(301)), "matrix"),
        ("op,source,target\nadd,a,b\n" + "add,a,c\n" * 300 + "remove,a,b\n", "line 303: .* updates"),
    ],
    ids=lambda value: value[:20],
)
def test_other_shapes_are_refused_by_name(text, name):
    with pytest.raises(FormatError, match=name):
        read(text)


@pytest.mark.parametrize(
    "text", ["1 2 3\n2 3 1\n3 1 2\n", "# part1\n1 2 1\n# part2\n2 3 1\n3 1 1\n", "1\t2 5\n2\t3 1\n3\t1 2\n"]
)
def test_edge_lists_that_resemble_them(text):
    assert pairs(text, weight=False) == [(1, 2), (2, 3), (3, 1)]


def test_naming_the_format_turns_the_refusal_off():
    assert pairs("Id,Label\n1,Ann\n2,Bob\n", format="csv") == [("1", "Ann"), ("2", "Bob")]


@pytest.mark.parametrize("first", ["5 3", "3 5", "5 5 3"])
@pytest.mark.filterwarnings("ignore:.*fields where other rows")
def test_a_line_of_counts(first):
    text = f"{first}\n1 2\n2 3\n4 5\n"
    with pytest.warns(UserWarning, match="line 1: .* could count the nodes and edges.* header=True"):
        read(text, weight=False)


def test_counts_are_skipped_as_a_header():
    assert pairs("5 3\n1 2\n2 3\n4 5\n", header=True) == [(1, 2), (2, 3), (4, 5)]


@pytest.mark.parametrize("text", ["a\tb\n#\tb\n", "a #\n# b\n", "a b\n% b\nb %\n"])
def test_a_comment_that_could_be_a_row(text):
    with pytest.warns(UserWarning, match="line 2: .* skipped as a comment"):
        read(text)
    assert pairs("a b\n# note\nb c\n") == [("a", "b"), ("b", "c")]


def test_konect_repeats_and_ratings():
    assert read("% asym positive\n1 2\n1 2\n1 3\n").edges == {(1, 2): 2, (1, 3): 1}
    with pytest.warns(UserWarning, match="rating of 0 gives no edge"):
        read("% bip weighted\n1 1 0 10\n1 2 5 11\n")


def test_any_attribute_can_be_the_weight_or_the_time():
    text = "1 2 {'capacity': 5, 'when': '2024-05-01'}\n2 3 {'when': 7}\n"
    assert read(text, weight="capacity").edges == {(1, 2): 5, (2, 3): 1}
    assert [row[5] for row in updates(text, time="when", weight=False)] == ["2024-05-01", "7"]
    with pytest.warns(UserWarning, match="weight='capacity'"):
        read(text)
    with pytest.raises(FormatError, match="no edge has the attribute 'cost'"):
        read(text, weight="cost")


@pytest.mark.parametrize("repeats", ["sum", "last"])
def test_negative_rows_are_dropped_and_their_nodes_stay(repeats):
    text = "source,target,weight\n9,8,-1\n1,2,5\n1,2,-10\n"
    with pytest.raises(
        FormatError, match=r"line 2: .* negative; pass negative='drop' to leave such rows out$"
    ):
        read(text)
    assert read(text, negative="drop", repeats=repeats) == ([9, 8, 1, 2], {(1, 2): 5}, True)
    assert list(updates(text, negative="drop", repeats=repeats))[2] == (4, "add", 1, 2, 0)


def test_an_ignored_column_of_negative_ratings_is_pointed_out():
    with pytest.warns(UserWarning, match="negative rows count as edges.* negative='drop'"):
        read("source,target,rating\na,b,-10\n")


def test_rows_with_an_empty_end_are_dropped():
    text = "source,target,weight\n1,2,3\n4,,x\n,5,\n6\n"
    assert read(text, missing="drop") == ([1, 2], {(1, 2): 3}, True)
    assert len(list(updates(text, missing="drop"))) == 1


@pytest.mark.parametrize(("add", "remove"), [("+", "-"), ("add", "remove"), ("INSERT", "Delete")])
@pytest.mark.parametrize("position", range(3))
@pytest.mark.parametrize("name", ["op", "kind", None])
@pytest.mark.parametrize("sep", ", ")
def test_operations_in_any_column(add, remove, position, name, sep):
    rows = [(name, "source", "target")] * bool(name) + [(add, "a", "b"), (remove, "a", "b")]
    text = "".join(sep.join([*ends[:position], word, *ends[position:]]) + "\n" for word, *ends in rows)
    assert [row[1:] for row in updates(text)] == [("set", "a", "b", 1), ("remove", "a", "b", 0)]


def test_operations_beside_weights_and_unknown_words():
    text = "src,dst,op,weight\na,b,I,2\na,b,D,\na,b,D\na,c,,3\n"
    assert [(row[1], row[4]) for row in updates(text)] == [
        ("set", 2),
        ("remove", 0),
        ("remove", 0),
        ("add", 3),
    ]
    with pytest.raises(FormatError, match="line 3: the operation 'flip'"):
        list(updates("a b add\na b remove\na b flip\n"))
    with pytest.warns(UserWarning, match="column 'action'.* no row removes its edge"):
        list(updates("source,target,action\na,b,link\na,b,cut\n"))
    assert [row[1] for row in updates("source,target,note\na,b,-\n")] == ["set"]


def test_signs_of_edges_are_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="line 3: .* read as an edge"):
        assert pairs("source,target,sign\n10,20,+\n20,30,-\n") == PATH


@pytest.mark.parametrize(
    "text",
    [
        "10 --> 20\n20 --> 30\n",
        '[["target", "source"], [20, 10], [30, 20]]',
        "graph [node [id 10] node [id 20] node [id 30] "
        "edge [source 10 target 20] edge [source 20 target 30]]",
    ],
)
def test_other_ways_to_write_a_path(text):
    assert pairs(text) == PATH


@pytest.mark.parametrize("line", ["({},{})", "edge({},{}).", "{{{},{}}}", "{} -> {};", "n{} <-> n{}"])
@pytest.mark.filterwarnings("ignore:.*not an integer")
def test_leftover_punctuation(line):
    with pytest.warns(UserWarning, match="keep their punctuation"):
        read("".join(line.format(u, v) + "\n" for u, v in PATH))


def test_brackets_that_belong_to_labels():
    assert pairs("ann,Heat (1995)\nbob,Up (2009)\n") == [("ann", "Heat (1995)"), ("bob", "Up (2009)")]


@pytest.mark.parametrize(
    "words", [("follow", "unfollow"), ("edge_added", "edge_removed"), ("active", "Deleted")]
)
def test_removals_in_an_ignored_column(words):
    with pytest.warns(UserWarning, match="no row removes its edge"):
        list(updates("source,target,kind\na,b,{}\na,b,{}\n".format(*words)))


def test_a_column_of_signs_with_removals_only():
    assert list(updates("source,target,sign\na,b,-\n")) == [(2, "remove", "a", "b", 0)]
