"""Headers, titles, comments and the choice of columns."""

import pytest
from reading import pairs, read

from dynppr import FormatError, ParameterError

TEXT = [("ann", "bob"), ("bob", "cy")]
NUMBERS = [(1, 2), (2, 3)]

HEADERS = [
    "source,target", "SOURCE,Target", "from,to", "src,dst", "id_1,id_2", "id1,id2", ":START_ID,:END_ID",
    "~from,~to", "FromNodeId,ToNodeId", "source_id,target_id", "node1,node2", "user_a,user_b", "user,friend",
    "follower,followee", "from_address,to_address", "parent,child", '"source","target"', " source , target ",
    "#source,target", "# source,target", "Source airport,Destination airport", "SrcNId,DstNId",
    "column_1,column_2",
]  # fmt: skip


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize(("body", "expected"), [("ann,bob\nbob,cy\n", TEXT), ("1,2\n2,3\n", NUMBERS)])
def test_header_is_no_edge(header, body, expected):
    assert pairs(f"{header}\n{body}") == expected


@pytest.mark.parametrize(
    "text",
    [
        "a,b\nb,c", "u,v\nv,w", "u,v\nx,y", "node1,node2\nnode2,node3", "node1,node2\nnode3,node4",
        "user1,user2\nuser3,user4", "source1,target1\nsource2,target2", "source,a\na,target",
        "NA,null\n1,2\n3,4", "C#,Java\n1,2\n3,4",
        "a,1\n2,3", "root,leaf\n1,2\n2,root", "head,tail\ntail,x", "ann,bob", "007,7\n7,8",
        "id1,id2\nid2,id3", "id_1,id_2\nid_3,id_4", "user_1,item_1\nuser_2,item_7", "name,id\nid,x",
    ],
)  # fmt: skip
def test_edge_is_no_header(text):
    assert pairs(text, na="") == [tuple(line.split(",")) for line in text.split("\n")]


@pytest.mark.parametrize(
    "text",
    [
        "weight,target,source\n5,bob,ann\n2,cy,bob\n",
        "Source,Target,Type,Id,Weight\nann,bob,Directed,0,5\nbob,cy,Directed,1,2\n",
        ":TYPE,:END_ID,weight:float,:START_ID\nKNOWS,bob,5,ann\nKNOWS,cy,2,bob\n",
        "~id,~from,~to,~label,weight:Double\ne1,ann,bob,knows,5\ne2,bob,cy,knows,2\n",
        ",source,target,weight\n0,ann,bob,5\n1,bob,cy,2\n",
        ",left,right,weight\n0,ann,bob,5\n1,bob,cy,2\n",
        "Unnamed: 0,p,q,Weight (kg)\n0,ann,bob,5\n1,bob,cy,2\n",
        '"from" "to" "weight"\n"1" "ann" "bob" 5\n"2" "bob" "cy" 2\n',
        "id,user,friend,weight\n1,ann,bob,5\n2,bob,cy,2\n",
        "timestamp,p,q,weight\n17,ann,bob,5\n18,bob,cy,2\n",
        "# source target weight\nann bob 5\nbob cy 2\n",
        "# A graph\n# u\tv\tweight\n#\nann\tbob\t5\nbob\tcy\t2\n",
        "Friends, 2024 edition\n\nsource,target,weight\nann,bob,5\nbob,cy,2\n",
        "Friends,,\n,,\nExported by,me,\nsource,target,weight\nann,bob,5\nbob,cy,2\n",
        "Links from A to B\nsource target weight\nann bob 5\nbob cy 2\n",
        "Friends\np,q,weight\nann,bob,5\nbob,cy,2\n",
        "sep=;\nsource;target;weight\nann;bob;5\nbob;cy;2\n",
        "source,target,weight,\nann,bob,5,\nbob,cy,2,\n,,,\n",
        "ann bob {'weight': 5}\nbob cy {'note': \"'weight': 9, it's\", 'weight': np.float64(2.0)}\n",
        "ann,bob,{'a': {'weight': 1}, 'weight': 5}\nbob,cy,{'weight': 2}\n",
    ],
)
def test_columns_are_found(text):
    assert read(text).edges == {("ann", "bob"): 5, ("bob", "cy"): 2}


def test_unknown_names_above_numbers_are_a_header():
    assert pairs("u v\n1 2\n2 3\n") == NUMBERS
    assert pairs("foo,bar,when\nann,bob,2020-01-01\nbob,cy,2020-01-02\n") == TEXT
    assert pairs(",0,1\n0,1,2\n1,2,3\n") == NUMBERS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("foo,bar\n1,2\n", [(1, 2)]),
        ("foo bar\n1 2\n2 3\n", NUMBERS),
        ("u,v\nann,bob\nbob,cy\n", TEXT),
        ("0,1\nann,bob\nbob,cy\n", TEXT),
        ("from,to\nto,be\n", [("to", "be")]),
    ],
)
def test_doubtful_header_names_the_option(text, expected):
    with pytest.warns(UserWarning, match="line 1: .* taken for a header; pass header=False"):
        assert pairs(text) == expected
    assert pairs(text, header=True) == expected
    assert len(pairs(text, header=False)) == len(expected) + 1


TRIANGLE = [("ann", "bob"), ("bob", "cy"), ("cy", "ann")]


@pytest.mark.parametrize(
    "header", ["mentor,mentee", "Name,Reports To", "home_team,away_team", "V1,V2", "_c0,_c1", "节点1,节点2"]
)
def test_unfamiliar_names_above_text_are_an_edge_with_a_warning(header):
    text = f"# Notes\n{header}\nann,bob\nbob,cy\ncy,ann\n"
    with pytest.warns(UserWarning, match="line 2: .* is read as an edge, .* pass header=True"):
        assert pairs(text) == [tuple(header.split(",")), *TRIANGLE]
    assert pairs(text, header=True) == TRIANGLE
    assert len(pairs(text, header=False)) == 4


@pytest.mark.parametrize(
    "text",
    [
        "dee,eve\nann,bob\ncy,fay\ngus,hal\n",
        "n1,n2\nn3,n4\nn4,n5\nn5,n3\n",
        "dee@x.org,eve@x.org\nann,bob\nbob,cy\ncy,ann\n",
        "dee,eve\n" + "ann,bob\n" * 300 + "bob,eve\n",
    ],
    ids=["all are lone", "like those below", "no words", "touched past the sample"],
)
def test_first_edge_is_not_doubted_without_cause(text):
    assert pairs(text)[0] == tuple(text.split()[0].split(","))


def test_header_option_settles_plain_words():
    assert pairs("p,q\nann,bob\nbob,cy\n", header=True) == TEXT
    assert pairs("p,q\nbob,ann\ncy,bob\n", source="q", target="P") == TEXT


def test_words_of_a_header_among_edges_are_an_edge():
    with pytest.warns(UserWarning, match="line 2: .* read as an edge"):
        assert pairs("go from\nfrom to\nto be\n") == [("go", "from"), ("from", "to"), ("to", "be")]
    assert read("from,to,12\nto,be,3\n", weight=2).edges == {("from", "to"): 12, ("to", "be"): 3}


def test_title_with_the_shape_of_an_edge():
    with pytest.warns(UserWarning, match="line 1: .* skipped as a title"):
        assert pairs("Friends, final\nsource,target\nann,bob\nbob,cy\n") == TEXT


def test_comment_with_the_shape_of_an_edge():
    with pytest.warns(UserWarning, match="line 1: '#my graph' is read as an edge"):
        assert pairs("#my graph\nann bob\nbob cy\n") == [("#my", "graph"), *TEXT]


def test_files_joined_end_to_end():
    with pytest.warns(UserWarning, match="line 3: the header .* appears again"):
        assert pairs("\ufeffsource,target\n1,2\n\ufeffsource,target\n2,3\n") == NUMBERS


def test_title_above_integers_is_skipped_aloud():
    with pytest.warns(UserWarning, match="line 1: 'My own graph' is skipped as a title"):
        assert pairs("My own graph\n1 2\n2 3\n") == NUMBERS
    with pytest.warns(UserWarning, match="line 1: .* is skipped as a title"):
        assert pairs("Report\t\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n") == NUMBERS


@pytest.mark.parametrize(
    "text",
    [
        "# one\n% two\n1 2\n  # three\n#\n#####\n2 3 # four\n",
        "#two words\n#and three words\n1 2\n2 3\n",
        "%comment\n1 2\n#more than two words\n2 3\n",
        '# a "quote\n1,2\n#it"s\n2,3\n',
    ],
)
def test_comments(text):
    assert pairs(text) == NUMBERS


@pytest.mark.parametrize(
    "text",
    [
        "#a,#b\n#b,c",
        "C#,F#\n#x,C#",
        "%C3%89ire,x\ny,%20",
        "#python,7\n8,7",
        "%C3%89ire,1\n2,3",
        "a,b\n#,c\n##d,e",
    ],
)
def test_marks_inside_labels(text):
    assert pairs(text) == [tuple(line.split(",")) for line in text.split("\n")]


def test_edge_that_is_commented_out_is_skipped_aloud():
    with pytest.warns(UserWarning, match="line 2: '#7 8' is skipped as a comment"):
        assert pairs("1 2\n#7 8\n2 3\n") == NUMBERS
    with pytest.warns(UserWarning, match="line 1: .* is skipped as a comment"):
        assert pairs("#DIV/0!,2\n1,2\n2,3\n") == NUMBERS


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("1 2 1082040961\n2 3 1082040962\n", "weight=2"),
        ("1,2,knows\n2,3,likes\n", "source=, target="),
        ("p,q,r,time\n1,2,x,5\n2,3,y,6\n", "column 'r'.* source=, target="),
        ("source,target,rating\n1,2,4\n2,3,5\n", "weight='rating'"),
        ("source,target\n1,2,4\n2,3,5\n", "weight=2"),
    ],
)
def test_unexplained_column_is_ignored_aloud(text, advice):
    with pytest.warns(UserWarning, match=advice) as caught:
        assert read(text).edges == dict.fromkeys(NUMBERS, 1)
    assert [warning.filename.endswith("reading.py") for warning in caught] == [True]


def test_explained_column_is_ignored_quietly():
    assert pairs("1 2 7\n2 3 8\n", weight=False) == NUMBERS
    assert pairs("source,target,timestamp,note\n1,2,7,x\n2,3,8,y\n") == NUMBERS
    assert pairs("1\tis\t2\n2\thas\t3\n", source=0, target=2) == NUMBERS


MOVIES = "userId,movieId,rating,timestamp\n1,1,4.0,964982703\n1,3,2.5,964981247\n"


def test_bipartite():
    found = read(MOVIES, bipartite=True, directed=False, weight="rating")
    assert found.edges == {("userId:1", "movieId:1"): 4, ("userId:1", "movieId:3"): 2.5}
    assert pairs("1::1::5::978300760\n", bipartite=True, directed=False, weight=False) == [
        ("left:1", "right:1")
    ]
    assert pairs(":START_ID(User),:END_ID(Movie)\n1,1\n") == [("User:1", "Movie:1")]
    assert pairs(":START_ID(User),:END_ID(User)\n1,2\n") == [(1, 2)]


def test_users_and_movies_in_one_id_space_get_a_warning():
    with pytest.warns(UserWarning, match="bipartite=True"):
        assert pairs(MOVIES, weight=False) == [(1, 1), (1, 3)]
    assert pairs(MOVIES, weight=False, bipartite=False) == [(1, 1), (1, 3)]


def test_missing_columns_are_named():
    with pytest.raises(FormatError, match="no weight column 'cost'; the columns are 'source', 'target'"):
        read("source,target\n1,2\n", weight="cost")
    with pytest.raises(FormatError, match="no header to find the source column 'who'"):
        read("1,2\n", source="who")
    with pytest.raises(FormatError, match="line 1: short row: '1,2' has 2 of 6"):
        read("1,2\n", weight=5)


@pytest.mark.parametrize(
    "options",
    [
        {"source": -1}, {"source": True}, {"weight": True}, {"target": 1.5}, {"repeats": "max"}, {"sep": ""},
        {"sep": '"'}, {"header": 0}, {"directed": "no"}, {"encoding": "klingon"}, {"encoding": "base64"},
        {"source": 1, "target": 1}, {"source": 2**70},
    ],
)  # fmt: skip
def test_bad_options(options):
    with pytest.raises(ParameterError, match=next(iter(options))):
        read("1 2\n", **options)


def test_messages_can_name_flags():
    with pytest.warns(UserWarning, match="pass --weight 2 if it is the weight, or --no-weight"):
        read("1 2 3\n", flags=True)
