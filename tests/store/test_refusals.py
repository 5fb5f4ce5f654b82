"""What `open` and its graph refuse. Each error says why, and no file changes."""

import datetime
import random
import shutil
import sqlite3
from contextlib import closing

import pytest
from children import run_python

import dynppr
from dynppr import DynPPRError, FormatError, ParameterError
from dynppr._store import records

EDGES = [(number, number + 1, 1.0) for number in range(12)]


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def refused(folder, kind, words, **settings):
    before = files_in(folder)
    for _ in range(2):  # The first leaves no lock.
        with pytest.raises(kind, match=words):
            dynppr.open(folder, **settings)
    assert files_in(folder) == before


def run_sql(folder, script):
    with closing(sqlite3.connect(folder / "log.sqlite")) as connection:
        connection.executescript(script)


@pytest.fixture
def folders(tmp_path, checkpoint_every):
    """With a snapshot and a log: one that was closed, the same as a crash left it, and an earlier copy."""
    checkpoint_every(5)
    with dynppr.open(tmp_path / "closed", directed=True, window="1h") as g:
        for number, edge in enumerate(EDGES):
            if number == 7:
                shutil.copytree(tmp_path / "closed", tmp_path / "earlier")
            g.add_edge(*edge)
        shutil.copytree(tmp_path / "closed", tmp_path / "crashed")
    return tmp_path


@pytest.mark.parametrize("name", ["closed", "crashed"])
def test_settings_must_agree(folders, name):
    refused(folders / name, ParameterError, "directed=False contradicts .* directed=True", directed=False)
    refused(folders / name, ParameterError, "window=5.0 contradicts .* window=3600.0", window=5)
    refused(folders / name, ParameterError, "half_life=5.0 contradicts .* half_life=None", half_life=5)
    dynppr.open(folders / name, directed=True, window=datetime.timedelta(hours=1)).close()


@pytest.mark.parametrize(
    "settings",
    [{}, {"directed": "yes"}, *({"directed": True, key: -1} for key in ("window", "threads", "cache"))],
)
def test_bad_settings_make_no_folder(tmp_path, settings):
    with pytest.raises(ParameterError, match=[*settings, "directed"][len(settings) - 1]):
        dynppr.open(tmp_path / "new", **settings)
    assert not (tmp_path / "new").exists()


def test_a_folder_that_is_something_else(tmp_path):
    dynppr.Graph(directed=True).save(tmp_path / "graph.dynppr")
    refused(tmp_path, FormatError, "not a dynppr folder.* 'graph.dynppr'", directed=True)
    with pytest.raises(FormatError, match=r"not a folder.*dynppr\.load"):
        dynppr.open(tmp_path / "graph.dynppr")
    run_sql(tmp_path, "CREATE TABLE mine (x)")
    refused(tmp_path, FormatError, "another database", directed=True)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("PRAGMA user_version = 2; CREATE TABLE more (x)", "newer .* version is 2"),
        ("CREATE TRIGGER t AFTER INSERT ON log BEGIN DELETE FROM log; END", "damaged: .* tables"),
        ("UPDATE graph SET directed = 0", "damaged: its settings"),
        ("DELETE FROM graph", "damaged: its settings"),
        ("DELETE FROM log WHERE number = 11", "damaged: row 11 .* missing"),
        ("DELETE FROM log WHERE number = 12", "damaged: its log had reached row 12"),
        ("UPDATE log SET data = x'00' WHERE number = 12", "damaged: row 12 .* checksum"),
    ],
)
def test_an_edited_log(folders, script, words):
    run_sql(folders / "closed", script)
    refused(folders / "closed", FormatError, words)


def test_a_change_of_a_newer_kind(tmp_path):
    with dynppr.open(tmp_path, directed=True) as g:
        g._state.committer.log._database.append(1, records.encode(records.Record("teleport")))
    refused(tmp_path, FormatError, "newer .* 'teleport'")


def test_files_that_do_not_belong_together(folders):
    closed, earlier = folders / "closed", folders / "earlier"
    new, old = ((folder / "graph.dynppr").read_bytes() for folder in (closed, earlier))
    (closed / "graph.dynppr").write_bytes(old)
    refused(closed, FormatError, "snapshot is older")
    (earlier / "graph.dynppr").write_bytes(new)
    refused(earlier, FormatError, "snapshot is later")
    dynppr.Graph(directed=True).save(closed / "graph.dynppr")
    refused(closed, FormatError, "does not belong")


@pytest.mark.parametrize("name", ["closed", "crashed"])
def test_damage_to_any_file_is_reported_or_harmless(folders, name):
    rng, refusals = random.Random(0), 0

    def flipped(data):
        at = rng.choice([at for at, byte in enumerate(data) if byte])
        return data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]

    for file, data in files_in(folders / name).items():
        cuts = [data[:size] for size in (0, 10, len(data) // 2, len(data) - 1)]
        for damaged in [None, rng.randbytes(len(data)), *cuts, *(flipped(data) for _ in range(12))]:
            shutil.rmtree(copy := folders / "copy", ignore_errors=True)
            shutil.copytree(folders / name, copy)
            (copy / file).unlink() if damaged is None else (copy / file).write_bytes(damaged)
            before = files_in(copy)
            try:
                with dynppr.open(copy, directed=True) as g:
                    assert list(g.edges()) == EDGES
            except FormatError:
                refusals += 1
                after = files_in(copy)
                assert {k: v for k, v in after.items() if v} == {k: v for k, v in before.items() if v}, file
    assert refusals > 30


def test_a_second_opener(tmp_path):
    with dynppr.open(tmp_path / "graph", directed=True) as g:
        (tmp_path / "link").symlink_to("graph")
        with pytest.raises(DynPPRError, match="already open"):
            dynppr.open(tmp_path / "link")
        code = """
            import dynppr, sys
            try:
                dynppr.open(sys.argv[1])
            except dynppr.DynPPRError as error:
                print(error)
        """
        assert "already open" in run_python(code, tmp_path / "graph")
        g.add_edge(1, 2)
    with dynppr.open(tmp_path / "link") as g:
        assert g.num_edges == 1


def test_a_forked_child_can_read_but_leaves_the_folder_alone(tmp_path):
    code = """
        import dynppr, os, pathlib, sys
        def files():
            return {path.name: path.stat()[6:9:2] for path in pathlib.Path(sys.argv[1]).iterdir()}
        g = dynppr.open(sys.argv[1], directed=True)
        g.add_edge(1, 2)
        before = files()
        if os.fork() == 0:
            try:
                g.add_edge(2, 3)
            except dynppr.DynPPRError as error:
                print(g.num_edges, error)
            g.close()
            sys.exit()
        assert os.wait()[1] == 0 and files() == before
        g.add_edge(3, 4)
        os._exit(0)
    """
    printed = run_python(code, tmp_path)
    assert printed.startswith("1 ")
    assert "forked" in printed
    with dynppr.open(tmp_path) as g:
        assert list(g.edges()) == [(1, 2, 1.0), (3, 4, 1.0)]


def test_what_can_not_be_stored(tmp_path):
    with dynppr.open(tmp_path, directed=True) as g:
        before = files_in(tmp_path)
        with pytest.raises(ParameterError, match=r"node datetime\.date.* can't be saved"):
            g.update([(1, 2), (2, datetime.date(2020, 1, 1))], offset=("queue", 1))
        with pytest.raises(ParameterError, match="can't store 'elsewhere'"):
            g._results.register("elsewhere", lambda: pytest.fail("it was made"))
        with pytest.raises(ParameterError, match="own files"):
            g.save(tmp_path / "graph.dynppr")
        assert (g.num_nodes, g.offsets, files_in(tmp_path)) == (0, {}, before)


def test_use_after_closing(tmp_path):
    with dynppr.open(tmp_path, directed=True) as g:
        g.add_edge(1, 2)
        feeds, one_off = g.track_sources([1], name="feeds"), g.ppr(1)
    g.close()
    assert (g.closed, repr(g)) == (True, f"<Graph: closed, in {tmp_path.resolve()}>")
    calls = [lambda: g.add_edge(2, 3), lambda: g.top(1), lambda: g.tracked, lambda: feeds.add(2), feeds.close]
    for call in *calls, g.__enter__, lambda: g.update([], offset=("queue", 0)):
        with pytest.raises(DynPPRError, match="is closed"):
            call()
    assert one_off[2] > 0
    with dynppr.open(tmp_path) as g:
        assert (g.num_edges, list(g.tracked["feeds"])) == (1, [1])
