"""Snapshots through file objects and descriptors."""

import io
import os
import tempfile
from types import SimpleNamespace

import pytest

import dynppr

GRAPH = dynppr.Graph([(i, i + 1) for i in range(20_000)], directed=True)


class Raw(io.RawIOBase):
    def __init__(self, write):
        self.write = write


def snapshot():
    GRAPH.save(file := io.BytesIO())
    return file.getvalue()


def test_short_writes_and_reads_are_carried_on():
    file = io.BytesIO()
    GRAPH.save(Raw(lambda data: file.write(data[:777])))
    assert file.getvalue() == snapshot()
    file.seek(0)
    assert dynppr.load(SimpleNamespace(read=lambda size=777: file.read(size))).num_edges == 20_000


def test_a_writer_that_is_not_raw_need_not_return_a_count():
    pieces = []
    GRAPH.save(SimpleNamespace(write=pieces.append))
    assert b"".join(pieces) == snapshot()


@pytest.mark.parametrize("count", [None, 0, -1, 1 << 40])
def test_a_raw_write_that_takes_nothing_is_an_error(count):
    with pytest.raises(OSError, match=r"took only part|write\(\) returned"):
        GRAPH.save(Raw(lambda data: count))


@pytest.mark.parametrize(
    "wrap", [lambda file: file, lambda file: SimpleNamespace(write=file.write, fileno=file.fileno)]
)
def test_a_pipe_that_does_not_block(wrap):
    ends = os.pipe()
    for end in ends:
        os.set_blocking(end, False)
    with io.FileIO(ends[0]) as reader, io.FileIO(ends[1], "w") as writer:
        with pytest.raises(BlockingIOError):
            GRAPH.save(wrap(writer))
        for _ in ("part of a snapshot", "nothing"):
            with pytest.raises(BlockingIOError):
                dynppr.load(reader)


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs /proc")
@pytest.mark.parametrize("make", [tempfile.TemporaryFile, tempfile.NamedTemporaryFile])
@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd", "a link"])
def test_a_descriptors_path_writes_to_that_very_file(tmp_path, make, folder):
    with make(dir=tmp_path, buffering=0) as file:
        path = f"{folder}/{file.fileno()}"
        if folder == "a link":
            (path := tmp_path / "link").symlink_to(f"/dev/fd/{file.fileno()}")
        names = set(tmp_path.iterdir())
        file.write(old := bytes(2 * len(snapshot())))
        with pytest.raises(dynppr.ParameterError):
            dynppr.Graph([(object(), 1)], directed=True).save(path)
        assert os.pread(file.fileno(), len(old), 0) == old
        GRAPH.save(path)
        assert os.pread(file.fileno(), len(old), 0) == snapshot()
        assert dynppr.load(path).num_edges == 20_000
        assert set(tmp_path.iterdir()) == names


def test_a_circle_of_links_is_refused(tmp_path):
    (link := tmp_path / "link").symlink_to("link")
    with pytest.raises(OSError, match="symbolic links"):
        GRAPH.save(link)
