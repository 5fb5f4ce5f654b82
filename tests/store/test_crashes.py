"""A call that returned is on disk once, and one that failed is not, after any crash or fault."""

import itertools
import linecache
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from children import run_python, start_python

import dynppr
from dynppr._store.database import Database

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def hook(tmp_path_factory):
    if sys.platform != "linux" or not (compiler := shutil.which("cc")):
        pytest.skip("needs Linux and a C compiler")
    library = tmp_path_factory.mktemp("hook") / "disk_hook.so"
    subprocess.run([compiler, "-shared", "-fPIC", "-o", library, HERE / "disk_hook.c", "-ldl"], check=True)
    return library


@pytest.mark.parametrize(
    "kind", ["crash", "crash while filling", "one error", "full disk", "dead disk", "ctrl-c"]
)
def test_a_fault_at_each_write_and_sync(hook, tmp_path, monkeypatch, kind):
    monkeypatch.setenv("LD_PRELOAD", f"{os.environ.get('LD_PRELOAD', '')} {hook}")
    code = """
        import signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.path.insert(0, sys.argv[1])
        import disk_faults
        disk_faults.main(*sys.argv[2:])
    """
    cases = int(run_python(code, HERE, kind, tmp_path.resolve()))
    assert cases > (20 if kind == "crash while filling" else 100)


def test_a_consumer_that_is_killed_counts_each_message_once(tmp_path):
    code = """
        import dynppr, sys
        from dynppr._store import schedule
        schedule.LEAST_BYTES = 2000
        g = dynppr.open(sys.argv[1], directed=True)
        for number in range(1, 10**9):
            g.update([("a", "b")], accumulate=True, offset=("queue", number))
            print(number, flush=True)
    """
    for target in 30, 75, 130:
        with start_python(code, tmp_path) as child:
            while int(child.stdout.readline()) < target:
                pass
            with pytest.raises(dynppr.DynPPRError, match="already open"):
                dynppr.open(tmp_path)
            child.kill()
            returned = max([target, *map(int, child.stdout.read().split())])
        with dynppr.open(tmp_path) as g:
            assert returned <= g.offsets["queue"] == g.weight("a", "b")


def test_a_change_that_runs_out_of_memory_is_not_kept(tmp_path):
    if sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("needs a limit on address space")
    code = """
        import dynppr, numpy, shutil, sys
        from children import cap_memory
        edges = numpy.arange(400_000).reshape(-1, 2)
        g = dynppr.open(sys.argv[1] + "/live", directed=True, threads=1)
        for room in range(2 << 20, 1 << 30, 8 << 20):
            try:
                cap_memory(room)
                g.update(edges, accumulate=True, offset=("queue", room))
                break
            except MemoryError:
                pass
            finally:
                cap_memory(None)
            with dynppr.open(shutil.copytree(sys.argv[1] + "/live", f"{sys.argv[1]}/{room}")) as copy:
                assert (g.num_nodes, g.offsets) == (copy.num_nodes, copy.offsets) == (0, {})
        print(room)
    """
    room = int(run_python(code, tmp_path))
    with dynppr.open(tmp_path / "live") as g:
        assert room > 2 << 20
        assert (g.num_edges, g.weight(0, 1), g.offsets) == (200_000, 1, {"queue": room})


def test_a_bad_batch_that_was_never_revoked_is_dropped(tmp_path, monkeypatch):
    with dynppr.open(tmp_path / "live", directed=True) as g, monkeypatch.context() as patch:
        g.add_edge(1, 2)
        patch.setattr(Database, "replace_last", lambda *_: None)
        with pytest.raises(dynppr.EdgeNotFound):
            g.remove_edges([(1, 2), (2, 1)])
        shutil.copytree(tmp_path / "live", tmp_path / "copy")
    for node in 3, 4:
        with dynppr.open(tmp_path / "copy") as g:
            assert g.num_edges == node - 2
            g.add_edge(1, node)


def test_many_removals_are_one_change(tmp_path):
    with dynppr.open(tmp_path / "live", directed=True) as g:
        g.add_edges([(1, 2), (2, 3), (3, 4), (4, 5)])
        with pytest.raises(dynppr.NodeNotFound):
            g._remove_nodes([1, 2, "absent"])
        assert (g.num_nodes, g.num_edges) == (5, 4)
        g._remove_nodes([3, 1, 2, 1])
        assert (list(g.nodes), g._state.committer.log._database.last_row()) == ([4, 5], 2)
        shutil.copytree(tmp_path / "live", tmp_path / "copy")
    with dynppr.open(tmp_path / "copy") as g:
        assert (list(g.nodes), list(g.edges())) == ([4, 5], [(4, 5, 1)])


@pytest.mark.parametrize(
    "change",
    [
        lambda g: g.update([(1, "new")], accumulate=True, offset=("queue", 1)),
        lambda g: g._remove_nodes([2, 3]),
        lambda g: g.track_sources([1], name="other"),
        lambda g: g.tracked["feeds"][1].close(),
    ],
)
def test_ctrl_c_at_each_line_leaves_the_disk_and_the_graph_alike(tmp_path, checkpoint_every, change):
    def contents(g):
        return (
            list(g.nodes),
            sorted(g.edges(), key=str),
            g.offsets,
            {k: list(v) for k, v in g.tracked.items()},
        )

    def interrupt(frame, event, _):
        nonlocal lines_left
        if not frame.f_code.co_filename.endswith(("log.py", "tracked.py", "result.py")):
            return None
        # Python lets no signal in between a block and its `__exit__`, which is traced as the `with` line.
        if event == "line" and "with " not in linecache.getline(frame.f_code.co_filename, frame.f_lineno):
            lines_left -= 1
            if lines_left == 0:
                raise KeyboardInterrupt
        return interrupt

    checkpoint_every(0)
    with dynppr.open(tmp_path / "0", directed=True) as g:
        g.add_edges([(0, 1), (1, 2), (2, 3)])
        g.remove_node(0)
        g.track_sources([1, 2], name="feeds")
        g._state.committer.log._checkpoint(lambda: 0)  # So that the next process has other ids.
    for line in itertools.count(1):
        with dynppr.open(folder := shutil.copytree(tmp_path / "0", tmp_path / str(line))) as g:
            lines_left, tracer = line, sys.gettrace()
            with suppress(KeyboardInterrupt):
                try:
                    sys.settrace(interrupt)
                    change(g)
                finally:
                    sys.settrace(tracer)
            g.add_edge(1, "later")
            expected = contents(g)
        with dynppr.open(folder) as g:
            assert contents(g) == expected, line
        if lines_left > 0:
            break
    assert line > 20
