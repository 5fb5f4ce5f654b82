"""Tags and titles: in memory, in snapshots and in a folder."""

import copy
import io
import pickle
import random
import shutil

import numpy as np
import pytest

import dynppr
from dynppr import FormatError, Graph, NodeNotFound, ParameterError
from dynppr._snapshot import attributes
from dynppr._tags import describe_nodes


def contents(g):
    return list(g.nodes), {name: list(g.tagged(name)) for name in g.tags}, list(g.titles.items())


def saved(g):
    g.save(file := io.BytesIO())
    return file.getvalue()


class Model:
    def __init__(self):
        self.nodes, self.tags, self.titles = [], {}, {}

    def add(self, nodes):
        self.nodes = list(dict.fromkeys([*self.nodes, *nodes]))

    def remove(self, node):
        self.nodes.remove(node)
        self.titles.pop(node, None)
        for members in self.tags.values():
            members.discard(node)

    def merge(self, keep, other):
        if keep not in self.nodes:
            self.nodes.insert(self.nodes.index(other), keep)
        for members in self.tags.values():
            if other in members:
                members.add(keep)
        if other in self.titles:
            self.titles.setdefault(keep, self.titles[other])
        self.remove(other)

    def contents(self):
        tags = {name: [u for u in self.nodes if u in members] for name, members in self.tags.items()}
        return self.nodes, tags, [(u, self.titles[u]) for u in self.nodes if u in self.titles]


def change_both(g, model, rng):
    nodes = rng.choices([*range(70), *"abcdef", (1, "x")], k=rng.choice([2, 2, 5, 40]))
    name, action = rng.choice("pqr"), rng.randrange(8)
    known = rng.choice(model.nodes) if model.nodes else None
    if action == 0:
        g.tag(nodes, name)
        model.add(nodes)
        model.tags.setdefault(name, set()).update(nodes)
    elif action == 1:
        g.untag(nodes, name)
        model.tags.get(name, set()).difference_update(nodes)
    elif action == 2:
        titles = {u: f"Titré {rng.random()}" for u in nodes}
        g.titles.update(titles)
        model.add(nodes)
        model.titles.update(titles)
    elif action == 3:
        assert g.titles.pop(nodes[0], None) == model.titles.pop(nodes[0], None)
    elif action == 4:
        g.add_edge(*nodes[:2])
        model.add(nodes[:2])
    elif action == 5 and known is not None:
        g.remove_node(known)
        model.remove(known)
    elif action == 6 and known not in (None, nodes[0]):
        g.merge_nodes(nodes[0], known)
        model.merge(nodes[0], known)
    elif action == 7:
        describe_nodes(g._state, nodes[:2], tag=["s"], untag=[name], titles=["first", None])
        model.add(nodes[:2])
        model.tags.setdefault("s", set()).update(nodes[:2])
        model.tags.get(name, set()).difference_update(nodes[:2])
        model.titles[nodes[0]] = "first"


@pytest.mark.parametrize("seed", range(4))
def test_a_random_history_follows_a_model_through_crashes_and_snapshots(seed, tmp_path):
    rng, model, folder = random.Random(seed), Model(), tmp_path / "first"
    g = dynppr.open(folder, directed=seed % 2 == 0)
    for step in range(200):
        change_both(g, model, rng)
        assert contents(g) == model.contents()
        if rng.random() < 0.04:
            g.checkpoint()
        if rng.random() < 0.08:  # A copy of an open folder is what a crash would leave.
            folder = shutil.copytree(folder, tmp_path / str(step))
            g.close()
            g = dynppr.open(folder)
            for same in (g, dynppr.load(io.BytesIO(saved(g))), pickle.loads(pickle.dumps(g))):
                assert contents(same) == model.contents()
    g.close()


def test_sets_are_live_and_combine():
    g = Graph(directed=True)
    g.tag([3, 1, 2], "a")
    g.tag(np.array([2, 4]), "b")
    a, b = g.tagged("a"), g.tagged("b")
    both, either, only = a & b, a | b, a - b
    g.tag(1, "b")
    g.remove_node(2)
    g.tag("new", "a")
    assert (list(both), list(either), list(only)) == ([1], [3, 1, 4, "new"], [3, "new"])
    assert (len(either), 3 in only, 1 in only, [] in only) == (4, True, False, False)
    for plain, expected in [
        (a & {1, 9}, {1}),
        ({1, 9} - a, {9}),
        (b | {9}, {1, 4, 9}),
        (copy.copy(b), {1, 4}),
    ]:
        assert type(plain) is set
        assert plain == expected
    g.untag(b, "b")
    assert (g.tags, len(b)) == (["a", "b"], 0)


def test_one_node_needs_no_list():
    g = Graph([((1, 2), "ada")], directed=True)
    for node in ("ada", 7, (1, 2), np.int64(8)):
        g.tag(node, "t")
    assert list(g.tagged("t")) == [(1, 2), "ada", 7, 8]
    with pytest.raises(ParameterError, match="one node or several"):
        g.tag((5, 6), "t")


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda g: g.tag([5, None], "new"), ParameterError),
        (lambda g: g.tag([5], 7), ParameterError),
        (lambda g: g.tag([5, object()], "new"), ParameterError),
        (lambda g: g.tagged("new"), ParameterError),
        (lambda g: g.titles.update({5: "five", 1: 1}), ParameterError),
        (lambda g: g.titles.update({5: "five", 1: None}), ParameterError),
        (lambda g: g.titles[2], NodeNotFound),
        (lambda g: describe_nodes(g._state, [5], tag=["t"], untag=["t"]), ParameterError),
    ],
)
def test_a_refused_change_leaves_nothing(call, error, tmp_path):
    expected = [1, 2], {"t": [1, 2]}, [(1, "one")]
    with dynppr.open(tmp_path, directed=True) as g:
        describe_nodes(g._state, [1, 2], tag=["t"], titles=["one", None])
        with pytest.raises(error):
            call(g)
        assert contents(g) == expected
    with dynppr.open(tmp_path) as g:
        assert contents(g) == expected


def test_an_expired_node_leaves_nothing_to_the_next_with_its_id(tmp_path):
    with dynppr.open(tmp_path, directed=True, window=5, keep_nodes=False) as g:
        g.add_edge("a", "b", time=0)
        describe_nodes(g._state, ["a", "b"], tag=["t"], titles=["A", "B"])
        g.time = 10
        g.add_edge("c", "d")
        assert contents(g) == (["c", "d"], {"t": []}, [])
    with dynppr.open(tmp_path) as g:
        assert contents(g) == (["c", "d"], {"t": []}, [])


def test_no_file_holds_a_removed_title_after_a_checkpoint(tmp_path):
    with dynppr.open(tmp_path, directed=True) as g:
        g.titles.update({1: "Secret Name", 2: "Public Name"})
        g.checkpoint()
        g.titles[1] = "Secret Alias"
        g.remove_node(1)
        g.checkpoint()
        data = b"".join(path.read_bytes() for path in tmp_path.iterdir())
        assert b"Public Name" in data
        assert b"Secret" not in data


def test_a_graph_whose_titles_are_gone_saves_as_one_that_had_none():
    g = Graph([(1, 2)], directed=True)
    before = saved(g)
    g.titles[1] = "one"
    g.titles.clear()
    assert saved(g) == before


@pytest.mark.parametrize(
    "entries",
    [
        {"tags": [("t", b"\2\0\0\0")]},
        {"tags": [("t", b""), ("t", b"")]},
        {"tags": [7]},
        {"titles": [b"\0\0\0\0"]},
        {"titles": [b"\0\0\0\0", 7]},
    ],
)
def test_malformed_entries_are_refused(entries, monkeypatch):
    monkeypatch.setattr(attributes, "entries_of", lambda state: entries)
    with pytest.raises(FormatError, match="malformed"):
        dynppr.load(io.BytesIO(saved(Graph([(1, 2)], directed=True))))


def test_bipartite_tags_each_side():
    pandas = pytest.importorskip("pandas")
    text = "user,film\n1,1\n2,1\n"
    options = {"directed": False, "bipartite": True}
    for g in (
        dynppr.read_graph(io.StringIO(text), **options),
        dynppr.read_graph(io.StringIO('{"user": 1, "film": 1}\n{"user": 2, "film": 1}\n'), **options),
        Graph.from_frame(pandas.read_csv(io.StringIO(text)), "user", "film", **options),
    ):
        assert contents(g)[1] == {"user": ["user:1", "user:2"], "film": ["film:1"]}
