"""`dynppr.dask.top_many`, and the options of a ranking on sharded collections."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from checks import check_proved
from clusters import eventually
from oracle import power_iteration

import dynppr.dask
from dynppr import DynPPRError, Graph, NodeNotFound, ParameterError
from dynppr._generate import social_graph
from dynppr._sharding.batch import Job

EDGES = social_graph(700, 3000, seed=2)


def tagged_graph(directed=True, **keywords):
    g = Graph(EDGES, directed=directed, **keywords)
    g.tag([node for node in g.nodes if node % 2], "odd")
    g.tag(range(10, 60), "low")
    return g


@pytest.fixture
def slow(cluster):
    """Each task lasts long enough to be seen."""

    def slow_down():
        def rank(job, *seeds):
            time.sleep(0.2)
            return Job.quick_rank(job, *seeds)

        Job.quick_rank, Job.rank = Job.rank, rank

    cluster.client.run(slow_down)
    yield
    cluster.client.run(lambda: setattr(Job, "rank", getattr(Job, "quick_rank", Job.rank)))


def tasks(cluster):
    states = cluster.local.scheduler.tasks.copy()
    return [task for key, task in states.items() if "dynppr-top" in str(key) or "dynppr-graph" in str(key)]


@pytest.mark.parametrize("options", [{"directed": True}, {"directed": False}, {"half_life": 5}])
def test_it_gives_what_the_graph_gives(cluster, options):
    g = tagged_graph(**options)
    g.add_edge("ada", 1, 2.5, **({"time": 7} if "half_life" in options else {}))
    nodes = list(g.nodes)
    for seeds, keywords in [
        (nodes, {"among": g.tagged("odd"), "exclude": g.tagged("low"), "degree_penalty": 0.5}),
        (nodes, {"k": 3, "exclude_neighbors": True, "teleport": 0.3, "dangling": "sink", "rtol": 0.1}),
        ([[1, 2], {3: 2, "ada": 1}, "nobody"], {"missing": "ignore", "among": lambda node: node != 1}),
        (None, {"restart": np.random.default_rng(0).random((3, len(nodes)))}),
        ([], {}),
    ]:
        found = dynppr.dask.top_many(cluster.client, g, seeds, **keywords)
        expected = g.top_many(seeds, **keywords)
        # Each task chooses for itself whether to use lanes, so scores can differ within the tolerance.
        for ours, theirs in zip(found, expected, strict=True):
            scores = [score for _, score in theirs]
            assert [score for _, score in ours] == pytest.approx(scores, rel=3 * keywords.get("rtol", 0.01))
            common = dict(ours).keys() & dict(theirs).keys()
            assert all(
                dict(ours)[u] == pytest.approx(dict(theirs)[u], rel=2.1 * keywords.get("rtol", 0.01))
                for u in common
            )
            assert common or not theirs
        assert found._queries.tolist() == expected._queries.tolist()
    eventually(lambda: not tasks(cluster))


def test_bad_arguments(cluster):
    g = tagged_graph()
    with pytest.raises(ParameterError, match="client"):
        dynppr.dask.top_many(g, [1], 10)
    with pytest.raises(ParameterError, match="degree_penalty"):
        dynppr.dask.top_many(cluster.client, g, [1], degree_penalty=2)
    with pytest.raises(NodeNotFound):
        dynppr.dask.top_many(cluster.client, g, ["nobody"])


def test_every_worker_ranks_on_one_copy_of_the_graph(cluster, slow):
    def engines(dask_worker):
        return [job._engine is not None for job in dask_worker.data.values() if isinstance(job, Job)]

    g = tagged_graph(directed=False)
    with ThreadPoolExecutor() as pool:
        job = pool.submit(dynppr.dask.top_many, cluster.client, g, list(g.nodes) * 6, rtol=1e-6)
        eventually(lambda: list(cluster.client.run(engines).values()) == [[True], [True]], 20)
        assert len(job.result()) == 6 * g.num_nodes


@pytest.mark.parametrize("victims", [1, 2])
def test_killed_workers_and_updates_change_nothing(cluster, slow, victims):
    g = tagged_graph(directed=False)
    g.remove_node(5)
    nodes = list(g.nodes)
    exact = power_iteration(g, nodes, 0.15, "restart")
    processes = {address: cluster.process(address) for address in cluster.workers()[:victims]}
    with ThreadPoolExecutor() as pool:
        job = pool.submit(dynppr.dask.top_many, cluster.client, g, nodes * 6, rtol=1e-6)
        eventually(lambda: sum(task.state == "processing" for task in tasks(cluster)) > 4)
        g.remove_node(1)
        g.add_edge("heir of its id", 2)
        assert all(cluster.client.processing()[address] for address in processes)
        for process in processes.values():
            process.kill()
        assert not job.done()
        found = job.result()
    assert len(found) == 6 * len(nodes)
    for row, ranking in enumerate(found):
        check_proved(ranking, dict(zip(nodes, exact[:, row % len(nodes)], strict=True)), rtol=1e-6)
    eventually(lambda: not processes.keys() & set(cluster.workers()))


def test_a_cluster_without_workers_is_an_error(cluster):
    cluster.resize(0)
    start = time.monotonic()
    with pytest.raises(DynPPRError, match="no worker for 1 s"):
        dynppr.dask.top_many(cluster.client, tagged_graph(), [1], timeout=1)
    assert time.monotonic() - start >= 1
    eventually(lambda: not tasks(cluster))


@pytest.mark.parametrize("rtol", [None, 0.01])
def test_collections_take_live_sets_and_a_penalty(cluster, rtol):
    g = tagged_graph(directed=False)
    options = {"among": g.tagged("odd"), "exclude": g.tagged("low"), "degree_penalty": 0.5, "rtol": rtol}
    with dynppr.dask.track_sources(cluster.client, g, [1, 2], eps=1e-10) as feeds:
        g.add_edge(1, 1001)
        g.tag(1001, "odd")
        exact = power_iteration(g, [1, 2], 0.15, "restart")
        for column, key in enumerate([1, 2]):
            truth = {
                node: score / max(1, len(g.neighbors(node))) ** 0.5
                for node, score in zip(g.nodes, exact[:, column], strict=True)
                if node % 2 and not 10 <= node < 60
            }
            check_proved(feeds.top(10, **options)[key], truth)
            check_proved(feeds[key].top(10, **options), truth)
