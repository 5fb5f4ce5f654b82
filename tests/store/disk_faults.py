"""Crashes or fails a graph on disk at each write and sync in turn. It runs with disk_hook.c preloaded."""

import ctypes
import errno
import itertools
import logging
import os
import random
import shutil
from contextlib import contextmanager, suppress
from pathlib import Path

import dynppr
from dynppr._store import creation, database
from dynppr._store.schedule import Schedule

SETTINGS = {"directed": True, "window": 10}
REOPEN = object()
STEPS = [
    lambda g: g.update([("a", "b"), ("b", "c")], accumulate=True, times=1, offset=("queue", 1)),
    lambda g: g.track_sources(["a", "c"], name="feeds"),
    lambda g: g.update([("c", "x" * 5000), ("d", "b")], accumulate=True, times=[2, 7]),
    lambda g: g.update([("new", "b", -1)], accumulate=True),  # It fails.
    lambda g: g._remove_nodes(["a", "x" * 5000]),
    REOPEN,
    lambda g: g.update([("b", "c"), ("e", "c")], accumulate=True, offset=("queue", 2)),
    lambda g: setattr(g, "time", 12),
    lambda g: g.tracked["feeds"].add("e"),
]
Hook = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_int, ctypes.c_char_p)


def contents(g):
    named = {name: list(keys) for name, keys in g.tracked.items()}
    return list(g.nodes), sorted(g.edges()), g.time, g.offsets, named


def expected_states():
    """Before each step and after the last, from a graph that never touches a disk."""
    g = dynppr.Graph(**SETTINGS)
    states = [contents(g)]
    for step in STEPS:
        if step is not REOPEN:
            with suppress(dynppr.ParameterError):
                step(g)
        states.append(contents(g))
    return states


class Run:
    """The steps, one at a time, with `fault(call, path)` asked before each change to a file."""

    def __init__(self, folder, fault):
        self.folder, self.graph, self.done = folder, None, 0
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()

        def hook(call, descriptor, path):
            path = Path(os.fsdecode(path) if path else os.readlink(f"/proc/self/fd/{descriptor}"))
            return fault(call.decode(), path) if folder in (path, path.parent) else 0

        self._hook = Hook(hook)
        # Checkpoints are due by the step, so that every run has the same ones.
        Schedule.is_due = lambda _: self.graph is not None and self.done in (2, 7)
        Schedule.is_due_on_closing = lambda _: self.done == len(STEPS)

    @contextmanager
    def hooked(self):
        pointer = ctypes.c_void_p.in_dll(ctypes.CDLL(None), "disk_hook")
        pointer.value = ctypes.cast(self._hook, ctypes.c_void_p).value
        try:
            yield
        finally:
            pointer.value = None

    def advance(self):
        if self.graph is None:
            self.graph = dynppr.open(self.folder, threads=1, **SETTINGS)
        elif self.done == len(STEPS) or STEPS[self.done] is REOPEN:
            graph, self.graph = self.graph, None
            try:
                graph.close()
            finally:
                graph.close()  # Ctrl-C may have come before it began.
            self.done += 1
        else:
            with suppress(dynppr.ParameterError):
                STEPS[self.done](self.graph)
            self.done += 1


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write_files(files, folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, data in files.items():
        (folder / name).write_bytes(data)


def recovered(files, folder):
    """What a folder with these files opens as. It must go on working, too."""
    write_files(files, folder)
    with dynppr.open(folder, threads=1, **SETTINGS) as g:
        found = contents(g)
        g.add_edge("later", "b")
        later = contents(g)
    with dynppr.open(folder, threads=1) as g:
        assert contents(g) == later
    return found


class Disk:
    """Knows what has been synced: of each file its bytes, and of the folder its names."""

    def __init__(self, folder):
        self._folder, self._names, self._bytes = folder, {}, {}
        self._held = {}  # Open files, so that no inode's number is used again.
        self._random = random.Random(0)

    def _inodes(self):
        names = {path.name: path.stat().st_ino for path in self._folder.iterdir()}
        for name, inode in names.items():
            if inode not in self._held:
                self._held[inode] = os.open(self._folder / name, os.O_RDONLY)
        return names

    def sync(self, path):
        names = self._inodes()
        if path == self._folder:
            self._names = names
        else:
            self._bytes[names[path.name]] = path.read_bytes()

    def after_crashes(self):
        """The files after a kill, a power cut that loses all that it may, and one that loses some sectors."""
        now, names = files_in(self._folder), self._inodes()
        yield now
        yield {name: self._bytes.get(inode, b"") for name, inode in self._names.items()}
        yield {name: self._torn(self._bytes.get(inode, b""), now[name]) for name, inode in names.items()}

    def _torn(self, old, new):
        size = self._random.choice([len(old), len(new)])
        old, new = old.ljust(size, b"\0"), new + old[len(new) :]
        pick = self._random.choice
        return b"".join(pick([old, new, new, new])[at : at + 512] for at in range(0, size, 512))[:size]


def crash_images(folder, act, position):
    """For each distinct state of the files that a crash could leave, the positions at which it could."""
    disk, images = Disk(folder), {}

    def note(call=None, path=None):
        for files in disk.after_crashes():
            images.setdefault(tuple(sorted(files.items())), set()).add(position(call is not None))
        if call == "sync":
            disk.sync(path)
        return 0

    act(note)
    return images


def crash_everywhere(root):
    states, runs = expected_states(), []

    def act(note):
        runs.append(run := Run(root / "live", note))
        while run.done <= len(STEPS):
            with run.hooked():
                run.advance()
            note()

    # A call that is under way may have happened or not.
    images = crash_images(root / "live", act, lambda is_in_call: (runs[0].done, is_in_call))
    for files, positions in images.items():
        found = recovered(dict(files), root / "copy")
        for done, is_in_call in positions:
            assert found in states[min(done, len(STEPS)) :][: 1 + is_in_call], (done, is_in_call, found)
    return len(images)


def crash_while_filling(root):
    graph = dynppr.Graph([("a", "b")], **SETTINGS)

    def act(note):
        with Run(root / "live", note).hooked():
            creation.fill(str(root / "live"), graph)
        note()

    images = crash_images(root / "live", act, bool)
    for files, positions in images.items():
        write_files(dict(files), root / "copy")
        if not creation.holds_graph(str(root / "copy")):
            assert positions == {True}
            assert recovered(dict(files), root / "other") == expected_states()[0]
            creation.fill(str(root / "copy"), graph)
        assert recovered(files_in(root / "copy"), root / "other") == contents(graph)
    return len(images)


# By name: the answer to a call, which is the first to go wrong or a later one within the same step.
FAULTS = {
    "one error": lambda call, is_first: errno.EIO if is_first else 0,
    "full disk": lambda call, is_first: errno.ENOSPC if call == "write" else 0,
    "dead disk": lambda call, is_first: errno.EIO,
    "ctrl-c": lambda call, is_first: -1,
}


def fail_once(root, kind, number):
    """Fails a run from its call of that number to the end of the step. False if it has fewer calls."""
    states, calls, failing_step = expected_states(), itertools.count(), []

    def fault(call, _):
        if is_first := next(calls) == number:
            failing_step.append(run.done)
        return FAULTS[kind](call, is_first) if failing_step else 0

    run = Run(root / "live", fault)
    while not failing_step:
        if run.done > len(STEPS):
            return False
        has_raised = True
        with suppress(OSError, KeyboardInterrupt), run.hooked():
            run.advance()
            has_raised = False
        assert failing_step or not has_raised

    allowed = states[min(run.done, len(STEPS)) :]
    if run.graph is not None:
        assert contents(run.graph) == allowed[0]
    # A disk that takes a commit, fails to sync it and then takes nothing more is left with it.
    in_doubt = kind == "dead disk" and has_raised
    assert recovered(files_in(run.folder), root / "copy") in allowed[: 1 + in_doubt], number
    while run.done <= len(STEPS):
        run.advance()
    with dynppr.open(run.folder, threads=1) as g:
        assert contents(g) == states[-1], number
    return True


def main(kind, root):
    """Prints the number of cases."""
    logging.disable()
    database._SPARE_WAL_BYTES = 4 * 4096  # So that the WAL is emptied and reused between checkpoints too.
    if kind in FAULTS:
        print(next(number for number in itertools.count() if not fail_once(Path(root), kind, number)))
    else:
        print({"crash": crash_everywhere, "crash while filling": crash_while_filling}[kind](Path(root)))
