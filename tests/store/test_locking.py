"""One process at a time has a folder, whatever it does with the files, and across `fork`."""

import shutil

import pytest
from children import run_python

import dynppr

TRY_BOTH = """
    import dynppr, sqlite3, sys
    try:
        dynppr.open(sys.argv[1])
    except dynppr.DynPPRError as error:
        print(error)
    try:
        sqlite3.connect(sys.argv[1] + "/log.sqlite", timeout=0).execute("DELETE FROM log")
    except sqlite3.OperationalError as error:
        print(error)
"""


@pytest.mark.parametrize("name", ["plain", "a?b#c %41 é"])
def test_reading_the_files_keeps_the_lock(tmp_path, name):
    with dynppr.open(tmp_path / name, directed=True) as g:
        g.add_edge(1, 2)
        shutil.copytree(tmp_path / name, tmp_path / "copy")
        with pytest.raises(dynppr.DynPPRError, match="already open"):
            dynppr.open(tmp_path / name)
        printed = run_python(TRY_BOTH, tmp_path / name)
        assert "already open" in printed
        assert "locked" in printed
    with dynppr.open(tmp_path / name) as g:
        assert g.num_edges == 1


@pytest.mark.parametrize("ending", ["g.close()", "os._exit(0)"])
def test_a_forked_worker_opens_the_folder_once_its_parent_has_let_go(tmp_path, ending):
    code = f"""
        import dynppr, os, sys, time
        g = dynppr.open(sys.argv[1], directed=True)
        g.add_edge(1, 2)
        parent = os.getpid()
        tried, tell = os.pipe()
        if os.fork() == 0:
            try:
                dynppr.open(sys.argv[1])
            except dynppr.DynPPRError:
                print("refused")
            os.write(tell, b"x")
            while os.getppid() == parent:
                time.sleep(0.01)
            with dynppr.open(sys.argv[1]) as own:
                own.add_edge(2, 3)
            print("written")
            sys.exit()
        os.read(tried, 1)
        {ending}
    """
    assert run_python(code, tmp_path).split() == ["refused", "written"]
    with dynppr.open(tmp_path) as g:
        assert g.num_edges == 2
