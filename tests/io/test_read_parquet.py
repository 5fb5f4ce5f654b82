"""Parquet files and folders."""

import datetime
import gzip
import io
import uuid
from decimal import Decimal

import numpy as np
import pytest
from reading import pairs, pieces_of, read, updates

from dynppr import FormatError

pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")

A, B = uuid.UUID(int=1), uuid.UUID(int=2)


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def test_parquet():
    labels = ["#a", ' "b", \n', "N A"]
    data = parquet(Weight=[0.1, 1 / 3], dst=labels[1:], tags=[[1], []], src=labels[:2])
    expected = (labels, {(labels[0], labels[1]): 0.1, (labels[1], labels[2]): 1 / 3}, True)
    assert read(data) == read(gzip.compress(data)) == read(pieces_of(data, 50)) == expected
    assert pairs(parquet(p=np.array([2**64 - 1], dtype=np.uint64), q=[3.0])) == [(2**64 - 1, 3)]
    assert pairs(parquet(p=[1], q=[1]), bipartite=True, directed=False) == [("p:1", "q:1")]
    assert not read(parquet(Source=[1], Target=[2], Type=["Undirected"])).directed


def test_parquet_of_categories():
    assert pairs(parquet(p=pa.array(["a"]).dictionary_encode(), q=["b"])) == [("a", "b")]


def test_bad_parquet():
    with pytest.raises(FormatError, match="row 2: the source or the target is empty"):
        read(parquet(source=[1, None], target=[2, 3]))
    with pytest.raises(FormatError, match="row 2: the weight '-1' is negative"):
        read(parquet(source=[1, 2], target=[2, 3], weight=[1, -1]))
    with pytest.raises(FormatError, match="column 'target' holds 'list"):
        read(parquet(source=[1], target=[[2]]))
    with pytest.raises(FormatError, match="no column 1"):
        read(parquet(source=[1]))
    with pytest.raises(FormatError, match="Parquet data is truncated"):
        read(parquet(source=[1], target=[2])[:-9])


@pytest.mark.parametrize(
    ("values", "kind", "labels"),
    [
        *(([1, 2], kind, [1, 2]) for kind in ["int8", "uint32", "uint64", "float32", "float64"]),
        *((["a", "b"], kind, ["a", "b"]) for kind in [pa.large_string(), pa.binary()]),
        *([(["a", "b"], pa.string_view(), ["a", "b"])] if hasattr(pa, "string_view") else []),
        (["1", "2"], pa.string(), [1, 2]),
        ([12345678901.0, 2e10], pa.float64(), [12345678901, 20000000000]),
        ([0.1, 2], pa.float32(), ["0.1", "2"]),
        ([Decimal(10**30), Decimal(0)], pa.decimal128(38, 7), [10**30, 0]),
        *([([A.bytes, B.bytes], pa.uuid(), [str(A), str(B)])] if hasattr(pa, "uuid") else []),
        ([A.bytes, B.bytes], pa.binary(16), [str(A), str(B)]),
        ([b"\xff\x00", b"\x01"], pa.large_binary(), ["ff00", "01"]),
        ([True, False], pa.bool_(), ["true", "false"]),
        ([datetime.date(2024, 5, 1), datetime.date(2024, 5, 2)], pa.date32(), ["2024-05-01", "2024-05-02"]),
        (["a", "b"], pa.dictionary(pa.int8(), pa.string()), ["a", "b"]),
    ],
    ids=str,
)
def test_types_of_ends(values, kind, labels):
    u, v = values
    assert read(parquet(source=pa.array([u], kind), target=pa.array([v], kind))).nodes == labels
    holed = parquet(source=pa.array([u, None, v], kind), target=pa.array([v, u, u], kind))
    assert pairs(holed, missing="drop") == [tuple(labels), tuple(reversed(labels))]
    with pytest.raises(FormatError, match=r"row 2: .* null.* missing='drop'"):
        read(holed)


@pytest.mark.parametrize(
    "weights",
    [pa.array([0.1], pa.float32()), pa.array([Decimal("0.10")]), ["0.1"], ["0,1"]],
    ids=["float32", "decimal", "text", "comma"],
)
def test_types_of_weights(weights):
    assert read(parquet(source=[1], target=[2], weight=weights)).edges == {(1, 2): 0.1}


def test_a_null_rounds_no_large_id():
    data = parquet(source=[2**62 + 1, None], target=[2**62 + 2, 1])
    assert pairs(data, missing="drop") == [(2**62 + 1, 2**62 + 2)]
    with pytest.warns(UserWarning, match="stored as a float"):
        read(parquet(source=[2.0**60], target=[1]))


def test_no_rows():
    with pytest.warns(UserWarning, match="no edges"):
        assert read(parquet(source=pa.array([], "int64"), target=pa.array([], "string"))).nodes == []


def test_row_groups_keep_the_order_of_nodes():
    file, words = io.BytesIO(), [f"n{i * 7 % 50}" for i in range(200)]
    pq.write_table(pa.table({"source": words[::2], "target": words[1::2]}), file, row_group_size=9)
    assert read(file.getvalue()).nodes == list(dict.fromkeys(words))


def test_folder_of_parts(tmp_path):
    (tmp_path / "part-10.parquet").write_bytes(parquet(target=["x"], source=["2"]))
    (tmp_path / "part-9").write_bytes(parquet(source=[1], target=[2]))
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / ".part-9.crc").write_bytes(b"crc")
    assert pairs(tmp_path) == [("1", "2"), ("2", "x")]
    (tmp_path / "part-11.csv").write_text("3,4\n")
    with pytest.warns(UserWarning, match=r"'part-11\.csv' is not Parquet"):
        read(tmp_path)
    (tmp_path / "part-12.parquet").touch()
    with pytest.raises(FormatError, match=r"part-12\.parquet: the Parquet data is truncated"):
        read(tmp_path)


def test_folder_of_partitions(tmp_path):
    table = pa.table({"source": [1, 2], "target": [2, 3], "day": ["2024-05-01", "2024-05-02"]})
    pq.write_to_dataset(table, tmp_path, partition_cols=["day"])
    assert [row[2:] for row in updates(tmp_path, time="day")] == [
        (1, 2, 1, "2024-05-01"),
        (2, 3, 1, "2024-05-02"),
    ]


def test_folder_without_parts(tmp_path):
    with pytest.raises(IsADirectoryError, match="no Parquet parts"):
        read(tmp_path)


def test_updates():
    data = parquet(source=[1, 1], op=["insert", "DELETE"], target=[2, 2], weight=[3, None])
    assert list(updates(data)) == [(1, "set", 1, 2, 3), (2, "remove", 1, 2, 0)]
