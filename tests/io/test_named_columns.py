"""Chosen columns of files and frames, and `--nodes`, which reads them."""

import gzip
import io
from argparse import Namespace

import pytest

import dynppr
from dynppr import FormatError, ParameterError
from dynppr._cli.node_file import apply_node_file
from dynppr._io.named_columns import Wanted, read_columns
from dynppr._io.options import ReadOptions
from dynppr._io.text import column_table

CSV = 'user,item,note,stars,at\n1,007,"a, ""b""\nc",2.5,2024-01-01\n2,é,,3,2024-01-02\n'
WANTED = {
    "user": Wanted("user", "label"),
    "item": Wanted("item", "label"),
    "note": Wanted(2, "text"),
    "weight": Wanted("stars", "number"),
    "time": Wanted("at", "time"),
}
EXPECTED = {
    "user": [1, 2],
    "item": ["007", "é"],
    "note": ['a, "b"\nc', ""],
    "weight": [2.5, 3],
    "time": [1704067200, 1704153600],
}


def read(table, wanted=WANTED, **options):
    columns = read_columns(table, wanted, ReadOptions(**options)).values
    return {role: [values.at(row) for row in range(len(values.data))] for role, values in columns.items()}


def test_every_format_gives_the_same_columns():
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(CSV), dtype={"item": str})
    pytest.importorskip("pyarrow")
    files = [
        CSV.encode(),
        gzip.compress(CSV.encode("utf-16")),
        b"Exported today\n\n" + frame.to_csv(sep=";", decimal=",", index=False).encode(),
        frame.to_csv(sep="\t", index=False).encode(),
        frame.to_json(orient="records", lines=True).encode(),
        frame.to_parquet(),
    ]
    for table in (frame, *map(io.BytesIO, files)):
        assert read(table) == EXPECTED


def test_labels_are_judged_over_all_batches(monkeypatch):
    monkeypatch.setattr(column_table, "_BATCH_BYTES", 1)
    users = [*map(str, range(100_000)), *(f"u{i}" for i in range(2000))]
    text = "user,note\n" + "".join(f'{user},"two\nlines"\n' for user in users)
    found = read(io.BytesIO(text.encode()), {"user": WANTED["user"], "note": Wanted("note", "text")})
    assert found == {"user": users, "note": ["two\nlines"] * len(users)}


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (",x,,1,2024-01-03", "the user is empty"),
        ("3,x,,many,2024-01-03", "not a number"),
        ("3,x,,1,soon", "soon"),
        ("3,x,a,b,1,2024-01-03", "6 fields, not 5"),
        ("3,x", "2 fields, not 5"),
        ('3,x,"open,1,2024-01-03', "never closed"),
    ],
)
def test_an_error_names_the_line(row, problem):
    with pytest.raises(FormatError, match=f"line 5: .*{problem}"):
        read(io.StringIO(f"{CSV}{row}\n"))


def test_dropped_rows_leave_no_label():
    assert read(io.StringIO(CSV + "NULL,x,,1,2024-01-03\n"), missing="drop", na=["NULL"]) == EXPECTED


def test_an_unknown_column_lists_the_others():
    with pytest.raises(FormatError, match="no user column 'who'; the columns are 'user', 'item'"):
        read(io.StringIO(CSV), {"user": Wanted("who", "label")})


@pytest.fixture
def with_nodes(tmp_path):
    def apply(edges, nodes, **options):
        graph = dynppr.read_graph(io.StringIO(edges), directed=False, **options)
        (path := tmp_path / "nodes.txt").write_text(nodes, encoding="utf-8")
        apply_node_file(graph, Namespace(nodes=str(path), encoding=None, na=None, missing="error"))
        return {name: list(graph.tagged(name)) for name in graph.tags}, dict(graph.titles)

    return apply


@pytest.mark.parametrize(
    "nodes",
    [
        'movieId,title,genres\n1,"Up, Up",Comedy|Drama\n2,1917,(no genres listed)\n',
        "movie_id:token\tmovie_title:token_seq\tclass:token_seq\n1\tUp, Up\tComedy Drama\n2\t1917\t\n",
    ],
)
def test_a_node_file_finds_its_side(with_nodes, nodes):
    tags, titles = with_nodes("userId,movieId\n1,1\n", nodes, bipartite=True)
    assert titles == {"movieId:1": "Up, Up", "movieId:2": "1917"}
    films = ["movieId:1", "movieId:2"]
    assert tags == {"userId": ["userId:1"], "movieId": films, "Comedy": films[:1], "Drama": films[:1]}


def test_a_node_file_matches_ids_as_they_print(with_nodes):
    assert with_nodes("a,b\nb,7\n7,a\n", "Id,Label,Type\n7,Seven,digit\n") == (
        {"digit": ["7"]},
        {"7": "Seven"},
    )


@pytest.mark.parametrize(
    ("nodes", "error", "problem"),
    [
        ("id,title\n1,Up\n", ParameterError, "name its column of ids 'userId' or 'movieId'"),
        ("movieId,year\n1,2009\n", FormatError, "a column of titles"),
        ("1,Up\n2,Jaws\n", FormatError, "a column named id"),
    ],
)
def test_a_node_file_that_does_not_fit_is_refused(with_nodes, nodes, error, problem):
    with pytest.raises(error, match=problem):
        with_nodes("userId,movieId\n1,1\n", nodes, bipartite=True)
