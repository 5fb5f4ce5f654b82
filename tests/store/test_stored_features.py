"""Named features on a graph on disk."""

import shutil

import numpy as np
import pytest
from feature_checks import check_features

import dynppr


@pytest.mark.parametrize("interval", [0, 1, 7])
@pytest.mark.parametrize(("norm", "spans"), [("walk", {"window": 30}), ("symmetric", {"half_life": 4})])
def test_features_are_in_a_copy_of_the_folder_at_any_moment(
    tmp_path, checkpoint_every, interval, norm, spans
):
    checkpoint_every(interval)
    rng = np.random.default_rng(interval)
    with dynppr.open(tmp_path / "live", directed=False, **spans) as g:
        g.add_edges(rng.integers(12, size=(20, 2)), times=0)
        g.remove_node(g.nodes[0])
        g.add_edge("late", 3)
        X = rng.standard_normal((g.num_nodes, 3)).astype(np.float32)
        f, inputs = (
            g.track_features(X, norm=norm, eps=1e-6, teleport=0.3, name="f"),
            dict(zip(g.nodes, X, strict=True)),
        )
        g.track_features(X).set("late", [1, 2, 3])
        g.track_features(X, name="closed").close()
        for step in range(24):
            g.add_edge(*rng.integers(16, size=2).tolist(), time=step)
            node = g.nodes[rng.integers(g.num_nodes)]
            with pytest.raises(dynppr.ParameterError, match="finite"):
                f.set(node, [1, np.nan, 1])
            if step % 5 == 0:
                g.remove_node(node)
                inputs.pop(node, None)
            else:
                inputs[node] = rng.standard_normal(3)
                f.set(node, inputs[node])
            if step % 8 == 7:
                with dynppr.open(shutil.copytree(tmp_path / "live", tmp_path / str(step))) as copied:
                    assert {name: repr(each) for name, each in copied.tracked.items()} == {"f": repr(f)}
                    check_features(copied.tracked["f"], copied, inputs)
    with dynppr.open(tmp_path / "live") as g:
        check_features(g.tracked["f"], g, inputs)


def test_features_of_an_empty_graph_keep_their_columns(tmp_path, checkpoint_every):
    checkpoint_every(0)
    with dynppr.open(tmp_path / "live", directed=True) as g:
        g.track_features(np.empty((0, 5)), name="f")
        with dynppr.open(shutil.copytree(tmp_path / "live", tmp_path / "copy")) as copied:
            assert copied.tracked["f"].shape == (0, 5)
