"""Open files, compression, encodings and files of other kinds."""

import bz2
import gzip
import io
import lzma
import tarfile
import unicodedata
import zipfile

import pytest
from reading import pairs, pieces_of, read

from dynppr import FormatError, ParameterError
from dynppr._io.options import ReadOptions
from dynppr._io.read import read_table

TEXT = "source,target\r\nJosé,Zoë\r\nZoë,François\r\n"
EDGES = [("José", "Zoë"), ("Zoë", "François")]
LONG = "".join(f"{i} {i * 7919 % 100_003}\n" for i in range(60_000)).encode()


def zipped(data, *others, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        archive.writestr("data/edges.txt", data)
        for name in others:
            archive.writestr(name, "1 2\n")
    return file.getvalue()


PACKERS = {
    "gzip": lambda data: gzip.compress(data, 1),
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": zipped,
}


@pytest.mark.parametrize("kind", PACKERS)
def test_compression_is_recognised_by_content(kind, tmp_path):
    path = tmp_path / "edges.txt"
    path.write_bytes(PACKERS[kind](LONG))
    assert read(path) == read(LONG)
    assert pairs(pieces_of(PACKERS[kind](TEXT.encode()), 1)) == EDGES


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz"])
def test_several_members(kind):
    pack = PACKERS[kind]
    assert pairs(pack(b"1 2\n3") + pack(b"") + pack(b" 4\n") + bytes(8)) == [(1, 2), (3, 4)]


@pytest.mark.parametrize("kind", PACKERS)
def test_every_truncation_is_refused(kind):
    data = PACKERS[kind](TEXT.encode())
    for length in range(10, len(data)):
        with pytest.raises(FormatError, match=r"line \d+: .*truncated"):
            read(data[:length])


def test_truncation_gives_the_line_reached():
    with pytest.raises(FormatError, match="line 60001: the gzip data is truncated"):
        read(PACKERS["gzip"](LONG)[:-4])
    with (
        pytest.raises(FormatError, match="truncated"),
        gzip.open(io.BytesIO(gzip.compress(LONG)[:-99])) as file,
    ):
        read(file)


@pytest.mark.parametrize("kind", PACKERS)
def test_corruption_is_refused(kind):
    data = bytearray(PACKERS[kind](LONG))
    data[len(data) // 2] ^= 0x10
    with pytest.raises(FormatError, match=r"line \d+"):
        read(bytes(data))


def test_zip_archives():
    assert pairs(zipped(gzip.compress(b"5 6\n"), "__MACOSX/._edges.txt", "readme.html", "data/")) == [(5, 6)]
    with pytest.raises(FormatError, match=r"must hold one file, and this holds 2, .*'nodes.csv'"):
        read(zipped(b"5 6\n", "nodes.csv"))
    with pytest.raises(FormatError, match="other than deflate"):
        read(zipped(b"5 6\n", method=zipfile.ZIP_BZIP2))


def test_labels_that_start_like_a_signature():
    assert pairs("PAR1\tF2\n") == [("PAR1", "F2")]
    assert pairs("BZh9 PK\n") == [("BZh9", "PK")]


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "é.csv"
    path.write_bytes(TEXT.encode())
    for source in (path, str(path), bytes(path)):
        assert read_table(source, ReadOptions()).labels == ["José", "Zoë", "François"]
    with path.open("rb") as binary, path.open(encoding="utf-8") as text, path.open("rb", buffering=0) as raw:
        assert pairs(binary) == pairs(text) == pairs(raw) == pairs(io.StringIO("\ufeff" + TEXT)) == EDGES
        assert not binary.closed
    with pytest.raises(FormatError, match="binary mode"), path.open(encoding="ascii") as text:
        read(text)
    with pytest.raises(FileNotFoundError):
        read(tmp_path / "absent")
    with pytest.raises(ParameterError, match="path or an open file"):
        read(3)


def test_open_file_is_read_from_where_it_stands():
    file = io.BytesIO(b"skip" + zipped(b"1 2\n"))
    file.read(4)
    assert pairs(file) == [(1, 2)]


@pytest.mark.parametrize("kind", ["gzip", "zip"])
def test_progress_counts_stored_bytes(kind):
    data, calls = PACKERS[kind](LONG), []
    read_table(io.BytesIO(data), ReadOptions(), lambda *call: calls.append(call))
    assert calls[-1] == (len(data), len(data))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("size", [1, 3, 1000])
def test_byte_order_marks(encoding, size):
    assert pairs(pieces_of(("\ufeff" + TEXT).encode(encoding), size)) == EDGES


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark(encoding):
    assert pairs(TEXT.encode(encoding)) == pairs(pieces_of(TEXT.encode(encoding), 1)) == EDGES


def test_western_code_page_is_read_aloud():
    mixed = TEXT.encode().replace("Zoë".encode(), "Zoë".encode("cp1252"), 1)
    for data in (TEXT.encode("cp1252"), mixed):
        with pytest.warns(UserWarning, match="line 2: .*Windows-1252.*encoding="):
            assert pairs(data) == EDGES
    assert pairs(TEXT.encode("cp1252"), encoding="cp1252") == EDGES


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Иван"), ("gbk", "北京"), ("cp932", "ポスト"), ("cp1250", "Wałęsa")]
)
def test_other_code_pages_must_be_named(encoding, name):
    data = f"a,b\nb,{name}\n".encode(encoding)
    with pytest.raises(FormatError, match=r"line 2: .* not UTF-8.*encoding="):
        read(data)
    assert pairs(data, encoding=encoding) == [("a", "b"), ("b", name)]


def test_text_that_breaks_its_encoding():
    with pytest.raises(FormatError, match="line 3: the text is not valid utf-8"):
        read(b"a,b\nb,c\nc,\xff\n", encoding="utf-8")
    with pytest.raises(FormatError, match="line 2: the text is not valid utf-16"):
        read("a,b\nb,c".encode("utf-16")[:-1])


def test_stray_bytes_outside_labels_do_no_harm():
    assert pairs(b"# caf\xe9\nsource,target,note\n1,2,\xff\xfe\xfd\n") == [(1, 2)]


def test_both_spellings_of_an_accent_are_one_node():
    text = "José,Zoë\n" + unicodedata.normalize("NFD", "Zoë,François\n")
    assert read(text).nodes == ["José", "Zoë", "François"]
    assert pairs(text) == EDGES


def tarred():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:bz2") as archive:
        archive.addfile(tarfile.TarInfo("out.graph"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\x89DYNPPR\n\x01\x00", "snapshot; open it with dynppr.load"),
        (b"\x28\xb5\x2f\xfd\x00", "Zstandard"),
        (tarred(), "tar archive"),
        (zipped(b"", "[Content_Types].xml"), "spreadsheet"),
        (b'<?xml version="1.0"?>\n<svg/>', "XML of the kind 'svg'"),
        (b"<!DOCTYPE html>\n", "web page"),
        (b'{"a": ["b"], "b": []}', "adjacency lists"),
        (b"graph [\n node [\n", "GML"),
        (b"digraph G {\na -> b\n}", "DOT"),
        (b"c road\np sp 2 1\na 1 2 5\n", "DIMACS"),
        (b"(1, 2)\n(2, 3)\n", "Python tuples"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "Git LFS"),
        (bytes(range(256)), "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_kinds_of_file_are_refused_by_name(content, name):
    with pytest.raises(FormatError, match=name):
        read(content)
